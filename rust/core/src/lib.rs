//! The vocabulary of manet-rs.
//!
//! Two types matter. A [`Protocol`] is one node's routing, as a state machine with no I/O, clock or
//! global state. A [`Context`] is all that it may read and do while it handles an event.

mod address;
mod battery;
mod context;
mod geometry;
mod link_quality;
mod packet;
mod parameters;
mod protocol;
mod random;
mod time;

#[doc(hidden)]
pub mod host;
#[doc(hidden)]
pub mod suggest;

pub use address::Address;
pub use battery::{Battery, Discharge};
pub use context::{Airtime, Context, LinkMeasures, Radio, TimerId};
pub use geometry::{Motion, Vector};
pub use packet::{Carrier, ControlKind, DropReason, Message, Packet, Payload};
pub use parameters::{Kind, Parameter, ParameterError, Parameters, Value};
pub use protocol::{Definition, Factory, Framing, Protocol, Reception, Route};
pub use random::Random;
pub use time::{Duration, Time};
