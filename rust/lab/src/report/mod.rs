//! What a campaign gives its reader: CSV files, plots, a page, and a summary for the terminal.

mod charts;
mod page;
mod scale;
mod sheets;
mod summary;
mod svg;
mod tables;

use std::path::Path;

pub(crate) use page::document;
pub use summary::Summary;

use crate::Error;
use crate::analysis::Results;
use crate::output::{make_folder, write};

const RUNS: &str = "runs.csv";
const SUMMARY: &str = "summary.csv";
const VERDICTS: &str = "verdicts.csv";
const PAGE: &str = "report.html";
const PLOTS: &str = "plots";

/// All that this module writes in a folder.
pub(crate) const FILES: [&str; 5] = [RUNS, SUMMARY, VERDICTS, PAGE, PLOTS];

pub(crate) fn write_runs(results: &Results<'_>, folder: &Path) -> Result<(), Error> {
    sheets::write(&folder.join(RUNS), sheets::runs(results))
}

pub(crate) fn write_all(results: &Results<'_>, folder: &Path) -> Result<(), Error> {
    write_runs(results, folder)?;
    sheets::write(&folder.join(SUMMARY), sheets::summary(results))?;
    let verdicts = sheets::verdicts(results);
    // A study may have lost its last claim since the folder was written.
    if verdicts.len() > 1 || folder.join(VERDICTS).exists() {
        sheets::write(&folder.join(VERDICTS), verdicts)?;
    }
    make_folder(&folder.join(PLOTS))?;
    for (index, sweep) in results.manifest.sweeps.iter().enumerate() {
        for chart in sweep.figures.iter().flat_map(|name| charts::of(results, index, name)) {
            let path = folder.join(PLOTS).join(format!("{}.svg", chart.name));
            write(&path, svg::draw(&chart).into_string() + "\n")?;
        }
    }
    write(&folder.join(PAGE), page::report(results))
}
