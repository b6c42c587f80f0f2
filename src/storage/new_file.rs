//! Making a whole store under a temporary name: for creation, compaction and backup.

use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::draft::Draft;
use super::files::{Handle, Location, Permissions};
use super::header::{BLOCK, Header, PAGES_START, Slots};
use super::lock::{FileLock, Patience};
use super::page::Pages;
use super::snapshot::Snapshot;
use super::view::View;
use super::writer::Writer;
use crate::{Error, Result};

const TEMPORARY: &str = ".ordgap-tmp-";

/// A locked file beside the place that it is meant for. Dropping it removes it, unless it got there.
pub(super) struct NewFile<'l> {
    location: &'l Location,
    temporary: Option<PathBuf>,
    handle: Handle,
    _lock: Option<FileLock>,
}

impl<'l> NewFile<'l> {
    pub fn create(location: &'l Location, permissions: Option<Permissions>) -> Result<Self> {
        let created = location.files.create_temporary(location.folder(), &prefix(&location.store), permissions);
        let (temporary, file) = created.map_err(|source| Error::io("create", &location.store, source))?;
        let handle = Handle { file, path: location.store.clone(), is_writable: true };
        let mut new = Self { location, temporary: Some(temporary), handle, _lock: None };
        new._lock = Some(FileLock::wait(&new.handle, Patience::new(Duration::from_secs(1)))?);
        Ok(new)
    }

    /// Fails if taking the place of a file with these permissions would lock its group out.
    pub fn require_group(&self, old: Permissions) -> Result<()> {
        if old.for_any_group() == old.mode || self.handle.status()?.permissions.group == old.group {
            return Ok(());
        }
        let why = format!("a new file cannot be given its group, {}; compact it as a member of that group", old.group);
        Err(self.handle.error("replace", io::Error::new(io::ErrorKind::PermissionDenied, why)))
    }

    /// Writes and syncs a store with the identity of `header` and the contents that `fill` gives it.
    pub fn fill(&self, header: Header, fill: impl FnOnce(&mut Writer<'_>) -> Result<()>) -> Result<Snapshot> {
        let store = &self.handle;
        store.write(0, &[0; PAGES_START as usize])?;
        let empty = Header { len: PAGES_START, root: None, dead_bytes: 0, ..header };
        let view = View::new(Pages::new(store, PAGES_START)?, &empty);
        let mut writer = Writer::new(Draft::new(view, None), None);
        fill(&mut writer)?;
        writer.require_storable_keys()?;
        let (header, view) = writer.draft.seal(empty)?;
        [0, BLOCK].into_iter().try_for_each(|offset| store.write(offset, &header.encode()))?;
        store.file.sync().map_err(|source| store.error("write", source))?;
        Ok(Snapshot { slots: Slots([Ok(header); 2]), header, is_durable: false, log: None, view })
    }

    /// Gives the file its name, in place of the file that has it. The folder is not synced.
    pub fn replace(&mut self) -> Result<()> {
        let location = self.location;
        self.rename(|from| location.files.rename(from, &location.store))
            .map_err(|source| self.handle.error("replace", source))
    }

    /// Gives the file its name unless that is taken, and says whether it did. The folder is not synced.
    pub fn publish(&mut self) -> Result<bool> {
        let location = self.location;
        match self.rename(|from| location.files.rename_to_unused(from, &location.store)) {
            Ok(()) => Ok(true),
            Err(_) if location.status(&location.store)?.is_some() => Ok(false),
            Err(source) => Err(self.handle.error("create", source)),
        }
    }

    fn rename(&mut self, rename: impl FnOnce(&Path) -> io::Result<()>) -> io::Result<()> {
        self.temporary.as_deref().map_or(Ok(()), rename)?;
        self.temporary = None;
        Ok(())
    }
}

impl Drop for NewFile<'_> {
    fn drop(&mut self) {
        if let Some(temporary) = &self.temporary {
            // If this fails, `remove_strays` gets it later.
            let _ = self.location.files.remove(temporary);
        }
    }
}

/// Removes the temporary files that killed processes left in the folder: those that nobody has locked.
pub(super) fn remove_strays(location: &Location) {
    let (files, prefix) = (&location.files, prefix(&location.store));
    for path in files.list(location.folder()).unwrap_or_default() {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        if name.starts_with('.')
            && name.contains(TEMPORARY)
            && let Ok(file) = files.open(&path, false)
            // Another store's empty one may be about to be locked.
            && (name.starts_with(&prefix) || file.status().is_ok_and(|status| status.len > 0))
            && file.try_lock().unwrap_or(false)
        {
            let _ = files.remove(&path);
            file.unlock();
        }
    }
}

/// The store's name is cut, to leave room for the rest within the 255 bytes of a file name.
fn prefix(store: &Path) -> String {
    let name: String = store.file_name().unwrap_or_default().to_string_lossy().chars().take(48).collect();
    format!(".{name}{TEMPORARY}")
}
