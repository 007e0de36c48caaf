//! The receiver of ns-2.35's `Mac/802_11`.
//!
//! It ignores a signal below the sense threshold, and adds none up. It locks on the first signal that it
//! senses, even one too weak to decode or one that starts while it transmits. A later signal is
//! captured if the first is stronger by the margin. Otherwise both are lost, and it stays with the
//! one that ends last.

use fearless_simd::prelude::*;

use super::Phy;
use super::receivers::{Receivers, bits};
use crate::lanes::{BLOCKS, Mask, Place, lanes_of};
use crate::receive_time::ReceiveTimes;

impl Phy {
    /// In the changes, `lost` are the receivers that capture the signal.
    #[inline(always)]
    pub(super) fn ns2_add<S: Simd>(&mut self, simd: S, index: u32, times: &mut ReceiveTimes) {
        let (thresholds, span) = (self.thresholds, self.spans[index as usize]);
        for (block, power_w) in self.transmissions[index as usize].footprint.powers_w() {
            let (group, power_w) = (&mut self.groups[block / BLOCKS], power_w.load(simd));
            let (sensed, locked) =
                (bits(power_w.simd_ge(thresholds.sense_w)), group.locked.block(block));
            let is_weak = bits(group.wanted_w(simd, block).simd_ge(power_w * thresholds.capture));
            let (fresh, collided) = (sensed & !locked, sensed & locked & !is_weak);
            let mut locks = fresh;
            for lane in lanes_of(collided) {
                let first = group.locked_on(Place::new(block, lane));
                locks |= Mask::from(first.map(|it| self.spans[it as usize].end) < Some(span.end))
                    << lane;
            }
            group.note_lock(block, locks, power_w, index);
            let received = fresh & !group.deaf.block(block);
            *group.locked.block_mut(block) |= fresh;
            *group.intact.block_mut(block) &= !collided;
            *group.intact.block_mut(block) |=
                received & bits(power_w.simd_ge(thresholds.receive_w));
            *group.received.block_mut(block) = received;
            *group.lost.block_mut(block) = sensed & locked & is_weak;
            times.start(simd, block, received, span.start);
        }
    }
}

impl Receivers {
    /// A receiver keeps its lock while it transmits, and loses the frame. Returns whether it now
    /// listens to one.
    pub(super) fn ns2_lose_frame(&mut self, place: Place) -> bool {
        self.intact.set(place, false);
        (self.locked & !self.deaf).has(place)
    }
}
