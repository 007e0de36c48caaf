//! Portable random streams.

use rand::{Rng, RngCore, SeedableRng};
use rand_pcg::Pcg64Mcg;

use crate::Duration;

/// A random stream (PCG XSL 128/64 MCG) that gives the same numbers on every platform.
#[derive(Clone, Debug)]
pub struct Random {
    key: u64,
    generator: Pcg64Mcg,
}

impl Random {
    /// The stream for one `purpose` and `index` under a run's seed. Drawing from one stream never
    /// shifts another, so every protocol meets the same movement and traffic.
    pub fn new(seed: u64, purpose: &str, index: usize) -> Self {
        let words = purpose.bytes().map(u64::from).chain([index as u64]);
        let key = words.fold(seed, |key, word| Pcg64Mcg::seed_from_u64(key).next_u64() ^ word);
        Self::from_key(key)
    }

    pub(crate) fn from_key(key: u64) -> Self {
        Self { key, generator: Pcg64Mcg::seed_from_u64(key) }
    }

    /// What [`Random::from_key`] takes to start this stream again.
    pub(crate) fn key(&self) -> u64 {
        self.key
    }

    /// Uniform from 0 up to, but not including, 1.
    pub fn unit(&mut self) -> f64 {
        self.generator.random()
    }

    /// Uniform from `low` to `high`.
    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.unit()
    }

    /// A uniform integer below `bound`, or 0 if `bound` is 0.
    pub fn below(&mut self, bound: u64) -> u64 {
        self.generator.random_range(0..bound.max(1))
    }

    /// A uniform delay shorter than `most`.
    pub fn jitter(&mut self, most: Duration) -> Duration {
        Duration::from_nanos(self.below(most.as_nanos()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn seed_purpose_and_index_each_select_a_stream() {
        let first = |seed, purpose, index| Random::new(seed, purpose, index).unit();
        assert_eq!(first(1, "a", 2), first(1, "a", 2));
        for other in [first(2, "a", 1), first(1, "b", 2), first(1, "a", 3)] {
            assert_ne!(first(1, "a", 2), other);
        }
    }
}
