//! One node's physical layer: the sum of the signals that reach it, and the one that it decodes.

use manet_core::Time;
use manet_scenario::Radio;

use super::timing::DETECTION;

#[derive(Clone, Copy, Debug)]
pub(super) struct Thresholds {
    receive_w: f64,
    sense_w: f64,
    capture: f64,
}

impl Thresholds {
    pub(super) fn of(radio: &Radio) -> Self {
        let loss = radio.path_loss();
        Self {
            receive_w: loss.power_at(radio.range_m),
            sense_w: loss.power_at(radio.sense_range_m),
            capture: 10f64.powf(radio.capture_db / 10.0),
        }
    }
}

/// The frame that a receiver is decoding.
#[derive(Clone, Copy, Debug)]
pub(super) struct Lock {
    pub(super) sender: usize,
    pub(super) intact: bool,
    power_w: f64,
    start: Time,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Receiver {
    total_w: f64,
    signals: u32,
    pub(super) lock: Option<Lock>,
    /// Transmitting or off: it still sums signals, but decodes none.
    deaf: bool,
}

impl Receiver {
    #[inline]
    pub(super) fn signal_starts(
        &mut self,
        sender: usize,
        power_w: f64,
        now: Time,
        limits: &Thresholds,
    ) {
        self.total_w += power_w;
        self.signals += 1;
        let clear =
            |wanted_w: f64| wanted_w >= limits.capture * (self.total_w - wanted_w + Radio::NOISE_W);
        match &mut self.lock {
            // Committed to a frame, it stays with it: a later one can only spoil it.
            Some(lock) if now - lock.start > DETECTION => lock.intact &= clear(lock.power_w),
            Some(lock) if clear(lock.power_w) => {}
            lock => {
                let decodable = power_w >= limits.receive_w && !self.deaf && clear(power_w);
                *lock = decodable.then_some(Lock { sender, intact: true, power_w, start: now });
            }
        }
    }

    /// Returns the lock if it was on this signal.
    #[inline]
    pub(super) fn signal_ends(&mut self, sender: usize, power_w: f64) -> Option<Lock> {
        self.signals -= 1;
        // Starting afresh keeps rounding errors from adding up.
        self.total_w = if self.signals == 0 { 0.0 } else { self.total_w - power_w };
        self.lock.take_if(|lock| lock.sender == sender)
    }

    pub(super) fn set_deaf(&mut self, deaf: bool) {
        self.deaf = deaf;
        self.lock = None;
    }

    #[inline]
    pub(super) fn is_busy(&self, limits: &Thresholds) -> bool {
        self.deaf || self.lock.is_some() || self.total_w >= limits.sense_w
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const LIMITS: Thresholds = Thresholds { receive_w: 1e-3, sense_w: 1e-4, capture: 10.0 };

    /// Starts signals, as (microsecond, milliwatts), and returns the one that is decoded.
    fn decoded(signals: &[(u64, f64)]) -> Option<usize> {
        let mut receiver = Receiver::default();
        for (sender, &(micros, milliwatts)) in signals.iter().enumerate() {
            receiver.signal_starts(
                sender,
                milliwatts / 1e3,
                Time::from_nanos(micros * 1000),
                &LIMITS,
            );
        }
        receiver.lock.filter(|lock| lock.intact).map(|lock| lock.sender)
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
        receiver.signal_starts(0, 6e-5, Time::ZERO, &LIMITS);
        assert!(!receiver.is_busy(&LIMITS));
        receiver.signal_starts(1, 6e-5, Time::ZERO, &LIMITS);
        assert!(receiver.is_busy(&LIMITS));
    }
}
