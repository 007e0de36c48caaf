//! One run: what it is, and how the reference simulator carries it out.

use std::fs::File;
use std::path::{Path, PathBuf};

use manet_core::{Definition, Time};
use manet_metrics::Outcome;
use manet_protocols::REGISTRY;
use manet_scenario::Scenario;
use manet_sim::Simulation;

use crate::output::Output;
use crate::{Error, ns3};

/// The host of a run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Backend {
    /// The reference simulator.
    #[default]
    Sim,
    /// ns-3, through the program `manet-ns3`.
    Ns3,
}

/// One run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Job {
    /// A scenario file, or the name of a built-in scenario.
    pub scenario: PathBuf,
    /// The protocol's name.
    pub protocol: String,
    /// The seed of every random choice.
    pub seed: u64,
    /// Changes to the scenario, each as `KEY=VALUE`.
    pub overrides: Vec<String>,
    /// The host.
    pub backend: Backend,
    /// Where to write every frame, if anywhere.
    pub pcap: Option<PathBuf>,
}

impl Job {
    /// A run with seed 1 in the reference simulator.
    pub fn new(scenario: impl Into<PathBuf>, protocol: impl Into<String>) -> Self {
        Self {
            scenario: scenario.into(),
            protocol: protocol.into(),
            seed: 1,
            overrides: Vec::new(),
            backend: Backend::default(),
            pcap: None,
        }
    }

    /// Runs it, and now and then tells `progress` what percentage is done.
    pub fn run(&self, mut progress: impl FnMut(u8)) -> Result<Outcome, Error> {
        let pcap = self.pcap.as_deref().map(Output::create).transpose()?;
        let pcap_path = pcap.as_ref().map(Output::path);
        let outcome = match self.backend {
            Backend::Sim => self.simulate(pcap_path, &mut progress)?,
            Backend::Ns3 => ns3::run(self, pcap_path, &mut progress)?,
        };
        pcap.map_or(Ok(()), Output::commit)?;
        Ok(outcome)
    }

    fn simulate(
        &self,
        pcap: Option<&Path>,
        progress: &mut dyn FnMut(u8),
    ) -> Result<Outcome, Error> {
        if manet_protocols::STOCK_NS3.contains(&&*self.protocol) {
            return Err(Error::Input(format!(
                "{} is ns-3's own: add --backend ns3",
                self.protocol
            )));
        }
        let definition = Definition::find(REGISTRY, &self.protocol, &[]).map_err(Error::Input)?;
        let scenario = Scenario::open(&self.scenario, &self.overrides)?;
        let plan = scenario.plan(self.seed)?;
        let settings = scenario.settings(definition.name, REGISTRY)?;
        let factory =
            definition.configure(&settings).map_err(|error| Error::Input(error.to_string()))?;

        let mut simulation = Simulation::new(&plan, definition.framing, &factory);
        if let Some(path) = pcap {
            let file = File::create(path)
                .map_err(|error| Error::Run(format!("{}: {error}", path.display())))?;
            simulation.capture(Box::new(file));
        }
        for percent in 1..=100 {
            simulation.run_until(Time::from_nanos(plan.end.as_nanos() / 100 * u64::from(percent)));
            progress(percent);
        }
        simulation.finish().map_err(|error| Error::Run(error.to_string()))
    }
}
