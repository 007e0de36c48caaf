//! The vocabulary of manet-rs.
//!
//! Two types matter. A [`Protocol`] is one node's routing, as a state machine with no I/O, clock or
//! global state. A [`Context`] is all that it may read and do while it handles an event.
//!
//! A [`Registry`] lists protocols for a host, and a [`Layer`] wraps any of them.

mod address;
mod battery;
mod context;
mod event;
mod geometry;
mod layer;
mod link_quality;
mod misbehaviour;
mod node;
mod packet;
mod parameters;
mod protocol;
mod random;
mod registry;
mod shortest_paths;
mod time;

#[doc(hidden)]
pub mod host;
#[doc(hidden)]
pub mod prefetch;
#[doc(hidden)]
pub mod suggest;

pub use address::{Address, Subnet};
pub use battery::{Battery, Discharge};
pub use context::Context;
pub use event::{Action, Event};
pub use geometry::{Motion, Motion3, Vector, Vector3};
pub use layer::Layer;
pub use misbehaviour::Misbehaviour;
pub use node::{Airtime, LinkMeasures, Radio, TimerId};
pub use packet::{Carrier, ControlKind, DropReason, Message, Packet, Payload};
pub use parameters::{Kind, Parameter, ParameterError, Parameters, Value};
pub use protocol::{Definition, Factory, Framing, Protocol, Reception, Route};
pub use random::Random;
pub use registry::Registry;
pub use shortest_paths::ShortestPaths;
pub use time::{Duration, Time};
