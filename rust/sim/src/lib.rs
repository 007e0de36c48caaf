//! The reference simulator: a wireless channel, 802.11 radios and batteries, in pure Rust.
//!
//! A [`Simulation`] carries out a plan with any protocol, and knows none by name.
//!
//! From the top: `nodes` runs the protocols, `dcf` or `ideal` is the MAC, `phy` the receivers, whose
//! state `meter` turns into energy, and `channel` says how strongly a frame reaches each node.

mod cache;
mod capture;
mod channel;
mod copies;
mod dcf;
mod events;
mod frame;
mod ideal;
mod lanes;
mod mac;
mod medium;
mod meter;
mod nodes;
mod phy;
mod pulse;
mod qualities;
mod receive_time;
mod simulation;

#[doc(hidden)]
pub use pulse::Pulse;
pub use simulation::{Error, Simulation};
