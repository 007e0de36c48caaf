//! A journal of every event into a protocol and every action out of it.
//!
//! Either host keeps a [`Journal`]. A [`Replay`] feeds it to the protocol again with no host, and
//! checks that the same actions come out.
//!
//! This crate is internal to manet-rs, and may change in any release.

mod file;
mod record;
mod replay;
mod words;
mod writer;

pub use replay::{Replay, Step, Totals};
pub use writer::Journal;

/// Why a journal cannot be replayed to its end.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// It could not be read.
    #[error("cannot be read: {0}")]
    Read(#[from] std::io::Error),
    /// It is some other kind of file.
    #[error("is not a journal; `manet run --journal FILE` writes one")]
    Foreign,
    /// A later release wrote it.
    #[error("has format version {0}, but this release reads up to version {most}", most = file::VERSION)]
    Version(u32),
    /// It ends before its run did.
    #[error("is cut off at byte {0}: the run did not finish, or the copy is incomplete")]
    CutOff(u64),
    /// Its bytes are not those that were written.
    #[error("is damaged in the record at byte {0}")]
    Damaged(u64),
    /// It names a protocol or a setting that this program does not have.
    #[error("{0}")]
    Protocol(String),
    /// The protocol now acts differently.
    #[error("the protocol does not act as it did. {0}")]
    Differs(String),
}
