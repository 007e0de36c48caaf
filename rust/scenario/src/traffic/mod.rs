//! The `[[flows]]` and `[traffic]` tables.

mod pairs;
mod pattern;

use manet_core::{Duration, Time};

use crate::Track;
use crate::error::Result;
use crate::section::{MAX_METRES, Section};
use pattern::Pattern;

const MAX_FLOWS: usize = 100_000;
const MAX_PACKETS: u64 = 100_000_000;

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
pub(crate) fn read(
    top: &Section<'_>,
    tracks: &[Track],
    end: Time,
    seed: u64,
    warnings: &mut Vec<String>,
) -> Result<Vec<Flow>> {
    let nodes = tracks.len();
    let traffic = top.section(
        "traffic",
        &["flows", "min_distance_m", "max_distance_m", "start_s", "stop_s", "interval_s", "bytes"],
    )?;
    let listed =
        top.sections("flows", &["from", "to", "start_s", "stop_s", "interval_s", "bytes"])?;
    let usual = Pattern::usual(end).with(&traffic)?;

    let mut flows = Vec::new();
    for table in &listed {
        let (from, to) = (table.require("from")?.node(nodes)?, table.require("to")?.node(nodes)?);
        if from == to {
            return Err(table.error("to", format!("is {to}, but must differ from `from`")));
        }
        flows.push(usual.with(table)?.flow(from, to, seed, flows.len()));
    }

    let most = (nodes * (nodes - 1)).min(MAX_FLOWS);
    let default = if top.get("flows").is_some() { 0 } else { most.min(10) };
    let count = traffic.or("flows", default, |field| field.count(0..=most))?;
    let least_m = traffic.number("min_distance_m", 0.0, 0.0..=MAX_METRES)?;
    let most_m =
        traffic.or("max_distance_m", f64::INFINITY, |field| field.number(least_m..=MAX_METRES))?;
    // Starts are spread so that the flows do not keep step.
    let spread = Pattern::margin(end).min((usual.stop - usual.start).scaled(0.1));
    let pairs = pairs::draw(count, tracks, least_m..=most_m, spread, seed);
    if pairs.len() < count {
        let key = if least_m > 0.0 { "min_distance_m" } else { "max_distance_m" };
        let found = pairs.len();
        let problem =
            format!("leaves pairs of nodes for only {found} of {count} flows with seed {seed}");
        return Err(traffic.error(key, problem));
    }
    for (from, to, delay) in pairs {
        let pattern = Pattern { start: usual.start + delay, ..usual };
        flows.push(pattern.flow(from, to, seed, flows.len()));
    }

    for flow in &mut flows {
        flow.stop = flow.stop.min(end);
    }
    let key = if listed.is_empty() { "traffic" } else { "flows" };
    let packets = flows.iter().map(Flow::packets).fold(0, u64::saturating_add);
    if packets > MAX_PACKETS {
        let problem = format!("would send {packets} packets; the limit is {MAX_PACKETS}");
        return Err(top.error(key, problem));
    }
    let late = flows.iter().filter(|flow| flow.start >= end).count();
    if late > 0 {
        let (all, end_s) = (flows.len(), end.as_secs_f64());
        let remark =
            format!("has {late} of {all} flows that start after the run ends at {end_s} s");
        warnings.push(top.warning(key, remark));
    }
    Ok(flows)
}
