//! The physical layer of a block of nodes: the sum of the signals at each, and the one that it decodes.

use fearless_simd::{f64x8, mask32x8, mask64x8, prelude::*, u32x8};
use manet_core::Time;
use manet_scenario::Radio;

use super::timing::DETECTION;
use crate::lanes::{LANES, Lanes, Mask, lanes_of};

#[derive(Clone, Copy, Debug)]
pub(super) struct Thresholds {
    receive_w: f64,
    sense_w: f64,
    /// Half the weakest signal. A sum below it is only the error of rounding.
    nothing_w: f64,
    capture: f64,
}

impl Thresholds {
    pub(super) fn of(radio: &Radio) -> Self {
        let loss = radio.path_loss();
        Self {
            receive_w: loss.power_at(radio.range_m),
            sense_w: loss.power_at(radio.sense_range_m),
            nothing_w: loss.power_at(radio.interference_range_m) / 2.0,
            capture: 10f64.powf(radio.capture_db / 10.0),
        }
    }

    /// Where a signal stands far enough above the noise and the rest of the total.
    #[inline(always)]
    fn clear<S: Simd>(&self, signal_w: f64x8<S>, total_w: f64x8<S>) -> mask64x8<S> {
        signal_w.simd_ge((total_w - signal_w + Radio::NOISE_W) * self.capture)
    }
}

#[derive(Clone, Debug, Default)]
#[repr(C)]
pub(super) struct Bank {
    total_w: Lanes,
    /// The power of the frame that each is locked on. It stays until the next signal starts.
    pub(super) wanted_w: Lanes,
    /// The transmission that each last locked on.
    locked_on: [u32; LANES],
    /// No frame that any is locked on began later than this.
    last_lock: Time,
    /// How many frames have the block in their footprint.
    pub(super) signals: u32,
    /// The signals together make the medium busy.
    loud: Mask,
    locked: Mask,
    /// Locked, and nothing has spoilt the frame yet.
    intact: Mask,
    /// Transmitting or off: it still sums signals, but decodes none.
    deaf: Mask,
    /// Its station follows carrier sense.
    pub(super) attentive: Mask,
}

/// What the start or the end of a signal did to a bank.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(4))]
pub(super) struct Effect {
    /// At the start, those that locked on it. At the end, those that decoded it.
    pub(super) takers: Mask,
    /// At the end, those that were still locked on it but did not.
    pub(super) losers: Mask,
    /// The attentive ones for which the medium turned busy, or idle.
    pub(super) concerned: Mask,
}

impl Bank {
    /// What carrier sense says.
    #[inline(always)]
    pub(super) fn busy(&self) -> Mask {
        self.deaf | self.locked | self.loud
    }

    /// A signal starts, which can be decoded only if it is `near`. Once committed to a frame, a
    /// receiver stays with it. `lets_go` is asked about each lane that may not be, with
    /// its transmission, if that is spoilt.
    #[inline(always)]
    pub(super) fn signal_starts<S: Simd>(
        &mut self,
        power_w: f64x8<S>,
        near: bool,
        now: Time,
        limits: &Thresholds,
        mut lets_go: impl FnMut(usize, u32) -> bool,
    ) -> Effect {
        let (simd, was_busy) = (power_w.simd, self.busy());
        let (total_w, wanted_w) = (self.total_w.load(simd) + power_w, self.wanted_w.load(simd));
        self.set_total(total_w, limits);
        self.signals += 1;
        let spoilt = self.intact & !bits(limits.clear(wanted_w, total_w));
        self.intact &= !spoilt;
        if now - self.last_lock <= DETECTION {
            for lane in lanes_of(spoilt) {
                self.locked &= !(Mask::from(lets_go(lane, self.locked_on[lane])) << lane);
            }
        }
        let mut takers = 0;
        if near {
            let decodable = power_w.simd_ge(limits.receive_w) & limits.clear(power_w, total_w);
            let taken = mask64x8::from_bitmask(simd, self.locked.into());
            self.wanted_w.store(taken.select(wanted_w, power_w));
            takers = bits(decodable) & !(self.locked | self.deaf);
            self.locked |= takers;
            self.intact |= takers;
            self.last_lock = now;
        }
        Effect { takers, losers: 0, concerned: self.attentive & self.busy() & !was_busy }
    }

    /// What [`signal_starts`](Self::signal_starts) would return for a signal that is the only one, and
    /// [`signal_ends`](Self::signal_ends) after it. Only its power is noted.
    #[inline(always)]
    pub(super) fn foresee<S: Simd>(&mut self, power_w: f64x8<S>, limits: &Thresholds) -> Effect {
        self.wanted_w.store(power_w);
        // The radiated power puts any signal within range clear of the noise.
        let takers = bits(power_w.simd_ge(limits.receive_w)) & !self.deaf;
        let concerned = bits(power_w.simd_ge(limits.sense_w)) & !self.deaf & self.attentive;
        Effect { takers, losers: 0, concerned }
    }

    /// A signal ends. If it was near, `takers` are those that locked on it at its start.
    #[inline(always)]
    pub(super) fn signal_ends<S: Simd>(
        &mut self,
        power_w: f64x8<S>,
        takers: Option<Mask>,
        limits: &Thresholds,
    ) -> Effect {
        let (simd, was_busy) = (power_w.simd, self.busy());
        self.signals -= 1;
        // Starting afresh keeps the errors of rounding from adding up.
        let least_w = [limits.nothing_w, f64::INFINITY][usize::from(self.signals == 0)];
        let rest_w = self.total_w.load(simd) - power_w;
        self.set_total(rest_w.simd_ge(least_w).select(rest_w, f64x8::splat(simd, 0.0)), limits);
        let Some(takers) = takers else { return self.unlock(0, was_busy) };
        // One that has let go of the signal can have locked since only on a stronger one.
        let same = bits(self.wanted_w.load(simd).simd_eq(power_w));
        self.unlock(takers & self.locked & same, was_busy)
    }

    /// Notes which transmission `takers` have just locked on.
    #[inline(always)]
    pub(super) fn note_lock<S: Simd>(&mut self, simd: S, takers: Mask, transmission: u32) {
        let (old, new) =
            (u32x8::load_array_ref(simd, &self.locked_on), u32x8::splat(simd, transmission));
        mask32x8::from_bitmask(simd, takers.into())
            .select(new, old)
            .store_array(&mut self.locked_on);
    }

    /// The transmission that a node is decoding.
    pub(super) fn locked_on(&self, lane: usize) -> Option<u32> {
        (self.locked >> lane & 1 == 1).then_some(self.locked_on[lane])
    }

    #[inline]
    pub(super) fn set_deaf(&mut self, bit: Mask, deaf: bool) {
        self.deaf = self.deaf & !bit | if deaf { bit } else { 0 };
        self.locked &= !bit;
        self.intact &= !bit;
    }

    /// With no signal left, any sum is only the error of rounding.
    pub(super) fn clear_if_silent(&mut self) {
        if self.signals == 0 {
            (self.total_w, self.loud) = (Lanes::default(), 0);
        }
    }

    /// Moves a node here from a lane of another bank, with all but the count of its signals.
    pub(super) fn take(&mut self, lane: usize, from: &Self, old: usize) {
        self.total_w.0[lane] = from.total_w.0[old];
        self.wanted_w.0[lane] = from.wanted_w.0[old];
        self.locked_on[lane] = from.locked_on[old];
        self.last_lock = self.last_lock.max(from.last_lock);
        let moved = |mask: Mask| (mask >> old & 1) << lane;
        self.loud |= moved(from.loud);
        self.locked |= moved(from.locked);
        self.intact |= moved(from.intact);
        self.deaf |= moved(from.deaf);
        self.attentive |= moved(from.attentive);
    }

    #[inline(always)]
    fn set_total<S: Simd>(&mut self, total_w: f64x8<S>, limits: &Thresholds) {
        self.total_w.store(total_w);
        self.loud = bits(total_w.simd_ge(limits.sense_w));
    }

    #[inline(always)]
    fn unlock(&mut self, lanes: Mask, was_busy: Mask) -> Effect {
        let (takers, losers) = (lanes & self.intact, lanes & !self.intact);
        self.locked &= !lanes;
        self.intact &= !lanes;
        Effect { takers, losers, concerned: self.attentive & was_busy & !self.busy() }
    }
}

#[inline(always)]
fn bits<S: Simd>(mask: mask64x8<S>) -> Mask {
    mask.to_bitmask() as Mask
}

#[cfg(test)]
mod tests {
    use fearless_simd::{Level, dispatch};

    use super::*;
    use crate::dcf::nav::tests::at;

    const LIMITS: Thresholds =
        Thresholds { receive_w: 1e-3, sense_w: 1e-4, nothing_w: 1e-6, capture: 10.0 };

    /// The signal reaches only lane 0.
    fn lanes(milliwatts: f64) -> Lanes {
        Lanes(std::array::from_fn(|lane| if lane == 0 { milliwatts / 1e3 } else { 0.0 }))
    }

    fn start(bank: &mut Bank, micros: u64, milliwatts: f64) -> Mask {
        dispatch!(Level::new(), simd => {
            bank.signal_starts(lanes(milliwatts).load(simd), true, at(micros), &LIMITS, |_, _| true).takers
        })
    }

    fn end(bank: &mut Bank, milliwatts: f64, takers: Mask) -> Mask {
        dispatch!(Level::new(), simd => {
            bank.signal_ends(lanes(milliwatts).load(simd), Some(takers), &LIMITS).takers
        })
    }

    /// Starts signals, as (microsecond, milliwatts), and returns the one that is decoded.
    fn decoded(signals: &[(u64, f64)]) -> Option<usize> {
        let mut bank = Bank::default();
        let takers: Vec<_> =
            signals.iter().map(|&(at, power)| start(&mut bank, at, power)).collect();
        (0..signals.len()).find(|&index| end(&mut bank, signals[index].1, takers[index]) == 1)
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
    fn the_end_of_an_equal_signal_does_not_free_the_receiver() {
        let mut bank = Bank::default();
        let takers = [0, 100].map(|micros| start(&mut bank, micros, 2.0));
        end(&mut bank, 2.0, takers[1]);
        assert_eq!(bank.locked, 1);
    }

    #[test]
    fn weak_signals_together_make_the_medium_busy() {
        let mut bank = Bank::default();
        start(&mut bank, 0, 0.06);
        assert_eq!(bank.busy(), 0);
        start(&mut bank, 0, 0.06);
        assert_eq!(bank.busy(), 1);
    }

    #[test]
    fn no_error_of_rounding_outlasts_the_signals() {
        for strong in [1e3, 1e17] {
            let mut bank = Bank::default();
            let signals = [strong, 1.3, 0.7];
            signals.iter().for_each(|&power| _ = start(&mut bank, 0, power));
            signals.iter().rev().for_each(|&power| _ = end(&mut bank, power, 0));
            assert_eq!(bank.total_w.0, Lanes::default().0);
        }
    }
}
