//! Optimized Link State Routing, RFC 3626.

mod hysteresis;
pub(crate) mod listing;
pub(crate) mod misbehaviour;
pub(crate) mod neighbourhood;
mod node;
mod node_set;
pub(crate) mod outbox;
mod relays;
mod routes;
mod settings;
#[cfg(test)]
mod tests;
mod topology;

use manet_core::{ControlKind, Definition, Framing, Packet};

use crate::wire::olsr::{CARRIER, HELLO, describe, first_type};

pub(crate) const DEFINITION: Definition = Definition::new(
    "olsr",
    "Optimized Link State Routing (RFC 3626)",
    Framing::new(&[CARRIER], |packet| packet.carried_by(CARRIER).map(|_| packet.source))
        .announcing_networks()
        .with_kinds(kind)
        .with_description(describe)
        .with_misbehaviour(misbehaviour::layer),
    |p| {
        let settings = settings::Settings::read(p);
        Box::new(move |me| Box::new(node::Node::new(me, settings)))
    },
);

/// A packet counts by its first message.
fn kind(packet: &Packet) -> ControlKind {
    match packet.carried_by(CARRIER).and_then(first_type) {
        Some(HELLO) => ControlKind::Hello,
        _ => ControlKind::Other,
    }
}
