//! Some path between two nodes, if the topology has one.
//!
//! The search tries the nodes nearest to its goal first, so it seldom looks at the whole network.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::rank_set::{Few, RankSet, ranks};
use crate::topology::{Ball, Topology};

/// A search that leaves so many nodes in vain starts again from the other end, with twice the patience.
/// So where the ends are parted, it costs about as much as the smaller part.
const PATIENCE: usize = 128;

#[derive(Debug)]
pub(crate) struct Search {
    reached: RankSet,
    /// For the rank of each node that was reached, that of the one which led to it.
    before: Vec<u32>,
    /// Ranks, each below the square of its distance from the goal.
    frontier: BinaryHeap<Reverse<u64>>,
    /// The inner nodes of the path last found, from its end back.
    relays: Vec<usize>,
}

impl Search {
    pub(crate) fn new(nodes: usize) -> Self {
        let (frontier, relays) = Default::default();
        Self { reached: RankSet::new(nodes), before: vec![0; nodes], frontier, relays }
    }

    /// Replaces `path` with one that joins the two nodes, or with nothing if none does.
    pub(crate) fn path(&mut self, net: &Topology, from: usize, to: usize, path: &mut Vec<usize>) {
        *path = vec![to, from];
        if !self.mend(net, path) {
            path.clear();
        }
    }

    /// Bridges each broken link of `path`, which is quicker than a new search if it is long. Returns
    /// whether it could.
    pub(crate) fn mend(&mut self, net: &Topology, path: &mut Vec<usize>) -> bool {
        if net.holds(path) {
            return true;
        }
        for place in (1..path.len()).rev() {
            let (to, from) = (path[place - 1], path[place]);
            if !net.holds(&[from, to]) {
                if !self.bridge(net, from, to) {
                    return false;
                }
                path.splice(place..place, self.relays.iter().copied());
            }
        }
        !path.is_empty()
    }

    /// Finds the relays between two nodes that have no link. Returns whether there are any.
    fn bridge(&mut self, net: &Topology, from: usize, to: usize) -> bool {
        if !net.is_up(from) || !net.is_up(to) {
            return false;
        }
        let (mut ends, mut patience) = ([from, to], PATIENCE);
        loop {
            if let Some(found) = self.seek(net, ends, patience) {
                if ends[0] == to {
                    self.relays.reverse();
                }
                return found;
            }
            ends.reverse();
            patience *= 2;
        }
    }

    /// Whether there is a path, unless its patience runs out first.
    fn seek(&mut self, net: &Topology, [from, to]: [usize; 2], patience: usize) -> Option<bool> {
        let Self { reached, before, frontier, relays } = self;
        let (start, goal) = (net.rank(from), net.site(to));
        reached.reset([start]);
        frontier.clear();
        frontier.push(Reverse(start.into()));
        for _ in 0..patience {
            let Some(here) = frontier.pop().map(|entry| entry.0 as u32) else { return Some(false) };
            if net.reaches(here, goal) {
                let back = std::iter::successors(Some(here), |&rank| Some(before[rank as usize]));
                relays.clear();
                relays.extend(back.take_while(|&rank| rank != start).map(|it| net.ranked(it).0));
                return Some(true);
            }
            let mut note = |next: u32| {
                before[next as usize] = here;
                let distance_m2 = (net.ranked(next).1 - goal.position).length_squared() as f32;
                frontier.push(Reverse(u64::from(distance_m2.to_bits()) << 32 | u64::from(next)));
            };
            net.spread(Few::of(here), reached, Ball::ALL, |index, bits| {
                ranks(index, bits).for_each(&mut note)
            });
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use manet_core::Time;
    use manet_scenario::Scenario;

    use super::*;
    use crate::max_flow::tests::max_flow;

    #[test]
    fn a_path_is_found_on_a_large_field_whose_parts_barely_join() {
        let text = "duration_s = 20\nnodes = { count = 1000, area_m = [6500, 6500] }";
        let plan = Scenario::parse("", text).unwrap().plan(1).unwrap();
        let (mut topology, mut search) = (Topology::new(&plan), Search::new(1000));
        let (net, mut path, mut joined) = (topology.at(Time::ZERO), Vec::new(), 0);
        for from in 0..60 {
            search.path(net, from, 999 - from, &mut path);
            assert_eq!(net.holds(&path), max_flow(&plan, net, Time::ZERO, from, 999 - from) > 0);
            assert!(path.is_empty() || path[0] == 999 - from && path.ends_with(&[from]));
            joined += usize::from(!path.is_empty());
        }
        assert!((5..55).contains(&joined), "{joined}");
    }

    #[test]
    fn a_path_can_be_mended_while_its_nodes_are_connected() {
        let text = "duration_s = 100\nnodes = { count = 60, area_m = [1500, 1500] }";
        let plan = Scenario::parse("", text).unwrap().plan(1).unwrap();
        let (mut topology, mut search) = (Topology::new(&plan), Search::new(60));
        let (mut path, mut bridged, mut lost) = (Vec::new(), 0, 0);
        for step in 0..400 {
            let now = Time::from_secs_f64(step as f64 * 0.25);
            topology.set_up(2 + step % 58, step % 7 != 0);
            let net = topology.at(now);
            let joined = |&node: &usize| node == 0 || max_flow(&plan, net, now, 0, node) > 0;
            let (connected, held) = (!path.is_empty() && path.iter().all(joined), net.holds(&path));
            assert_eq!(search.mend(net, &mut path), connected);
            if connected {
                assert!(net.holds(&path) && path.starts_with(&[1]) && path.ends_with(&[0]));
                bridged += usize::from(!held);
            } else {
                lost += usize::from(!path.is_empty());
                search.path(net, 0, 1, &mut path);
            }
        }
        assert!(bridged > 10 && lost > 2, "{bridged} bridged, {lost} lost");
    }
}
