//! The `[[flows]]` and `[traffic]` tables.

use manet_core::{Duration, Random, Time};
use rustc_hash::FxHashSet;

use crate::error::Result;
use crate::section::{Field, Section};

const MAX_FLOWS: usize = 100_000;
const MAX_PACKETS: u64 = 100_000_000;
/// With the longest routing header, this still fits one 802.11 frame.
const MAX_BYTES: usize = 1500;

/// UDP packets at a constant rate.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Flow {
    /// The source.
    pub from: usize,
    /// The destination.
    pub to: usize,
    /// When the first packet is sent.
    pub start: Time,
    /// No packet is sent at or after this time, which is never past the end of the run.
    pub stop: Time,
    /// The time from one packet to the next.
    pub interval: Duration,
    /// The size of each packet's UDP data.
    pub bytes: usize,
}

impl Flow {
    /// How many packets it sends.
    pub fn packets(&self) -> u64 {
        (self.stop - self.start).as_nanos().div_ceil(self.interval.as_nanos())
    }
}

/// The listed flows, and then the random ones.
pub(crate) fn read(top: &Section<'_>, nodes: usize, end: Time, seed: u64) -> Result<Vec<Flow>> {
    let traffic = top.section("traffic", &["flows", "start_s", "stop_s", "interval_s", "bytes"])?;
    let listed =
        top.sections("flows", &["from", "to", "start_s", "stop_s", "interval_s", "bytes"])?;

    // By default the network has time to settle before traffic starts, and to drain after it.
    let margin = (end - Time::ZERO).scaled(0.05).min(Duration::from_secs(10));
    let usual = Flow {
        from: 0,
        to: 0,
        start: Time::ZERO + margin,
        stop: Time::ZERO + (end - (Time::ZERO + margin.scaled(0.5))),
        interval: Duration::from_millis(250),
        bytes: 512,
    };
    let usual = timing(&traffic, &usual)?;

    let mut flows = Vec::new();
    for table in &listed {
        let (from, to) = (table.require("from")?.node(nodes)?, table.require("to")?.node(nodes)?);
        if from == to {
            return Err(table.error("to", format!("is {to}, but must differ from `from`")));
        }
        flows.push(Flow { from, to, ..timing(table, &usual)? });
    }

    let pairs = nodes * (nodes - 1);
    let default = if top.get("flows").is_some() { 0 } else { pairs.min(10) };
    let count = traffic.or("flows", default, |field| field.count(0..=pairs.min(MAX_FLOWS)))?;
    flows.extend(random_flows(count, nodes, &usual, margin, seed));

    for flow in &mut flows {
        flow.stop = flow.stop.min(end);
    }
    let packets = flows.iter().map(Flow::packets).fold(0, u64::saturating_add);
    if packets > MAX_PACKETS {
        let problem = format!("would send {packets} packets; the limit is {MAX_PACKETS}");
        return Err(top.error(if listed.is_empty() { "traffic" } else { "flows" }, problem));
    }
    Ok(flows)
}

/// `usual`, with whatever timing and size `table` gives.
fn timing(table: &Section<'_>, usual: &Flow) -> Result<Flow> {
    let start = table.optional("start_s", Field::time)?;
    let stop = table.optional("stop_s", Field::time)?;
    if start.zip(stop).is_some_and(|(start, stop)| stop <= start) {
        return Err(table.error("stop_s", "must be later than start_s"));
    }
    // A default gives way to the other end, where that is given and would leave no time.
    let start = start.unwrap_or(if stop.is_some_and(|stop| stop <= usual.start) {
        Time::ZERO
    } else {
        usual.start
    });
    let stop = stop.unwrap_or(if start >= usual.stop { Time::NEVER } else { usual.stop });
    Ok(Flow {
        start,
        stop,
        interval: table.or("interval_s", usual.interval, Field::period)?,
        bytes: table.or("bytes", usual.bytes, |field| field.count(1..=MAX_BYTES))?,
        ..*usual
    })
}

/// Flows between distinct pairs, whose starts are spread so that they do not keep step.
fn random_flows(
    count: usize,
    nodes: usize,
    usual: &Flow,
    spread: Duration,
    seed: u64,
) -> Vec<Flow> {
    let mut random = Random::new(seed, "traffic", 0);
    let spread = spread.min((usual.stop - usual.start).scaled(0.1));
    let mut taken = FxHashSet::default();
    let mut flows = Vec::new();
    while flows.len() < count {
        let from = random.below(nodes as u64) as usize;
        let to = random.below(nodes as u64) as usize;
        if from != to && taken.insert((from, to)) {
            flows.push(Flow { from, to, start: usual.start + random.jitter(spread), ..*usual });
        }
    }
    flows
}
