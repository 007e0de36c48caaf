//! Runs a program, and reads from the kernel what it cost.
//!
//! This program starts itself in two other roles. As `manet` it is the command itself, so what is
//! timed is never a stale build. As a meter it starts the program to be measured: a child's peak
//! memory counts from its parent's, so the parent must be fresh and small.

use std::env;
use std::ffi::OsString;
use std::path::Path;
use std::process::{Command, ExitCode, Stdio};
use std::time::Instant;

use manet_metrics::Outcome;
use wait4::Wait4;

use crate::{Bench, Result};

const ROLE: &str = "MANET_BENCH_ROLE";

/// That of the command.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// What a process and its children took, from start to exit.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cost {
    /// User and system time.
    pub(crate) cpu_s: f64,
    pub(crate) wall_s: f64,
    pub(crate) peak_mib: f64,
}

/// Plays the role that this process was started for, if any.
pub(crate) fn serve() -> Option<Result<ExitCode>> {
    Some(if env::var_os(ROLE)? == "meter" {
        meter()
    } else {
        Ok(manet_cli::run(&manet_protocols::registry()))
    })
}

/// Runs the command in its arguments, and adds the cost to its output as a last line.
fn meter() -> Result<ExitCode> {
    let mut arguments = env::args_os().skip(1);
    let program = arguments.next().ok_or("the meter needs a command")?;
    let start = Instant::now();
    let ended = Command::new(program).args(arguments).env(ROLE, "manet").spawn()?.wait4()?;
    let (wall, usage) = (start.elapsed(), ended.rusage);
    let [cpu_s, wall_s] = [usage.utime + usage.stime, wall].map(|time| time.as_secs_f64());
    print!("\n{:?}", [cpu_s, wall_s, usage.maxrss as f64 / (1 << 20) as f64]);
    Ok(if ended.status.success() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

/// A program and its arguments.
pub(crate) type Line = Vec<OsString>;

/// The cost and the output of the cheapest of `repeats` runs of each of `lines`. They take turns, so
/// that a busy spell of the machine cannot fall on all the runs of one.
pub(crate) fn least(repeats: u32, lines: &[Line]) -> Result<Vec<(Cost, String)>> {
    let mut best: Vec<_> = lines.iter().map(once).collect::<Result<_>>()?;
    for _ in 1..repeats {
        for (best, line) in best.iter_mut().zip(lines) {
            let run = once(line)?;
            if run.0.cpu_s < best.0.cpu_s {
                *best = run;
            }
        }
    }
    Ok(best)
}

/// The cost and the output of one run.
pub(crate) fn once(line: &Line) -> Result<(Cost, String)> {
    let mut meter = Command::new(env::current_exe()?);
    let output = meter.args(line).env(ROLE, "meter").stdin(Stdio::null()).output()?;
    if !output.status.success() {
        let cause = String::from_utf8_lossy(&output.stderr);
        return Err(format!("{line:?} failed: {}", cause.trim_end()).into());
    }
    let text = String::from_utf8(output.stdout)?;
    let (text, cost) = text.rsplit_once('\n').ok_or("the meter gave no cost")?;
    let [cpu_s, wall_s, peak_mib] = serde_json::from_str(cost)?;
    Ok((Cost { cpu_s, wall_s, peak_mib }, text.to_owned()))
}

/// `manet VERB SCENARIO OPTIONS`.
pub(crate) fn manet(verb: &str, scenario: &Path, options: &[&str]) -> Result<Line> {
    let mut line = vec![env::current_exe()?.into(), verb.into(), scenario.into()];
    line.extend(options.iter().map(OsString::from));
    Ok(line)
}

/// One run, which prints its outcome. Stock protocols run in ns-3.
pub(crate) fn run_line(bench: &Bench, scenario: &Path, protocol: &str) -> Result<Line> {
    let backend = if manet_protocols::STOCK_NS3.contains(&protocol) { "ns3" } else { "sim" };
    let seed = bench.seed.to_string();
    manet(
        "run",
        scenario,
        &["--protocol", protocol, "--seed", &seed, "--backend", backend, "--json"],
    )
}

/// Measures one run.
pub(crate) fn run(
    bench: &Bench,
    repeats: u32,
    scenario: &Path,
    protocol: &str,
) -> Result<(Cost, Outcome)> {
    let (cost, text) = least(repeats, &[run_line(bench, scenario, protocol)?])?.remove(0);
    Ok((cost, serde_json::from_str(&text)?))
}
