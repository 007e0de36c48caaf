//! Ad hoc On-Demand Distance Vector routing, RFC 3561: the engine, and AODV itself as the variant
//! that changes nothing.
//!
//! The [`Engine`] does all that the RFC says, and asks a [`Variant`] for the decisions. The files in
//! `examples/protocols` are whole variants.

mod direct_routes;
mod discovery;
mod entry;
mod errors;
mod events;
mod forwarding;
mod heard;
mod hellos;
mod misbehaviour;
mod replies;
mod requests;
mod search;
mod settings;
mod state;
mod table;
#[cfg(test)]
pub(crate) mod tests;
mod variant;
pub(crate) mod variants;
mod views;

use manet_core::{Definition, Framing, Packet};

pub use entry::{Entry, Path};
pub use heard::Heard;
pub use settings::Settings;
pub use state::Engine;
pub use table::{Key, Table};
pub use variant::Variant;
pub use views::{Forwarding, Signalling};

pub use crate::shared::Treatment;
use crate::wire::aodv::{CARRIER, kind};
pub use crate::wire::aodv::{Reply, Request};
pub use crate::wire::{Extension, TypedExtension};

/// The framing of every variant. One that has [`Variant::overhear`] adds
/// [`overhearing`](Framing::overhearing).
pub const FRAMING: Framing = Framing::new(&[CARRIER], transmitter)
    .with_kinds(kind)
    .with_misbehaviour(misbehaviour::layer)
    .with_description(crate::wire::describe::aodv);

/// AODV itself.
pub const DEFINITION: Definition =
    Definition::new("aodv", "Ad hoc On-Demand Distance Vector routing (RFC 3561)", FRAMING, |p| {
        let settings = Settings::read(p);
        Box::new(move |me| Box::new(Engine::new(me, settings, Plain)))
    });

struct Plain;

impl Variant for Plain {}

/// Every control packet is sent anew at each hop, so its IP source is its transmitter.
fn transmitter(packet: &Packet) -> Option<manet_core::Address> {
    packet.carried_by(CARRIER).map(|_| packet.source)
}
