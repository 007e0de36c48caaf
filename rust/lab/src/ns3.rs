//! Runs a job in ns-3, through the scenario runner.

use std::env;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use manet_core::Definition;
use manet_metrics::Outcome;
use manet_protocols::{REGISTRY, STOCK_NS3};
use manet_scenario::Scenario;

use crate::{Error, Job};

const RUNNER: &str = "manet-ns3";

pub(crate) fn run(
    job: &Job,
    pcap: Option<&Path>,
    progress: &mut dyn FnMut(u8),
) -> Result<Outcome, Error> {
    // Bad input is named as such even where the runner is missing.
    if !STOCK_NS3.contains(&&*job.protocol) {
        Definition::find(REGISTRY, &job.protocol, STOCK_NS3).map_err(Error::Input)?;
    }
    let scenario = Scenario::open(&job.scenario, &job.overrides)?;
    scenario.plan(job.seed)?;
    scenario.settings(&job.protocol, REGISTRY)?;

    let runner = runner();
    let mut command = Command::new(&runner);
    command.args(["--progress", "--protocol", &job.protocol, "--seed", &job.seed.to_string()]);
    command.args(job.overrides.iter().flat_map(|assignment| ["--set", assignment]));
    if let Some(path) = pcap {
        command.arg("--pcap").arg(path);
    }
    command.arg("--").arg(&job.scenario).stdin(Stdio::null()).stdout(Stdio::piped());
    let mut child = command.spawn().map_err(|error| {
        Error::Input(format!(
            "cannot start {}: {error}. Build it with `cmake -B build && cmake --build build`, and set \
             MANET_NS3 to build/{RUNNER} or put that on PATH",
            runner.display()
        ))
    })?;

    // The runner prints lines of progress, and then the outcome or the error. ns-3's own messages go
    // straight to standard error.
    let mut last = String::new();
    for line in child
        .stdout
        .take()
        .into_iter()
        .flat_map(|out| BufReader::new(out).lines().map_while(Result::ok))
    {
        match line.strip_prefix("progress ").and_then(|percent| percent.parse().ok()) {
            Some(percent) => progress(percent),
            None => last = line,
        }
    }
    let failed = |cause: String| Error::Run(format!("{} {cause}", runner.display()));
    let status = child.wait().map_err(|error| failed(format!("was lost: {error}")))?;
    match (status.code(), last.strip_prefix("error: ")) {
        (Some(0), _) => {
            serde_json::from_str(&last).map_err(|error| failed(format!("gave no outcome: {error}")))
        }
        (Some(2), Some(problem)) => Err(Error::Input(problem.to_owned())),
        _ => Err(failed(format!("failed ({status})"))),
    }
}

/// `MANET_NS3`, or else the runner beside this program, or else whatever PATH gives.
fn runner() -> PathBuf {
    let beside = || {
        env::current_exe().ok().map(|exe| exe.with_file_name(RUNNER)).filter(|path| path.is_file())
    };
    let named = env::var_os("MANET_NS3").filter(|path| !path.is_empty());
    named.map(PathBuf::from).or_else(beside).unwrap_or_else(|| RUNNER.into())
}
