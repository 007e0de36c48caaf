//! One node's physical layer: the sum of the signals that reach it, and the one that it decodes.

use manet_core::Time;
use manet_scenario::Radio;

use super::nav::Nav;
use super::timing::DETECTION;
use crate::meter::{Meter, State};

#[derive(Clone, Copy, Debug)]
pub(super) struct Thresholds {
    receive_w: f64,
    sense_w: f64,
    capture: f64,
    /// The squares of the greatest distances at which a signal meets the first two.
    pub(super) receive_m2: f64,
    pub(super) sense_m2: f64,
}

impl Thresholds {
    pub(super) fn of(radio: &Radio) -> Self {
        let loss = radio.path_loss();
        // Rounding can give the same power a hair farther on.
        let farthest_m2 = |range_m: f64| {
            let next = |m2: &f64| {
                Some(m2.next_up()).filter(|&m2| loss.power_w(m2) >= loss.power_at(range_m))
            };
            std::iter::successors(Some(range_m * range_m), next).fold(0.0, f64::max)
        };
        let reach_m2 = radio.interference_range_m * radio.interference_range_m;
        Self {
            receive_m2: farthest_m2(radio.range_m),
            sense_m2: farthest_m2(radio.sense_range_m).min(reach_m2),
            receive_w: loss.power_at(radio.range_m),
            sense_w: loss.power_at(radio.sense_range_m),
            capture: 10f64.powf(radio.capture_db / 10.0),
        }
    }
}

const NO_LOCK: u32 = u32::MAX;

#[derive(Clone, Debug)]
#[repr(align(64))]
pub(super) struct Receiver {
    total_w: f64,
    signals: u32,
    /// The sender of the frame that it is decoding.
    lock: u32,
    locked_at: Time,
    /// The power of that frame. It is infinite, so that nothing can spoil it, if there is no such
    /// frame or it is spoilt already.
    wanted_w: f64,
    pub(super) nav: Nav,
    /// Whether its station follows carrier sense.
    pub(super) attentive: bool,
    /// Whether the air has it on its list of those that may.
    pub(super) listed: bool,
    /// Transmitting or off: it still sums signals, but decodes none.
    pub(super) deaf: bool,
}

impl Default for Receiver {
    fn default() -> Self {
        Self {
            total_w: 0.0,
            signals: 0,
            lock: NO_LOCK,
            locked_at: Time::ZERO,
            wanted_w: f64::INFINITY,
            nav: Nav::default(),
            attentive: false,
            listed: false,
            deaf: false,
        }
    }
}

impl Receiver {
    #[inline(always)]
    pub(super) fn signal_starts(
        &mut self,
        sender: usize,
        power_w: f64,
        now: Time,
        limits: &Thresholds,
        meter: &mut Meter,
    ) {
        if self.lock == NO_LOCK {
            self.add(power_w);
        } else {
            self.interference_starts(power_w, now, limits, meter);
            if self.lock != NO_LOCK {
                return;
            }
        }
        if power_w >= limits.receive_w && !self.deaf && self.is_clear(power_w, limits) {
            (self.lock, self.locked_at, self.wanted_w) = (sender as u32, now, power_w);
            self.nav.frame_begins(now);
            meter.change(State::Idle, State::Receiving, now);
        }
    }

    /// A signal starts that the receiver does not try to decode.
    #[inline(always)]
    pub(super) fn interference_starts(
        &mut self,
        power_w: f64,
        now: Time,
        limits: &Thresholds,
        meter: &mut Meter,
    ) {
        self.add(power_w);
        if !self.is_clear(self.wanted_w, limits) {
            self.wanted_w = f64::INFINITY;
            // Once committed to a frame, it stays with it: a later one can only spoil it.
            if now - self.locked_at <= DETECTION {
                self.lock = NO_LOCK;
                meter.change(State::Receiving, State::Idle, now);
            }
        }
    }

    /// Returns whether the frame was decoded, which one that is not `whole` cannot be.
    #[inline(always)]
    pub(super) fn signal_ends(
        &mut self,
        sender: usize,
        power_w: f64,
        whole: bool,
        now: Time,
        meter: &mut Meter,
    ) -> bool {
        self.interference_ends(power_w);
        if self.lock != sender as u32 {
            return false;
        }
        let intact = whole && self.wanted_w < f64::INFINITY;
        (self.lock, self.wanted_w) = (NO_LOCK, f64::INFINITY);
        self.nav.frame_ends(intact, now);
        meter.change(State::Receiving, State::Idle, now);
        intact
    }

    #[inline(always)]
    pub(super) fn interference_ends(&mut self, power_w: f64) {
        self.signals -= 1;
        // Starting afresh keeps rounding errors from adding up. A product does it with no branch.
        self.total_w = (self.total_w - power_w) * [0.0, 1.0][usize::from(self.signals != 0)];
    }

    pub(super) fn set_deaf(&mut self, deaf: bool) {
        (self.deaf, self.lock, self.wanted_w) = (deaf, NO_LOCK, f64::INFINITY);
    }

    /// The sender of the frame that it is decoding.
    pub(super) fn locked_on(&self) -> Option<usize> {
        (self.lock != NO_LOCK).then_some(self.lock as usize)
    }

    /// Whether the signals together are too weak to make the medium busy.
    #[inline]
    pub(super) fn is_quiet(&self, limits: &Thresholds) -> bool {
        self.total_w < limits.sense_w
    }

    #[inline]
    pub(super) fn is_busy(&self, limits: &Thresholds) -> bool {
        self.deaf | (self.lock != NO_LOCK) | !self.is_quiet(limits)
    }

    #[inline]
    fn add(&mut self, power_w: f64) {
        self.total_w += power_w;
        self.signals += 1;
    }

    /// Whether one of the signals stands far enough above the rest and the noise.
    #[inline]
    fn is_clear(&self, wanted_w: f64, limits: &Thresholds) -> bool {
        wanted_w >= limits.capture * (self.total_w - wanted_w + Radio::NOISE_W)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const LIMITS: Thresholds = Thresholds {
        receive_w: 1e-3,
        sense_w: 1e-4,
        capture: 10.0,
        receive_m2: 0.0,
        sense_m2: 0.0,
    };

    /// Starts signals, as (microsecond, milliwatts), and returns the one that is decoded.
    fn decoded(signals: &[(u64, f64)]) -> Option<usize> {
        let mut receiver = Receiver::default();
        for (sender, &(micros, milliwatts)) in signals.iter().enumerate() {
            let (power_w, now) = (milliwatts / 1e3, Time::from_nanos(micros * 1000));
            receiver.signal_starts(sender, power_w, now, &LIMITS, &mut Meter::default());
        }
        receiver.locked_on().filter(|&sender| {
            receiver.signal_ends(sender, 0.0, true, Time::NEVER, &mut Meter::default())
        })
    }

    #[test]
    fn a_strong_frame_survives_a_weak_one() {
        assert_eq!(decoded(&[(0, 20.0), (100, 1.5)]), Some(0));
        assert_eq!(decoded(&[(0, 20.0), (100, 2.5)]), None);
    }

    #[test]
    fn interference_adds_up() {
        assert_eq!(decoded(&[(0, 20.0), (100, 0.8), (200, 0.8)]), Some(0));
        assert_eq!(decoded(&[(0, 20.0), (100, 0.8), (200, 0.8), (300, 0.8)]), None);
    }

    #[test]
    fn a_stronger_frame_captures_only_a_receiver_that_is_not_yet_committed() {
        assert_eq!(decoded(&[(0, 1.5), (0, 20.0)]), Some(1));
        assert_eq!(decoded(&[(0, 0.5), (100, 20.0)]), Some(1));
        assert_eq!(decoded(&[(0, 1.5), (100, 20.0)]), None);
    }

    #[test]
    fn weak_signals_together_make_the_medium_busy() {
        let mut receiver = Receiver::default();
        receiver.interference_starts(6e-5, Time::ZERO, &LIMITS, &mut Meter::default());
        assert!(!receiver.is_busy(&LIMITS));
        receiver.interference_starts(6e-5, Time::ZERO, &LIMITS, &mut Meter::default());
        assert!(receiver.is_busy(&LIMITS));
    }
}
