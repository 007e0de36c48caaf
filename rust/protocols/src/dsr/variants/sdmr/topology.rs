//! What a source has been told of the network, from which it makes its topology graph.

use std::collections::BTreeMap;

use manet_core::{Address, Duration, Time};
use rustc_hash::FxHashMap;

use super::graph::Graph;
use crate::shared::{ExpiringMap, link};
use crate::wire::variants::sdmr::Report;

/// Enough for some thousands of nodes. When either is passed, the oldest sets go.
const MAX_SETS: usize = 4096;
const MAX_LINKS: usize = 65_536;
const MAX_BREAKS: usize = 1024;

/// One node's neighbours, as it last reported them.
#[derive(Debug)]
struct Set {
    version: u16,
    /// When the node last said that they were so.
    confirmed: Time,
    /// In order.
    neighbours: Vec<Address>,
}

#[derive(Debug)]
pub(super) struct Topology {
    me: Address,
    hold_time: Duration,
    /// Sets outlive the graph that they were sent for, since they are not sent again unchanged.
    sets: BTreeMap<Address, Set>,
    links: usize,
    /// When each broken link was reported, and by which end.
    breaks: ExpiringMap<(Address, Address), (Time, Address)>,
}

impl Topology {
    pub(super) fn new(me: Address, hold_time: Duration, lifetime: Duration) -> Self {
        let breaks = ExpiringMap::new(MAX_BREAKS, lifetime);
        Self { me, hold_time, sets: BTreeMap::new(), links: 0, breaks }
    }

    /// Takes in a report. Returns false if it confirms a set that never came.
    pub(super) fn note(&mut self, now: Time, report: Report) -> bool {
        let Report { node, version, neighbours } = report;
        let Some(mut neighbours) = neighbours else {
            let held = self.sets.get_mut(&node).filter(|set| set.version == version);
            return held.map(|set| set.confirmed = now).is_some();
        };
        if node.is_unicast() && node != self.me {
            neighbours.retain(|&other| other.is_unicast() && other != node);
            neighbours.sort_unstable();
            self.links += neighbours.len();
            let old = self.sets.insert(node, Set { version, confirmed: now, neighbours });
            self.links -= old.map_or(0, |old| old.neighbours.len());
        }
        if self.sets.len() > MAX_SETS || self.links > MAX_LINKS {
            self.forget_older_half();
        }
        true
    }

    fn forget_older_half(&mut self) {
        let mut ages: Vec<_> = self.sets.iter().map(|(&node, set)| (set.confirmed, node)).collect();
        ages.sort_unstable();
        for (_, node) in &ages[..ages.len() / 2] {
            self.links -= self.sets.remove(node).map_or(0, |set| set.neighbours.len());
        }
    }

    /// `near` could not reach `far`.
    pub(super) fn break_link(&mut self, now: Time, near: Address, far: Address) {
        self.breaks.insert(link(near, far), (now, near), now);
    }

    /// The graph of the sets confirmed `since`, and of the links to this node's `own` neighbours.
    pub(super) fn graph(
        &self,
        now: Time,
        since: Time,
        own: impl Iterator<Item = Address>,
    ) -> Graph {
        let current = self.sets.iter().filter(|(_, set)| set.confirmed >= since);
        // The nodes take their turns in order, so each set is read once, from its start.
        let mut unread: FxHashMap<Address, &[Address]> =
            current.clone().map(|(&node, set)| (node, &set.neighbours[..])).collect();
        let mut links: Vec<_> = own.map(|node| (self.me, node)).collect();
        for (&node, set) in current {
            for &other in set.neighbours.iter().filter(|&&other| other != self.me) {
                // Where both ends have reported, either can deny the link.
                let denied = unread.get_mut(&other).is_some_and(|theirs| {
                    *theirs = &theirs[theirs.iter().take_while(|&&it| it < node).count()..];
                    theirs.first() != Some(&node)
                });
                if !denied && self.outlives_break(now, node, other, set.confirmed) {
                    links.push((node, other));
                }
            }
        }
        Graph::new(&links)
    }

    /// Whether `node`, in listing `other` at the time `told`, knew better than any report of a break.
    fn outlives_break(&self, now: Time, node: Address, other: Address, told: Time) -> bool {
        self.breaks.get(&link(node, other), now).is_none_or(|&(broke, witness)| {
            // The far end goes on listing a dead link until its hold time is over.
            told > if node == witness { broke } else { broke + self.hold_time }
        })
    }
}
