//! How the mean power falls with distance.

use std::f64::consts::PI;

use super::Radio;
use crate::math::{exp2, greater, lesser, log2, rough_exp2, rough_log2};

const LIGHT_MPS: f64 = 299_792_458.0;
/// The far-field formulas diverge at zero, so nothing is nearer than this.
const NEAREST_M2: f64 = 0.25;

/// How the mean power falls with distance.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Propagation {
    /// With the square of the distance (Friis).
    FreeSpace,
    /// As in free space up to a crossover, which is 86 m at 914 MHz, and with the fourth power beyond.
    TwoRayGround,
    /// As in free space up to 1 m, and with [`Radio::path_loss_exponent`] beyond.
    LogDistance,
}

/// The mean received power as a function of distance.
#[derive(Clone, Copy, Debug)]
pub struct PathLoss {
    /// The power at 1 m.
    reference_w: f64,
    law: Law,
}

#[derive(Clone, Copy, Debug)]
enum Law {
    /// Free space has no crossover.
    TwoRay {
        crossover_m2: f64,
    },
    LogDistance {
        exponent: f64,
    },
}

impl PathLoss {
    pub(super) fn new(radio: &Radio, tx_power_w: f64) -> Self {
        let radian_m = LIGHT_MPS / radio.frequency_hz / (4.0 * PI);
        let crossover_m = Radio::ANTENNA_HEIGHT_M * Radio::ANTENNA_HEIGHT_M / radian_m;
        let law = match radio.propagation {
            Propagation::FreeSpace => Law::TwoRay { crossover_m2: f64::INFINITY },
            Propagation::TwoRayGround => Law::TwoRay { crossover_m2: crossover_m * crossover_m },
            Propagation::LogDistance => Law::LogDistance { exponent: radio.path_loss_exponent },
        };
        Self { reference_w: tx_power_w * radian_m * radian_m, law }
    }

    /// Whether its law is the one that takes a logarithm.
    #[inline(always)]
    pub fn is_log_distance(&self) -> bool {
        matches!(self.law, Law::LogDistance { .. })
    }

    /// The power at each distance, whose square is given.
    #[inline(always)]
    pub fn powers_w<const N: usize>(&self, mut values: [f64; N]) -> [f64; N] {
        match self.law {
            Law::TwoRay { crossover_m2 } => {
                for value in &mut values {
                    let inverse = 1.0 / greater(*value, NEAREST_M2);
                    *value = self.reference_w * inverse * lesser(crossover_m2 * inverse, 1.0);
                }
            }
            Law::LogDistance { exponent } => {
                for value in &mut values {
                    *value = self.reference_w * exp2(-0.5 * exponent * log2(greater(*value, 1.0)));
                }
            }
        }
        values
    }

    /// The same as powers of two over the power at 1 m in free space, to within a thousandth of a
    /// decibel. A shadow can be added to them, so that one exponential serves both.
    #[inline(always)]
    pub fn levels<const N: usize>(&self, distances_m2: [f64; N]) -> [f32; N] {
        let mut levels = [0.0; N];
        for (level, distance_m2) in levels.iter_mut().zip(distances_m2) {
            *level = rough_log2(distance_m2 as f32);
        }
        let (nearest, slope, crossover) = match self.law {
            Law::TwoRay { crossover_m2 } => {
                (rough_log2(NEAREST_M2 as f32), 1.0, rough_log2(crossover_m2 as f32))
            }
            Law::LogDistance { exponent } => (0.0, 0.5 * exponent as f32, f32::INFINITY),
        };
        for level in &mut levels {
            let spread = greater(*level, nearest);
            *level = lesser(crossover - spread, 0.0) - slope * spread;
        }
        levels
    }

    /// The power at each of those levels.
    #[inline(always)]
    pub fn powers_at_levels<const N: usize>(&self, levels: [f32; N]) -> [f64; N] {
        let mut powers_w = [0.0; N];
        for (power_w, level) in powers_w.iter_mut().zip(levels) {
            *power_w = self.reference_w * rough_exp2(level);
        }
        powers_w
    }

    /// The power at a distance whose square is `distance_m2`.
    #[inline]
    pub fn power_w(&self, distance_m2: f64) -> f64 {
        self.powers_w([distance_m2])[0]
    }

    /// The power at `distance_m`.
    pub fn power_at(&self, distance_m: f64) -> f64 {
        self.power_w(distance_m * distance_m)
    }

    /// The distance at which the power is `power_w`.
    pub(super) fn distance_m(&self, power_w: f64) -> f64 {
        let loss = self.reference_w / power_w;
        match self.law {
            Law::TwoRay { crossover_m2 } => loss.min((loss * crossover_m2).sqrt()).sqrt(),
            Law::LogDistance { exponent } => libm::pow(loss, 1.0 / exponent),
        }
    }

    /// How far a signal that is `gain` times as strong gets, where the usual one gets `distance_m`.
    #[inline]
    pub fn scaled_m(&self, distance_m: f64, gain: f64) -> f64 {
        if gain == 1.0 { distance_m } else { self.distance_m(self.power_at(distance_m) / gain) }
    }

    /// The same, but no less than `distance_m`.
    pub(super) fn stretched_m(&self, distance_m: f64, gain: f64) -> f64 {
        self.scaled_m(distance_m, gain.max(1.0))
    }
}
