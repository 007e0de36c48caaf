//! How a link layer tells, from signal strengths alone, which frames came by luck.
//!
//! Under fading, a frame now and then crosses a link that most frames do not. The strength of that one
//! frame does not show it, but the neighbour's mean does: it lies within a usual fade of the weakest
//! signal that the radio has decoded. Where signals hold steady, every link that works at all works well.

use std::f64::consts::LOG10_2;

use crate::{Duration, Time};

/// Two frames from one neighbour that are closer than this differ by fading, hardly by movement.
const PAIR_WINDOW: Duration = Duration::from_secs(1);
/// A neighbour that has been silent for longer may be anywhere by now.
const MEMORY: Duration = Duration::from_secs(10);
/// A mean difference within a pair that movement does not reach, and all but the mildest fading does.
const LEAST_FADING_DB: f64 = 1.5;
/// The margin that a sound link has, in mean differences. That is about 1.4 standard deviations.
const MARGIN: f64 = 1.25;

/// A power to within 0.03 dB, which is finer than a radio measures it. It is taken of every frame at
/// every listener, and a true logarithm would be a good part of a run.
#[inline]
fn decibels(power_w: f64) -> f64 {
    const ONE: u64 = 1f64.to_bits();
    // A number's bits are its logarithm to base 2, but for a bow between the powers of two.
    let straight = power_w.to_bits().wrapping_sub(ONE).cast_signed() as f64 / (1u64 << 52) as f64;
    let rest = f64::from_bits(power_w.to_bits() << 12 >> 12 | ONE) - 1.0;
    10.0 * LOG10_2 * (straight + 0.3466 * rest * (1.0 - rest))
}

/// The mean of the values so far, and then of about the last `SPAN`.
#[derive(Clone, Copy, Debug, Default)]
struct Mean<const SPAN: u32> {
    value: f64,
    count: u32,
}

impl<const SPAN: u32> Mean<SPAN> {
    fn add(&mut self, sample: f64) {
        self.count = SPAN.min(self.count + 1);
        self.value += (sample - self.value) / f64::from(self.count);
    }
}

/// What one radio has measured of one neighbour. The host keeps it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Signals {
    heard: Time,
    last_db: f64,
    mean_db: Mean<16>,
}

/// What one radio has measured of all its neighbours together.
#[derive(Clone, Debug, Default)]
pub struct LinkQuality {
    weakest_db: Option<f64>,
    difference_db: Mean<64>,
}

impl LinkQuality {
    /// Takes in a frame from `neighbour`. Returns whether its link is [marginal](crate::Reception::marginal).
    #[inline]
    pub fn hear(&mut self, now: Time, neighbour: &mut Signals, signal_w: f64) -> bool {
        let signal_db = decibels(signal_w);
        let weakest_db = self.weakest_db.map_or(signal_db, |weakest| weakest.min(signal_db));
        self.weakest_db = Some(weakest_db);

        if now - neighbour.heard > MEMORY {
            *neighbour = Signals::default();
        }
        if neighbour.mean_db.count > 0 && now - neighbour.heard < PAIR_WINDOW {
            self.difference_db.add((signal_db - neighbour.last_db).abs());
        }
        neighbour.mean_db.add(signal_db);
        (neighbour.heard, neighbour.last_db) = (now, signal_db);

        let fading_db = self.difference_db.value;
        fading_db > LEAST_FADING_DB && neighbour.mean_db.value - weakest_db < MARGIN * fading_db
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Random;

    /// The share of each neighbour's decoded frames that are called marginal. A frame is decoded if
    /// its power is 1 or more.
    fn marginal_shares(powers: [f64; 2], mut fade: impl FnMut(f64) -> f64) -> [f64; 2] {
        let (mut quality, mut counts) = (LinkQuality::default(), [[0.0; 2]; 2]);
        let mut signals = [Signals::default(); 2];
        for frame in 0..2000 {
            let (seconds, node) = (frame as f64 * 0.05, frame % 2);
            let power = powers[node] * fade(seconds);
            if power >= 1.0 {
                let now = Time::from_secs_f64(seconds);
                counts[node][usize::from(quality.hear(now, &mut signals[node], power))] += 1.0;
            }
        }
        counts.map(|[sound, marginal]| marginal / (sound + marginal))
    }

    #[test]
    fn the_decibels_agree_with_libm() {
        for exact_db in (-30_000..1000).map(|step| f64::from(step) * 0.0137) {
            assert!((decibels(libm::pow(10.0, exact_db / 10.0)) - exact_db).abs() < 0.03);
        }
    }

    #[test]
    fn under_rayleigh_fading_a_link_at_the_threshold_is_marginal_and_one_10_db_above_is_not() {
        let mut random = Random::new(1, "fading", 0);
        let [near, far] = marginal_shares([10.0, 1.0], |_| -(1.0 - random.unit()).ln());
        assert!(near < 0.05 && far > 0.95, "{near} and {far}");
    }

    #[test]
    fn with_no_fading_not_even_a_neighbour_that_is_leaving_is_marginal() {
        let two_ray_at_20_mps = |seconds: f64| (250.0 / (50.0 + 20.0 * seconds)).powi(4);
        assert_eq!(marginal_shares([10.0, 1.0], two_ray_at_20_mps), [0.0; 2]);
    }
}
