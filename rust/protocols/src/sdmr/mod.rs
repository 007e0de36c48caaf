//! Gálvez, Ruiz and Skarmeta, "Achieving Spatial Disjointness in Multipath Routing without Location
//! Information", section III.
//!
//! SDMR has its own discovery, over UDP. The DSR engine carries its data, buffers it, reports
//! breaks and times the retries.

mod graph;
mod neighbourhood;
mod node;
mod outbox;
mod relays;
mod search;
mod settings;
mod source;
#[cfg(test)]
mod tests;
mod topology;
mod tree;

use manet_core::{
    Address, Context, ControlKind, Definition, Factory, Framing, Packet, Parameters, Protocol,
    Reception, Route, Time, TimerId,
};

use crate::dsr::{self, Engine};
use crate::wire::{self, sdmr::CARRIER};
use node::Node;
use settings::Settings;

pub(crate) const DEFINITION: Definition = Definition::new(
    "sdmr",
    "Spatially Disjoint Multipath Routing: two source routes far apart, found with no positions",
    Framing::new(&[CARRIER, wire::dsr::CARRIER], transmitter)
        .with_header_room(DSR.header_room)
        .with_kinds(kind),
    configure,
);

const DSR: Framing = dsr::framing(0);

fn transmitter(packet: &Packet) -> Option<Address> {
    packet.carried_by(CARRIER).map_or_else(|| (DSR.transmitter)(packet), |_| Some(packet.source))
}

fn kind(packet: &Packet) -> ControlKind {
    match packet.carried_by(CARRIER).and_then(wire::sdmr::first_type) {
        Some(wire::sdmr::HELLO) => ControlKind::Hello,
        Some(wire::sdmr::TOPOLOGY_REQUEST) => ControlKind::Request,
        Some(wire::sdmr::TOPOLOGY_REPLY) => ControlKind::Reply,
        _ => DSR.kind.map_or(ControlKind::Other, |kind| kind(packet)),
    }
}

fn configure(p: &mut Parameters<'_>) -> Factory {
    let (settings, engine) = Settings::read(p);
    Box::new(move |me| Box::new(Sdmr(Engine::new(me, engine, Node::new(me, settings)))))
}

/// Hands each event to SDMR's own part or to the engine around it.
struct Sdmr(Engine<Node>);

impl Protocol for Sdmr {
    fn link_up(&mut self, ctx: &mut Context<'_>) {
        self.0.variant.start(ctx);
    }

    fn link_down(&mut self, ctx: &mut Context<'_>) {
        self.0.variant.stop();
        self.0.link_down(ctx);
    }

    fn originate(&mut self, ctx: &mut Context<'_>, packet: Packet) {
        self.0.originate(ctx, packet);
    }

    fn receive(&mut self, ctx: &mut Context<'_>, packet: Packet, reception: Reception) {
        match packet.carried_by(CARRIER).filter(|_| packet.payload.is_none()) {
            Some(bytes) => {
                self.0.variant.hear(ctx, packet.source, bytes);
                self.0.finish_discoveries(ctx);
            }
            None => self.0.receive(ctx, packet, reception),
        }
    }

    fn receive_shared(&mut self, ctx: &mut Context<'_>, packet: &Packet, reception: Reception) {
        match packet.message.as_ref().filter(|message| message.carrier() == CARRIER) {
            Some(message) => {
                self.0.variant.hear_shared(ctx, packet.source, message);
                self.0.finish_discoveries(ctx);
            }
            None => self.0.receive_shared(ctx, packet, reception),
        }
    }

    fn timer(&mut self, ctx: &mut Context<'_>, id: TimerId) {
        if self.0.variant.timer(ctx, id) {
            self.0.finish_discoveries(ctx);
        } else {
            self.0.timer(ctx, id);
        }
    }

    fn link_failed(&mut self, ctx: &mut Context<'_>, neighbour: Address, packets: Vec<Packet>) {
        self.0.link_failed(ctx, neighbour, packets);
    }

    fn routes(&self, now: Time, destination: Address) -> Vec<Vec<Address>> {
        self.0.routes(now, destination)
    }

    fn table(&self, now: Time) -> Vec<Route> {
        self.0.table(now)
    }
}
