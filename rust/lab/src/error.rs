//! Why a job gave no outcome.

/// Why a job gave no outcome.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The input is wrong, and nothing was run.
    #[error("{0}")]
    Input(String),
    /// The input is sound, but the run or its output failed.
    #[error("{0}")]
    Run(String),
}

impl From<manet_scenario::Error> for Error {
    fn from(error: manet_scenario::Error) -> Self {
        Self::Input(error.to_string())
    }
}
