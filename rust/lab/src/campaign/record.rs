//! What a folder keeps of one run.

use std::collections::BTreeMap;

use manet_metrics::Outcome;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

/// One file in a folder's `runs`.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Record {
    pub(crate) version: u32,
    /// The SHA-256 of the program that simulated it.
    pub(crate) build: String,
    /// Why it has no figures.
    pub(crate) error: Option<String>,
    /// Those that are defined.
    pub(crate) figures: BTreeMap<String, f64>,
    pub(crate) drops: BTreeMap<String, u64>,
    /// For the user's own analysis. It is never read back.
    #[serde(skip_deserializing)]
    pub(crate) outcome: Option<Outcome>,
}

pub(super) fn checksum(bytes: &[u8]) -> String {
    format!("{:x}", Sha256::digest(bytes))
}
