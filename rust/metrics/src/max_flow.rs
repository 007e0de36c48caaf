//! The most paths between two nodes that share no other node: max-flow with a capacity of one on each node.
//!
//! Augmenting paths are sought depth first, toward the destination. One phase finds as many as it can while
//! it enters no node twice, so a crowded field needs few phases. The flow is greatest once a phase finds none.
//! Nodes go by their [ranks](Topology::rank).

use std::ops::Range;

use crate::rank_set::{RankSet, ranks};
use crate::topology::Topology;

/// A phase that takes so many steps in vain starts again from the other end, with twice the patience. So a
/// narrow place near either end is found with no search of the whole network.
const PATIENCE: usize = 256;
/// About this many neighbours are compared at each step. It affects only the speed.
const SAMPLE: usize = 32;
/// A large crowd has too many neighbours to keep them all from one flow to the next.
const MAX_WORDS: usize = 1 << 20;
const NO_NODE: u32 = u32::MAX;

#[derive(Debug)]
pub(crate) struct MaxFlow {
    /// For each inner node of the paths found so far, the node before it.
    before: Vec<u32>,
    /// Each node that a path has entered since the count began.
    used: Vec<u32>,
    entered: RankSet,
    /// Each node's part of `words`, which is empty until it is needed.
    rows: Vec<Range<usize>>,
    /// The nodes whose parts are not.
    listed: Vec<u32>,
    /// The count of changes to a still topology when they were listed. Until the next, they serve every flow.
    listed_at: Option<u64>,
    /// The index and the bits of each word that has the node or one of its neighbours.
    words: Vec<(usize, u64)>,
    /// The path so far: each node that it entered, and the one that it then left. They differ where it
    /// displaces a path that came in there.
    trail: Vec<[u32; 2]>,
}

impl MaxFlow {
    pub(crate) fn new(nodes: usize) -> Self {
        let (used, listed, words, trail) = Default::default();
        let (before, rows) = (vec![NO_NODE; nodes], vec![0..0; nodes]);
        Self {
            before,
            used,
            entered: RankSet::new(nodes),
            rows,
            listed,
            listed_at: None,
            words,
            trail,
        }
    }

    /// A direct link counts as one path.
    pub(crate) fn disjoint_paths(&mut self, net: &Topology, from: usize, to: usize) -> u64 {
        if !net.is_up(from) || !net.is_up(to) {
            return 0;
        }
        self.used.drain(..).for_each(|node| self.before[node as usize] = NO_NODE);
        if net.changes.is_none() || net.changes != self.listed_at || self.words.len() > MAX_WORDS {
            self.listed.drain(..).for_each(|node| self.rows[node as usize] = 0..0);
            self.words.clear();
            self.listed_at = net.changes;
        }
        let mut ends = [from, to].map(|end| net.rank(end));
        let [leaving, arriving] = ends.map(|end| self.degree(net, end));
        let (most, mut patience) = (leaving.min(arriving), PATIENCE);
        let mut paths = u64::from(net.holds(&[from, to]));
        while paths < most {
            match self.phase(net, ends, most - paths, patience) {
                (0, true) => break,
                (found, true) => paths += found,
                (found, false) => {
                    self.reverse(ends);
                    ends.reverse();
                    (paths, patience) = (paths + found, 2 * patience);
                }
            }
        }
        paths
    }

    /// Adds up to `wanted` paths. Returns how many, and whether its patience lasted.
    fn phase(
        &mut self,
        net: &Topology,
        ends: [u32; 2],
        wanted: u64,
        patience: usize,
    ) -> (u64, bool) {
        let [from, to] = ends;
        let (goal, mut found, mut steps) = (net.site_of_rank(to), 0, 0);
        self.entered.reset(ends);
        self.trail.clear();
        while found < wanted && steps < patience {
            let here = self.trail.last().map_or(from, |&[_, left]| left);
            let Some(step @ [entered, next]) = self.best_step(net, here, to) else {
                if self.trail.pop().is_none() {
                    return (found, true);
                }
                continue;
            };
            self.entered.set(entered, true);
            steps += 1;
            if next == from {
                continue;
            }
            self.trail.push(step);
            if net.reaches(next, goal) {
                let mut last = from;
                for [entered, left] in self.trail.drain(..) {
                    // A node that enters itself is taken off its path.
                    self.before[entered as usize] = if entered == last { NO_NODE } else { last };
                    self.used.push(entered);
                    last = left;
                }
                (found, steps) = (found + 1, 0);
            }
        }
        (found, found == wanted)
    }

    /// A node to enter from `here`, with the node that the search then leaves, which should be near `to`.
    fn best_step(&mut self, net: &Topology, here: u32, to: u32) -> Option<[u32; 2]> {
        let (row, goal) = (self.row(net, here), net.ranked(to).1);
        let (quota, mut best) = (SAMPLE.div_ceil(row.len()), (f64::INFINITY, None));
        for &(index, word) in &self.words[row] {
            for node in ranks(index, word & !self.entered.words[index]).take(quota) {
                let next = Some(self.before[node as usize]).filter(|&it| it != NO_NODE);
                let step = [node, next.unwrap_or(node)];
                let distance_m2 = (net.ranked(step[1]).1 - goal).length_squared();
                if distance_m2 <= best.0 {
                    best = (distance_m2, Some(step));
                }
            }
        }
        best.1
    }

    /// Turns every path round.
    fn reverse(&mut self, [from, to]: [u32; 2]) {
        let links = self.used.iter().map(|&node| [self.before[node as usize], node]);
        let links: Vec<_> = links.filter(|&[before, _]| before != NO_NODE).collect();
        links.iter().for_each(|&[_, node]| self.before[node as usize] = to);
        for [before, node] in links.into_iter().filter(|&[before, _]| before != from) {
            self.before[before as usize] = node;
        }
    }

    fn degree(&mut self, net: &Topology, node: u32) -> u64 {
        let row = self.row(net, node);
        self.words[row].iter().map(|(_, word)| u64::from(word.count_ones())).sum::<u64>() - 1
    }

    fn row(&mut self, net: &Topology, node: u32) -> Range<usize> {
        if self.rows[node as usize].is_empty() {
            let start = self.words.len();
            net.neighbourhood(node, |index, bits| self.words.push((index, bits)));
            self.listed.push(node);
            self.rows[node as usize] = start..self.words.len();
        }
        self.rows[node as usize].clone()
    }
}

#[cfg(test)]
pub(crate) mod tests {
    use manet_core::Time;
    use manet_scenario::{Plan, Scenario};
    use petgraph::algo::ford_fulkerson;
    use petgraph::graph::{DiGraph, NodeIndex};

    use super::*;

    /// By petgraph, with each node split into an entry and an exit.
    pub(crate) fn max_flow(plan: &Plan, net: &Topology, now: Time, from: usize, to: usize) -> u64 {
        let at: Vec<_> = plan.tracks.iter().map(|track| track.position(now)).collect();
        let pairs = (0..plan.nodes()).flat_map(|a| (0..plan.nodes()).map(move |b| (a, b)));
        let edges = pairs
            .filter(|&(a, b)| net.is_up(a) && net.is_up(b))
            .filter(|&(a, b)| (at[a] - at[b]).length() <= plan.radio.range_m)
            .map(|(a, b)| if a == b { (2 * a, 2 * a + 1) } else { (2 * a + 1, 2 * b) })
            .map(|(a, b)| (a as u32, b as u32, 1));
        let graph = DiGraph::<(), u64>::from_edges(edges);
        ford_fulkerson(&graph, NodeIndex::new(2 * from + 1), NodeIndex::new(2 * to)).0
    }

    #[test]
    fn the_count_is_that_of_petgraph_on_small_large_and_crowded_fields() {
        let small = (1..=12).map(|step| (60, [700 + 60 * step; 2]));
        let large = [(900, [4000; 2]), (900, [3000; 2]), (700, [9000, 500]), (400, [1500, 300])];
        let mut counts = std::collections::BTreeSet::new();
        for (seed, (nodes, area)) in (1..).zip(small.chain(large)) {
            let text = format!("duration_s = 20\nnodes = {{ count = {nodes}, area_m = {area:?} }}");
            let plan = Scenario::parse("", &text).unwrap().plan(seed).unwrap();
            let (mut topology, mut flow) = (Topology::new(&plan), MaxFlow::new(nodes));
            topology.set_up(3, false);
            for step in 0..if nodes == 400 { 6 } else { 40 } {
                let (now, from, to) = (Time::from_secs_f64(step as f64 * 0.4), step, 59 - step % 9);
                let net = topology.at(now);
                let expected = max_flow(&plan, net, now, from, to);
                assert_eq!(flow.disjoint_paths(net, from, to), expected);
                counts.insert(expected);
            }
        }
        assert!((0..10).all(|count| counts.contains(&count)), "{counts:?}");
        assert!(counts.last() > Some(&50), "{counts:?}");
    }

    #[test]
    fn on_a_still_field_the_count_follows_the_nodes_that_go_down() {
        let text = "nodes = { count = 100, area_m = [900, 900] }\nmobility.model = 'static'";
        let plan = Scenario::parse("", text).unwrap().plan(1).unwrap();
        let (mut topology, mut flow, mut counts) =
            (Topology::new(&plan), MaxFlow::new(100), vec![]);
        for step in 0..70 {
            topology.set_up(99 - step, false);
            for from in 0..3 {
                let net = topology.at(Time::ZERO);
                counts.push(max_flow(&plan, net, Time::ZERO, from, 9));
                assert_eq!(Some(&flow.disjoint_paths(net, from, 9)), counts.last());
            }
        }
        assert!(counts[0] > counts[counts.len() - 3] + 3, "{counts:?}");
    }
}
