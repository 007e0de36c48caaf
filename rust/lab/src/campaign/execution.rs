//! Carries out a folder's missing runs, several at once.

use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::sync::{Mutex, OnceLock};
use std::time::Instant;
use std::{env, fs, thread};

use manet_core::{Definition, Registry};

use super::manifest::{RELEASE, Run};
use super::order::Order;
use super::record::{Record, checksum};
use super::supervisor::{Lost, Supervision, Worker};
use super::worker::lock;
use super::{Folder, Shard};
use crate::analysis::{Results, figures};
use crate::job::{FINE_STEPS, STACK_BYTES, Watcher};
use crate::watch::{TICK, Vitals, Watch};
use crate::{Backend, Error, Job, Summary, ns3, report};

/// The records that may wait while runs.csv is written.
const BACKLOG: usize = 10_000;

/// How far a campaign, or this shard of it, has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// All its runs.
    pub total: usize,
    /// Those that were finished before this attempt.
    pub kept: usize,
    /// Those that have ended, the kept ones included.
    pub done: usize,
    /// The share of this attempt's work that is done, from 0 to 1.
    pub share: f64,
}

/// What the threads share.
struct Work<'a> {
    registry: &'a Registry,
    folder: &'a Folder,
    supervision: Supervision<'a>,
    runs: Vec<Run>,
    next: AtomicUsize,
    /// The sum over the runs of the percentage done.
    percent: AtomicU64,
    stopped: AtomicBool,
    build: String,
    /// The limit on lifetime at each sweep, point and seed, which all protocols share.
    bounds_s: Mutex<BTreeMap<(usize, usize, u64), f64>>,
    /// Why no worker can be started.
    no_workers: OnceLock<String>,
}

type Ended = Result<(Run, Record), Error>;

impl Folder {
    /// Makes the runs of `shard` that are missing or failed, on `jobs` threads, and then reports.
    ///
    /// A run that fails is in the summary. An error means that the folder could not be written, or that
    /// `progress` has stopped the work.
    pub fn run(
        &self,
        registry: &Registry,
        shard: Shard,
        jobs: NonZeroUsize,
        progress: impl FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<Summary, Error> {
        let supervision = Supervision { launcher: None, patience_s: Supervision::PATIENCE_S };
        self.supervise(registry, shard, jobs, supervision, progress)
    }

    /// The same in `jobs` workers, so that a run that dies or hangs is only one that fails.
    pub fn supervise(
        &self,
        registry: &Registry,
        shard: Shard,
        jobs: NonZeroUsize,
        supervision: Supervision<'_>,
        mut progress: impl FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<Summary, Error> {
        let all = self.manifest.runs().into_iter().enumerate();
        let wanted: Vec<Run> = all.filter(|(at, _)| shard.holds(*at)).map(|(_, run)| run).collect();
        let mut results = Results::new(&self.manifest);
        let mut warnings = self.read_runs(&mut results);
        let work = Work {
            registry,
            folder: self,
            supervision,
            runs: wanted.iter().copied().filter(|&run| results.is_wanting(run)).collect(),
            next: AtomicUsize::new(0),
            percent: AtomicU64::new(0),
            stopped: AtomicBool::new(false),
            build: build(self.manifest.backend, registry)?,
            bounds_s: Mutex::default(),
            no_workers: OnceLock::new(),
        };
        if self.manifest.manet != RELEASE && !work.runs.is_empty() {
            let made = format!("was made by manet {}, and this is {RELEASE}", self.manifest.manet);
            let problem =
                format!("{made}, whose runs cannot join it; `manet reproduce` runs it anew");
            return Err(Error::at(&self.path, problem));
        }
        for Run { cell, .. } in &work.runs {
            let protocol = &self.manifest.sweeps[cell.sweep].series[cell.series].protocol;
            let admitted = self.manifest.backend.admit(registry, protocol);
            admitted.map_err(|error| error.within(self.path.display()))?;
        }
        self.make_ready()?;
        let (total, kept) = (wanted.len(), wanted.len() - work.runs.len());
        let mut tell = |ended: usize| {
            let share = work.percent.load(Relaxed) as f64 / (100 * work.runs.len().max(1)) as f64;
            progress(Progress { total, kept, done: kept + ended, share })
                .continue_value()
                .ok_or(Error::Stopped)
        };
        tell(0)?;

        let (sender, receiver) = mpsc::sync_channel(BACKLOG);
        let written = thread::scope(|scope| {
            for sender in vec![sender; jobs.get().min(work.runs.len())] {
                let work = &work;
                let serve = move || {
                    let mut worker = None;
                    while let Some(&run) = work.runs.get(work.next.fetch_add(1, Relaxed)) {
                        // The collector hangs up when it meets an error.
                        if sender.send(work.carry_out(run, &mut worker)).is_err() {
                            break;
                        }
                    }
                };
                let spawned =
                    thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, serve);
                if let Err(error) = spawned {
                    drop(receiver);
                    return Err(Error::Run(format!("cannot start a thread: {error}")));
                }
            }
            // A shard does not see the others' rows as they come, and must not overwrite them.
            let collected = self.collect(receiver, &mut results, shard == Shard::WHOLE, &mut tell);
            work.next.store(work.runs.len(), Relaxed);
            work.stopped.store(matches!(collected, Err(Error::Stopped)), Relaxed);
            collected
        });
        written.and_then(|()| self.publish(&mut results, !work.runs.is_empty())).map_err(
            |error| match error {
                Error::Stopped => error,
                _ => Error::Run(format!(
                    "{error}. The finished runs are kept: the same command resumes"
                )),
            },
        )?;
        warnings.extend(work.no_workers.get().map(|cause| {
            format!(
                "runs were made in this process, unguarded, since no worker would start: {cause}"
            )
        }));
        let mut summary = Summary::new(&results, &self.path, &wanted, warnings);
        summary.note_other_builds(&results, &work.build);
        Ok(summary)
    }

    /// The first run that failed with a cause that `is_wanted`, to make again by itself.
    pub fn first_failure(&self, is_wanted: impl Fn(&str) -> bool) -> Option<Job> {
        let cause = |run| self.read_run(run).ok()??.error;
        let mut runs = self.manifest.runs().into_iter();
        let run = runs.find(|&run| cause(run).is_some_and(|cause| is_wanted(&cause)))?;
        Some(self.order(run, "").job())
    }

    /// Takes in runs as they end, until the last thread has stopped.
    fn collect(
        &self,
        receiver: Receiver<Ended>,
        results: &mut Results<'_>,
        write_rows: bool,
        tell: &mut dyn FnMut(usize) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let (mut ended, mut written, mut due) = (0, 0, Instant::now());
        loop {
            match receiver.recv_timeout(TICK) {
                Ok(message) => {
                    let (run, record) = message?;
                    results.insert(run, record);
                    ended += 1;
                }
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return Ok(()),
            }
            tell(ended)?;
            let start = Instant::now();
            if write_rows && written < ended && start >= due {
                report::write_runs(results, &self.path)?;
                // However long the table grows, rewriting it takes a small share of the time.
                (written, due) = (ended, Instant::now() + 20 * start.elapsed());
            }
        }
    }
}

impl Work<'_> {
    fn carry_out(&self, run: Run, worker: &mut Option<Worker>) -> Ended {
        let mut reached = 0;
        let mut advance = |percent: u8| {
            if percent > reached {
                self.percent.fetch_add((percent.min(100) - reached).into(), Relaxed);
                reached = percent.min(100);
            }
            if self.stopped.load(Relaxed) {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        };
        let field = (run.cell.sweep, run.cell.point, run.seed);
        let bound_s = lock(&self.bounds_s).get(&field).copied();
        let order = Order { bound_s, ..self.folder.order(run, &self.build) };
        if worker.is_none() {
            *worker = self.start_worker(&mut advance)?;
        }
        match worker.as_mut().map(|worker| worker.carry_out(&order, &mut advance)) {
            None => self.carry_out_here(&order, &mut advance)?,
            Some(Ok(saved)) => saved?,
            Some(Err(Lost::Stopped)) => return Err(Error::Stopped),
            Some(Err(Lost::Failed(cause))) => {
                *worker = None;
                order.fail(cause)?;
            }
        }
        _ = advance(100);
        let gone = || Error::writing(order.record.as_ref(), "it does not read back");
        let record = self.folder.read_run(run).ok().flatten().ok_or_else(gone)?;
        let bound_s = record.figures.get(figures::BOUNDED[0]);
        lock(&self.bounds_s).extend(bound_s.map(|&bound_s| (field, bound_s)));
        Ok((run, record))
    }

    /// A run in ns-3 has a process of its own already, and needs none.
    fn start_worker(&self, progress: Watcher<'_>) -> Result<Option<Worker>, Error> {
        let Supervision { launcher, patience_s } = self.supervision;
        let is_needed = self.folder.manifest.backend == Backend::Sim;
        let Some(launcher) = launcher.filter(|_| is_needed && self.no_workers.get().is_none())
        else {
            return Ok(None);
        };
        match Worker::start(launcher, self.registry, patience_s, progress) {
            Ok(worker) => Ok(Some(worker)),
            Err(Lost::Stopped) => Err(Error::Stopped),
            Err(Lost::Failed(cause)) => {
                _ = self.no_workers.set(cause);
                Ok(None)
            }
        }
    }

    fn carry_out_here(&self, order: &Order, progress: Watcher<'_>) -> Result<(), Error> {
        let (vitals, mut watch) = (Vitals::default(), Watch::new(self.supervision.patience_s));
        let mut hung = None;
        let saved = order.carry_out(self.registry, &vitals, FINE_STEPS, &mut |percent| {
            // While the simulator hangs, it holds this thread, and nothing calls this.
            if order.run.backend == Backend::Ns3 {
                hung = watch.look(vitals.beat()).err();
            }
            if hung.is_some() { ControlFlow::Break(()) } else { progress(percent) }
        });
        hung.map_or(saved, |cause| order.fail(cause))
    }
}

/// Tells apart two builds of one release, such as before and after a change to a protocol.
fn build(backend: Backend, registry: &Registry) -> Result<String, Error> {
    let program = match backend {
        Backend::Sim => env::current_exe(),
        Backend::Ns3 => Ok(ns3::runner()?),
    };
    let Ok(mut bytes) = program.and_then(fs::read) else { return Ok("unknown".to_owned()) };
    // A protocol that is interpreted is not in the program.
    bytes.extend(registry.iter().filter_map(Definition::source).flat_map(str::bytes));
    Ok(checksum(&bytes))
}
