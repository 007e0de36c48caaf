//! The fewest hops between two nodes, by a breadth-first search for a path that is shorter than a known one. No
//! hop is longer than the radio's reach, so the straight line rules most nodes out, and often all.

use std::ops::Range;

use crate::rank_set::{Few, RankSet, bit, ranks};
use crate::topology::{Ball, Topology};

#[derive(Debug)]
pub(crate) struct Distances {
    reached: RankSet,
    /// Those that were reached in time, as the index and the bits of each word, and the part of each hop.
    words: Vec<(usize, u64)>,
    levels: Vec<Range<usize>>,
    /// Those that the hop under way has reached. It is empty between hops.
    next: RankSet,
}

impl Distances {
    pub(crate) fn new(nodes: usize) -> Self {
        let [reached, next] = [nodes; 2].map(RankSet::new);
        Self { reached, words: Vec::new(), levels: Vec::new(), next }
    }

    /// Replaces `path`, which holds, with one of the fewest hops between the same ends.
    pub(crate) fn shorten(&mut self, net: &Topology, path: &mut Vec<usize>) {
        let &[goal, _, .., start] = &path[..] else { return };
        let (most_hops, goal_at) = (path.len() - 2, net.site(goal).position);
        let span_m = |hops: usize| hops as f64 * net.reach_m() * (1.0 + 1e-9);
        if (net.site(start).position - goal_at).length() > span_m(most_hops) {
            return;
        }
        let (start, mut level) = (net.rank(start), 0..1);
        self.reached.reset([start]);
        self.levels.clear();
        self.words.clear();
        self.words.push((start as usize / 64, bit(start)));
        for hops_left in (0..most_hops).rev() {
            self.levels.push(level.clone());
            level = self.hop(net, level, net.ball(goal_at, span_m(hops_left)));
            if self.reached.has(net.rank(goal)) {
                return self.retrace(net, path);
            } else if level.is_empty() {
                return;
            }
        }
    }

    /// Takes the search one hop further, to the nodes that are `in_time`. Returns their level.
    fn hop(&mut self, net: &Topology, level: Range<usize>, in_time: Ball) -> Range<usize> {
        let Self { reached, words, next, .. } = self;
        for place in level.clone() {
            for from in Few::in_word(words[place].0, words[place].1) {
                net.spread(
                    from,
                    reached,
                    in_time,
                    #[inline(always)]
                    |index, bits| {
                        if (next.words[index] == 0) & (bits != 0) {
                            words.push((index, 0));
                        }
                        next.words[index] |= bits;
                    },
                );
            }
        }
        words[level.end..]
            .iter_mut()
            .for_each(|word| word.1 = std::mem::take(&mut next.words[word.0]));
        level.end..words.len()
    }

    /// Leads `path` from its first node back through each level.
    fn retrace(&self, net: &Topology, path: &mut Vec<usize>) {
        path.truncate(1);
        for level in self.levels.iter().rev() {
            let last = net.site(path[path.len() - 1]);
            let words = self.words[level.clone()].iter();
            let before = words
                .flat_map(|&(index, bits)| ranks(index, bits))
                .find(|&it| net.reaches(it, last));
            path.extend(before.map(|rank| net.ranked(rank).0));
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

    #[test]
    fn a_path_whose_every_hop_is_the_whole_range_is_found() {
        let positions = Vec::from_iter((0..9).map(|node| [7000 + 125 * node, 3000]));
        let text = format!("mobility.positions_m = {positions:?}");
        let mut topology = Topology::new(&Scenario::parse("", &text).unwrap().plan(1).unwrap());
        let mut path = vec![0, 1, 3, 5, 7, 8];
        Distances::new(9).shorten(topology.at(Time::ZERO), &mut path);
        assert_eq!(path, [0, 2, 4, 6, 8]);
    }
}
