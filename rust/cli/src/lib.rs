//! The `manet` command: argument parsing and printing.

mod arguments;
mod listing;
mod summary;

use std::io::{self, Write};
use std::process::ExitCode;

use clap::Parser;
use indicatif::{ProgressBar, ProgressStyle};
use manet_lab::Error;

use arguments::{Command, Run};

/// Runs the command line. Bad input exits with 2, and any other failure with 1.
pub fn main() -> ExitCode {
    let text = match Command::parse() {
        Command::Run(arguments) => run(&arguments),
        Command::Protocols { name, json } => listing::print(name.as_deref(), json),
    };
    match text.and_then(|text| print(&text)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            // With standard error closed too, the exit code is all that can be said.
            let _ = writeln!(io::stderr(), "error: {error}");
            ExitCode::from(if matches!(error, Error::Input(_)) { 2 } else { 1 })
        }
    }
}

fn run(arguments: &Run) -> Result<String, Error> {
    let job = arguments.job();
    // The bar draws itself only on a terminal.
    let style = ProgressStyle::with_template("{wide_bar} {percent:>3}%  {eta} left");
    let bar =
        ProgressBar::new(100).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
    let outcome = job.run(|percent| bar.set_position(percent.into()));
    bar.finish_and_clear();
    if arguments.json {
        serde_json::to_string_pretty(&outcome?).map_err(|error| Error::Run(error.to_string()))
    } else {
        Ok(summary::table(&job, &outcome?))
    }
}

fn print(text: &str) -> Result<(), Error> {
    let mut output = io::stdout().lock();
    let written = writeln!(output, "{}", text.trim_end()).and_then(|()| output.flush());
    written.map_err(|error| Error::Run(format!("cannot write the result: {error}")))
}
