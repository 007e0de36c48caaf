//! The `manet` command: argument parsing and printing.
//!
//! This crate is internal to manet-rs, and may change in any release.

mod arguments;
mod campaigns;
mod listing;
mod progress;
mod replay;
mod summary;

use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};
use manet_lab::{Error, Folder, Study};

use arguments::{Command, Run, as_typed};

/// Runs the command line. Bad input exits with 2, and any other failure with 1.
pub fn main() -> ExitCode {
    match carry_out(Command::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            say(format_args!("error: {error}"));
            ExitCode::from(if matches!(error, Error::Input(_)) { 2 } else { 1 })
        }
    }
}

fn carry_out(command: Command) -> Result<(), Error> {
    match command {
        Command::Run(arguments) => run(&arguments),
        Command::Compare(arguments) => {
            campaigns::start(&arguments.comparison().resolve(&as_typed())?, &arguments.destination)
        }
        Command::Reproduce(arguments) => {
            campaigns::start(&arguments.study().resolve(&as_typed())?, &arguments.destination)
        }
        Command::Resume { folder, work } => campaigns::run(&Folder::open(&folder)?, &work),
        Command::Merge { folders, out } => campaigns::conclude(&Folder::merge(&folders, &out)?),
        Command::Protocols { name, json } => print(&listing::print(name.as_deref(), json)?),
        Command::New { file, study } => new(file.as_deref(), study.as_deref()),
        Command::Replay { journal, node } => replay::replay(&journal, node.as_deref()),
        Command::Completions { shell } => {
            // Given standard output itself, the generator would panic at a closed pipe.
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Command::command(), "manet", &mut script);
            print(&String::from_utf8_lossy(&script))
        }
    }
}

fn run(arguments: &Run) -> Result<(), Error> {
    let job = arguments.job();
    let prepared = job.clone().prepare()?;
    prepared.plan().warnings.iter().for_each(warn);
    let bar = progress::Bar::new();
    let outcome = prepared.run(|percent| bar.show(f64::from(percent) / 100.0, String::new()));
    drop(bar);
    print(&if arguments.json {
        serde_json::to_string_pretty(&outcome?).map_err(|error| Error::Run(error.to_string()))?
    } else {
        summary::table(&job, &outcome?)
    })
}

fn new(file: Option<&Path>, study: Option<&str>) -> Result<(), Error> {
    let text = study.map_or(Ok(manet_scenario::TEMPLATE), Study::built_in)?;
    let Some(file) = file else { return print(text) };
    manet_lab::write_new(file, text)?;
    let (command, options) = match study {
        Some(_) => ("reproduce", "--out results"),
        None => ("run", "--protocol dsr"),
    };
    say(format_args!("Wrote {0}. Run it with: manet {command} {0} {options}", file.display()));
    Ok(())
}

/// Prints a result.
fn print(text: &str) -> Result<(), Error> {
    let mut output = io::stdout().lock();
    writeln!(output, "{}", text.trim_end()).and_then(|()| output.flush()).map_err(unprinted)
}

fn unprinted(error: io::Error) -> Error {
    Error::Run(format!("cannot write the result: {error}"))
}

fn warn(warning: impl std::fmt::Display) {
    say(format_args!("warning: {warning}"));
}

/// Prints a line that is no result. With standard error closed, there is no one to tell.
fn say(line: impl std::fmt::Display) {
    let _ = writeln!(io::stderr(), "{line}");
}
