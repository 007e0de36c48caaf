//! Output files that appear whole or not at all.

use std::path::{Path, PathBuf};

use tempfile::{Builder, TempPath};

use crate::Error;

/// A file that is written beside its destination, and replaces it only once it is complete.
pub(crate) struct Output {
    /// `None` for a pipe or a device, which is written directly.
    draft: Option<TempPath>,
    destination: PathBuf,
}

impl Output {
    pub(crate) fn create(destination: &Path) -> Result<Self, Error> {
        let fail =
            |cause| Error::Input(format!("{}: cannot be written: {cause}", destination.display()));
        if destination.is_dir() {
            return Err(fail("it is a folder".to_owned()));
        }
        // Follow a symbolic link, and do not replace it.
        let destination = destination.canonicalize().unwrap_or_else(|_| destination.to_owned());
        if destination.exists() && !destination.is_file() {
            return Ok(Self { draft: None, destination });
        }
        let folder = destination.parent().unwrap_or(&destination);
        let draft = Builder::new().make_in(folder, |path| std::fs::File::create_new(path));
        let draft = draft.map_err(|error| fail(error.kind().to_string()))?;
        Ok(Self { draft: Some(draft.into_temp_path()), destination })
    }

    /// Where to write.
    pub(crate) fn path(&self) -> &Path {
        self.draft.as_deref().unwrap_or(&self.destination)
    }

    pub(crate) fn commit(self) -> Result<(), Error> {
        let persisted = self.draft.map_or(Ok(()), |draft| draft.persist(&self.destination));
        persisted
            .map_err(|error| Error::Run(format!("{}: {}", self.destination.display(), error.error)))
    }
}
