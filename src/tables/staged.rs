//! Files that appear whole or not at all, and never in the place of someone's data.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use tempfile::{Builder, NamedTempFile};

use crate::error::{Error, Result};

/// A temporary file beside its target. Dropped, it is removed.
pub(super) struct Staged {
    pub file: NamedTempFile,
    pub target: PathBuf,
}

impl Staged {
    pub fn new(target: &Path) -> Result<Self> {
        refuse_taken(target)?;
        let mut builder = Builder::new();
        // As for any new file, the umask decides.
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
        let folder = folder_of(target);
        // The temporary file's name would only confuse the message, so look at the folder first.
        fs::metadata(folder).map_err(|error| Error::io("create", target, error))?;
        let file = builder.prefix(".ordgap-tables-").tempfile_in(folder);
        Ok(Self { file: file.map_err(|error| Error::io("create", target, error))?, target: target.to_owned() })
    }

    fn rename(self) -> Result<PathBuf> {
        let Self { file, target } = self;
        let renamed = if is_placeholder(&target) { file.persist(&target) } else { file.persist_noclobber(&target) };
        renamed.map_err(|failed| Error::io("create", &target, failed.error))?;
        Ok(target)
    }
}

/// Gives files of one folder their names, durably: all of them, or none.
pub(super) fn publish(files: Vec<Staged>) -> Result<()> {
    for staged in &files {
        staged.file.as_file().sync_all().map_err(|error| Error::io("write", &staged.target, error))?;
    }
    let mut published = Vec::new();
    let outcome = files.into_iter().try_for_each(|staged| staged.rename().map(|target| published.push(target)));
    let outcome = outcome.and_then(|()| published.first().map_or(Ok(()), |file| sync_folder(folder_of(file))));
    if outcome.is_err() {
        for file in &published {
            // The first error is the one to report.
            let _ = fs::remove_file(file);
        }
    }
    outcome
}

pub(super) fn refuse_taken(path: &Path) -> Result<()> {
    if fs::symlink_metadata(path).is_ok() && !is_placeholder(path) {
        return Err(Error::refused(format!("{} already exists; remove it, or choose another name", path.display())));
    }
    Ok(())
}

/// An empty file, such as `mktemp` makes, holds nothing to lose.
fn is_placeholder(path: &Path) -> bool {
    fs::symlink_metadata(path).is_ok_and(|file| file.is_file() && file.len() == 0)
}

fn folder_of(file: &Path) -> &Path {
    file.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn sync_folder(folder: &Path) -> Result<()> {
    if cfg!(unix) {
        File::open(folder).and_then(|folder| folder.sync_all()).map_err(|error| Error::io("sync", folder, error))?;
    }
    Ok(())
}
