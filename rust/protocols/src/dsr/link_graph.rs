//! The links that a node knows of, with when each was last known to exist.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use manet_core::{Address, Time};
use rustc_hash::FxHashMap;

use super::link_id::LinkId;
use crate::shared::{Numbering, Path};

const HINTS: usize = 512;

#[derive(Clone, Copy, Debug)]
struct Link {
    id: LinkId,
    seen: Time,
}

impl Link {
    const VACANT: Self = Self { id: LinkId::NONE, seen: Time::NEVER };
}

#[derive(Clone, Copy, Debug)]
struct Edge {
    to: u32,
    slot: u32,
}

/// The cheapest routes from the owner: each node's edge to its predecessor. It serves until a link is
/// removed.
#[derive(Debug, Default)]
pub(super) struct Tree(Vec<Option<Edge>>);

/// It holds fewer than 65,536 links.
#[derive(Debug)]
pub(super) struct LinkGraph {
    /// A link keeps its slot for as long as it is known.
    links: Vec<Link>,
    /// The slot of the link last sought in each bucket. Most links that a node hears of it has just
    /// heard of, so this spares most looks in `slots`.
    hints: Box<[u16; HINTS]>,
    slots: FxHashMap<LinkId, u16>,
    ends: Vec<[u32; 2]>,
    vacant: Vec<u16>,
    /// The owner is node 0.
    nodes: Numbering,
    edges: Vec<Vec<Edge>>,
}

impl LinkGraph {
    pub(super) fn new(owner: Address) -> Self {
        let (links, slots, ends, vacant, nodes, edges) = Default::default();
        let mut graph =
            Self { links, hints: Box::new([0; HINTS]), slots, ends, vacant, nodes, edges };
        graph.add_node(owner);
        graph
    }

    #[inline]
    pub(super) fn link_count(&self) -> usize {
        self.slots.len()
    }

    /// The owner is first.
    #[inline]
    pub(super) fn nodes(&self) -> &[Address] {
        self.nodes.addresses()
    }

    pub(super) fn has_node(&self, address: Address) -> bool {
        self.nodes.get(address).is_some()
    }

    pub(super) fn add_node(&mut self, address: Address) -> u32 {
        let node = self.nodes.number(address);
        self.edges.resize_with(self.nodes.len(), Vec::new);
        node as u32
    }

    /// When the link was last seen, if it is known.
    #[inline(always)]
    pub(super) fn seen_mut(&mut self, id: LinkId) -> Option<&mut Time> {
        let hint = &mut self.hints[id.bucket::<HINTS>()];
        if self.links.get(usize::from(*hint)).is_none_or(|link| link.id != id) {
            *hint = *self.slots.get(&id)?;
        }
        Some(&mut self.links[usize::from(*hint)].seen)
    }

    /// The link must be new.
    pub(super) fn add_link(&mut self, a: Address, b: Address, seen: Time) {
        let (id, ends) = (LinkId::new(a, b), [self.add_node(a), self.add_node(b)]);
        let slot = self.vacant.pop().unwrap_or_else(|| {
            self.links.push(Link::VACANT);
            self.ends.push(ends);
            self.links.len() as u16 - 1
        });
        (self.links[usize::from(slot)], self.ends[usize::from(slot)]) = (Link { id, seen }, ends);
        self.slots.insert(id, slot);
        self.hints[id.bucket::<HINTS>()] = slot;
        for [from, to] in [ends, [ends[1], ends[0]]] {
            self.edges[from as usize].push(Edge { to, slot: slot.into() });
        }
    }

    /// Returns whether it was known.
    pub(super) fn remove(&mut self, id: LinkId) -> bool {
        let Some(slot) = self.slots.remove(&id) else { return false };
        self.links[usize::from(slot)] = Link::VACANT;
        self.vacant.push(slot);
        for end in self.ends[usize::from(slot)] {
            let edges = &mut self.edges[end as usize];
            if let Some(place) = edges.iter().position(|edge| edge.slot == slot.into()) {
                edges.swap_remove(place);
            }
        }
        true
    }

    pub(super) fn remove_seen_before(&mut self, time: Time) {
        for slot in 0..self.links.len() {
            if self.links[slot].seen < time {
                self.remove(self.links[slot].id);
            }
        }
    }

    /// When each link was last seen, and its ends in order of number.
    pub(super) fn links(&self) -> impl Iterator<Item = (Time, [Address; 2])> {
        let known = self.links.iter().zip(&self.ends).filter(|(link, _)| link.id != LinkId::NONE);
        known.map(|(link, &[a, b])| {
            (link.seen, [a.min(b), a.max(b)].map(|end| self.nodes()[end as usize]))
        })
    }

    /// Dijkstra's algorithm over the links seen from `live_from` on. Each costs the time from when it
    /// was seen until `base`.
    pub(super) fn search(&self, live_from: Time, base: Time) -> Tree {
        let mut parents = vec![None; self.nodes.len()];
        let mut costs = vec![u64::MAX; self.nodes.len()];
        costs[0] = 0;
        let mut frontier = BinaryHeap::with_capacity(self.nodes.len());
        frontier.push(Reverse(0u128));
        while let Some(Reverse(entry)) = frontier.pop() {
            let (cost, node) = ((entry >> 64) as u64, entry as u32);
            if cost > costs[node as usize] {
                continue;
            }
            for &Edge { to, slot } in &self.edges[node as usize] {
                let seen = self.links[slot as usize].seen;
                let cost = cost.saturating_add((base - seen).as_nanos());
                let cost = std::hint::select_unpredictable(seen < live_from, u64::MAX, cost);
                if cost < costs[to as usize] {
                    (costs[to as usize], parents[to as usize]) =
                        (cost, Some(Edge { to: node, slot }));
                    frontier.push(Reverse(u128::from(cost) << 64 | u128::from(to)));
                }
            }
        }
        Tree(parents)
    }

    /// The tree's path from the owner, and when its stalest link was last seen.
    pub(super) fn trace(&self, tree: &Tree, destination: Address) -> Option<(Path, Time)> {
        let (mut path, mut stalest) = (Path::new(), Time::NEVER);
        let mut node = self.nodes.get(destination)?;
        while node != 0 {
            let parent = (*tree.0.get(node)?)?;
            stalest = stalest.min(self.links[parent.slot as usize].seen);
            path.push(self.nodes()[node]);
            node = parent.to as usize;
        }
        path.push(self.nodes()[0]);
        path.reverse();
        Some((path, stalest))
    }
}
