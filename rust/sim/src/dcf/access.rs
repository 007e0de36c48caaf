//! When one node may transmit. The backoff is computed from the times at which the medium turned
//! busy and idle, not ticked.

use manet_core::Time;

use super::nav::Nav;
use super::timing::Timing;
use crate::phy::DETECTION;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Phase {
    /// Nothing to send.
    #[default]
    Idle,
    /// Found the medium idle, and will send after DIFS with no backoff if it stays so.
    Deferring,
    BackingOff,
    Transmitting,
    AwaitingCts,
    /// In the SIFS between a CTS and the data.
    Cleared,
    AwaitingAck,
}

/// Each frame changes that of many stations, so it is small and lies apart from the rest.
#[derive(Clone, Debug, Default)]
pub(super) struct Access {
    pub(super) phase: Phase,
    pub(super) busy: bool,
    /// While the medium is idle, when the countdown starts or started.
    countdown_from: Time,
    slots: u32,
}

impl Access {
    /// When the backoff ends, if the medium stays idle.
    pub(super) fn due(&self, timing: &Timing) -> Time {
        // It cannot overflow, and is asked for too often to check.
        Time::from_nanos(
            self.countdown_from.as_nanos() + timing.slot.as_nanos() * u64::from(self.slots),
        )
    }

    #[inline]
    pub(super) fn turn_busy(&mut self, now: Time, timing: &Timing) {
        self.busy = true;
        let elapsed = now + DETECTION - self.countdown_from;
        self.slots = self.slots.saturating_sub(timing.slots_in(elapsed));
    }

    #[inline]
    pub(super) fn turn_idle(&mut self, nav: Nav, now: Time, timing: &Timing) {
        self.busy = false;
        self.countdown_from = nav.countdown_from(now, timing);
    }

    pub(super) fn start_backoff(&mut self, slots: u64, now: Time, timing: &Timing) {
        self.slots = slots as u32;
        self.countdown_from = self.countdown_from.max(now + timing.difs);
    }

    /// Whether it must be told of each change in carrier sense. With nothing to send and no backoff
    /// to count down, it need only catch up before its next packet.
    #[inline]
    pub(super) fn needs_carrier_sense(&self) -> bool {
        (self.phase != Phase::Idle) | (self.slots > 0)
    }

    /// Whether it will transmit when the backoff ends.
    #[inline]
    pub(super) fn contends(&self) -> bool {
        matches!(self.phase, Phase::Deferring | Phase::BackingOff)
    }

    pub(super) fn awaits_answer(&self) -> bool {
        matches!(self.phase, Phase::AwaitingCts | Phase::AwaitingAck)
    }

    /// Whether a backoff is still being counted down.
    pub(super) fn is_backing_off(&self, now: Time, timing: &Timing) -> bool {
        self.slots > 0 && (self.busy || self.due(timing) > now)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dcf::nav::tests::{at, timing};

    #[test]
    fn a_busy_medium_freezes_the_countdown_at_a_whole_slot() {
        let (mut access, timing) = (Access::default(), &timing());
        access.start_backoff(10, at(0), timing);
        assert_eq!(access.due(timing), at(250));
        access.turn_busy(at(50 + 3 * 20 + 10), timing);
        access.turn_idle(Nav::default(), at(1000), timing);
        assert_eq!(access.due(timing), at(1000 + 50 + 7 * 20));
    }
}
