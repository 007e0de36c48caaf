//! One node's movement, as straight legs at constant speed.

use std::ops::Range;

use manet_core::{Duration, Time, Vector};

/// Straight movement, or rest, from one time until the next leg starts.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Leg {
    /// When it starts.
    pub start: Time,
    /// Where it starts.
    pub from: Vector,
    /// In metres a second.
    pub velocity: Vector,
}

impl Leg {
    /// The position at `time`, which must not be before the start.
    #[inline]
    pub fn position(&self, time: Time) -> Vector {
        self.from + self.velocity * (time - self.start).as_secs_f64()
    }
}

/// One node's movement. Its first leg starts at time zero.
#[derive(Clone, Debug, PartialEq)]
pub struct Track {
    legs: Vec<Leg>,
}

impl Track {
    pub(crate) fn resting(position: Vector) -> Self {
        Self { legs: vec![Leg { start: Time::ZERO, from: position, velocity: Vector::default() }] }
    }

    /// The legs, in order of time.
    pub fn legs(&self) -> &[Leg] {
        &self.legs
    }

    /// The position at `time`.
    pub fn position(&self, time: Time) -> Vector {
        self.legs[self.legs.partition_point(|leg| leg.start <= time) - 1].position(time)
    }

    /// Puts the node at rest at `position`, and abandons what it would have done from `time` on.
    pub(crate) fn place(&mut self, time: Time, position: Vector) {
        self.begin(Leg { start: time, from: position, velocity: Vector::default() });
    }

    /// Sends the node from wherever it is at `time` to rest at `target`. Returns when it arrives.
    pub(crate) fn head_for(&mut self, time: Time, target: Vector, speed_mps: f64) -> Time {
        let from = self.position(time);
        self.place(time, from);
        if speed_mps <= 0.0 {
            return Time::NEVER;
        }
        let seconds = (target - from).length() / speed_mps;
        let arrival = time + Duration::from_secs_f64(seconds);
        if let Some(leg) = self.legs.last_mut().filter(|_| arrival > time) {
            leg.velocity = (target - from) * (1.0 / seconds);
        }
        if arrival < Time::NEVER {
            self.place(arrival, target);
        }
        arrival
    }

    /// Moves the node in a straight line during `span`, to rest at `target`.
    pub(crate) fn glide(&mut self, span: Range<Time>, target: Vector) {
        if !span.is_empty() {
            let from = self.position(span.start);
            let velocity = (target - from) * (1.0 / (span.end - span.start).as_secs_f64());
            self.begin(Leg { start: span.start, from, velocity });
        }
        self.place(span.end, target);
    }

    fn begin(&mut self, leg: Leg) {
        while self.legs.last().is_some_and(|last| last.start >= leg.start) {
            self.legs.pop();
        }
        self.legs.push(leg);
    }

    pub(crate) fn is_still(&self) -> bool {
        self.legs
            .iter()
            .all(|leg| leg.from == self.legs[0].from && leg.velocity == Vector::default())
    }

    /// Forgets the legs that start after `end`.
    pub(crate) fn cut(&mut self, end: Time) {
        self.legs.truncate(self.legs.partition_point(|leg| leg.start <= end));
    }
}
