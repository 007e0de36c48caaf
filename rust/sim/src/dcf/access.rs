//! When one node may transmit. The backoff is computed from the times at which the medium turned
//! busy and idle, not ticked.

use manet_core::Time;

use super::nav::Nav;
use super::timing::{DETECTION, DIFS, SLOT};

#[derive(Clone, Debug, Default)]
pub(super) struct Access {
    pub(super) busy: bool,
    /// While the medium is idle, when the countdown starts or started.
    countdown_from: Time,
    slots: u64,
}

impl Access {
    /// When the backoff ends, if the medium stays idle.
    pub(super) fn due(&self) -> Time {
        self.countdown_from + SLOT * self.slots
    }

    #[inline]
    pub(super) fn turn_busy(&mut self, now: Time) {
        self.busy = true;
        if self.slots > 0 {
            let counted = (now + DETECTION - self.countdown_from).as_nanos() / SLOT.as_nanos();
            self.slots = self.slots.saturating_sub(counted);
        }
    }

    #[inline]
    pub(super) fn turn_idle(&mut self, nav: &Nav, now: Time) {
        self.busy = false;
        self.countdown_from = nav.countdown_from(now);
    }

    pub(super) fn start_backoff(&mut self, slots: u64, now: Time) {
        self.slots = slots;
        self.countdown_from = self.countdown_from.max(now + DIFS);
    }

    /// Whether any slots are left, as of the last time that the medium turned busy.
    pub(super) fn has_slots(&self) -> bool {
        self.slots > 0
    }

    /// Whether a backoff is still being counted down.
    pub(super) fn is_backing_off(&self, now: Time) -> bool {
        self.slots > 0 && (self.busy || self.due() > now)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dcf::nav::tests::at;

    #[test]
    fn a_busy_medium_freezes_the_countdown_at_a_whole_slot() {
        let mut access = Access::default();
        access.start_backoff(10, at(0));
        assert_eq!(access.due(), at(250));
        access.turn_busy(at(50 + 3 * 20 + 10));
        access.turn_idle(&Nav::default(), at(1000));
        assert_eq!(access.due(), at(1000 + 50 + 7 * 20));
    }
}
