//! Which nodes have a link: each receives the other at its full power, through their shadow, with no fade.

use manet_core::{Time, Vector3};

use super::{PathLoss, Radio, Shadows};
use crate::{KdTree, Leg, Track};

/// A node at one instant.
#[derive(Clone, Copy, Debug)]
pub struct Site {
    /// Its index.
    pub node: usize,
    /// Where it is.
    pub position: Vector3,
    travelled_m: f64,
}

/// Tells which nodes have a link.
#[derive(Clone, Debug)]
pub struct Connectivity {
    radio: Radio,
    loss: PathLoss,
    shadows: Option<Shadows>,
    reach_m: f64,
    /// The [level](PathLoss::levels) at the usual range.
    needed: f32,
}

impl Connectivity {
    /// That of the run with this seed.
    pub fn new(radio: &Radio, seed: u64) -> Self {
        let (loss, shadows) = (radio.path_loss(), Shadows::new(radio, seed));
        let strongest = shadows.as_ref().map_or(1.0, |shadows| shadows.quantile(1.0));
        let reach_m = loss.stretched_m(radio.farthest_m(radio.range_m), strongest);
        let reach_m = reach_m.min(radio.farthest_m(radio.interference_range_m));
        let [needed] = loss.levels([radio.range_m * radio.range_m]);
        Self { radio: radio.clone(), loss, shadows, reach_m, needed }
    }

    /// No link is longer.
    pub fn reach_m(&self) -> f64 {
        self.reach_m
    }

    /// Whether every two nodes within the reach have a link.
    #[doc(hidden)]
    #[inline]
    pub fn is_disc(&self) -> bool {
        self.shadows.is_none() && self.radio.ranges_m.is_empty()
    }

    /// Where `node` is at `time`, on `leg`.
    #[inline]
    pub fn site(&self, node: usize, leg: &Leg, time: Time) -> Site {
        let travelled_m = if self.shadows.is_some() { leg.travelled_m(time) } else { 0.0 };
        Site { node, position: leg.motion(time).position, travelled_m }
    }

    /// The gain in power that shadowing gives between two nodes.
    pub fn shadow(&self, a: Site, b: Site) -> f64 {
        libm::exp2(self.shadow_level(a, b).into())
    }

    fn shadow_level(&self, a: Site, b: Site) -> f32 {
        self.shadows.as_ref().map_or(0.0, |shadows| {
            shadows.levels(a.node as u32, [b.node as u32], [a.travelled_m + b.travelled_m])[0]
        })
    }

    /// Whether two nodes have a link.
    #[inline]
    pub fn joins(&self, a: Site, b: Site) -> bool {
        let distance_m2 = (a.position - b.position).length_squared();
        distance_m2 <= self.reach_m * self.reach_m
            && (self.is_disc() || self.is_strong_enough(a, b, distance_m2))
    }

    fn is_strong_enough(&self, a: Site, b: Site, distance_m2: f64) -> bool {
        let needed = if self.radio.ranges_m.is_empty() {
            self.needed
        } else {
            let range_m = self.radio.range_of(a.node).min(self.radio.range_of(b.node));
            if self.shadows.is_none() {
                return self.loss.power_w(distance_m2) >= self.loss.power_at(range_m);
            }
            self.loss.levels([range_m * range_m])[0]
        };
        self.loss.levels([distance_m2])[0] + self.shadow_level(a, b) >= needed
    }

    /// The pairs that have a link at time zero, in order, unless they are more than `most`.
    pub fn pairs_at_start(&self, tracks: &[Track], most: usize) -> Option<Vec<[usize; 2]>> {
        let site = |node: usize| self.site(node, &tracks[node].legs()[0], Time::ZERO);
        let tree = KdTree::new((0..tracks.len()).map(|node| site(node).position));
        let mut pairs = Vec::new();
        for here in (0..tracks.len()).map(site) {
            tree.near(here.position, self.reach_m, |other| {
                if other < here.node && self.joins(here, site(other)) {
                    pairs.push([other, here.node]);
                }
            });
            if pairs.len() > most {
                return None;
            }
        }
        pairs.sort_unstable();
        Some(pairs)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Scenario;

    #[test]
    fn a_link_is_a_power_at_the_threshold_both_ways() {
        let uneven = "radios = [{ nodes = [0, 5], range_m = 600 }, { nodes = [1], range_m = 90 }]";
        for (propagation, radios) in [("two-ray-ground", ""), ("log-distance", uneven)] {
            let text = format!(
                "nodes.count = 200\nradio = {{ shadowing_db = 6, propagation = '{propagation}' }}\n{radios}"
            );
            let plan = Scenario::parse("", &text).unwrap().plan(1).unwrap();
            let (radio, links) = (&plan.radio, Connectivity::new(&plan.radio, 1));
            let site = |node: usize| links.site(node, &plan.tracks[node].legs()[0], Time::ZERO);
            let hears = |from: usize, to: usize| {
                let distance_m = (site(from).position - site(to).position).length();
                let mean_w = radio.gain_of(from) * radio.path_loss().power_at(distance_m);
                mean_w * links.shadow(site(from), site(to)) >= radio.sensitivity_w()
            };
            let pairs = (0..200).flat_map(|a| (a + 1..200).map(move |b| [a, b]));
            let expected: Vec<_> = pairs.filter(|&[a, b]| hears(a, b) && hears(b, a)).collect();
            assert!(expected.len() > 1000);
            assert!(links.pairs_at_start(&plan.tracks, 1 << 20) == Some(expected));
        }
    }
}
