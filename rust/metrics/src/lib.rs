//! The recorder that both hosts report through, and the outcome that it gives.
//!
//! A host tells a recorder what it sees on the air and at the applications. No protocol reports
//! on itself, so the [`Outcome`]s of different protocols and hosts compare.

mod arrivals;
mod deaths;
mod distance;
mod flow;
mod hearers;
mod logs;
mod max_flow;
mod outcome;
mod packet;
mod rank_set;
mod recorder;
mod search;
mod separation;
mod statistics;
#[cfg(test)]
mod tests;
mod timeline;
mod topology;

pub use outcome::{
    ControlCounts, Delay, EnergyUse, FlowOutcome, NodeOutcome, Outcome, PathUse, Separation,
};
#[doc(hidden)]
pub use recorder::{PacketId, Recorder, UNREPORTED};
#[doc(hidden)]
pub use statistics::{mean, std_dev};
pub use timeline::{Delivery, Loss, Outage, Reading, Timeline};
