//! What the frames that a node has heard tell it to wait for: the NAV, and EIFS after an error.

use manet_core::{Duration, Time};

use super::timing::{DIFS, EIFS};

#[derive(Clone, Debug, Default)]
pub(super) struct Nav {
    until: Time,
    /// The NAV of an RTS, which takes hold only if a frame begins by `until`.
    rts_until: Time,
    /// When the wait after a frame received in error is over.
    eifs_ends: Time,
}

impl Nav {
    /// Whether it forbids transmitting.
    pub(super) fn is_reserved(&self, now: Time) -> bool {
        self.until > now
    }

    /// When a backoff may count from, if the medium turns idle now.
    #[inline]
    pub(super) fn countdown_from(&self, now: Time) -> Time {
        (now.max(self.until) + DIFS).max(self.eifs_ends)
    }

    #[inline]
    pub(super) fn frame_begins(&mut self, now: Time) {
        if self.rts_until != Time::ZERO {
            let until = std::mem::take(&mut self.rts_until);
            if now <= self.until {
                self.reserve(until);
            }
        }
    }

    #[inline]
    pub(super) fn frame_ends(&mut self, intact: bool, now: Time) {
        self.eifs_ends = if intact { Time::ZERO } else { now + EIFS };
    }

    #[inline]
    pub(super) fn reserve(&mut self, until: Time) {
        self.until = self.until.max(until);
    }

    /// 802.11 lets a node forget an RTS that no frame follows within `patience`.
    pub(super) fn reserve_for_rts(&mut self, now: Time, duration: Duration, patience: Duration) {
        self.reserve(now + duration.min(patience));
        self.rts_until = now + duration;
    }
}

#[cfg(test)]
pub(super) mod tests {
    use super::*;

    pub(crate) fn at(micros: u64) -> Time {
        Time::from_nanos(micros * 1000)
    }

    #[test]
    fn the_nav_and_a_damaged_frame_each_lengthen_the_wait() {
        let mut nav = Nav::default();
        nav.reserve(at(414));
        assert_eq!(nav.countdown_from(at(100)), at(464));
        nav.frame_ends(false, at(1000));
        assert_eq!(nav.countdown_from(at(1000)), at(1364));
    }

    #[test]
    fn an_unanswered_rts_reserves_the_medium_only_briefly() {
        for (next_frame, reserved) in [(10, true), (600, false)] {
            let mut nav = Nav::default();
            nav.reserve_for_rts(at(0), Duration::from_micros(3000), Duration::from_micros(556));
            nav.frame_begins(at(next_frame));
            assert_eq!(nav.is_reserved(at(2000)), reserved);
        }
    }
}
