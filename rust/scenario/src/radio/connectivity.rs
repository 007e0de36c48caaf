//! Which nodes have a link: each receives the other at its full power, through their shadow, with no fade.

use manet_core::{Time, Vector3};

use super::{PathLoss, Radio, Shadows};
use crate::{KdTree, Leg, Track};

/// The squared distances up to the reach are cut into so many slices.
const SLICES: usize = 256;
/// Far more than the error of rounding in the exponent of a shadow.
const SLACK: f64 = 1e-6;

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
    /// At the start of each slice, the shadow that a link needs, as a power of two. It settles most
    /// pairs with no logarithm. It is empty with no shadowing, or if transmitters differ.
    needed: Vec<f64>,
}

impl Connectivity {
    /// That of the run with this seed.
    pub fn new(radio: &Radio, seed: u64) -> Self {
        let (loss, shadows) = (radio.path_loss(), Shadows::new(radio, seed));
        let strongest = shadows.as_ref().map_or(1.0, |shadows| shadows.quantile(1.0));
        let reach_m = loss.stretched_m(radio.farthest_m(radio.range_m), strongest);
        let reach_m = reach_m.min(radio.farthest_m(radio.interference_range_m));
        let needed_at = |slice: usize| {
            let mean_w = loss.power_w(slice as f64 / SLICES as f64 * reach_m * reach_m);
            libm::log2(loss.power_at(radio.range_m) / mean_w)
        };
        let is_tabled = shadows.is_some() && radio.ranges_m.is_empty();
        let needed = (0..SLICES + 2).filter(|_| is_tabled).map(needed_at).collect();
        Self { radio: radio.clone(), loss, shadows, reach_m, needed }
    }

    /// No link is longer.
    pub fn reach_m(&self) -> f64 {
        self.reach_m
    }

    /// Where `node` is at `time`, on `leg`.
    #[inline]
    pub fn site(&self, node: usize, leg: &Leg, time: Time) -> Site {
        let travelled_m = if self.shadows.is_some() { leg.travelled_m(time) } else { 0.0 };
        Site { node, position: leg.motion(time).position, travelled_m }
    }

    /// The gain in power that shadowing gives between two nodes.
    pub fn shadow(&self, a: Site, b: Site) -> f64 {
        self.shadows.as_ref().map_or(1.0, |shadows| {
            shadows.gains(a.node as u32, [b.node as u32], [a.travelled_m + b.travelled_m])[0]
        })
    }

    /// Whether two nodes have a link.
    #[inline]
    pub fn joins(&self, a: Site, b: Site) -> bool {
        let distance_m2 = (a.position - b.position).length_squared();
        distance_m2 <= self.reach_m * self.reach_m
            && (self.shadows.is_none() && self.radio.ranges_m.is_empty()
                || self.is_strong_enough(a, b, distance_m2))
    }

    fn is_strong_enough(&self, a: Site, b: Site, distance_m2: f64) -> bool {
        let slice = (distance_m2 * (SLICES as f64 / (self.reach_m * self.reach_m))) as usize;
        if let (Some(shadows), Some(&[near, far])) =
            (&self.shadows, self.needed.get(slice..slice + 2))
        {
            let [exponent] =
                shadows.exponents(a.node as u32, [b.node as u32], [a.travelled_m + b.travelled_m]);
            if exponent < near - SLACK || exponent > far + SLACK {
                return exponent > far;
            }
        }
        let range_m = self.radio.range_of(a.node).min(self.radio.range_of(b.node));
        self.loss.power_w(distance_m2) * self.shadow(a, b) >= self.loss.power_at(range_m)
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
    fn the_table_of_needed_shadows_changes_no_link() {
        for propagation in ["two-ray-ground", "log-distance"] {
            let text = format!(
                "nodes.count = 300\nradio = {{ shadowing_db = 6, propagation = '{propagation}' }}"
            );
            let plan = Scenario::parse("", &text).unwrap().plan(1).unwrap();
            let tabled = Connectivity::new(&plan.radio, 1);
            let plain = Connectivity { needed: Vec::new(), ..tabled.clone() };
            let [fast, slow] = [tabled, plain].map(|it| it.pairs_at_start(&plan.tracks, 1 << 20));
            assert!(fast == slow && fast.unwrap().len() > 1000);
        }
    }
}
