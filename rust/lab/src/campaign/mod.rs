//! Campaigns: protocols by varied keys by seeds, in a folder that outlives any interruption.
//!
//! A [`Comparison`] or a [`Study`] says what is wanted. It resolves to a [`Campaign`], which names
//! no file outside itself, and that becomes a [`Folder`].

mod comparison;
mod configuring;
mod execution;
mod folder;
mod growth;
pub(crate) mod manifest;
mod order;
pub(crate) mod record;
mod resolve;
mod shard;
mod slurm;
mod study;
mod supervisor;
mod vary;
mod worker;

pub use comparison::Comparison;
pub use configuring::check_defaults;
pub use execution::Progress;
pub use folder::Folder;
pub use resolve::Campaign;
pub use shard::Shard;
pub use study::Study;
pub use supervisor::{Process, Supervision};
pub use worker::serve;
