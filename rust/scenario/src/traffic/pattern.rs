//! When a flow sends, and how much: the keys that `[traffic]` and `[[flows]]` share.

use manet_core::{Duration, Random, Time};

use super::Flow;
use crate::error::Result;
use crate::section::{Field, Section};

/// With the longest routing header, this still fits one 802.11 frame.
const MAX_BYTES: usize = 1500;

#[derive(Clone, Copy)]
pub(super) struct Pattern {
    pub(super) start: Time,
    pub(super) stop: Time,
    /// The least and the greatest.
    pub(super) interval: [Duration; 2],
    pub(super) bytes: usize,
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

    /// This pattern, with whatever timing and size `table` gives.
    pub(super) fn with(&self, table: &Section<'_>) -> Result<Self> {
        let start = table.optional("start_s", Field::time)?;
        let stop = table.optional("stop_s", Field::time)?;
        if start.zip(stop).is_some_and(|(start, stop)| stop <= start) {
            return Err(table.error("stop_s", "must be later than start_s"));
        }
        // A default gives way to the other end, where that is given and would leave no time.
        let early = stop.is_some_and(|stop| stop <= self.start);
        let start = start.unwrap_or(if early { Time::ZERO } else { self.start });
        Ok(Self {
            start,
            stop: stop.unwrap_or(if start >= self.stop { Time::NEVER } else { self.stop }),
            interval: table.or("interval_s", self.interval, |field| field.bounds(Field::period))?,
            bytes: table.or("bytes", self.bytes, |field| field.count(1..=MAX_BYTES))?,
        })
    }

    /// The plan's flow number `index`, which draws its interval from a stream of its own.
    pub(super) fn flow(&self, from: usize, to: usize, seed: u64, index: usize) -> Flow {
        let Self { start, stop, interval: [least, greatest], bytes } = *self;
        let interval = least + Random::new(seed, "interval", index).jitter(greatest - least);
        Flow { from, to, start, stop, interval, bytes }
    }
}
