//! Log-normal shadowing: a gain for each pair of nodes, the same both ways, that changes as they move.
//!
//! A pair has an independent normal value at each multiple of the shadowing distance that its two nodes
//! have travelled together. Between two of them it has a blend, scaled to keep the deviation. So
//! nothing is stored, and both hosts and the recorder see the same shadows.

use std::f64::consts::LOG2_10;

use manet_core::Random;

use super::Radio;
use super::draws::{Quantiles, mix};
use crate::math::{exp2, split};

/// The shadows of one run.
#[derive(Clone, Debug)]
pub struct Shadows {
    key: u64,
    normal: Quantiles,
    /// The deviation, in powers of two.
    deviation: f64,
    steps_per_m: f64,
}

impl Shadows {
    /// `None` if there is no shadowing.
    pub fn new(radio: &Radio, seed: u64) -> Option<Self> {
        (radio.shadowing_db > 0.0).then(|| Self {
            key: Random::new(seed, "shadowing", 0).below(u64::MAX),
            normal: Quantiles::normal(),
            deviation: radio.shadowing_db / 10.0 * LOG2_10,
            steps_per_m: 1.0 / radio.shadowing_distance_m,
        })
    }

    /// The gain in power between `node` and each of `others`. `travelled_m` is the sum for the two.
    #[inline(always)]
    pub fn gains<const N: usize>(
        &self,
        node: u32,
        others: [u32; N],
        travelled_m: [f64; N],
    ) -> [f64; N] {
        let mut gains = self.exponents(node, others, travelled_m);
        for gain in &mut gains {
            *gain = exp2(*gain);
        }
        gains
    }

    /// The same as powers of two.
    #[inline(always)]
    pub(super) fn exponents<const N: usize>(
        &self,
        node: u32,
        others: [u32; N],
        travelled_m: [f64; N],
    ) -> [f64; N] {
        let (mut steps, mut values) = ([0; N], [0.0; N]);
        for lane in 0..N {
            (steps[lane], values[lane]) = split(travelled_m[lane] * self.steps_per_m);
        }
        let (mut last, mut next) = ([0.0; N], [0.0; N]);
        for (lane, other) in others.into_iter().enumerate() {
            let pair = mix(self.key, u64::from(node.min(other)) << 32 | u64::from(node.max(other)));
            last[lane] = self.normal.draw(pair, steps[lane]);
            next[lane] = self.normal.draw(pair, steps[lane].wrapping_add(1));
        }
        for (lane, value) in values.iter_mut().enumerate() {
            let (old, new) = (1.0 - *value, *value);
            let blend = (old * last[lane] + new * next[lane]) / (old * old + new * new).sqrt();
            *value = self.deviation * blend;
        }
        values
    }

    /// The gain that this share of the shadows stay below.
    pub(super) fn quantile(&self, share: f64) -> f64 {
        exp2(self.deviation * self.normal.at(share))
    }
}
