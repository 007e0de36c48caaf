//! Log-normal shadowing: a gain for each pair of nodes, the same both ways, that changes as they move.
//!
//! A pair has an independent normal value at each multiple of the shadowing distance that its two nodes
//! have travelled together. Between two of them it has a blend, scaled to keep the deviation. So
//! nothing is stored, and both hosts and the recorder see the same shadows.

use std::f64::consts::LOG2_10;

use manet_core::Random;

use super::Radio;
use super::draws::{Quantiles, spread};
use crate::math::{exp2, split};

/// Large odd numbers, by which a pair's lower node and the distance that it has gone enter a key.
const LOW_STRIDE: u32 = 0xc2b2_ae35;
const STRIDE: u32 = 0x85eb_ca6b;

/// The shadows of one run.
#[derive(Clone, Debug)]
pub struct Shadows {
    key: u32,
    normal: Quantiles,
    /// The deviation, in powers of two.
    deviation: f32,
    steps_per_m: f64,
}

impl Shadows {
    /// `None` if there is no shadowing.
    pub fn new(radio: &Radio, seed: u64) -> Option<Self> {
        (radio.shadowing_db > 0.0).then(|| Self {
            key: Random::new(seed, "shadowing", 0).below(1 << u32::BITS) as u32,
            normal: Quantiles::normal(),
            deviation: (radio.shadowing_db / 10.0 * LOG2_10) as f32,
            steps_per_m: 1.0 / radio.shadowing_distance_m,
        })
    }

    /// The gain in power between `node` and each of `others`, as a power of two. `travelled_m` is the
    /// sum for the two.
    #[inline(always)]
    pub fn levels<const N: usize>(
        &self,
        node: u32,
        others: [u32; N],
        travelled_m: [f64; N],
    ) -> [f32; N] {
        let (mut steps, mut values) = ([0; N], [0.0; N]);
        for lane in 0..N {
            (steps[lane], values[lane]) = split(travelled_m[lane] * self.steps_per_m);
        }
        let (mut last, mut next) = ([0; N], [0; N]);
        for lane in 0..N {
            let (low, high) = (node.min(others[lane]), node.max(others[lane]));
            let pair = (self.key ^ low).wrapping_mul(LOW_STRIDE) ^ spread(high);
            last[lane] = pair.wrapping_add(steps[lane].wrapping_mul(STRIDE));
            next[lane] = last[lane].wrapping_add(STRIDE);
        }
        let (last, next) = (self.normal.draw(last), self.normal.draw(next));
        for (lane, value) in values.iter_mut().enumerate() {
            let (old, new) = (1.0 - *value, *value);
            let blend = (old * last[lane] + new * next[lane]) / (old * old + new * new).sqrt();
            *value = self.deviation * blend;
        }
        values
    }

    /// The gain that this share of the shadows stay below.
    pub(super) fn quantile(&self, share: f64) -> f64 {
        exp2(f64::from(self.deviation) * self.normal.at(share))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Fades, Fading, Scenario};

    /// The mean of the products of two values, over 40,000 places.
    fn covariance(pair: impl Fn(u32, u32) -> [f64; 2]) -> f64 {
        let places = (0..200).flat_map(|a| (0..200).map(move |b| (a, b)));
        places.map(|(a, b)| pair(a, b).iter().product::<f64>()).sum::<f64>() / 40_000.0
    }

    #[test]
    fn neighbouring_pairs_steps_frames_and_listeners_are_uncorrelated() {
        let plan = Scenario::parse("", "radio.shadowing_db = 4").unwrap().plan(1).unwrap();
        for seed in 1..=5 {
            let shadows = Shadows::new(&plan.radio, seed).unwrap();
            let normal = |a: u32, b: u32, travelled_m: f64| {
                f64::from(shadows.levels(a, [1000 + b], [travelled_m])[0] / shadows.deviation)
            };
            let fades = Fades::new(Fading::Nakagami(1.0), seed).unwrap();
            let fade = |frame: u32, node: u32| fades.gains(frame.into(), [node])[0] - 1.0;
            for (measured, expected) in [
                (covariance(|a, b| [normal(a, b, 20.0); 2]), 1.0),
                (covariance(|a, b| [normal(a, b, 0.0), normal(a, b, 25.0)]), 0.5_f64.sqrt()),
                (covariance(|a, b| [normal(a, b, 0.0), normal(a, b, 50.0)]), 0.0),
                (covariance(|a, b| [normal(a, b, 0.0), normal(a + 1, b, 0.0)]), 0.0),
                (covariance(|a, b| [normal(a, b, 0.0), normal(a, b + 1, 0.0)]), 0.0),
                (covariance(|a, b| [normal(a, b + 1, 0.0), normal(a + 1, b, 0.0)]), 0.0),
                (covariance(|a, b| [fade(a, b), fade(a + 1, b)]), 0.0),
                (covariance(|a, b| [fade(a, b), fade(a, b + 1)]), 0.0),
            ] {
                assert!((measured - expected).abs() < 0.025, "{measured} is not {expected}");
            }
        }
    }
}
