//! The parts that protocols are made of. Every table here is bounded, and none has an order that
//! differs from run to run.

mod address_map;
mod expiring_map;
mod held_requests;
mod hop_by_hop;
mod jitter;
mod load_meter;
mod marginal;
mod neighbour_table;
mod numbering;
mod path;
mod power_control;
mod rewrite;
mod seen_requests;
mod send_buffer;
mod spare_copies;
mod timers;

pub(crate) use address_map::AddressMap;
pub(crate) use expiring_map::earliest_within;
pub use expiring_map::{DuplicateCache, ExpiringMap};
pub(crate) use held_requests::HeldRequests;
pub use held_requests::Treatment;
pub use hop_by_hop::{Forwarder, ForwarderSettings, count_hop};
pub use jitter::Jitter;
pub use load_meter::LoadMeter;
pub(crate) use marginal::{MarginalCopies, read_avoid_marginal};
pub use neighbour_table::NeighbourTable;
pub(crate) use numbering::Numbering;
pub use path::{Path, are_disjoint, is_route, link, links, relays};
pub use power_control::PowerControl;
pub use rewrite::rewrite_control;
pub(crate) use seen_requests::SeenRequests;
pub use send_buffer::{BufferSettings, SendBuffer};
pub(crate) use spare_copies::SpareCopies;
pub use timers::Timers;
