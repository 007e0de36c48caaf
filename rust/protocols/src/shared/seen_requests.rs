//! The requests that a node has accepted, whose further copies it ignores.

use std::hash::Hash;

use manet_core::{Duration, Time};

use super::DuplicateCache;

/// Most copies are of the last few requests. So many of those are kept out of the map, which in a large network
/// has left the processor's cache. A request enters it only if it outlives its place among them.
#[derive(Debug)]
#[repr(C, align(64))]
pub(crate) struct SeenRequests<K, const LATEST: usize> {
    /// When the newest of the latest lapses, and when the oldest.
    newest_lapses: Time,
    hold_until: Time,
    /// The newest is first.
    latest: [K; LATEST],
    older: DuplicateCache<K>,
    /// When each of the latest lapses.
    lapses: [Time; LATEST],
    memory: Duration,
}

impl<K: Copy + Default + Ord + Hash, const LATEST: usize> SeenRequests<K, LATEST> {
    pub(crate) fn new(capacity: usize, memory: Duration) -> Self {
        Self {
            newest_lapses: Time::ZERO,
            hold_until: Time::ZERO,
            latest: [K::default(); LATEST],
            older: DuplicateCache::new(capacity, memory),
            lapses: [Time::ZERO; LATEST],
            memory,
        }
    }

    #[inline(always)]
    pub(crate) fn contains(&self, request: K, now: Time) -> bool {
        self.is_latest(request, now) || self.is_any(request, now)
    }

    #[inline(never)]
    fn is_any(&self, request: K, now: Time) -> bool {
        let mut latest =
            self.latest.iter().zip(self.lapses).take_while(|&(_, lapses)| now < lapses);
        latest.any(|(&other, _)| other == request) || self.older.contains(&request, now)
    }

    #[inline(always)]
    fn is_latest(&self, request: K, now: Time) -> bool {
        if now < self.hold_until {
            // Which of them it is cannot be predicted, so all are looked at.
            return self.latest.iter().fold(false, |found, &other| found | (other == request));
        }
        self.latest[0] == request && now < self.newest_lapses
    }

    pub(crate) fn insert(&mut self, request: K, now: Time) {
        if now < self.hold_until {
            self.older.insert_until(self.latest[LATEST - 1], (), self.hold_until, now);
        }
        self.latest.copy_within(..LATEST - 1, 1);
        self.lapses.copy_within(..LATEST - 1, 1);
        (self.latest[0], self.lapses[0]) = (request, now + self.memory);
        (self.newest_lapses, self.hold_until) = (self.lapses[0], self.lapses[LATEST - 1]);
    }

    /// Notes `request` unless it is there already. Returns whether it was new.
    #[inline(always)]
    pub(crate) fn insert_if_new(&mut self, request: K, now: Time) -> bool {
        let is_new = !self.contains(request, now);
        if is_new {
            self.insert(request, now);
        }
        is_new
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::test_support::{at, node};

    #[test]
    fn a_request_is_remembered_for_its_whole_time_at_any_rate() {
        for per_second in [1u32, 4, 40] {
            let mut taken = SeenRequests::<(_, u32), 14>::new(4096, Duration::from_secs(5));
            for newest in 0..300u32 {
                let now = at(0.0) + Duration::from_millis(u64::from(newest * 1000 / per_second));
                taken.insert((node(1), newest), now);
                let held = (0..300).filter(|&id| taken.contains((node(1), id), now));
                assert!(held.eq((newest + 1).saturating_sub(5 * per_second)..=newest));
                let latest = (0..300).filter(|&id| taken.is_latest((node(1), id), now));
                assert!(latest.clone().all(|id| taken.is_any((node(1), id), now)));
                assert_eq!(latest.max(), Some(newest));
                assert!(!taken.contains((node(2), newest), now));
            }
        }
    }
}
