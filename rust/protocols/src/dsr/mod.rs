//! Dynamic Source Routing, RFC 4728: the engine, and DSR itself as its plainest variant.
//!
//! The [`Engine`] does all that is on the air. A [`Variant`] keeps the routes and chooses among them.
//! `examples/own_protocol.rs` is a whole variant.

mod acks;
mod broken_links;
mod discovery;
mod engine;
mod forwarding;
mod link_cache;
mod link_graph;
mod link_id;
mod maintenance;
mod path_cache;
mod plain;
mod reading;
mod replies;
mod requests;
mod route_sets;
mod settings;
#[cfg(test)]
pub(crate) mod tests;
mod trip;
mod variant;

use manet_core::Framing;

pub use engine::Engine;
pub(crate) use forwarding::send_options;
pub(crate) use path_cache::{Cached, PathCache};
pub(crate) use plain::DEFINITION;
pub use route_sets::RouteSets;
pub use settings::Settings;
pub(crate) use settings::glomosim;
pub(crate) use variant::RequestKey;
pub use variant::{Choice, Origin, Reply, Request, Sighting, Treatment, Variant};

pub use crate::shared::Path;
pub use crate::wire::Extension;
use crate::wire::dsr::{CARRIER, MAX_ROUTE_NODES};

/// The framing of a variant that adds at most `extension_bytes` to a data packet.
pub const fn framing(extension_bytes: usize) -> Framing {
    // The fixed part, an acknowledgement request and the source route.
    let room = 4 + 4 + 4 * MAX_ROUTE_NODES + extension_bytes.next_multiple_of(4);
    Framing::new(&[CARRIER], trip::transmitter)
        .with_header_room(room)
        .overhearing()
        .with_kinds(trip::kind)
}
