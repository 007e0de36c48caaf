//! The search for the two paths that lie furthest apart: sections III-E and III-F.
//!
//! The paper does not give its heuristics. Ours keep a path only if it has no shortcut and is not
//! much longer than the shortest. The candidates are the shortest path by way of each node, which
//! covers the whole area, and then paths that steer clear of the best pair so far.

#[cfg(test)]
mod tests;

use std::cmp::Ordering;

use manet_core::Address;

use super::graph::{FAR, Graph, MAX_HOPS, Vertex, Walk};
use crate::shared::Path;

/// A search with fewer candidates than this tries again for as many of the nodes that they miss.
const FEW: usize = 16;
/// How often the best pair is improved on, at most.
const ROUNDS: usize = 3;
/// In a path that steers clear of another, the hops that one hop of nearness is worth.
const AVERSIONS: [u32; 2] = [1, 8];

#[derive(Clone, Copy, Debug)]
pub(super) struct Limits {
    /// The bound of equation 1.
    pub(super) alpha: u8,
    pub(super) stretch: f64,
    pub(super) candidates: usize,
}

/// The paths to use from `from` to `to`, the shorter first: two, one if there is no other, or none.
/// If `keep` is given and is still on the graph, it is one of them.
pub(super) fn farthest_pair(
    graph: &Graph,
    limits: Limits,
    [from, to]: [Address; 2],
    keep: Option<&[Address]>,
) -> Vec<Path> {
    let Some((from, to)) = graph.vertex(from).zip(graph.vertex(to)) else { return Vec::new() };
    let Some(mut search) = Search::new(graph, limits, from, to) else { return Vec::new() };
    let kept = keep.and_then(|path| path.iter().map(|&node| graph.vertex(node)).collect());
    let is_whole = |path: &Walk| path.windows(2).all(|hop| graph.are_linked(hop[0], hop[1]));
    if let Some(path) = kept.filter(is_whole) {
        search.consider(&path);
        search.anchored = !search.candidates.is_empty();
    }
    search.cover_area();
    search.push_apart();
    search.finish()
}

struct Candidate {
    /// Both ends included.
    path: Walk,
    /// Equation 2, for every node of the graph.
    distances: Vec<u8>,
}

impl Candidate {
    fn inner(&self) -> &[Vertex] {
        &self.path[1..self.path.len() - 1]
    }

    /// The sum in equation 3, from this path to `other`, and the length that it is divided by.
    fn distance_to(&self, other: &Self) -> (u64, u64) {
        let sum = self.inner().iter().map(|&node| u64::from(other.distances[node])).sum();
        (sum, self.inner().len() as u64)
    }
}

/// Two candidates, with twice their distance as an exact fraction.
#[derive(Clone, Copy)]
struct Pair {
    members: [usize; 2],
    distance: (u64, u64),
    inner_nodes: u64,
}

impl Pair {
    fn of(candidates: &[Candidate], members: [usize; 2]) -> Self {
        let [a, b] = members.map(|index| &candidates[index]);
        let ((there, length_a), (back, length_b)) = (a.distance_to(b), b.distance_to(a));
        let distance = (there * length_b + back * length_a, length_a * length_b);
        Self { members, distance, inner_nodes: length_a + length_b }
    }

    /// Further apart, or else as far with fewer hops.
    fn beats(&self, other: &Self) -> bool {
        let further =
            (self.distance.0 * other.distance.1).cmp(&(other.distance.0 * self.distance.1));
        further.then(other.inner_nodes.cmp(&self.inner_nodes)) == Ordering::Greater
    }
}

struct Search<'a> {
    graph: &'a Graph,
    limits: Limits,
    ends: [Vertex; 2],
    /// Each node's hops from either end.
    hops: [Vec<u8>; 2],
    max_hops: usize,
    candidates: Vec<Candidate>,
    /// Whether the first candidate must be one of the pair.
    anchored: bool,
    best: Option<Pair>,
}

impl<'a> Search<'a> {
    fn new(graph: &'a Graph, limits: Limits, from: Vertex, to: Vertex) -> Option<Self> {
        let hops = [from, to].map(|end| graph.hops_from(&[end], FAR));
        let shortest = Some(hops[0][to]).filter(|hops| (1..=MAX_HOPS).contains(hops))?;
        let max_hops = ((f64::from(shortest) * limits.stretch) as usize).min(MAX_HOPS.into());
        let (ends, candidates) = ([from, to], Vec::new());
        Some(Self { graph, limits, ends, hops, max_hops, candidates, anchored: false, best: None })
    }

    /// Adds the path that `walk` straightens to, and compares it with all before it.
    fn consider(&mut self, walk: &[Vertex]) {
        let path = self.graph.straighten(walk);
        if path.len() - 1 > self.max_hops || self.candidates.iter().any(|known| known.path == path)
        {
            return;
        }
        let distances = self.graph.hops_from(&path[1..path.len() - 1], self.limits.alpha);
        let new = self.candidates.len();
        self.candidates.push(Candidate { path, distances });
        for old in 0..if self.anchored { 1 } else { new } {
            let pair = Pair::of(&self.candidates, [old, new]);
            if self.best.is_none_or(|best| pair.beats(&best)) {
                self.best = Some(pair);
            }
        }
    }

    /// Considers the shortest path by way of each node, or of an even sample if the nodes are many.
    fn cover_area(&mut self) {
        let [from_source, from_destination] = self.hops.clone();
        let length =
            |node: Vertex| usize::from(from_source[node]) + usize::from(from_destination[node]);
        let mut ways: Vec<Vertex> = (0..self.graph.len()).collect();
        ways.retain(|&node| length(node) <= self.max_hops);
        ways.sort_by_key(|&node| length(node));
        let stride = ways.len().div_ceil(self.limits.candidates);
        // Each leg keeps as far as it can from the other end, and so swings wide.
        let back = self.graph.descents(&from_source, &from_destination);
        let ahead = self.graph.descents(&from_destination, &from_source);
        let legs = |way| [back(way), ahead(way)];
        let ways: Vec<_> = ways.into_iter().step_by(stride).map(legs).collect();
        ways.iter().for_each(|[back, ahead]| self.join(back, ahead));
        // Where the two legs run side by side, straightening cuts a path short of its node.
        let mut second_tries = 0;
        for [back, ahead] in ways.iter().rev() {
            if self.candidates.iter().any(|candidate| candidate.path.contains(&back[0])) {
                continue;
            }
            second_tries += 1;
            if second_tries + self.candidates.len() > FEW {
                break;
            }
            if let Some(ahead) = self.clear_of(back, self.ends[1]) {
                self.join(back, &ahead);
            }
            if let Some(back) = self.clear_of(ahead, self.ends[0]) {
                self.join(&back, ahead);
            }
        }
    }

    /// Considers the walk made of two legs from one node: to the source, and to the destination.
    fn join(&mut self, back: &[Vertex], ahead: &[Vertex]) {
        self.consider(&back.iter().rev().chain(&ahead[1..]).copied().collect::<Walk>());
    }

    /// A leg from the start of `leg` to `end` that passes as few neighbours of `leg` as it can.
    fn clear_of(&self, leg: &[Vertex], end: Vertex) -> Option<Walk> {
        let hops = self.graph.hops_from(&leg[1..], 2);
        self.graph.cheapest_path(leg[0], end, |node| if hops[node] < 2 { FAR.into() } else { 1 })
    }

    /// Considers paths that steer clear of each of the best pair, for as long as that finds better.
    fn push_apart(&mut self) {
        let mut avoided = Vec::new();
        for _ in 0..ROUNDS {
            let members = self.best.filter(|_| !self.anchored).map_or([0, 0], |best| best.members);
            for member in members {
                if !avoided.contains(&member) {
                    avoided.push(member);
                    AVERSIONS.into_iter().for_each(|aversion| self.avoid(member, aversion));
                }
            }
        }
    }

    fn avoid(&mut self, member: usize, aversion: u32) {
        let distances = &self.candidates[member].distances;
        let cost = |node: Vertex| 1 + aversion * u32::from(self.limits.alpha - distances[node]);
        if let Some(walk) = self.graph.cheapest_path(self.ends[0], self.ends[1], cost) {
            self.consider(&walk);
        }
    }

    fn finish(self) -> Vec<Path> {
        let members = self.best.as_ref().map_or(&[0][..], |best| &best.members);
        let path = |&member: &usize| {
            self.candidates[member].path.iter().map(|&node| self.graph.address(node)).collect()
        };
        let mut paths: Vec<Path> = members.iter().map(path).collect();
        paths.sort_by_key(Path::len);
        paths
    }
}
