//! The requests that a node has accepted, whose further copies it ignores (RFC 3561, 6.5).

use manet_core::{Address, Duration, Time};

use crate::shared::DuplicateCache;

/// The originator and the id of a request.
pub(super) type RequestId = (Address, u32);

const CAPACITY: usize = 4096;
const LATEST: usize = 14;

/// Most copies are of the last few requests. Those fill two lines of the processor's cache.
#[derive(Debug, Default)]
#[repr(C, align(64))]
struct Latest {
    /// When the newest of them lapses, and when the oldest.
    newest_lapses: Time,
    hold_until: Time,
    /// The newest is first.
    digests: [u64; LATEST],
}

#[derive(Debug)]
#[repr(C)]
pub(super) struct SeenRequests {
    latest: Latest,
    all: DuplicateCache<RequestId>,
    /// When each of the latest lapses.
    lapses: [Time; LATEST],
    memory: Duration,
}

impl SeenRequests {
    pub(super) fn new(memory: Duration) -> Self {
        let (latest, lapses) = Default::default();
        Self { latest, lapses, memory, all: DuplicateCache::new(CAPACITY, memory) }
    }

    #[inline(always)]
    pub(super) fn contains(&self, request: RequestId, now: Time) -> bool {
        self.is_latest(request, now) || self.is_any(request, now)
    }

    #[inline(never)]
    fn is_any(&self, request: RequestId, now: Time) -> bool {
        self.all.contains(&request, now)
    }

    #[inline(always)]
    fn is_latest(&self, request: RequestId, now: Time) -> bool {
        let is_it = |&other: &u64| other == digest(request);
        if now < self.latest.hold_until {
            // Which of them it is cannot be predicted, so all are looked at.
            return self.latest.digests.iter().fold(false, |found, other| found | is_it(other));
        }
        is_it(&self.latest.digests[0]) && now < self.latest.newest_lapses
    }

    pub(super) fn insert(&mut self, request: RequestId, now: Time) {
        self.all.insert(request, (), now);
        let Self { latest, lapses, memory, .. } = self;
        latest.digests.copy_within(..LATEST - 1, 1);
        lapses.copy_within(..LATEST - 1, 1);
        (latest.digests[0], lapses[0]) = (digest(request), now + *memory);
        (latest.newest_lapses, latest.hold_until) = (lapses[0], lapses[LATEST - 1]);
    }
}

/// No two requests share one.
fn digest((originator, id): RequestId) -> u64 {
    u64::from(originator.to_bits()) << 32 | u64::from(id)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::test_support::{at, node};

    #[test]
    fn a_request_is_remembered_for_its_whole_time_at_any_rate() {
        for per_second in [1, 4, 40] {
            let mut taken = SeenRequests::new(Duration::from_secs(5));
            for newest in 0..300 {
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
