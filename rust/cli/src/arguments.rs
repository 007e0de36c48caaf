//! The command line.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::{ArgGroup, Args, Parser, ValueEnum, ValueHint, value_parser};
use manet_lab::{Backend, Comparison, Job, Shard, Study, Supervision};

/// Multipath and energy-aware MANET routing, in a fast reference simulator or in ns-3
#[derive(Debug, Parser)]
#[command(name = "manet", version)]
pub(crate) enum Command {
    /// Run one scenario with one protocol
    Run(Run),
    /// Run several protocols over many seeds, and report means, intervals and plots
    Compare(Compare),
    /// Run a paper's study, and judge its claims
    Reproduce(Reproduce),
    /// Go on with the campaign in a folder
    Resume {
        /// A folder that `compare` or `reproduce` made
        #[arg(value_hint = ValueHint::DirPath)]
        folder: PathBuf,
        #[command(flatten)]
        work: Work,
    },
    /// Gather the shards of a campaign, and report on the whole
    Merge {
        /// The folders of the shards
        #[arg(required = true, value_hint = ValueHint::DirPath)]
        folders: Vec<PathBuf>,
        /// The folder for the whole, which may be one of those
        #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
        out: PathBuf,
    },
    /// Write a seed's movement and flows in ns-2's formats
    Export(Export),
    /// List the protocols, or the parameters of one
    Protocols {
        /// The protocol whose parameters to list
        name: Option<String>,
        /// Print JSON, with every parameter
        #[arg(long)]
        json: bool,
    },
    /// Write a commented scenario, a study, or a crate with a protocol, to start from
    New(New),
    /// Give a journal's events to the protocol again, and check that it acts as it did
    Replay {
        /// A file that `manet run --journal` wrote
        journal: PathBuf,
        /// Print every event and action of one node
        #[arg(long, value_name = "N|ADDRESS")]
        node: Option<String>,
    },
    /// Print a script that completes this command's words in a shell
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(Debug, Args)]
pub(crate) struct New {
    /// The file to make, or the protocol's folder; with no file, the text is printed
    #[arg(value_name = "FILE|DIR")]
    pub(crate) path: Option<PathBuf>,
    /// Write this built-in study in place of a scenario
    #[arg(long, value_name = "NAME")]
    pub(crate) study: Option<String>,
    /// Write a crate with a protocol of this name, whose program is `manet` with that protocol added
    #[arg(long, value_name = "NAME", conflicts_with = "study", requires_all = ["from", "path"])]
    pub(crate) protocol: Option<String>,
    /// What the protocol starts from
    #[arg(long, value_enum, requires = "protocol")]
    pub(crate) from: Option<Base>,
    /// The manet-rs that the crate builds on [default: the one that this program was built from]
    #[arg(long, value_name = "PATH_OR_GIT_URL", requires = "protocol")]
    pub(crate) manet: Option<String>,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
pub(crate) enum Base {
    /// A variant of AODV
    Aodv,
    /// A variant of DSR
    Dsr,
    /// A protocol with no engine
    Scratch,
}

/// What `run` and `compare` share.
#[derive(Debug, Args)]
struct Setting {
    /// A scenario file, or the name of a built-in scenario such as `mpsr`
    scenario: PathBuf,
    /// Change one key of the scenario, such as mobility.pause_s=30
    #[arg(long = "set", value_name = "KEY=VALUE")]
    overrides: Vec<String>,
    /// The host
    #[arg(long, value_enum, default_value_t = Host::Sim)]
    backend: Host,
}

#[derive(Debug, Args)]
pub(crate) struct Run {
    /// The protocol; `manet protocols` lists them
    #[arg(long, value_name = "NAME")]
    protocol: String,
    /// The seed of every random choice
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    #[command(flatten)]
    setting: Setting,
    /// Print the whole outcome as JSON
    #[arg(long)]
    pub(crate) json: bool,
    /// Write every frame to a file that Wireshark reads
    #[arg(long, value_name = "FILE")]
    pcap: Option<PathBuf>,
    /// Write a page that plays the run back: movement, batteries and the paths in use
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Write every event and action of every node, for `manet replay`
    #[arg(long, value_name = "FILE")]
    journal: Option<PathBuf>,
    /// Write a row of CSV for each data packet
    #[arg(long, value_name = "FILE")]
    packets: Option<PathBuf>,
    /// Write a row of CSV for each interval: living nodes, throughput and routing packets
    #[arg(long, value_name = "FILE")]
    series: Option<PathBuf>,
    /// The length of those intervals
    #[arg(long, value_name = "SECONDS", default_value_t = 1.0, requires = "series")]
    interval: f64,
}

#[derive(Debug, Args)]
#[command(group(ArgGroup::new("files").required(true).multiple(true)))]
pub(crate) struct Export {
    /// A scenario file, or the name of a built-in scenario such as `mpsr`
    pub(crate) scenario: PathBuf,
    /// Change one key of the scenario, such as mobility.pause_s=30
    #[arg(long = "set", value_name = "KEY=VALUE")]
    pub(crate) overrides: Vec<String>,
    /// The seed of every random choice
    #[arg(long, value_name = "N", default_value_t = 1)]
    pub(crate) seed: u64,
    /// Write the movement as setdest does
    #[arg(long, value_name = "FILE", group = "files")]
    pub(crate) movement: Option<PathBuf>,
    /// Write the flows as cbrgen does
    #[arg(long, value_name = "FILE", group = "files")]
    pub(crate) flows: Option<PathBuf>,
}

#[derive(Debug, Args)]
pub(crate) struct Compare {
    /// The protocols; the others are measured against the first
    #[arg(long, value_name = "A,B", value_delimiter = ',', required = true)]
    protocols: Vec<String>,
    /// Run seeds 1 to N
    #[arg(long, value_name = "N", default_value_t = 10, value_parser = value_parser!(u64).range(1..))]
    seeds: u64,
    /// Run with each of these values of a key; the first such key is the plots' horizontal axis
    #[arg(long, value_name = "KEY=V1,V2")]
    vary: Vec<String>,
    #[command(flatten)]
    setting: Setting,
    /// The columns of runs.csv to print and plot, in place of the usual ones
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    figures: Vec<String>,
    #[command(flatten)]
    pub(crate) destination: Destination,
}

#[derive(Debug, Args)]
pub(crate) struct Reproduce {
    /// mpsr, sdmr, dabr, optimal, disjoint, or all of those; attacks, broch, das or lifetime; a study's file; or a campaign's folder to repeat
    study: PathBuf,
    /// Make few and short runs, to see that the study works
    #[arg(long)]
    quick: bool,
    /// Run seeds 1 to N, in place of the study's own number
    #[arg(long, value_name = "N", value_parser = value_parser!(u64).range(1..))]
    seeds: Option<u64>,
    /// The host, in place of the study's own
    #[arg(long, value_enum)]
    backend: Option<Host>,
    #[command(flatten)]
    pub(crate) destination: Destination,
}

#[derive(Debug, Args)]
pub(crate) struct Destination {
    /// The folder for the results; the same command resumes in it
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub(crate) out: PathBuf,
    #[command(flatten)]
    pub(crate) work: Work,
}

/// Where the runs are made, which has no effect on their results.
#[derive(Debug, Args)]
pub(crate) struct Work {
    /// How many runs to make at once [default: one for each core]
    #[arg(long, value_name = "N")]
    pub(crate) jobs: Option<NonZeroUsize>,
    /// Make only part I of N, counted from 1
    #[arg(long, value_name = "I/N")]
    pub(crate) shard: Option<Shard>,
    /// Make no run, but write a Slurm job array of N tasks
    #[arg(long, value_name = "N", conflicts_with_all = ["jobs", "shard"])]
    pub(crate) slurm: Option<NonZeroUsize>,
    /// Fail a run that seems to hang for this long; it is no limit on a whole run
    #[arg(long, value_name = "SECONDS", default_value_t = Supervision::PATIENCE_S, value_parser = patience)]
    pub(crate) patience: f64,
}

fn patience(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|&seconds| seconds >= 1.0).ok_or("must be a number from 1 up, or inf")
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Host {
    /// The reference simulator
    Sim,
    /// ns-3, through the program manet-ns3
    Ns3,
}

impl From<Host> for Backend {
    fn from(host: Host) -> Self {
        match host {
            Host::Sim => Self::Sim,
            Host::Ns3 => Self::Ns3,
        }
    }
}

impl Run {
    pub(crate) fn job(&self) -> Job {
        let mut job = Job::new(&self.setting.scenario, &self.protocol);
        job.seed = self.seed;
        job.overrides.clone_from(&self.setting.overrides);
        job.backend = self.setting.backend.into();
        job.pcap.clone_from(&self.pcap);
        job.html.clone_from(&self.html);
        job.journal.clone_from(&self.journal);
        job.packets.clone_from(&self.packets);
        job.series.clone_from(&self.series);
        job.interval_s = self.interval;
        job
    }
}

impl Compare {
    pub(crate) fn comparison(&self) -> Comparison {
        let mut comparison = Comparison::new(&self.setting.scenario, self.protocols.clone());
        comparison.seeds = self.seeds;
        comparison.vary.clone_from(&self.vary);
        comparison.overrides.clone_from(&self.setting.overrides);
        comparison.figures.clone_from(&self.figures);
        comparison.backend = self.setting.backend.into();
        comparison.patience_s = self.destination.work.patience;
        comparison
    }
}

impl Command {
    /// Where its runs are made, if it is a campaign.
    pub(crate) fn work(&self) -> Option<&Work> {
        match self {
            Self::Compare(Compare { destination, .. })
            | Self::Reproduce(Reproduce { destination, .. }) => Some(&destination.work),
            Self::Resume { work, .. } => Some(work),
            _ => None,
        }
    }
}

impl Reproduce {
    pub(crate) fn study(&self) -> Study {
        let mut study = Study::new(&self.study);
        study.quick = self.quick;
        study.seeds = self.seeds;
        study.backend = self.backend.map(Backend::from);
        study.patience_s = self.destination.work.patience;
        study
    }
}
