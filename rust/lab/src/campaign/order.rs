//! One run of a campaign, with all that another process needs to make it and save it.

use std::any::Any;
use std::ffi::OsString;
use std::ops::ControlFlow;
use std::panic::{self, AssertUnwindSafe};
use std::path::Path;
use std::sync::atomic::Ordering::Relaxed;

use manet_core::Registry;
use serde::{Deserialize, Serialize};

use super::manifest::FORMAT;
use super::record::{Identity, Record};
use crate::analysis::{figures, lifetime_bound};
use crate::job::Watcher;
use crate::watch::Vitals;
use crate::{Error, Job, output};

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Order {
    pub(super) run: Identity,
    /// The paths of its scenario and of its record. A `PathBuf` would have to be UTF-8.
    pub(super) scenario: OsString,
    pub(super) record: OsString,
    pub(super) build: String,
    pub(super) needs_bound: bool,
    /// The limit on lifetime, if another protocol's run has worked it out.
    pub(super) bound_s: Option<f64>,
}

impl Order {
    pub(super) fn job(&self) -> Job {
        let Identity { protocol, set, seed, backend, .. } = &self.run;
        let job = Job::new(&self.scenario, protocol);
        Job { seed: *seed, overrides: set.clone(), backend: *backend, ..job }
    }

    /// Makes the run, and saves its figures or its failure. An error means that nothing was saved.
    pub(super) fn carry_out(
        &self,
        registry: &Registry,
        vitals: &Vitals,
        steps: u64,
        progress: Watcher<'_>,
    ) -> Result<(), Error> {
        let progress = |percent| -> ControlFlow<()> {
            vitals.percent.store(percent, Relaxed);
            progress(percent)
        };
        // A protocol under development may panic, and that is one failed run.
        let attempt = panic::catch_unwind(AssertUnwindSafe(|| {
            let job = self.job().prepare_watched(registry, Some(vitals))?;
            let outcome = job.run_watched(vitals, steps, progress)?;
            let mut figures = figures::measure(&job, &outcome);
            if self.needs_bound {
                let bound_s = self.bound_s.map_or_else(|| lifetime_bound::seconds(job.plan()), Ok);
                figures::add_bound(&mut figures, bound_s.map_err(Error::Run)?);
            }
            Ok(Record {
                figures,
                drops: outcome.drops.clone(),
                duration_s: Some(job.plan().end.as_secs_f64()),
                has_batteries: job.plan().energy.initial_j.is_some(),
                nodes: job.plan().nodes().try_into().ok(),
                series: figures::series(job.plan(), &outcome),
                outcome: Some(outcome),
                ..self.blank()
            })
        }));
        let panicked = |panic: Box<dyn Any + Send>| {
            Err(Error::Run(format!("the run panicked: {}", panic_message(&*panic))))
        };
        match attempt.unwrap_or_else(panicked) {
            Ok(record) => self.save(&record),
            Err(Error::Stopped) => Err(Error::Stopped),
            Err(error) => self.fail(error.to_string()),
        }
    }

    /// Saves why the run has no figures.
    pub(super) fn fail(&self, cause: String) -> Result<(), Error> {
        self.save(&Record { error: Some(cause), ..self.blank() })
    }

    fn blank(&self) -> Record {
        let run = Some(self.run.clone());
        Record { version: FORMAT, run, build: self.build.clone(), ..Record::default() }
    }

    fn save(&self, record: &Record) -> Result<(), Error> {
        let path = Path::new(&self.record);
        output::write(path, serde_json::to_vec(record).map_err(|e| Error::writing(path, e))?)
    }
}

pub(super) fn panic_message(payload: &(dyn Any + Send)) -> &str {
    let text = payload.downcast_ref::<String>().map(String::as_str);
    text.or(payload.downcast_ref::<&str>().copied()).unwrap_or("no message")
}
