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
