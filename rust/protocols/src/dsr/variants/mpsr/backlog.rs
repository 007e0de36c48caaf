//! News that a node takes in only when it next needs its routes.
//!
//! A node hears hundreds of replies for each route that it is asked for, and they name the same few nodes. In a
//! large network its cache leaves the processor's between one and the next, but not within a batch. Each item is
//! taken in as of its own time, so the result is the same.

use manet_core::prefetch::prefetch_room;
use manet_core::{Address, Battery, Time};

use super::knowledge::{Knowledge, Report};

const MAX_ITEMS: usize = 256;
/// A cache with no more destinations stays in the processor's, so it takes its news at once.
const FEW_DESTINATIONS: usize = 64;

#[derive(Clone, Copy)]
enum Item {
    /// This node's battery, and so many of the reports.
    Powers(Option<Battery>, u8),
    /// So many of the nodes, for each way.
    Ways([u8; 2]),
    Break([Address; 2]),
}

pub(super) struct Backlog {
    items: Vec<(Time, Item)>,
    reports: Vec<Report>,
    nodes: Vec<Address>,
    knowledge: Knowledge,
}

impl Backlog {
    pub(super) fn new(knowledge: Knowledge) -> Self {
        Self { items: Vec::new(), reports: Vec::new(), nodes: Vec::new(), knowledge }
    }

    /// Puts off [`Knowledge::note_powers`].
    #[inline]
    pub(super) fn note_powers(&mut self, now: Time, own: Option<Battery>, reports: &[Report]) {
        if self.is_needless() {
            return self.knowledge.note_powers(now, own, reports);
        }
        self.reports.extend_from_slice(reports);
        self.push(now, Item::Powers(own, reports.len() as u8));
    }

    /// Puts off [`Knowledge::learn`].
    #[inline]
    pub(super) fn learn(&mut self, now: Time, ways: [&[Address]; 2]) {
        if self.is_needless() {
            return self.knowledge.learn(now, ways);
        }
        ways.iter().for_each(|way| self.nodes.extend_from_slice(way));
        self.push(now, Item::Ways(ways.map(|way| way.len() as u8)));
    }

    /// Puts off [`Knowledge::forget_link`].
    pub(super) fn forget_link(&mut self, now: Time, ends: [Address; 2]) {
        if self.is_needless() {
            return self.knowledge.forget_link(now, ends);
        }
        self.push(now, Item::Break(ends));
    }

    /// Starts to fetch the room for the next packet's news.
    pub(super) fn prefetch(&self) {
        prefetch_room(&self.items, 2);
        prefetch_room(&self.reports, 8);
        prefetch_room(&self.nodes, 8);
    }

    /// Once it is false, it stays so.
    #[inline]
    fn is_needless(&self) -> bool {
        self.knowledge.cache.destination_count() <= FEW_DESTINATIONS
    }

    #[inline]
    fn push(&mut self, now: Time, item: Item) {
        self.items.push((now, item));
        if self.items.len() == MAX_ITEMS {
            self.catch_up();
        }
    }

    /// What the node knows, with all the news taken in.
    #[inline]
    pub(super) fn knowledge(&mut self) -> &mut Knowledge {
        if !self.items.is_empty() {
            self.catch_up();
        }
        &mut self.knowledge
    }

    #[inline(never)]
    fn catch_up(&mut self) {
        let (mut reports, mut nodes) = (&self.reports[..], &self.nodes[..]);
        for (then, item) in self.items.drain(..) {
            match item {
                Item::Powers(own, count) => {
                    self.knowledge.note_powers(then, own, take(&mut reports, count));
                }
                Item::Ways(counts) => {
                    self.knowledge.learn(then, counts.map(|count| take(&mut nodes, count)));
                }
                Item::Break(ends) => self.knowledge.forget_link(then, ends),
            }
        }
        self.reports.clear();
        self.nodes.clear();
    }
}

fn take<'a, T>(items: &mut &'a [T], count: u8) -> &'a [T] {
    items.split_off(..usize::from(count)).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use manet_core::{Duration, Random};

    use super::super::{Expiry, PathCache, Powers, Threshold};
    use super::*;
    use crate::test_support::node;
    use crate::wire::variants::power::Power;

    #[test]
    fn news_that_waits_leaves_the_routes_that_it_would_have_at_once() {
        let new = || Knowledge {
            me: node(0),
            cache: PathCache::new(3),
            powers: Powers::new(Threshold { level: 0.1, joules: 0.0 }),
            expiry: Expiry::new(1.5, Duration::from_secs(1)),
        };
        let (mut backlog, mut at_once) = (Backlog::new(new()), new());
        let (mut random, mut now, mut longest) = (Random::new(1, "test", 0), Time::ZERO, 0);
        for step in 1..=4000 {
            now = now + Duration::from_millis(random.below(4));
            let mut draw = |place: usize| node(1 + 15 * place + random.below(15) as usize);
            let path: Vec<_> = (0..6).map(&mut draw).collect();
            let ways = path.split_at(random.below(7) as usize).into();
            let mut report = |&node| {
                let power = Power { capacity_j: 10.0, level: random.between(0.0, 1.0) };
                Report { node, power, first_hand: random.below(2) == 0 }
            };
            let reports: Vec<_> = path.iter().map(&mut report).collect();
            backlog.note_powers(now, None, &reports);
            at_once.note_powers(now, None, &reports);
            backlog.learn(now, ways);
            at_once.learn(now, ways);
            if step % 5 == 0 {
                backlog.forget_link(now, [path[2], path[3]]);
                at_once.forget_link(now, [path[2], path[3]]);
            }
            longest = longest.max(backlog.items.len());
            for to in (1..=90).map(node).filter(|_| step % 200 == 0) {
                assert_eq!(backlog.knowledge().routes(now, to), at_once.routes(now, to));
            }
        }
        assert!((MAX_ITEMS - 3..MAX_ITEMS).contains(&longest), "{longest}");
    }
}
