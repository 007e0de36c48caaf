//! The recorder that both hosts report through, and the outcome that it gives.
//!
//! A host tells a [`Recorder`] what it sees on the air and at the applications. No protocol reports
//! on itself, so the [`Outcome`]s of different protocols and hosts compare.

mod journey;
mod outcome;
mod reach;
mod recorder;
mod statistics;

pub use outcome::{Delay, EnergyUse, FlowOutcome, NodeOutcome, Outcome, PathUse};
pub use recorder::{PacketId, Recorder, UNREPORTED};
pub use statistics::{mean, std_dev};
