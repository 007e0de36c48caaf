//! How far apart the paths of one flow lie, by equations 1 to 3 of Gálvez, Ruiz and Skarmeta,
//! "Achieving Spatial Disjointness in Multipath Routing without Location Information".

use manet_core::Time;
use manet_scenario::Site;

use crate::Separation;
use crate::rank_set::ranks;
use crate::statistics::Correlation;
use crate::topology::Topology;

/// Delivered packets are looked at in runs of this many.
const RUN: usize = 8;

#[derive(Debug, Default)]
pub(crate) struct Separations {
    /// The paths of the present run, by their numbers.
    run: Vec<usize>,
    runs: u64,
    measured: u64,
    hops: f64,
    metres: f64,
    nodes: Correlation,
}

impl Separations {
    /// Notes a delivery on `paths[path]`.
    pub(crate) fn add(&mut self, path: usize, paths: &[Vec<usize>], net: &mut Topology, now: Time) {
        self.run.push(path);
        if self.run.len() < RUN {
            return;
        }
        self.runs += 1;
        let inner = |path: usize| paths[path].get(1..paths[path].len() - 1).unwrap_or_default();
        let pair = used_together(&self.run).map(|pair| pair.map(inner));
        if let Some([a, b]) = pair.filter(|pair| pair.iter().all(|nodes| !nodes.is_empty())) {
            let net = net.at(now);
            for (hops, metres) in
                [(a, b), (b, a)].map(|(one, other)| distance(net, one, other, &mut self.nodes))
            {
                self.hops += hops / 2.0;
                self.metres += metres / 2.0;
            }
            self.measured += 1;
        }
        self.run.clear();
    }

    pub(crate) fn finish(&self) -> Option<Separation> {
        let measured = self.measured as f64;
        (self.measured > 0).then(|| Separation {
            hops: self.hops / measured,
            euclidean_m: self.metres / measured,
            share: measured / self.runs as f64,
            correlation: self.nodes.pearson(),
        })
    }
}

/// The most used path of a run, and the most used of those that took turns with it. A path that
/// merely replaced it, or was replaced by it, is not in use together with it.
fn used_together(run: &[usize]) -> Option<[usize; 2]> {
    let uses = |path: &usize| run.iter().filter(|used| *used == path).count();
    let first = |path: usize| run.iter().position(|&used| used == path);
    let last = |path: usize| run.iter().rposition(|&used| used == path);
    let main = run.iter().copied().max_by_key(uses)?;
    let takes_turns = |&path: &usize| first(path) < last(main) && first(main) < last(path);
    let others = run.iter().copied().filter(|&path| path != main).filter(takes_turns);
    Some([main, others.max_by_key(uses)?])
}

/// Equation 3 in hops, with the paper's bound α of 3, and in metres.
fn distance(
    net: &Topology,
    path: &[usize],
    other: &[usize],
    nodes: &mut Correlation,
) -> (f64, f64) {
    let places: Vec<Site> = other.iter().map(|&node| net.site(node)).collect();
    let beside = |here: Site| places.iter().any(|&there| net.joins(here, there));
    let (mut hops, mut metres) = (0, 0.0);
    for &node in path.iter().filter(|node| !other.contains(node)) {
        let here = net.site(node);
        let node_m = places
            .iter()
            .map(|&there| (there.position - here.position).length())
            .fold(f64::MAX, f64::min);
        let node_hops = if beside(here) {
            1
        } else {
            let mut bridged = false;
            net.neighbourhood(net.rank(node), |index, bits| {
                bridged = bridged || ranks(index, bits).any(|it| beside(net.site_of_rank(it)));
            });
            if bridged { 2 } else { 3 }
        };
        (hops, metres) = (hops + node_hops, metres + node_m);
        nodes.add(node_hops.into(), node_m);
    }
    (f64::from(hops) / path.len() as f64, metres / path.len() as f64)
}

#[cfg(test)]
mod tests {
    use manet_scenario::Scenario;

    use super::*;

    #[test]
    fn a_change_of_route_is_not_two_paths_in_use() {
        assert_eq!(used_together(&[0, 0, 0, 0, 0, 1, 1, 1]), None);
        assert_eq!(used_together(&[0, 1, 0, 1, 0, 2, 2, 0]).map(|pair| pair[0]), Some(0));
        assert_eq!(used_together(&[2, 2, 0, 1, 0, 0, 0, 0]), Some([0, 1]));
    }

    #[test]
    fn distances_are_those_worked_out_by_hand() {
        // Nodes 2, 3 and 4 are one path's; 5 and 6 the other's. Node 7 joins 3 to 6.
        let text =
            "mobility.positions_m = [[-200, 0], [2000, 0], [0, 100], [600, 200], [1200, 600],
                                            [0, -100], [600, -200], [600, 0]]";
        let mut net = Topology::new(&Scenario::parse("", text).unwrap().plan(1).unwrap());
        let paths = [vec![0, 2, 3, 4, 1], vec![0, 5, 6, 1]];
        let mut separations = Separations::default();
        for path in [0, 1].repeat(RUN / 2).into_iter().chain([0; RUN]) {
            separations.add(path, &paths, &mut net, Time::ZERO);
        }
        let Separation { hops, euclidean_m, share, .. } = separations.finish().unwrap();
        assert_eq!(hops, ((1.0 + 2.0 + 3.0) / 3.0 + (1.0 + 2.0) / 2.0) / 2.0);
        assert!((euclidean_m - (1600.0 / 3.0 + 600.0 / 2.0) / 2.0).abs() < 1e-9);
        assert_eq!(share, 0.5);
    }
}
