//! Parts that more than one protocol uses. Every table here is bounded.

mod gauges;
mod marginal;
mod numbering;
mod path;
mod recent;
mod send_buffer;
mod spare_copies;
mod timers;

pub(crate) use gauges::Gauges;
pub(crate) use marginal::{MarginalCopies, read_avoid_marginal};
pub(crate) use numbering::Numbering;
pub use path::Path;
pub(crate) use path::{are_disjoint, is_route, link, links};
pub(crate) use recent::{Recent, earliest_within};
pub(crate) use send_buffer::{BufferSettings, SendBuffer};
pub(crate) use spare_copies::SpareCopies;
pub(crate) use timers::Timers;
