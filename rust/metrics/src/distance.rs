//! The fewest hops between two nodes, by a breadth-first search for a path that is shorter than a known one. No
//! hop is longer than the radio's reach, so the straight line rules most nodes out, and often all.

use crate::rank_set::RankSet;
use crate::topology::Topology;

#[derive(Debug)]
pub(crate) struct Distances {
    reached: RankSet,
    /// The rank of each node that was reached in time, and the place here of the one that led to it.
    queue: Vec<(u32, u32)>,
}

impl Distances {
    pub(crate) fn new(nodes: usize) -> Self {
        Self { reached: RankSet::new(nodes), queue: Vec::new() }
    }

    /// Replaces `path`, which holds, with one of the fewest hops between the same ends.
    pub(crate) fn shorten(&mut self, net: &Topology, path: &mut Vec<usize>) {
        let &[goal, _, .., start] = &path[..] else { return };
        let (most_hops, goal) = (path.len() - 2, net.site(goal));
        let span_m = |hops: usize| hops as f64 * net.reach_m() * (1.0 + 1e-9);
        if (net.site(start).position - goal.position).length() > span_m(most_hops) {
            return;
        }
        let within = |hops| {
            let limit_m2 = (span_m(hops) + net.drift_m()).powi(2);
            move |rank| (net.ranked(rank).1 - goal.position).length_squared() <= limit_m2
        };
        let (Self { reached, queue }, is_close, mut level) = (self, within(1), 0..1);
        reached.reset([net.rank(start)]);
        queue.clear();
        queue.push((net.rank(start), 0));
        for hops_left in (0..most_hops).rev() {
            let is_last = |rank| is_close(rank) && net.joins(net.site_of_rank(rank), goal);
            if let Some(last) = level.clone().find(|&place| is_last(queue[place].0)) {
                let earlier = |&place: &usize| (place > 0).then(|| queue[place].1 as usize);
                let places = std::iter::successors(Some(last), earlier);
                path.truncate(1);
                return path.extend(places.map(|place| net.ranked(queue[place].0).0));
            }
            if hops_left == 0 || level.is_empty() {
                return;
            }
            let is_near = within(hops_left);
            let is_in_time = |rank| if hops_left == 1 { is_last(rank) } else { is_near(rank) };
            for place in level.clone() {
                let rank = queue[place].0;
                net.spread(rank, reached, is_in_time, |next| queue.push((next, place as u32)));
            }
            level = level.end..queue.len();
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
