//! The ideal MAC: a frame reaches every node in range at once, and nothing collides.

use fearless_simd::{Level, dispatch};
use manet_core::{Address, Duration, Packet, host};

use crate::channel::{Footprint, Listener};
use crate::events::MacEvent;
use crate::frame::{Body, Frame, Kind, data_airtime, data_id};
use crate::mac::Mac;
use crate::medium::{Medium, Report};
use crate::meter::State;

pub(crate) struct Ideal {
    on: Vec<bool>,
    footprint: Footprint,
}

impl Ideal {
    pub(crate) fn new(nodes: usize) -> Self {
        Self { on: vec![true; nodes], footprint: Footprint::default() }
    }
}

impl Mac for Ideal {
    fn send(&mut self, from: usize, to: Address, packet: Packet, medium: &mut Medium<'_>) {
        let frame = Frame { kind: Kind::Data, to, reserves: Duration::ZERO };
        medium.record(from, frame, Some(Body { packet: &packet, sequence: 0, retry: false }));
        // The frame takes no time, but costs the energy that it would under the DCF.
        let airtime = data_airtime(&packet, to, &medium.plan.radio);
        medium.meters.charge(from, State::Transmitting, airtime, &mut medium.events);

        // Its reach is the range.
        let now = medium.events.now();
        medium.channel.prepare(now);
        dispatch!(Level::new(), simd => medium.channel.radiate(simd, from, 1.0, now, &mut self.footprint, |_| {}));
        let (mut arrived, first) = (to == Address::BROADCAST, medium.hearers.len());
        let layout = medium.channel.layout();
        let listener = |(place, power_w)| Listener { node: layout.node(place), power_w };
        medium.hearers.extend(self.footprint.places().map(listener).filter(|it| self.on[it.node]));
        medium.hearers[first..].sort_unstable_by_key(|listener| listener.node);
        for listener in &medium.hearers[first..] {
            arrived |= listener.node == to.node();
            medium.meters.charge(listener.node, State::Receiving, airtime, &mut medium.events);
        }
        if let Some(id) = data_id(&packet) {
            medium.recorder.heard_by_all(id, medium.hearers[first..].iter().map(|it| it.node));
        }
        let hearers = first..medium.hearers.len();
        medium.reports.push_back(Report::Heard {
            hearers,
            from,
            to,
            packet: host::duplicate(&packet),
        });
        medium.reports.extend(if arrived {
            data_id(&packet).map(Report::Sent)
        } else {
            Some(Report::Failed { node: from, neighbour: to, packets: vec![packet] })
        });
    }

    /// It schedules no event.
    fn handle(&mut self, _node: usize, _event: MacEvent, _medium: &mut Medium<'_>) {}

    fn switch_off(&mut self, node: usize, medium: &mut Medium<'_>) {
        self.on[node] = false;
        medium.meters.enter(node, State::Off, &mut medium.events);
    }

    fn switch_on(&mut self, node: usize, medium: &mut Medium<'_>) {
        self.on[node] = true;
        medium.meters.enter(node, State::Idle, &mut medium.events);
    }
}
