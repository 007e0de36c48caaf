//! Ad hoc On-Demand Distance Vector routing, RFC 3561: the engine, and AODV itself as the variant
//! that changes nothing.
//!
//! A [`Node`] holds the state and knows each step of the RFC. The [`Engine`] takes events and
//! passes them through the seams of a [`Variant`], whose defaults are those steps.

mod discovery;
mod engine;
mod errors;
mod forwarding;
mod neighbours;
mod node;
mod renewals;
mod replies;
mod requests;
mod settings;
mod table;
mod taken;
#[cfg(test)]
pub(crate) mod tests;
mod variant;

use manet_core::{Definition, Factory, Framing, Packet};

use engine::Engine;
pub(crate) use node::{Heard, Node, TABLE_ENTRIES};
pub(crate) use settings::Settings;
pub(crate) use table::{Entry, Key, Path};
pub(crate) use variant::{Earlier, Variant, Verdict};

use crate::wire::aodv::{CARRIER, kind};

/// Every control packet is sent anew at each hop, so its IP source is its transmitter.
pub(crate) const FRAMING: Framing =
    Framing::new(&[CARRIER], |packet: &Packet| packet.carried_by(CARRIER).map(|_| packet.source))
        .with_kinds(kind);

pub(crate) const DEFINITION: Definition =
    Definition::new("aodv", "Ad hoc On-Demand Distance Vector routing (RFC 3561)", FRAMING, |p| {
        factory(Settings::read(p).with_local_repair(p), || Plain)
    });

struct Plain;

impl Variant for Plain {}

/// Gives each node the engine, with a `variant` of its own.
pub(crate) fn factory<V: Variant + 'static>(
    settings: Settings,
    variant: impl Fn() -> V + 'static,
) -> Factory {
    Box::new(move |me| Box::new(Engine { node: Node::new(me, settings), variant: variant() }))
}
