//! Random numbers that are looked up by a key and not drawn in turn, so that they do not depend on the
//! order in which nodes are visited, or on which are.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};
use std::hint::black_box;
use std::sync::Arc;

const QUANTILE_BITS: u32 = 12;
const QUANTILES: usize = 1 << QUANTILE_BITS;

/// The finaliser of SplitMix64, by Steele, Lea and Flood.
#[inline(always)]
pub(super) fn mix(key: u64, word: u64) -> u64 {
    let z = key.wrapping_add(word.wrapping_mul(0x9e37_79b9_7f4a_7c15));
    let z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ (z >> 31)
}

/// Spreads whole numbers that lie close over all 32 bits.
#[inline(always)]
pub(super) fn spread(word: u32) -> u32 {
    word.wrapping_mul(0x9e37_79b9)
}

/// Wellons's `lowbias32` but for its last step, so the high bits are the best. Vectors have a quick
/// product of 32 bits, and none of 64.
#[inline(always)]
fn scramble(word: u32) -> u32 {
    let z = (word ^ (word >> 16)).wrapping_mul(0x7feb_352d);
    (z ^ (z >> 15)).wrapping_mul(0x846c_a68b)
}

/// Uniform from 0 up to 1, for one `frame` and one listening `node` under a run's `key`.
#[inline]
pub fn random_unit(key: u64, frame: u64, node: u64) -> f64 {
    (mix(mix(key, frame), node) >> 11) as f64 / (1u64 << 53) as f64
}

/// A distribution, as the medians of 4096 equally likely slices.
#[derive(Clone, Debug)]
pub(super) struct Quantiles(Arc<[f32; QUANTILES]>);

impl Quantiles {
    /// The standard normal distribution.
    pub(super) fn normal() -> Self {
        let at = |x: f64| (normal_tail(-x), libm::exp(-0.5 * x * x) / TAU.sqrt());
        Self::invert(at, |x| x)
    }

    /// The gamma distribution with a mean of 1.
    pub(super) fn gamma(shape: f64) -> Self {
        let log_gamma = libm::lgamma(shape);
        // As a function of the logarithm it has no pole. The series is that of the incomplete gamma function.
        let at = |log: f64| {
            let x = shape * libm::exp(log);
            let density = libm::exp(shape * libm::log(x) - x - log_gamma);
            let (mut sum, mut term, mut divisor) = (0.0, 1.0 / shape, shape);
            while term > 1e-12 * sum {
                divisor += 1.0;
                (sum, term) = (sum + term, term * x / divisor);
            }
            (density * sum, density)
        };
        Self::invert(at, libm::exp)
    }

    /// By Newton's method, outward from the median. `at` gives the cumulative probability and its slope.
    fn invert(at: impl Fn(f64) -> (f64, f64), value: impl Fn(f64) -> f64) -> Self {
        let mut table = [0.0; QUANTILES];
        let mut solve = |mut x: f64, slice: usize| {
            for _ in 0..50 {
                let (probability, slope) = at(x);
                let step = ((slice as f64 + 0.5) / QUANTILES as f64 - probability) / slope;
                x += step;
                if step.abs() < 1e-5 {
                    break;
                }
            }
            table[slice] = value(x) as f32;
            x
        };
        (QUANTILES / 2..QUANTILES).fold(0.0, &mut solve);
        (0..QUANTILES / 2).rev().fold(0.0, &mut solve);
        Self(Arc::new(table))
    }

    /// The value that each key stands for.
    #[inline(always)]
    pub(super) fn draw<const N: usize>(&self, mut keys: [u32; N]) -> [f32; N] {
        for key in &mut keys {
            *key = scramble(*key) >> (u32::BITS - QUANTILE_BITS);
        }
        // The compiler works out the slices in vectors only if it has to store them.
        let (slices, mut values) = (black_box(&keys), [0.0; N]);
        for (value, &slice) in values.iter_mut().zip(slices) {
            *value = self.0[slice as usize % QUANTILES];
        }
        values
    }

    /// The value that this share of the draws stay below.
    pub(super) fn at(&self, share: f64) -> f64 {
        self.0[((share * QUANTILES as f64) as usize).min(QUANTILES - 1)].into()
    }
}

/// The chance that a standard normal number is above `x`: Q(x).
pub(super) fn normal_tail(x: f64) -> f64 {
    0.5 * libm::erfc(x * FRAC_1_SQRT_2)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quantiles_are_those_of_printed_tables() {
        assert!((Quantiles::normal().at(0.975) - 1.960).abs() < 0.003);
        // A gamma variable of shape m and mean 1 is chi-squared with 2m degrees, over 2m.
        for (degrees, low, high) in
            [(1.0, 0.003_93, 3.841), (6.0, 1.635, 12.59), (200.0, 168.3, 234.0)]
        {
            let table = Quantiles::gamma(degrees / 2.0);
            assert!((table.at(0.05) * degrees / low - 1.0).abs() < 0.005, "{degrees}");
            assert!((table.at(0.95) * degrees / high - 1.0).abs() < 0.005, "{degrees}");
        }
    }
}
