//! Runs a scenario in either host.
//!
//! A [`Job`] names a scenario, a protocol and a seed, and gives an outcome.

mod error;
mod job;
mod ns3;
mod output;

pub use error::Error;
pub use job::{Backend, Job};
