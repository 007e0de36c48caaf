//! When a flow sends, and how much: what `[traffic]`, `[[flows]]` and traffic files share.

use manet_core::{Duration, Random, Time};

use super::Flow;
use crate::error::Result;
use crate::limits::MAX_BYTES;
use crate::section::{Field, Section};

/// The keys of a pattern.
pub(super) const KEYS: [&str; 4] = ["start_s", "stop_s", "interval_s", "bytes"];

#[derive(Clone, Copy)]
pub(super) struct Pattern {
    pub(super) start: Time,
    pub(super) stop: Time,
    /// The least and the greatest.
    pub(super) interval: [Duration; 2],
    pub(super) bytes: usize,
}

/// As much of a pattern as the user gave.
#[derive(Clone, Copy)]
pub(super) struct Given {
    pub(super) start: Option<Time>,
    pub(super) stop: Option<Time>,
    pub(super) interval: Option<[Duration; 2]>,
    pub(super) bytes: Option<usize>,
}

impl Given {
    pub(super) fn read(table: &Section<'_>) -> Result<Self> {
        let given = Self {
            start: table.optional("start_s", Field::time)?,
            stop: table.optional("stop_s", Field::time)?,
            interval: table.optional("interval_s", |field| field.bounds(Field::period))?,
            bytes: table.optional("bytes", |field| field.count(1..=MAX_BYTES))?,
        };
        if given.leaves_no_time() {
            return Err(table.error("stop_s", "must be later than start_s"));
        }
        Ok(given)
    }

    pub(super) fn leaves_no_time(&self) -> bool {
        self.start.zip(self.stop).is_some_and(|(start, stop)| stop <= start)
    }

    /// Which of the [`KEYS`] it has.
    pub(super) fn keys(&self) -> [bool; 4] {
        [self.start.is_some(), self.stop.is_some(), self.interval.is_some(), self.bytes.is_some()]
    }
}

impl Pattern {
    /// The time that the network has to settle before traffic starts. It has half as long to drain.
    pub(super) fn margin(end: Time) -> Duration {
        (end - Time::ZERO).scaled(0.05).min(Duration::from_secs(10))
    }

    pub(super) fn usual(end: Time) -> Self {
        let margin = Self::margin(end);
        Self {
            start: Time::ZERO + margin,
            stop: Time::ZERO + (end - (Time::ZERO + margin.scaled(0.5))),
            interval: [Duration::from_millis(250); 2],
            bytes: 512,
        }
    }

    /// This pattern, with whatever is given in its place.
    pub(super) fn with(&self, given: &Given) -> Self {
        // A default gives way to the other end, where that is given and would leave no time.
        let early = given.stop.is_some_and(|stop| stop <= self.start);
        let start = given.start.unwrap_or(if early { Time::ZERO } else { self.start });
        Self {
            start,
            stop: given.stop.unwrap_or(if start >= self.stop { Time::NEVER } else { self.stop }),
            interval: given.interval.unwrap_or(self.interval),
            bytes: given.bytes.unwrap_or(self.bytes),
        }
    }

    /// The plan's flow number `index`, which draws its interval from a stream of its own.
    pub(super) fn flow(&self, from: usize, to: usize, seed: u64, index: usize) -> Flow {
        let Self { start, stop, interval: [least, greatest], bytes } = *self;
        let interval = least + Random::new(seed, "interval", index).jitter(greatest - least);
        Flow { from, to, start, stop, interval, bytes }
    }
}
