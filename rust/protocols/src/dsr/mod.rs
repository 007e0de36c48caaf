//! Dynamic Source Routing, RFC 4728: the engine, and DSR itself as its plainest variant.
//!
//! The [`Engine`] does all that is on the air. A [`Variant`] keeps the routes and chooses among them.
//! `examples/own_protocol.rs` is a whole variant.

mod acks;
mod broken_links;
mod cache;
mod decoded;
mod discovery;
mod early_salvage;
mod events;
mod fading;
mod forwarding;
mod link_id;
mod maintenance;
mod misbehaviour;
mod packet_route;
mod packets;
mod plain;
mod replies;
mod request;
mod requests;
mod searches;
mod settings;
mod sighting;
mod state;
#[cfg(test)]
pub(crate) mod tests;
mod variant;
pub(crate) mod variants;

pub use cache::link_routes::{LinkAges, LinkRoutes};
pub use cache::path_cache::{Cached, PathCache};
pub use cache::route_sets::RouteSets;
pub use misbehaviour::layer_claiming as misbehaviour_claiming;
pub use packets::{framing, send_options};
pub use plain::DEFINITION;
pub use request::Request;
pub use settings::Settings;
pub use sighting::{Origin, Sighting};
pub use state::Engine;
pub use variant::{Choice, Reply, Variant};

pub use crate::shared::{Path, Treatment};
pub use crate::wire::dsr::{CARRIER, MAX_ROUTE_NODES};
pub use crate::wire::{Extension, TypedExtension};
