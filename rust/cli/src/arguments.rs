//! The command line.

use std::path::PathBuf;

use clap::{Args, Parser, ValueEnum};
use manet_lab::{Backend, Job};

/// Multipath and energy-aware MANET routing, in a fast reference simulator or in ns-3
#[derive(Debug, Parser)]
#[command(name = "manet", version)]
pub(crate) enum Command {
    /// Run one scenario with one protocol
    Run(Run),
    /// List the protocols, or the parameters of one
    Protocols {
        /// The protocol whose parameters to list
        name: Option<String>,
        /// Print JSON, with every parameter
        #[arg(long)]
        json: bool,
    },
}

#[derive(Debug, Args)]
pub(crate) struct Run {
    /// A scenario file, or the name of a built-in scenario such as `mpsr`
    scenario: PathBuf,
    /// The protocol; `manet protocols` lists them
    #[arg(long, value_name = "NAME")]
    protocol: String,
    /// The seed of every random choice
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// Change one key of the scenario, such as mobility.pause_s=30
    #[arg(long = "set", value_name = "KEY=VALUE")]
    overrides: Vec<String>,
    /// The host
    #[arg(long, value_enum, default_value_t = Host::Sim)]
    backend: Host,
    /// Print the whole outcome as JSON
    #[arg(long)]
    pub(crate) json: bool,
    /// Write every frame to a file that Wireshark reads
    #[arg(long, value_name = "FILE")]
    pcap: Option<PathBuf>,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Host {
    /// The reference simulator
    Sim,
    /// ns-3, through the program manet-ns3
    Ns3,
}

impl Run {
    pub(crate) fn job(&self) -> Job {
        let mut job = Job::new(&self.scenario, &self.protocol);
        job.seed = self.seed;
        job.overrides.clone_from(&self.overrides);
        job.pcap.clone_from(&self.pcap);
        job.backend = match self.backend {
            Host::Sim => Backend::Sim,
            Host::Ns3 => Backend::Ns3,
        };
        job
    }
}
