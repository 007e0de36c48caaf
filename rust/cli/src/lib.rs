//! The `manet` command: argument parsing and printing.
//!
//! A program that calls [`run`] is the whole command, with protocols of its choice.

mod arguments;
mod campaigns;
mod invocation;
mod listing;
mod new;
mod progress;
mod replay;
mod summary;
mod workers;

use std::ffi::OsString;
use std::io::{self, Write};
use std::ops::ControlFlow;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};
use manet_core::Registry;
use manet_lab::{Error, Folder};

use arguments::{Command, Export, Run};
use invocation::{as_typed, program};

/// Runs the command line, with the protocols of `registry`. Bad input exits with 2, and any other
/// failure with 1.
///
/// A campaign starts the program again for each of its workers, with the same arguments and with
/// `MANET_WORKER` set. What `main` does before this call is done in each; in a worker, the call never returns.
pub fn run(registry: &Registry) -> ExitCode {
    ExitCode::from(exit_code(registry))
}

/// The same for a script with these `words`, of which the first is its own path.
#[doc(hidden)]
pub fn run_as_script(registry: &Registry, words: Vec<OsString>) -> u8 {
    invocation::SCRIPT.get_or_init(|| words);
    exit_code(registry)
}

fn exit_code(registry: &Registry) -> u8 {
    workers::serve_if_asked(registry);
    match carry_out(registry, Command::parse_from(invocation::words())) {
        Ok(()) => 0,
        Err(error) => {
            say(format_args!("error: {error}"));
            if matches!(error, Error::Input(_)) { 2 } else { 1 }
        }
    }
}

fn carry_out(registry: &Registry, command: Command) -> Result<(), Error> {
    if let Some(work) = command.work() {
        manet_lab::check_defaults(registry, work.patience)?;
    }
    registry.check().map_err(Error::Input)?;
    match command {
        Command::Run(arguments) => run_once(registry, &arguments),
        Command::Compare(arguments) => {
            let campaign = arguments.comparison().resolve(registry, &as_typed())?;
            campaigns::start(registry, &campaign, &arguments.destination)
        }
        Command::Reproduce(arguments) => {
            let campaign = arguments.study().resolve(registry, &as_typed())?;
            campaigns::start(registry, &campaign, &arguments.destination)
        }
        Command::Resume { folder, work } => {
            campaigns::run(registry, &Folder::open(&folder)?, &work)
        }
        Command::Merge { folders, out } => campaigns::conclude(&Folder::merge(&folders, &out)?),
        Command::Export(Export { scenario, overrides, seed, movement, flows }) => {
            let written = manet_lab::export(
                &scenario,
                &overrides,
                seed,
                movement.as_deref(),
                flows.as_deref(),
            );
            written.map(|warnings| warnings.iter().for_each(warn))
        }
        Command::Protocols { name, json } => {
            print(&listing::print(registry, name.as_deref(), json)?)
        }
        Command::New(arguments) => new::write(registry, &arguments),
        Command::Replay { journal, node } => replay::replay(registry, &journal, node.as_deref()),
        Command::Completions { shell } => {
            // Given standard output itself, the generator would panic at a closed pipe.
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Command::command(), program(), &mut script);
            print(&String::from_utf8_lossy(&script))
        }
    }
}

fn run_once(registry: &Registry, arguments: &Run) -> Result<(), Error> {
    let job = arguments.job();
    let prepared = job.clone().prepare(registry)?;
    prepared.plan().warnings.iter().for_each(warn);
    let ttl = prepared.plan().ttl;
    let bar = progress::Bar::new();
    let mut shown = 0;
    let outcome = prepared.run(|percent| {
        if std::mem::replace(&mut shown, percent) != percent {
            bar.show(f64::from(percent) / 100.0, String::new());
        }
        ControlFlow::Continue(())
    });
    drop(bar);
    outcome.iter().filter_map(|outcome| summary::expiry(outcome, ttl)).for_each(warn);
    print(&if arguments.json {
        serde_json::to_string_pretty(&outcome?).map_err(|error| Error::Run(error.to_string()))?
    } else {
        summary::table(&job, &outcome?)
    })
}

/// Prints a result.
fn print(text: &str) -> Result<(), Error> {
    let mut output = io::stdout().lock();
    writeln!(output, "{}", text.trim_end()).and_then(|()| output.flush()).or_else(unprinted)
}

/// A reader such as `head` closes the pipe when it has what it wants, and that is no failure.
fn unprinted(error: io::Error) -> Result<(), Error> {
    match error.kind() {
        io::ErrorKind::BrokenPipe => Ok(()),
        _ => Err(Error::Run(format!("cannot write the result: {error}"))),
    }
}

fn warn(warning: impl std::fmt::Display) {
    say(format_args!("warning: {warning}"));
}

/// Prints a line that is no result. With standard error closed, there is no one to tell.
fn say(line: impl std::fmt::Display) {
    let _ = writeln!(io::stderr(), "{line}");
}
