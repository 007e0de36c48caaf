//! 802.11b DCF. This file joins the `air` to the stations; `station` holds one node's exchanges.
//!
//! A frame costs one event at its end, however many nodes hear it. Propagation takes no time.

mod access;
mod air;
mod nav;
mod queue;
mod receiver;
mod station;
mod timing;

use manet_core::{Address, DropReason, Packet};
use manet_scenario::Plan;

use crate::events::{Event, MacEvent};
use crate::mac::{Body, CACHED_NODES, Frame, Mac, Medium, Report, warm};
use crate::meter::State;
use air::Air;
use nav::Nav;
use station::Station;

pub(crate) struct Dcf {
    air: Air,
    stations: Vec<Station>,
}

impl Dcf {
    pub(crate) fn new(plan: &Plan) -> Self {
        let stations = (0..plan.nodes()).map(|node| Station::new(node, plan.seed)).collect();
        Self { air: Air::new(plan), stations }
    }

    fn begin_frame(&mut self, sender: usize, frame: Frame, medium: &mut Medium<'_>) {
        let ends = medium.events.now() + frame.body.airtime(frame.to, &medium.plan.radio);
        self.air.catch_up(medium);
        medium.record(sender, &frame);
        medium.events.schedule(ends, Event::Mac(sender, MacEvent::FrameEnd));
        self.set_state(sender, State::Transmitting, medium);
        self.air.begin(sender, frame, ends, medium);
        self.tell_concerned(medium);
    }

    /// Takes the sender's frame, if it has one, off the air. One that is not `whole` is lost.
    fn end_frame(&mut self, sender: usize, whole: bool, medium: &mut Medium<'_>) -> Option<Frame> {
        let first = medium.hearers.len();
        let (frame, arrived) = self.air.end(sender, whole, medium)?;
        let (from, to) = (sender, frame.to);
        if arrived {
            let nav = &self.air.receivers[to.node()].nav;
            self.stations[to.node()].receive(Address::of_node(from), &frame, nav, medium);
        }
        if let Body::Data { packet, .. } = &frame.body {
            // A receiver knows a retry of a frame that it has by its sequence number. Marking the
            // sender's frame has the same effect, with no table.
            if arrived && self.stations[from].mark_accepted() {
                let place = medium.hearers[first..].partition_point(|it| it.node < to.node());
                medium.hearers.remove(first + place);
            }
            let (hearers, packet) = (first..medium.hearers.len(), packet.clone());
            medium.reports.push_back(Report::Heard { hearers, from, to, packet });
        }
        self.tell_concerned(medium);
        Some(frame)
    }

    fn tell_concerned(&mut self, medium: &mut Medium<'_>) {
        if self.stations.len() > CACHED_NODES {
            warm(self.air.concerned.iter().map(|node| self.stations[node].warm()));
        }
        medium.events.abreast(true);
        for index in 0..self.air.concerned.nodes().len() {
            self.sense(self.air.concerned.nodes()[index] as usize, medium);
        }
        medium.events.abreast(false);
    }

    #[inline]
    fn set_state(&mut self, node: usize, state: State, medium: &mut Medium<'_>) {
        medium.meters.enter(node, state, &mut medium.events);
        self.air.receivers[node].set_deaf(state != State::Idle);
        if self.air.receivers[node].attentive {
            self.sense(node, medium);
        }
    }

    /// Tells an attentive station what carrier sense says.
    #[inline(always)]
    fn sense(&mut self, node: usize, medium: &mut Medium<'_>) {
        let busy = self.air.is_busy(node);
        let (receiver, station) = (&mut self.air.receivers[node], &mut self.stations[node]);
        station.sense(busy, &receiver.nav, medium);
        receiver.attentive = station.is_attentive();
    }
}

impl Mac for Dcf {
    fn send(&mut self, node: usize, next_hop: Address, packet: Packet, medium: &mut Medium<'_>) {
        let (was_attentive, station) = (self.air.attend(node), &mut self.stations[node]);
        let nav = &self.air.receivers[node].nav;
        if !was_attentive {
            station.resume(self.air.is_busy(node), nav, medium.events.now());
        }
        station.enqueue(next_hop, packet, nav, medium);
    }

    fn handle(&mut self, node: usize, event: MacEvent, medium: &mut Medium<'_>) {
        let frame = match event {
            MacEvent::FrameEnd => {
                // The frame may have been cut short by a switch-off.
                let due = self.air.ends(node) == Some(medium.events.now());
                if let Some(frame) = due.then(|| self.end_frame(node, true, medium)).flatten() {
                    self.set_state(node, State::Idle, medium);
                    self.stations[node].transmitted(&frame, medium);
                }
                None
            }
            MacEvent::Timer => {
                let station = &mut self.stations[node];
                let awaited =
                    station.awaits_answer().then(|| self.air.receiving_until(node, medium));
                station.timer(awaited.flatten(), medium)
            }
            MacEvent::Respond => self.stations[node].take_response(),
        };
        if let Some(frame) = frame {
            self.begin_frame(node, frame, medium);
        }
    }

    fn catch_up(&mut self, medium: &mut Medium<'_>) {
        self.air.catch_up(medium);
    }

    fn switch_off(&mut self, node: usize, medium: &mut Medium<'_>) {
        self.end_frame(node, false, medium);
        medium.events.cancel_timer(node);
        self.air.receivers[node].nav = Nav::default();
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
