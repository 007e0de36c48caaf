//! Energy: each radio's time in each state, and the moment at which a battery runs out.

use std::collections::BTreeSet;

use manet_core::{Airtime, Battery, Duration, Time};
use manet_scenario::{Energy, Plan};

use crate::cache::prefetch;
use crate::events::{Event, Events};
use crate::receive_time::ReceiveTimes;

/// A battery that could run out within this time is watched at every change of state. Until then
/// it is checked only at the earliest moment at which it could.
const WATCH_WITHIN: Duration = Duration::from_millis(10);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum State {
    #[default]
    Idle,
    Receiving,
    Transmitting,
    Asleep,
    Off,
}

#[derive(Clone, Debug, Default)]
#[repr(align(64))]
struct Meter {
    /// It stays idle while the node's receive time runs.
    state: State,
    /// For each state, the nanoseconds at which it was left less those at which it was entered.
    spent: [u64; 5],
    /// While it is watched, the state for which `check_at` was worked out.
    watched: Option<State>,
    check_at: Time,
}

/// What a node has saved by sending at less than its full power.
#[derive(Clone, Copy, Debug, Default)]
struct Saving {
    /// On earlier frames.
    joules: f64,
    /// On its last frame, and its time spent transmitting when that began.
    watts: f64,
    since: Duration,
}

pub(crate) struct Meters<'a> {
    energy: &'a Energy,
    draw_w: [f64; 5],
    meters: Vec<Meter>,
    /// Empty without power control.
    savings: Vec<Saving>,
    /// [`review`](Self::review) must follow any change, at the same instant.
    pub(crate) reception: ReceiveTimes,
    watched: BTreeSet<usize>,
}

impl<'a> Meters<'a> {
    pub(crate) fn new(plan: &'a Plan, events: &mut Events) -> Self {
        let (energy, nodes) = (&plan.energy, plan.nodes());
        for node in (0..nodes).filter(|&node| energy.capacity_j(node).is_some()) {
            events.schedule(Time::ZERO, Event::Battery(node));
        }
        let draw_w = [energy.idle_w, energy.rx_w, energy.tx_w, energy.sleep_w.unwrap_or(0.0), 0.0];
        let (meters, reception) = (vec![Meter::default(); nodes], ReceiveTimes::new(nodes));
        let savings = vec![Saving::default(); if plan.radio.power_control { nodes } else { 0 }];
        Self { energy, draw_w, meters, savings, reception, watched: BTreeSet::new() }
    }

    /// The node's receive time must not be running.
    #[inline]
    pub(crate) fn enter(&mut self, node: usize, state: State, events: &mut Events) {
        let (meter, now) = (&mut self.meters[node], events.now());
        let [from, to] = [std::mem::replace(&mut meter.state, state), state].map(|it| it as usize);
        meter.spent[from] = meter.spent[from].wrapping_add(now.as_nanos());
        meter.spent[to] = meter.spent[to].wrapping_sub(now.as_nanos());
        if meter.watched.is_some() {
            self.plan_check(node, events);
        }
    }

    /// Sets the power of the frame that the node is about to send. It needs power control.
    pub(crate) fn set_power(&mut self, node: usize, share: f64, now: Time) {
        let since = self.spent(node, now)[State::Transmitting as usize];
        let (joules, watts) =
            (self.saved_j(node, since), self.energy.tx_w - self.energy.tx_draw_w(share));
        self.savings[node] = Saving { joules, watts, since };
    }

    fn saved_j(&self, node: usize, transmitting: Duration) -> f64 {
        let saved = |it: &Saving| it.joules + it.watts * (transmitting - it.since).as_secs_f64();
        self.savings.get(node).map_or(0.0, saved)
    }

    #[inline(always)]
    pub(crate) fn prefetch(&self, node: usize) {
        prefetch(&self.meters[node]);
    }

    /// Takes account of the changes to the receive times.
    #[inline(always)]
    pub(crate) fn review(&mut self, events: &mut Events) {
        if !self.watched.is_empty() {
            self.review_watched(events);
        }
    }

    #[inline(never)]
    fn review_watched(&mut self, events: &mut Events) {
        let changed = |&node: &usize| self.meters[node].watched != Some(self.state(node));
        for node in self.watched.iter().copied().filter(changed).collect::<Vec<_>>() {
            self.plan_check(node, events);
        }
    }

    /// Charges for a frame that takes no simulated time.
    pub(crate) fn charge(
        &mut self,
        node: usize,
        state: State,
        time: Duration,
        events: &mut Events,
    ) {
        let spent = &mut self.meters[node].spent[state as usize];
        *spent = spent.wrapping_add(time.as_nanos());
        if self.energy.capacity_j(node).is_none() {
            return;
        }
        if self.lasts(node, self.greatest_draw_w(), events.now())
            < self.meters[node].check_at - events.now()
            || self.meters[node].watched.is_some()
        {
            self.plan_check(node, events);
        }
    }

    /// Handles [`Event::Battery`]. Returns whether the battery is empty.
    pub(crate) fn check(&mut self, node: usize, events: &mut Events) -> bool {
        if self.meters[node].check_at != events.now() {
            return false;
        }
        let empty = self.is_empty(node, events.now());
        if empty {
            (self.meters[node].watched, self.meters[node].check_at) = (None, Time::NEVER);
            self.watched.remove(&node);
        } else {
            self.plan_check(node, events);
        }
        empty
    }

    pub(crate) fn state(&self, node: usize) -> State {
        if self.reception.is_running(node) { State::Receiving } else { self.meters[node].state }
    }

    fn spent(&self, node: usize, now: Time) -> [Duration; 5] {
        let Meter { state, mut spent, .. } = self.meters[node];
        spent[state as usize] = spent[state as usize].wrapping_add(now.as_nanos());
        let locked = self.reception.nanos(node, now);
        spent[State::Idle as usize] -= locked;
        spent[State::Receiving as usize] += locked;
        spent.map(Duration::from_nanos)
    }

    pub(crate) fn airtime(&self, node: usize, now: Time) -> Airtime {
        let spent = self.spent(node, now);
        Airtime::new(spent[State::Transmitting as usize], spent[State::Receiving as usize])
    }

    pub(crate) fn used_j(&self, node: usize, now: Time) -> f64 {
        let spent = self.spent(node, now);
        let used_j: f64 =
            spent.iter().zip(self.draw_w).map(|(time, w)| time.as_secs_f64() * w).sum();
        let used_j = used_j - self.saved_j(node, spent[State::Transmitting as usize]);
        self.energy.capacity_j(node).map_or(used_j, |capacity_j| used_j.min(capacity_j))
    }

    pub(crate) fn battery(&self, node: usize, now: Time) -> Option<Battery> {
        let capacity_j = self.energy.capacity_j(node)?;
        Some(Battery::new(capacity_j, self.used_j(node, now), self.energy.discharge))
    }

    pub(crate) fn is_empty(&self, node: usize, now: Time) -> bool {
        self.energy.capacity_j(node).is_some_and(|capacity_j| self.used_j(node, now) >= capacity_j)
    }

    fn plan_check(&mut self, node: usize, events: &mut Events) {
        let now = events.now();
        let mut wait = self.lasts(node, self.greatest_draw_w(), now);
        self.meters[node].watched = (wait < WATCH_WITHIN).then_some(self.state(node));
        if let Some(state) = self.meters[node].watched {
            self.watched.insert(node);
            let saving = self.savings.get(node).filter(|_| state == State::Transmitting);
            wait = self.lasts(
                node,
                self.draw_w[state as usize] - saving.map_or(0.0, |it| it.watts),
                now,
            );
        }
        self.meters[node].check_at = now + wait;
        if now + wait < Time::NEVER {
            events.schedule(now + wait, Event::Battery(node));
        }
    }

    /// How long the battery lasts at this draw, rounded up.
    fn lasts(&self, node: usize, draw_w: f64, now: Time) -> Duration {
        let left_j = self.energy.capacity_j(node).unwrap_or(f64::INFINITY) - self.used_j(node, now);
        Duration::from_nanos((left_j / draw_w * 1e9).ceil() as u64)
    }

    fn greatest_draw_w(&self) -> f64 {
        self.draw_w.into_iter().fold(0.0, f64::max)
    }
}
