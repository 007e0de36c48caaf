//! The native part of the Python package `manet`. The package's own modules give it its interface.

mod protocol;
#[cfg(unix)]
mod workers;

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::ops::ControlFlow;
use std::panic::{self, AssertUnwindSafe};
use std::path::PathBuf;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use manet_core::Registry;
use manet_lab::{Backend, Comparison, Error, Folder, Job, Shard, Supervision};
use pyo3::prelude::*;

pyo3::import_exception!(manet._errors, InputError);
pyo3::import_exception!(manet._errors, RunError);

/// How often a run takes the interpreter's lock, to tell of its progress and look for Ctrl-C.
const TICK: Duration = Duration::from_millis(50);

/// The first exception that some Python code has raised during the work.
#[derive(Clone, Debug, Default)]
struct Raised(Arc<Mutex<Option<PyErr>>>);

#[derive(Default)]
struct Exceptions {
    /// From Ctrl-C or a callback. It stops all the work.
    stop: Raised,
    /// It ends only its own run.
    of_protocol: Raised,
}

impl Raised {
    fn keep(&self, error: PyErr) {
        if let Ok(mut first) = self.0.lock() {
            first.get_or_insert(error);
        }
    }

    fn take(&self) -> Option<PyErr> {
        self.0.lock().ok()?.take()
    }
}

/// What `run` and `compare` share.
#[derive(FromPyObject)]
struct Request {
    scenario: PathBuf,
    overrides: Vec<String>,
    backend: String,
    classes: Vec<protocol::Class>,
    /// Takes the share that is done.
    progress: Py<PyAny>,
    warn: Py<PyAny>,
}

impl Request {
    fn backend(&self) -> Result<Backend, Error> {
        match (&*self.backend, self.classes.is_empty()) {
            ("sim", _) => Ok(Backend::Sim),
            ("ns3", true) => Ok(Backend::Ns3),
            ("ns3", false) => Err(Error::Input(
                "a protocol in Python runs only in the reference simulator".into(),
            )),
            (other, _) => {
                Err(Error::Input(format!("backend is {other:?}, but must be \"sim\" or \"ns3\"")))
            }
        }
    }

    fn warn<'a>(
        &self,
        raised: &Raised,
        mut warnings: impl Iterator<Item = &'a str>,
    ) -> Result<(), Error> {
        let warned = Python::attach(|py| {
            warnings.try_for_each(|line| self.warn.call1(py, (line,)).map(drop))
        });
        warned.map_err(|error| raised.keep(error)).map_err(|()| Error::Stopped)
    }

    /// Tells of progress now and then. It stops the work if that raises anything.
    fn watcher<'a>(&'a self, raised: &'a Raised) -> impl FnMut(f64) -> ControlFlow<()> + 'a {
        let mut due = Instant::now();
        move |share| {
            if Instant::now() < due {
                return ControlFlow::Continue(());
            }
            due = Instant::now() + TICK;
            let told = Python::attach(|py| {
                py.check_signals().and_then(|()| self.progress.call1(py, (share,)).map(drop))
            });
            match told {
                Ok(()) => ControlFlow::Continue(()),
                Err(error) => {
                    raised.keep(error);
                    ControlFlow::Break(())
                }
            }
        }
    }

    /// Does `work` without the interpreter's lock.
    fn carry_out<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&Registry, &Exceptions) -> Result<T, Error> + Send,
    ) -> PyResult<T> {
        let raised = Exceptions::default();
        let definitions =
            self.classes.iter().map(|class| class.definition(py, &raised.of_protocol));
        let registry = definitions.fold(manet_protocols::registry(), Registry::with);
        registry.check().map_err(InputError::new_err)?;
        let ended =
            py.detach(|| panic::catch_unwind(AssertUnwindSafe(|| work(&registry, &raised))));
        raised.stop.take().or(raised.of_protocol.take()).map_or(Ok(()), Err)?;
        ended.unwrap_or_else(|panic| panic::resume_unwind(panic)).map_err(|error| match error {
            Error::Input(problem) => InputError::new_err(problem),
            other => RunError::new_err(other.to_string()),
        })
    }
}

/// Returns the outcome as JSON. `series` is a file and an interval.
#[pyfunction]
fn run(
    py: Python<'_>,
    request: Request,
    protocol: String,
    seed: u64,
    packets: Option<PathBuf>,
    series: Option<(PathBuf, f64)>,
) -> PyResult<String> {
    request.carry_out(py, |registry, Exceptions { stop: raised, .. }| {
        let mut job = Job::new(&request.scenario, protocol);
        (job.seed, job.backend, job.packets) = (seed, request.backend()?, packets);
        job.overrides.clone_from(&request.overrides);
        if let Some((path, interval_s)) = series {
            (job.series, job.interval_s) = (Some(path), interval_s);
        }
        let prepared = job.prepare(registry)?;
        request.warn(raised, prepared.plan().warnings.iter().map(String::as_str))?;
        let mut watcher = request.watcher(raised);
        let outcome = prepared.run(|percent| watcher(f64::from(percent) / 100.0))?;
        serde_json::to_string(&outcome).map_err(|error| Error::Run(error.to_string()))
    })
}

/// Where a campaign's runs are made.
#[derive(FromPyObject)]
struct Work(NonZeroUsize, f64, bool);

/// Makes the campaign in the folder `out`. Returns its failed runs, and the first exception of a protocol.
#[pyfunction]
fn compare(
    py: Python<'_>,
    request: Request,
    protocols: Vec<String>,
    seeds: u64,
    vary: Vec<String>,
    out: PathBuf,
    work: Work,
) -> PyResult<(Vec<String>, Option<PyErr>)> {
    let Work(jobs, patience_s, forks) = work;
    request.carry_out(py, |registry, Exceptions { stop: raised, of_protocol }| {
        let mut comparison = Comparison::new(&request.scenario, protocols);
        (comparison.seeds, comparison.vary, comparison.backend) = (seeds, vary, request.backend()?);
        comparison.overrides.clone_from(&request.overrides);
        comparison.patience_s = patience_s;
        let campaign = comparison.resolve(registry, "manet.compare(), in Python")?;
        request.warn(raised, campaign.warnings())?;
        let mut watcher = request.watcher(raised);
        #[cfg(unix)]
        let launch = || workers::fork(registry);
        #[cfg(not(unix))]
        let launch = || Err(std::io::ErrorKind::Unsupported.into());
        let supervision = Supervision { launcher: forks.then_some(&launch), patience_s };
        let folder = Folder::create(&out, &campaign)?;
        let summary =
            folder.supervise(registry, Shard::WHOLE, jobs, supervision, |it| watcher(it.share))?;
        let of_builds = summary.text.lines().filter_map(|line| line.strip_prefix("Warning: "));
        request.warn(raised, summary.warnings.iter().map(String::as_str).chain(of_builds))?;

        // A traceback cannot leave its process, so the run is made once more in this one.
        let is_repeatable = |cause: &str| {
            let exception = cause.split_once(protocol::RAISED).map(|(_, rest)| rest.trim_start());
            exception.is_some_and(|it| {
                !["MemoryError", "SystemExit"].iter().any(|no| it.starts_with(no))
            })
        };
        of_protocol.take();
        let has_raised = summary.failures.iter().any(|failure| is_repeatable(failure));
        if let Some(job) = has_raised.then(|| folder.first_failure(is_repeatable)).flatten() {
            let job = job.prepare(registry)?;
            _ = panic::catch_unwind(AssertUnwindSafe(|| job.run(|_| watcher(1.0))));
        }
        Ok((summary.failures, of_protocol.take()))
    })
}

/// Runs the `manet` command, and returns its exit code.
#[pyfunction]
fn command(py: Python<'_>, words: Vec<OsString>) -> u8 {
    py.detach(|| manet_cli::run_as_script(&manet_protocols::registry(), words))
}

#[pymodule]
#[pyo3(name = "_native")]
fn native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add("PATIENCE_S", Supervision::PATIENCE_S)?;
    module.add_function(wrap_pyfunction!(run, module)?)?;
    module.add_function(wrap_pyfunction!(compare, module)?)?;
    module.add_function(wrap_pyfunction!(command, module)?)
}
