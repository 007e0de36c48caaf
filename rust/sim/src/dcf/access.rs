//! When one node may transmit: interframe spaces, the NAV, and a backoff that is computed from the
//! times at which the medium turned busy and idle, not ticked.

use manet_core::{Duration, Time};

use super::timing::{DETECTION, DIFS, EIFS, SLOT};

#[derive(Clone, Debug, Default)]
pub(super) struct Access {
    pub(super) busy: bool,
    /// While the medium is idle, when the countdown starts or started.
    countdown_from: Time,
    slots: u64,
    nav: Time,
    /// The NAV of an RTS, which takes hold only if a frame begins before `nav` ends.
    rts_nav: Time,
    /// When the wait after a frame received in error is over.
    eifs_ends: Time,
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
    pub(super) fn turn_idle(&mut self, now: Time) {
        self.busy = false;
        self.countdown_from = (now.max(self.nav) + DIFS).max(self.eifs_ends);
    }

    pub(super) fn start_backoff(&mut self, slots: u64, now: Time) {
        self.slots = slots;
        self.countdown_from = self.countdown_from.max(now + DIFS);
    }

    /// Whether a backoff is still being counted down.
    pub(super) fn is_backing_off(&self, now: Time) -> bool {
        self.slots > 0 && (self.busy || self.due() > now)
    }

    /// Whether the NAV forbids transmitting.
    pub(super) fn is_reserved(&self, now: Time) -> bool {
        self.nav > now
    }

    pub(super) fn frame_begins(&mut self, now: Time) {
        if now <= self.nav {
            self.nav = self.nav.max(self.rts_nav);
        }
        self.rts_nav = Time::ZERO;
    }

    pub(super) fn frame_ends(&mut self, intact: bool, now: Time) {
        self.eifs_ends = if intact { Time::ZERO } else { now + EIFS };
    }

    pub(super) fn reserve(&mut self, now: Time, duration: Duration) {
        self.nav = self.nav.max(now + duration);
    }

    /// 802.11 lets a node forget an RTS that no frame follows within `patience`.
    pub(super) fn reserve_for_rts(&mut self, now: Time, duration: Duration, patience: Duration) {
        self.reserve(now, duration.min(patience));
        self.rts_nav = now + duration;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at(micros: u64) -> Time {
        Time::from_nanos(micros * 1000)
    }

    #[test]
    fn a_busy_medium_freezes_the_countdown_at_a_whole_slot() {
        let mut access = Access::default();
        access.start_backoff(10, at(0));
        assert_eq!(access.due(), at(250));
        access.turn_busy(at(50 + 3 * 20 + 10));
        access.turn_idle(at(1000));
        assert_eq!(access.due(), at(1000 + 50 + 7 * 20));
    }

    #[test]
    fn the_nav_and_a_damaged_frame_each_lengthen_the_wait() {
        let mut access = Access::default();
        access.reserve(at(100), Duration::from_micros(314));
        access.turn_idle(at(100));
        assert_eq!(access.due(), at(464));
        access.frame_ends(false, at(1000));
        access.turn_idle(at(1000));
        assert_eq!(access.due(), at(1364));
    }

    #[test]
    fn an_unanswered_rts_reserves_the_medium_only_briefly() {
        for (next_frame, reserved) in [(10, true), (600, false)] {
            let mut access = Access::default();
            access.reserve_for_rts(at(0), Duration::from_micros(3000), Duration::from_micros(556));
            access.frame_begins(at(next_frame));
            assert_eq!(access.is_reserved(at(2000)), reserved);
        }
    }
}
