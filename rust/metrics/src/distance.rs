//! The fewest hops between two nodes, by A*. No hop is longer than the radio's reach, so the straight
//! line bounds the hops that are left, and most searches look at a few nodes only.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::topology::Topology;

#[derive(Clone, Copy, Debug, Default)]
struct Visit {
    search: u64,
    hops: u32,
    from: u32,
}

#[derive(Debug)]
pub(crate) struct Distances {
    searches: u64,
    visits: Vec<Visit>,
    /// The least hops of a path through each node, its distance to the goal, its hops so far, and the node.
    frontier: BinaryHeap<Reverse<[u32; 4]>>,
}

impl Distances {
    pub(crate) fn new(nodes: usize) -> Self {
        Self { searches: 0, visits: vec![Visit::default(); nodes], frontier: BinaryHeap::new() }
    }

    /// Replaces `path`, which holds, with one of the fewest hops between the same ends.
    pub(crate) fn shorten(&mut self, net: &Topology, path: &mut Vec<usize>) {
        let &[goal, _, .., start] = &path[..] else { return };
        let (bound, goal_site) = (path.len() as u32 - 1, net.site(goal));
        let (Self { searches, visits, frontier }, hops_per_m) =
            (self, (1.0 - 1e-9) / net.reach_m());
        let entry = |site: manet_scenario::Site, hops: u32| {
            let left = (site.position - goal_site.position).length() * hops_per_m;
            [
                hops + (left as u32).saturating_add(1).min(bound),
                (left as f32).to_bits(),
                hops,
                site.node as u32,
            ]
        };
        *searches += 1;
        visits[start] = Visit { search: *searches, hops: 0, from: start as u32 };
        frontier.clear();
        frontier.push(Reverse(entry(net.site(start), 0)));
        while let Some(Reverse([least, _, hops, node])) =
            frontier.pop().filter(|it| it.0[0] < bound)
        {
            let here = node as usize;
            if hops > visits[here].hops {
                continue;
            }
            if least == hops + 1 && net.joins(net.site(here), goal_site) {
                path.truncate(1);
                path.extend(std::iter::successors(Some(here), |&it| {
                    (it != start).then(|| visits[it].from as usize)
                }));
                return;
            }
            // A shorter path has at most so many hops to go from the next node.
            let (left, here) = (bound - hops - 2, net.site(here));
            let left_m = f64::from(left) / hops_per_m;
            net.candidates_near(here.node, goal_site.position, left_m, |other| {
                let visit = &mut visits[other];
                if visit.search == *searches && visit.hops <= hops + 1 {
                    return;
                }
                let (site, reached) =
                    (net.site(other), Visit { search: *searches, hops: hops + 1, from: node });
                if left == 1 && !net.joins(site, goal_site) {
                    // It is of no use at this depth, whoever leads to it.
                    *visit = reached;
                } else if net.joins(here, site) {
                    *visit = reached;
                    frontier.extend(
                        Some(entry(site, hops + 1)).filter(|it| it[0] < bound).map(Reverse),
                    );
                }
            });
        }
    }
}

#[cfg(test)]
mod tests {
    use manet_core::Time;
    use manet_scenario::Scenario;
    use petgraph::algo::dijkstra;
    use petgraph::graph::{NodeIndex, UnGraph};

    use super::*;
    use crate::search::Search;

    #[test]
    fn the_fewest_hops_agree_with_dijkstra_on_moving_and_shadowed_fields() {
        let mut shortened = 0;
        for (seed, radio) in (1..=8).zip(["", "shadowing_db = 6"].into_iter().cycle()) {
            let text = format!(
                "duration_s = 20\nnodes = {{ count = 80, area_m = [1400, 1400] }}\n[radio]\n{radio}"
            );
            let plan = Scenario::parse("", &text).unwrap().plan(seed).unwrap();
            let (mut topology, mut search, mut distances) =
                (Topology::new(&plan), Search::new(80), Distances::new(80));
            for from in 0..40 {
                let (net, mut path) =
                    (topology.at(Time::from_secs_f64(from as f64 * 0.4)), Vec::new());
                let pairs = (0..80).flat_map(|a| (0..a).map(move |b| (a, b)));
                let links = pairs.filter(|&(a, b)| net.holds(&[a, b])).chain([(79, 79)]);
                let fewest = dijkstra(
                    &UnGraph::<(), (), usize>::from_edges(links),
                    from.into(),
                    None,
                    |_| 1,
                );
                search.path(net, from, 79, &mut path);
                let found = path.len();
                distances.shorten(net, &mut path);
                assert_eq!(path.len().checked_sub(1), fewest.get(&NodeIndex::new(79)).copied());
                assert!(
                    path.is_empty() || net.holds(&path) && path[0] == 79 && path.ends_with(&[from])
                );
                shortened += usize::from(path.len() < found);
            }
        }
        assert!(shortened > 30, "{shortened}");
    }
}
