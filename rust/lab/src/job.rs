//! One run: what it is, and how the reference simulator carries it out.

use std::collections::BTreeSet;
use std::fmt;
use std::fs::File;
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::Arc;

use manet_core::host::STOCK_NS3;
use manet_core::{Definition, Duration, Registry, Time, Value};
use manet_journal::Journal;
use manet_metrics::Outcome;
use manet_scenario::{Plan, Scenario};
use manet_sim::Simulation;
use serde::{Deserialize, Serialize};

use crate::output::{self, Output};
use crate::watch::Vitals;
use crate::{Error, ns3, replay};

/// So many steps that even a long run stops soon when it is asked to.
pub(crate) const FINE_STEPS: u64 = 5000;
/// As much as the main thread has, on which a single run is made.
pub(crate) const STACK_BYTES: usize = 8 << 20;

/// The host of a run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Backend {
    /// The reference simulator.
    #[default]
    Sim,
    /// ns-3, through the program `manet-ns3`.
    Ns3,
}

impl Backend {
    /// Refuses a protocol that this host does not have. One of ns-3's own has no definition.
    pub(crate) fn admit(
        self,
        registry: &Registry,
        protocol: &str,
    ) -> Result<Option<Definition>, Error> {
        match (self, STOCK_NS3.contains(&protocol)) {
            (Self::Ns3, true) => Ok(None),
            (Self::Sim, true) => {
                Err(Error::Input(format!("{protocol} is ns-3's own: add --backend ns3")))
            }
            (_, false) => {
                let others = if self == Self::Ns3 { STOCK_NS3 } else { &[] };
                Definition::find(registry, protocol, others)
                    .map(|ours| Some(*ours))
                    .map_err(Error::Input)
            }
        }
    }
}

impl fmt::Display for Backend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Sim => "the reference simulator",
            Self::Ns3 => "ns-3",
        })
    }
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
    /// Where to write a page that plays the run back.
    pub html: Option<PathBuf>,
    /// Where to write every event and action of every node. It is kept even if the run fails.
    pub journal: Option<PathBuf>,
    /// Where to write a row of CSV for each data packet.
    pub packets: Option<PathBuf>,
    /// Where to write a row of CSV for each interval.
    pub series: Option<PathBuf>,
    /// The length of those intervals.
    pub interval_s: f64,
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
            html: None,
            journal: None,
            packets: None,
            series: None,
            interval_s: 1.0,
        }
    }

    /// Reads and checks all the input.
    pub fn prepare(self, registry: &Registry) -> Result<Prepared, Error> {
        self.prepare_watched(registry, None)
    }

    /// The same, with signs of life in any `vitals` while the protocol reads its parameters.
    pub(crate) fn prepare_watched(
        self,
        registry: &Registry,
        vitals: Option<&Vitals>,
    ) -> Result<Prepared, Error> {
        let definition = self.backend.admit(registry, &self.protocol)?;
        if !(1e-3..=1e6).contains(&self.interval_s) {
            return Err(Error::Input(
                "the interval of a series must be from 0.001 to 1000000 s".into(),
            ));
        }
        let files = [&self.pcap, &self.html, &self.journal, &self.packets, &self.series];
        let mut seen = BTreeSet::new();
        if let Some(twice) =
            files.into_iter().flatten().find(|path| !seen.insert(std::path::absolute(path).ok()))
        {
            return Err(Error::at(twice, "is named for two outputs"));
        }
        let scenario = Scenario::open(&self.scenario, &self.overrides)?;
        let plan = scenario.plan(self.seed)?;
        let read = || scenario.settings(&self.protocol, registry);
        let settings = match (vitals, self.backend) {
            (None, _) => read()?,
            (Some(vitals), Backend::Sim) => vitals.watching(&plan, read)?,
            // The runner reads them itself, in a process that can be ended.
            (Some(_), Backend::Ns3) => Vec::new(),
        };
        plan.admit(&self.protocol, definition.as_ref().map(|ours| &ours.framing))
            .map_err(Error::Input)?;
        Ok(Prepared { job: self, definition, plan, settings })
    }
}

/// What a host writes while it runs.
pub(crate) struct Streams {
    pub(crate) pcap: Option<Output>,
    pub(crate) packets: Option<Output>,
    pub(crate) series: Option<Output>,
    pub(crate) interval: Duration,
}

/// Is told what percentage of a run is done, and may stop it.
pub(crate) type Watcher<'a> = &'a mut dyn FnMut(u8) -> ControlFlow<()>;

/// A job whose input is sound.
#[derive(Debug)]
pub struct Prepared {
    job: Job,
    definition: Option<Definition>,
    plan: Plan,
    settings: Vec<(String, Value)>,
}

impl Prepared {
    /// All that the seed fixes, with any warnings about the input.
    pub fn plan(&self) -> &Plan {
        &self.plan
    }

    /// Whether the protocol writes routes into data packets, so that a source holds whole routes.
    pub(crate) fn routes_from_source(&self) -> bool {
        self.definition.is_some_and(|ours| ours.framing.header_room > 0 && !ours.framing.geographic)
    }

    /// Runs it, and often tells `progress` what percentage is done. That may stop it.
    pub fn run(&self, progress: impl FnMut(u8) -> ControlFlow<()>) -> Result<Outcome, Error> {
        self.run_watched(&Vitals::default(), FINE_STEPS, progress)
    }

    /// The same, with signs of life in `vitals`. The simulator tells `progress` after each of `steps`.
    pub(crate) fn run_watched(
        &self,
        vitals: &Vitals,
        steps: u64,
        mut progress: impl FnMut(u8) -> ControlFlow<()>,
    ) -> Result<Outcome, Error> {
        let job = &self.job;
        let create =
            |path: &Option<PathBuf>| path.as_deref().map(Output::create_tidily).transpose();
        let streams = Streams {
            pcap: create(&job.pcap)?,
            packets: create(&job.packets)?,
            series: create(&job.series)?,
            interval: Duration::from_secs_f64(job.interval_s),
        };
        let html = create(&job.html)?;
        let mut outcome = vitals.watching(&self.plan, || match (job.backend, self.definition) {
            (Backend::Sim, Some(ours)) => {
                self.simulate(ours, &streams, vitals, steps, &mut progress)
            }
            _ => ns3::run(job, &streams, &vitals.pulse, &mut progress),
        })?;
        if let Some(html) = html {
            let timeline = outcome.timeline.take();
            let timeline =
                timeline.ok_or_else(|| Error::Run("the host gave no timeline".into()))?;
            html.fill(replay::page(job, &self.plan, &outcome, &timeline).as_bytes())?.commit()?;
        }
        [streams.pcap, streams.packets, streams.series]
            .into_iter()
            .flatten()
            .try_for_each(Output::commit)?;
        Ok(outcome)
    }

    fn simulate(
        &self,
        definition: Definition,
        streams: &Streams,
        vitals: &Vitals,
        steps: u64,
        progress: Watcher<'_>,
    ) -> Result<Outcome, Error> {
        let Self { job, plan, settings, .. } = self;
        let factory =
            definition.configure(settings).map_err(|error| Error::Input(error.to_string()))?;
        let mut simulation = Simulation::new(plan, definition.framing, &factory);
        simulation.share_pulse(Arc::clone(&vitals.pulse));
        let mut journal = None;
        if let Some(path) = &job.journal {
            let file = File::create(path).map_err(|error| output::refusal(path, &error))?;
            let (_, journal) = journal.insert((path, Journal::new(Box::new(file))));
            let misbehaviour = |node| plan.misbehaviour.get(&node).copied();
            simulation
                .wrap(|node| journal.layer(node, definition.name, settings, misbehaviour(node)));
        }
        if let Some(pcap) = &streams.pcap {
            simulation.capture(Box::new(pcap.open()?));
        }
        if let Some(packets) = &streams.packets {
            simulation.log_packets(Box::new(packets.open()?));
        }
        if let Some(series) = &streams.series {
            simulation.log_series(Box::new(series.open()?), streams.interval);
        }
        if job.html.is_some() {
            simulation.keep_timeline();
        }
        for step in 1..=steps {
            simulation.run_until(Time::from_nanos(plan.end.as_nanos() / steps * step));
            if progress((100 * step / steps) as u8).is_break() {
                return Err(Error::Stopped);
            }
        }
        let outcome = simulation.finish().map_err(|error| Error::Run(error.to_string()));
        if let Some((path, journal)) = journal {
            journal.finish().map_err(|error| Error::writing(path, error))?;
        }
        outcome
    }
}
