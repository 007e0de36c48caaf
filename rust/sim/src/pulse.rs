//! Counts by which another thread can tell a slow run from one that hangs.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use manet_core::Time;

/// How far a run has come. Only the run's own thread writes it.
#[derive(Debug, Default)]
pub struct Pulse {
    /// The events that have begun.
    pub events: AtomicU64,
    /// Those of them that woke a protocol for its timers.
    pub timers: AtomicU64,
    /// The simulated time of the latest.
    pub now_ns: AtomicU64,
}

impl Pulse {
    #[inline(always)]
    pub(crate) fn count_event(&self, now: Time) {
        increment(&self.events);
        self.now_ns.store(now.as_nanos(), Relaxed);
    }

    #[inline(always)]
    pub(crate) fn count_timer(&self) {
        increment(&self.timers);
    }
}

/// With one writer, a load and a store do, and cost far less than an atomic addition.
#[inline(always)]
fn increment(count: &AtomicU64) {
    count.store(count.load(Relaxed) + 1, Relaxed);
}
