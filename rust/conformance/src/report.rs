//! What the checks found.

use std::fmt;

/// Nothing, or what is wrong.
pub(crate) type Verdict<T = ()> = Result<T, String>;

pub(crate) fn require(holds: bool, problem: impl FnOnce() -> String) -> Verdict {
    if holds { Ok(()) } else { Err(problem()) }
}

/// A check that failed.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Failure {
    /// The check's name.
    pub check: &'static str,
    /// What was seen, and what was due.
    pub problem: String,
}

/// What the checks found. It prints as a line for each failure, and a count.
#[derive(Clone, Debug, Default)]
#[must_use = "a report fails no test until it is asserted"]
pub struct Report {
    checks: usize,
    failures: Vec<Failure>,
}

impl Report {
    pub(crate) fn add(&mut self, check: &'static str, verdict: Verdict) {
        self.checks += 1;
        self.failures.extend(verdict.err().map(|problem| Failure { check, problem }));
    }

    /// The checks that failed, in the order in which they ran.
    pub fn failures(&self) -> &[Failure] {
        &self.failures
    }

    /// Panics with the report if any check failed.
    #[track_caller]
    pub fn assert_passed(&self) {
        assert!(self.failures.is_empty(), "\n{self}");
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for Failure { check, problem } in &self.failures {
            writeln!(f, "{check}: {problem}")?;
        }
        write!(f, "{} of {} checks passed", self.checks - self.failures.len(), self.checks)
    }
}
