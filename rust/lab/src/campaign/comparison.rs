//! A campaign of one sweep, as `manet compare` asks for it.

use std::path::PathBuf;

use manet_core::Registry;

use super::resolve::{Campaign, SweepRequest};
use crate::{Backend, Error, Supervision};

/// Some protocols on one scenario.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Comparison {
    /// A scenario file, or the name of a built-in scenario.
    pub scenario: PathBuf,
    /// The protocols. The others are measured against the first.
    pub protocols: Vec<String>,
    /// Seeds 1 to this are run.
    pub seeds: u64,
    /// Keys to vary, each as `KEY=V1,V2`. The first is the plots' horizontal axis.
    pub vary: Vec<String>,
    /// Changes to the scenario, each as `KEY=VALUE`.
    pub overrides: Vec<String>,
    /// The figures to print and plot, or none for the usual ones. The CSV files hold all.
    pub figures: Vec<String>,
    /// The host.
    pub backend: Backend,
    /// For how long a protocol may seem to hang while it reads its parameters.
    pub patience_s: f64,
}

impl Comparison {
    /// Ten seeds in the reference simulator.
    pub fn new(scenario: impl Into<PathBuf>, protocols: Vec<String>) -> Self {
        Self {
            scenario: scenario.into(),
            protocols,
            seeds: 10,
            vary: Vec::new(),
            overrides: Vec::new(),
            figures: Vec::new(),
            backend: Backend::default(),
            patience_s: Supervision::PATIENCE_S,
        }
    }

    /// Checks it all, and fixes every scenario. The report will show `command` as what made it.
    pub fn resolve(&self, registry: &Registry, command: &str) -> Result<Campaign, Error> {
        let title = format!("{} on {}", self.protocols.join(", "), self.scenario.display());
        let mut campaign = Campaign::new(title, command, self.backend);
        let sweep = SweepRequest {
            scenario: Some(self.scenario.clone()),
            protocols: self.protocols.clone(),
            vary: self.vary.clone(),
            set: self.overrides.clone(),
            figures: self.figures.clone(),
            seeds: Some(self.seeds),
            ..SweepRequest::default()
        };
        campaign.add(registry, sweep, &Default::default(), self.patience_s)?;
        Ok(campaign)
    }
}
