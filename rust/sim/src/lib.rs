//! The reference simulator: a wireless channel, 802.11b DCF and batteries, in pure Rust.
//!
//! A [`Simulation`] carries out a plan with any protocol, and knows none by name.

mod cache;
mod capture;
mod channel;
mod dcf;
mod events;
mod ideal;
mod lanes;
mod mac;
mod meter;
mod nodes;
mod simulation;
mod stopwatch;

pub use simulation::{Error, Simulation};
