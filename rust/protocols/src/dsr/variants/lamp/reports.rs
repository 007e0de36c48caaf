//! What the most drained nodes have used, and whom they hear.
//!
//! Where overhearing is dear, a receipt costs a third of a data packet, but a few bytes on that packet cost
//! little. So such a node reports its share and its neighbours, and each node that sends data passes a
//! report on once. Reports travel upstream by being overheard. With them a source can price every relay,
//! whether or not it has tried it.

use std::collections::BTreeMap;

use manet_core::{Address, Context, Time};

use super::heard::Heard;
use super::prices::{NEGLIGIBLE, Prices, Reading, power, used};
use crate::shared::Path;
use crate::wire::variants::lamp::{MAX_REPORTS_BYTES, Report, Reports};

/// When the table is full, the least drained node makes way.
const MAX_NODES: usize = 64;
/// A node is taken to drain at this share of its mean rate since its report.
const PACE: f64 = 0.75;
/// A node reports from this share of the greatest share on, and its report is passed on from the second.
const REPORTED_FROM: f64 = 0.8;
const PASSED_ON_FROM: f64 = 0.65;
/// The most drained node reports when the estimate of its share is wrong by this part.
const TOLERANCE: f64 = 0.02;
/// The power to which a share is raised for its price, at the start and at the first death. Early on, a
/// node that is a little behind may yet die first.
const STEEPNESS: [f64; 2] = [16.0, 40.0];

#[derive(Default)]
struct Entry {
    reading: Reading,
    neighbours: Path,
    /// Whether this node has yet to pass on the reading, and the neighbours.
    untold: bool,
    neighbours_untold: bool,
}

#[derive(Default)]
pub(super) struct ReportTable {
    entries: BTreeMap<Address, Entry>,
    heard: Heard,
}

impl ReportTable {
    #[inline]
    pub(super) fn hear(&mut self, neighbour: Address, now: Time) {
        self.heard.note(now, neighbour);
    }

    pub(super) fn prefetch(&self) {
        self.heard.prefetch();
    }

    /// The neighbour that was heard last.
    pub(super) fn surest_neighbour(&mut self) -> Option<Address> {
        self.heard.latest().last().map(|&(_, node)| node)
    }

    pub(super) fn is_neighbour(&mut self, node: Address) -> bool {
        self.heard.latest().iter().any(|&(_, it)| it == node)
    }

    /// Takes in another node's report, and returns whether it was news. A share only grows, so the
    /// greater is the newer.
    pub(super) fn take(&mut self, report: &Report, now: Time) -> bool {
        let (known, lacks_neighbours) = self
            .entries
            .get(&report.node)
            .map_or((0.0, true), |entry| (entry.reading.share, entry.neighbours.is_empty()));
        let is_news = report.used > known || lacks_neighbours && !report.neighbours.is_empty();
        if is_news {
            let at = Time::ZERO + (now - (Time::ZERO + report.age));
            self.file(report.node, Reading { share: report.used, at }, &report.neighbours);
        }
        is_news
    }

    fn file(&mut self, node: Address, reading: Reading, neighbours: &[Address]) {
        let entry = self.entries.entry(node).or_default();
        (entry.reading, entry.untold) = (reading, true);
        if !neighbours.is_empty() && entry.neighbours[..] != *neighbours {
            (entry.neighbours, entry.neighbours_untold) = (Path::from_slice(neighbours), true);
        }
        if self.entries.len() > MAX_NODES {
            let shares = self.entries.iter().map(|(node, entry)| (entry.reading.share, *node));
            let least = shares.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, node)| node);
            self.entries.retain(|node, _| Some(*node) != least);
        }
    }

    fn greatest(&self, prices: &Prices, now: Time) -> f64 {
        let shares = self.entries.values().map(|entry| entry.share(prices, now));
        shares.fold(NEGLIGIBLE, f64::max)
    }

    /// Files a report of this node, if it is among the most drained and the estimate of it is wrong.
    /// Returns whether it did.
    pub(super) fn review_own(&mut self, ctx: &Context<'_>, prices: &Prices) -> bool {
        let (me, now, share) = (ctx.address(), ctx.now(), used(ctx));
        let believed = self.entries.get(&me).map_or(0.0, |entry| entry.share(prices, now));
        let greatest = self.greatest(prices, now).max(prices.greatest_neighbour(now));
        let relative = (share.max(believed) / greatest).min(1.0);
        // The further a node is from dying first, the less an error matters.
        let allowed = TOLERANCE * share * (1.0 + 5.0 * (1.0 - relative)) + NEGLIGIBLE / 2.0;
        let is_due = relative > REPORTED_FROM && (share - believed).abs() > allowed;
        if is_due {
            let near = self.heard.latest().iter().filter(|(at, _)| prices.is_still_near(*at, now));
            let mut neighbours: Path = near.map(|&(_, node)| node).collect();
            neighbours.sort_unstable();
            self.file(me, Reading { share, at: now }, &neighbours);
        }
        is_due
    }

    /// As many of the reports that are yet to be passed on as fit in a packet, the most drained first.
    pub(super) fn news(&mut self, prices: &Prices, now: Time) -> Reports {
        let least = PASSED_ON_FROM * self.greatest(prices, now);
        let untold = self.entries.iter_mut().filter(|(_, entry)| entry.untold);
        let mut due: Vec<_> = untold.filter(|(_, it)| it.share(prices, now) > least).collect();
        due.sort_by(|a, b| b.1.share(prices, now).total_cmp(&a.1.share(prices, now)));
        let mut room = MAX_REPORTS_BYTES;
        let fitting = due.into_iter().map_while(|(&node, entry)| {
            let neighbours = if entry.neighbours_untold { entry.neighbours.len() } else { 0 };
            room = room.checked_sub(Report::bytes(neighbours))?;
            Some(entry.tell(node, now))
        });
        Reports(fitting.collect())
    }

    /// The report of one node.
    pub(super) fn news_of(&mut self, node: Address, now: Time) -> Reports {
        Reports(Vec::from_iter(self.entries.get_mut(&node).map(|entry| entry.tell(node, now))))
    }

    /// A relay's price, as a share of the ceiling: the sum over the reported nodes that pay for its packets.
    pub(super) fn price_of(&self, prices: &Prices, now: Time) -> impl Fn(Address) -> f64 + use<> {
        let (greatest, mut sums) = (self.greatest(prices, now), BTreeMap::<Address, f64>::new());
        let steepness = (STEEPNESS[0] + greatest * (STEEPNESS[1] - STEEPNESS[0])) as u32;
        for (&node, entry) in &self.entries {
            let price = power(entry.share(prices, now) / greatest, steepness);
            *sums.entry(node).or_default() += price;
            for &neighbour in &entry.neighbours {
                *sums.entry(neighbour).or_default() += prices.hearing_weight() * price;
            }
        }
        move |node| sums.get(&node).copied().unwrap_or(0.0)
    }
}

impl Entry {
    fn share(&self, prices: &Prices, now: Time) -> f64 {
        prices.projected(self.reading, now, PACE)
    }

    fn tell(&mut self, node: Address, now: Time) -> Report {
        self.untold = false;
        let with_neighbours = std::mem::take(&mut self.neighbours_untold);
        let neighbours = if with_neighbours { self.neighbours.clone() } else { Path::new() };
        Report { node, used: self.reading.share, age: now - self.reading.at, neighbours }
    }
}
