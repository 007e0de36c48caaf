//! 802.11b DCF. This file carries frames between stations; `station` holds one node's exchanges.
//!
//! A frame costs one event at its end, however many nodes hear it. Propagation takes no time.

mod access;
mod queue;
mod receiver;
mod station;
mod timing;

use manet_core::{Address, DropReason, Packet, Time};
use manet_scenario::Plan;

use crate::channel::Listener;
use crate::events::{Event, MacEvent};
use crate::mac::{Body, Frame, Mac, Medium, Report};
use crate::meter::State;
use receiver::{Receiver, Thresholds};
use station::Station;

/// One node's frame on the air.
#[derive(Debug, Default)]
struct Transmission {
    frame: Option<Frame>,
    ends: Time,
    listeners: Vec<Listener>,
}

pub(crate) struct Dcf {
    limits: Thresholds,
    receivers: Vec<Receiver>,
    stations: Vec<Station>,
    air: Vec<Transmission>,
}

impl Dcf {
    pub(crate) fn new(plan: &Plan) -> Self {
        Self {
            limits: Thresholds::of(&plan.radio),
            receivers: vec![Receiver::default(); plan.nodes()],
            stations: (0..plan.nodes()).map(|node| Station::new(node, plan.seed)).collect(),
            air: (0..plan.nodes()).map(|_| Transmission::default()).collect(),
        }
    }

    fn begin_frame(&mut self, sender: usize, frame: Frame, medium: &mut Medium<'_>) {
        let now = medium.events.now();
        let ends = now + frame.body.airtime(frame.to, &medium.plan.radio);
        medium.record(sender, &frame);
        medium.events.schedule(ends, Event::Mac(sender, MacEvent::FrameEnd));
        self.set_state(sender, State::Transmitting, medium);

        let mut listeners = std::mem::take(&mut self.air[sender].listeners);
        medium.channel.listeners(sender, now, &mut listeners);
        for &Listener { node, power_w } in &listeners {
            let receiver = &mut self.receivers[node];
            let was_locked = receiver.lock.is_some();
            receiver.signal_starts(sender, power_w, now, &self.limits);
            match (was_locked, receiver.lock.is_some()) {
                (false, true) => {
                    medium.meters.enter(node, State::Receiving, &mut medium.events);
                    self.stations[node].access.frame_begins(now);
                }
                (true, false) => medium.meters.enter(node, State::Idle, &mut medium.events),
                _ => {}
            }
            self.sense(node, medium);
        }
        self.air[sender] = Transmission { frame: Some(frame), ends, listeners };
    }

    /// Takes the sender's frame, if it has one, off the air. One that is not `whole` is lost.
    fn end_frame(&mut self, sender: usize, whole: bool, medium: &mut Medium<'_>) -> Option<Frame> {
        let frame = self.air[sender].frame.take()?;
        let listeners = std::mem::take(&mut self.air[sender].listeners);
        for &Listener { node, power_w } in &listeners {
            if let Some(lock) = self.receivers[node].signal_ends(sender, power_w) {
                medium.meters.enter(node, State::Idle, &mut medium.events);
                self.stations[node].access.frame_ends(lock.intact && whole, medium.events.now());
                if lock.intact && whole {
                    self.decode(node, sender, &frame, power_w, medium);
                }
            }
            self.sense(node, medium);
        }
        self.air[sender].listeners = listeners;
        Some(frame)
    }

    fn decode(
        &mut self,
        node: usize,
        from: usize,
        frame: &Frame,
        power_w: f64,
        medium: &mut Medium<'_>,
    ) {
        self.stations[node].receive(Address::of_node(from), frame, medium);
        if let Body::Data { packet, .. } = &frame.body {
            // A receiver knows a retry of a frame that it has by its sequence number. Marking the
            // sender's frame has the same effect, with no table.
            let duplicate = frame.to.node() == node && self.stations[from].mark_accepted();
            if !duplicate {
                let (to, packet) = (frame.to, packet.clone());
                medium.reports.push_back(Report::Heard { node, from, to, power_w, packet });
            }
        }
    }

    fn set_state(&mut self, node: usize, state: State, medium: &mut Medium<'_>) {
        medium.meters.enter(node, state, &mut medium.events);
        self.receivers[node].set_deaf(state != State::Idle);
        self.sense(node, medium);
    }

    #[inline]
    fn sense(&mut self, node: usize, medium: &mut Medium<'_>) {
        self.stations[node].sense(self.receivers[node].is_busy(&self.limits), medium);
    }
}

impl Mac for Dcf {
    fn send(&mut self, node: usize, next_hop: Address, packet: Packet, medium: &mut Medium<'_>) {
        self.stations[node].enqueue(next_hop, packet, medium);
    }

    fn handle(&mut self, node: usize, event: MacEvent, medium: &mut Medium<'_>) {
        let frame = match event {
            MacEvent::FrameEnd => {
                // The frame may have been cut short by a switch-off.
                let due = self.air[node].ends == medium.events.now();
                if let Some(frame) = due.then(|| self.end_frame(node, true, medium)).flatten() {
                    self.set_state(node, State::Idle, medium);
                    self.stations[node].transmitted(&frame, medium);
                }
                None
            }
            MacEvent::Timer(count) => {
                let receiving_until =
                    self.receivers[node].lock.map(|lock| self.air[lock.sender].ends);
                self.stations[node].timer(count, receiving_until, medium)
            }
            MacEvent::Respond => self.stations[node].take_response(),
        };
        if let Some(frame) = frame {
            self.begin_frame(node, frame, medium);
        }
    }

    fn switch_off(&mut self, node: usize, medium: &mut Medium<'_>) {
        self.end_frame(node, false, medium);
        let held = self.stations[node].reset();
        medium
            .reports
            .extend(held.into_iter().map(|packet| Report::Dropped(packet, DropReason::NodeDown)));
        self.set_state(node, State::Off, medium);
    }

    fn switch_on(&mut self, node: usize, medium: &mut Medium<'_>) {
        self.set_state(node, State::Idle, medium);
    }
}
