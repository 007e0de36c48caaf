//! Runs a scenario in either host, once or as a campaign, and reports on the runs.
//!
//! A [`Job`] names a scenario, a protocol and a seed, and gives an outcome. A [`Campaign`] is many
//! jobs: it makes a [`Folder`], which carries them out and gives a [`Summary`].
//!
//! This crate is internal to manet-rs, and may change in any release.

mod analysis;
mod campaign;
mod drafts;
mod error;
mod export;
mod job;
mod ns3;
mod output;
mod replay;
mod report;
mod watch;

pub use campaign::{
    Campaign, Comparison, Folder, Process, Progress, Shard, Study, Supervision, check_defaults,
    serve,
};
pub use error::Error;
pub use export::export;
pub use job::{Backend, Job, Prepared};
pub use output::write_new;
pub use report::Summary;
