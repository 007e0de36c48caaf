//! The receivers of a group of nodes: the sum of the signals at each, and the one that it decodes.

use fearless_simd::{f64x8, mask32x8, mask64x8, prelude::*, u32x8};
use manet_scenario::{Errors, Radio};

use crate::cache::prefetch;
use crate::lanes::{BLOCKS, Bits, LANES, Lanes, Mask, Place};

#[derive(Clone, Copy, Debug)]
pub(super) struct Thresholds {
    pub(super) receive_w: f64,
    pub(super) sense_w: f64,
    /// A sum below it is only the error of rounding.
    residue_w: f64,
    noise_w: f64,
    pub(super) capture: f64,
    /// The nodes that lose a frame that loses its margin: all, or with errors from the SINR, none.
    needs_margin: Bits,
}

impl Thresholds {
    pub(super) fn of(radio: &Radio) -> Self {
        let loss = radio.path_loss();
        let deepest_fade = if radio.is_random() { 1e-4 } else { 1.0 };
        Self {
            receive_w: radio.sensitivity_w(),
            sense_w: loss.power_at(radio.sense_range_m),
            residue_w: deepest_fade * loss.power_at(radio.interference_range_m) / 2.0,
            noise_w: radio.noise_w(),
            capture: radio.capture_ratio(),
            needs_margin: if radio.errors == Errors::Snr { Bits::NONE } else { Bits::ALL },
        }
    }

    /// Where a signal stands far enough above the noise and the rest of the total.
    #[inline(always)]
    fn clear<S: Simd>(&self, signal_w: f64x8<S>, total_w: f64x8<S>) -> mask64x8<S> {
        signal_w.simd_ge((total_w - signal_w + self.noise_w) * self.capture)
    }
}

/// The start of a signal, or its end, takes three steps: [`prepare`](Self::prepare), one for each block that
/// it reaches, and one for the group.
#[derive(Clone, Debug, Default)]
#[repr(C)]
pub(super) struct Receivers {
    total_w: [Lanes; BLOCKS],
    /// The power of the frame that each last locked on.
    wanted_w: [Lanes; BLOCKS],
    /// The transmission of that frame.
    locked_on: [[u32; LANES]; BLOCKS],
    /// The signals together make the medium busy.
    loud: Bits,
    pub(super) locked: Bits,
    /// Locked, and nothing has spoilt the frame yet.
    pub(super) intact: Bits,
    /// Transmitting or off: it still sums signals, but decodes none.
    pub(super) deaf: Bits,
    /// After a signal's start, those that locked on it. After its end, those that decoded it.
    pub(super) received: Bits,
    /// After a signal's end, those that were still locked on it but did not decode it.
    pub(super) lost: Bits,
    /// How many frames have each block in their footprint.
    pub(super) signals: [u32; BLOCKS],
}

impl Receivers {
    /// What carrier sense says.
    #[inline(always)]
    pub(super) fn busy(&self) -> Bits {
        self.deaf | self.locked | self.loud
    }

    #[inline(always)]
    pub(super) fn prefetch_total(&self, block: usize) {
        prefetch(&self.total_w[block % BLOCKS]);
        prefetch(&self.wanted_w[block % BLOCKS]);
        prefetch(&self.signals[block % BLOCKS]);
    }

    #[inline(always)]
    pub(super) fn prefetch_lock(&self, block: usize) {
        prefetch(&self.locked_on[block % BLOCKS]);
    }

    #[inline(always)]
    pub(super) fn prepare(&mut self) {
        (self.received, self.lost) = (Bits::NONE, Bits::NONE);
    }

    /// A signal starts at a block, where it can be decoded only if it is `near`.
    #[inline(always)]
    pub(super) fn add<S: Simd>(
        &mut self,
        block: usize,
        power_w: f64x8<S>,
        near: bool,
        thresholds: &Thresholds,
    ) {
        let (simd, block) = (power_w.simd, block % BLOCKS);
        let total_w = self.total_w[block].load(simd) + power_w;
        self.set_total(block, total_w, thresholds);
        self.signals[block] += 1;
        *self.lost.block_mut(block) = !bits(thresholds.clear(self.wanted_w(simd, block), total_w));
        if near {
            *self.received.block_mut(block) =
                bits(power_w.simd_ge(thresholds.receive_w) & thresholds.clear(power_w, total_w));
        }
    }

    /// Returns those whose frames have lost their margin to the signal that was [added](Self::add).
    #[inline(always)]
    pub(super) fn spoil(&mut self, thresholds: &Thresholds) -> Bits {
        let spoilt = self.intact & std::mem::take(&mut self.lost);
        self.intact &= !(spoilt & thresholds.needs_margin);
        spoilt
    }

    /// Those that can decode that signal and are free lock on it. It must then be [noted](Self::note_lock).
    #[inline(always)]
    pub(super) fn lock(&mut self) {
        self.received &= !(self.locked | self.deaf);
        self.locked |= self.received;
        self.intact |= self.received;
    }

    /// Notes the frame that `lanes` have just locked on.
    #[inline(always)]
    pub(super) fn note_lock<S: Simd>(
        &mut self,
        block: usize,
        lanes: Mask,
        power_w: f64x8<S>,
        transmission: u32,
    ) {
        let (simd, block) = (power_w.simd, block % BLOCKS);
        let old = u32x8::load_array_ref(simd, &self.locked_on[block]);
        mask32x8::from_bitmask(simd, lanes.into())
            .select(u32x8::splat(simd, transmission), old)
            .store_array(&mut self.locked_on[block]);
        let lanes = mask64x8::from_bitmask(simd, lanes.into());
        self.wanted_w[block].store(lanes.select(power_w, self.wanted_w(simd, block)));
    }

    /// In place of [`add`](Self::add) and [`note_lock`](Self::note_lock), for a signal that is the only one.
    /// Returns those that will lock on it.
    #[inline(always)]
    pub(super) fn add_lone<S: Simd>(
        &mut self,
        block: usize,
        power_w: f64x8<S>,
        transmission: u32,
        thresholds: &Thresholds,
    ) -> Mask {
        let block = block % BLOCKS;
        self.set_total(block, power_w, thresholds);
        self.wanted_w[block].store(power_w);
        (self.signals[block], self.locked_on[block]) = (1, [transmission; LANES]);
        // The receive threshold is never within the margin of the noise.
        let received = bits(power_w.simd_ge(thresholds.receive_w)) & !self.deaf.block(block);
        *self.received.block_mut(block) = received;
        received
    }

    /// A signal ends at a block.
    #[inline(always)]
    pub(super) fn remove<S: Simd>(
        &mut self,
        block: usize,
        power_w: f64x8<S>,
        thresholds: &Thresholds,
    ) {
        let (simd, block) = (power_w.simd, block % BLOCKS);
        self.signals[block] -= 1;
        // Starting afresh keeps the errors of rounding from adding up.
        let least_w = [thresholds.residue_w, f64::INFINITY][usize::from(self.signals[block] == 0)];
        let rest_w = self.total_w[block].load(simd) - power_w;
        let rest_w = rest_w.simd_ge(least_w).select(rest_w, f64x8::splat(simd, 0.0));
        self.set_total(block, rest_w, thresholds);
    }

    /// Finds those of a block that last locked on a transmission, for [`unlock`](Self::unlock).
    #[inline(always)]
    pub(super) fn find_locks<S: Simd>(&mut self, simd: S, block: usize, transmission: u32) {
        let locked_on = u32x8::load_array_ref(simd, &self.locked_on[block % BLOCKS]);
        *self.received.block_mut(block) = locked_on.simd_eq(transmission).to_bitmask() as Mask;
    }

    #[inline(always)]
    pub(super) fn unlock(&mut self) {
        let ended = self.received & self.locked;
        (self.received, self.lost) = (ended & self.intact, ended & !self.intact);
        self.locked &= !ended;
        self.intact &= !ended;
    }

    /// All three steps for the end of a signal that was the only one throughout.
    #[inline(always)]
    pub(super) fn remove_lone(&mut self) {
        (self.total_w, self.signals, self.loud, self.intact, self.lost) = Default::default();
        self.received = std::mem::take(&mut self.locked);
    }

    #[inline(always)]
    pub(super) fn wanted_w<S: Simd>(&self, simd: S, block: usize) -> f64x8<S> {
        self.wanted_w[block % BLOCKS].load(simd)
    }

    /// That of the frame that a node last locked on.
    #[inline(always)]
    pub(super) fn power_w(&self, place: Place) -> f64 {
        self.wanted_w[place.block() % BLOCKS].0[place.lane()]
    }

    /// That of the frame that a node is decoding.
    #[inline]
    pub(super) fn sinr(&self, place: Place, thresholds: &Thresholds) -> f64 {
        let total_w = self.total_w[place.block() % BLOCKS].0[place.lane()];
        self.power_w(place) / ((total_w - self.power_w(place)).max(0.0) + thresholds.noise_w)
    }

    /// The transmission that a node is decoding.
    #[inline]
    pub(super) fn locked_on(&self, place: Place) -> Option<u32> {
        self.locked.has(place).then_some(self.locked_on[place.block() % BLOCKS][place.lane()])
    }

    #[inline]
    pub(super) fn let_go(&mut self, place: Place) {
        self.locked.set(place, false);
        self.intact.set(place, false);
    }

    /// With no signal left at a block, any sum is only the error of rounding.
    pub(super) fn clear_silent_blocks(&mut self) {
        for block in (0..BLOCKS).filter(|&block| self.signals[block] == 0) {
            (self.total_w[block], *self.loud.block_mut(block)) = Default::default();
        }
    }

    /// Moves a node here from its `old` place, with all but the count of its signals.
    pub(super) fn take(&mut self, new: Place, from: &Self, old: Place) {
        let [(block, lane), (old_block, old_lane)] =
            [new, old].map(|it| (it.block() % BLOCKS, it.lane()));
        self.total_w[block].0[lane] = from.total_w[old_block].0[old_lane];
        self.wanted_w[block].0[lane] = from.wanted_w[old_block].0[old_lane];
        self.locked_on[block][lane] = from.locked_on[old_block][old_lane];
        self.loud.set(new, from.loud.has(old));
        self.locked.set(new, from.locked.has(old));
        self.intact.set(new, from.intact.has(old));
        self.deaf.set(new, from.deaf.has(old));
    }

    #[inline(always)]
    fn set_total<S: Simd>(&mut self, block: usize, total_w: f64x8<S>, thresholds: &Thresholds) {
        self.total_w[block].store(total_w);
        *self.loud.block_mut(block) = bits(total_w.simd_ge(thresholds.sense_w));
    }
}

#[inline(always)]
pub(super) fn bits<S: Simd>(mask: mask64x8<S>) -> Mask {
    mask.to_bitmask() as Mask
}

#[cfg(test)]
mod tests {
    use fearless_simd::{Level, dispatch};

    use super::*;

    const THRESHOLDS: Thresholds = Thresholds {
        receive_w: 1e-3,
        sense_w: 1e-4,
        residue_w: 1e-6,
        noise_w: 1e-12,
        needs_margin: Bits::ALL,
        capture: 10.0,
    };

    /// The signal reaches only lane 0.
    fn lanes(milliwatts: f64) -> Lanes {
        Lanes(std::array::from_fn(|lane| if lane == 0 { milliwatts / 1e3 } else { 0.0 }))
    }

    /// Starts a signal. The receiver lets go of a spoilt frame if it is `undetected`.
    fn start(group: &mut Receivers, signal: usize, milliwatts: f64, undetected: bool) {
        dispatch!(Level::new(), simd => {
            let power_w = lanes(milliwatts).load(simd);
            group.prepare();
            group.add(0, power_w, true, &THRESHOLDS);
            group.spoil(&THRESHOLDS).places(0).filter(|_| undetected).for_each(|it| group.let_go(it));
            group.lock();
            group.note_lock(0, group.received.block(0), power_w, signal as u32);
        });
    }

    /// Returns whether the signal was decoded.
    fn end(group: &mut Receivers, signal: usize, milliwatts: f64) -> bool {
        dispatch!(Level::new(), simd => {
            group.prepare();
            group.remove(0, lanes(milliwatts).load(simd), &THRESHOLDS);
            group.find_locks(simd, 0, signal as u32);
            group.unlock();
        });
        group.received != Bits::NONE
    }

    /// Starts signals, as (microsecond, milliwatts), and returns the one that is decoded.
    fn decoded(signals: &[(u64, f64)]) -> Option<usize> {
        let mut group = Receivers::default();
        for (signal, &(at, power)) in signals.iter().enumerate() {
            start(&mut group, signal, power, at == 0);
        }
        (0..signals.len()).find(|&signal| end(&mut group, signal, signals[signal].1))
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
        let mut group = Receivers::default();
        (0..2).for_each(|signal| start(&mut group, signal, 2.0, false));
        end(&mut group, 1, 2.0);
        assert_eq!(group.locked_on(Place::default()), Some(0));
    }

    #[test]
    fn weak_signals_together_make_the_medium_busy() {
        let mut group = Receivers::default();
        start(&mut group, 0, 0.06, false);
        assert_eq!(group.busy(), Bits::NONE);
        start(&mut group, 1, 0.06, false);
        assert_eq!(group.busy().block(0), 1);
    }

    #[test]
    fn no_error_of_rounding_outlasts_the_signals() {
        for strong in [1e3, 1e17] {
            let mut group = Receivers::default();
            let signals = [strong, 1.3, 0.7].into_iter().enumerate();
            signals.clone().for_each(|(signal, power)| start(&mut group, signal, power, true));
            signals.rev().for_each(|(signal, power)| _ = end(&mut group, signal, power));
            assert_eq!(group.total_w[0].0, Lanes::default().0);
        }
    }
}
