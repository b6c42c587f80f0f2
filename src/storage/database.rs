//! An open store: opening, creating, closing, and copying to a new file.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Duration;

use super::files::{FileSystem, Location};
use super::header::Header;
use super::lock::{FileLock, Patience, Queue, acquire};
use super::log;
use super::new_file::{NewFile, remove_strays};
use super::os::OsFiles;
use super::session::Session;
use super::snapshot::Snapshot;
use super::view::View;
use super::writer::Writer;
use crate::{Error, Result};

/// How long to wait for another process that is turning the same empty file into a store.
const CREATION_WAIT: Duration = Duration::from_secs(5);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Access {
    ReadOnly,
    /// If the files may only be read, opening works and writing fails.
    ReadWrite,
    /// Like `ReadWrite`, and makes a store of a missing or empty file.
    Create,
}

/// Copies what is worth keeping from a view into an empty new file.
pub(crate) type Fill<'f> = &'f mut dyn FnMut(&View, &mut Writer<'_>) -> Result<()>;

/// An ordered map of byte strings plus immutable pages, in one file and its log.
pub(crate) struct Database {
    pub(super) location: Location,
    pub(super) queue: Arc<Queue>,
    access: Access,
    /// Never held during I/O, so readers and the writer do not wait for each other.
    known: Mutex<Known>,
    failed_sync: OnceLock<(PathBuf, io::Error)>,
    has_created: AtomicBool,
    has_written: AtomicBool,
}

/// The newest state that this handle has seen.
struct Known {
    snapshot: Snapshot,
    /// While this handle holds the lock, there can be no newer one.
    is_latest: bool,
    /// Counts what writers have published, so that a slow reader does not put an older state back.
    version: u64,
}

impl Database {
    pub fn open(path: &Path, access: Access) -> Result<Self> {
        Self::open_on(Arc::new(OsFiles), path, access)
    }

    pub fn open_on(files: Arc<dyn FileSystem>, path: &Path, access: Access) -> Result<Self> {
        let location = Location::new(files, path, access != Access::ReadOnly)?;
        let (snapshot, has_created) = loop {
            if access == Access::Create
                && let Some(created) = create(&location)?
            {
                break (created, true);
            }
            match Snapshot::latest(&location, None)? {
                Some(found) => break (found, false),
                // Another process has just taken back the store that it created.
                None if access == Access::Create => {}
                None => return Err(location.missing()),
            }
        };
        Ok(Self {
            location,
            queue: Arc::default(),
            access,
            known: Mutex::new(Known { snapshot, is_latest: false, version: 0 }),
            failed_sync: OnceLock::new(),
            has_created: has_created.into(),
            has_written: false.into(),
        })
    }

    /// The latest commit of any process.
    pub fn view(&self) -> Result<View> {
        let (before, version) = match &*acquire(&self.known) {
            known if known.is_latest => return Ok(known.snapshot.view.clone()),
            known => (known.snapshot.clone(), known.version),
        };
        let latest = match Snapshot::latest(&self.location, Some(&before))? {
            Some(latest) => latest,
            // Whoever created it has taken it back; `begin` would create it again.
            None if self.access == Access::Create && before.is_unused() => return Ok(before.view),
            None => return Err(self.location.missing()),
        };
        let mut known = acquire(&self.known);
        if known.is_latest {
            // What was read may hold a commit that this handle has yet to sync.
            return Ok(known.snapshot.view.clone());
        }
        if known.version == version {
            known.snapshot = latest.clone();
        }
        Ok(latest.view)
    }

    /// Starts the one write transaction, waiting up to `wait` for other threads and processes.
    pub fn begin(&self, wait: Duration) -> Result<Writer<'_>> {
        let session = self.session(wait)?;
        Ok(Writer::new(session.draft(), Some(session)))
    }

    /// Replaces the file by a new one. Views of the old file stay as they are.
    pub fn compact(&self, wait: Duration, fill: Fill<'_>) -> Result<()> {
        let mut session = self.session(wait)?;
        session.retire_log()?;
        remove_strays(&self.location);
        let mut new = NewFile::create(&self.location, Some(session.status.permissions))?;
        new.require_group(session.status.permissions)?;
        let snapshot = new.fill(session.next_header()?, |writer| fill(&session.snapshot.view, writer))?;
        new.replace()?;
        session.snapshot = snapshot;
        let outcome = session.sync_folder();
        session.snapshot.is_durable = outcome.is_ok();
        // Others may write as soon as the new file is unlocked, and the next thread here as soon
        // as the session ends.
        self.publish(session.snapshot.clone(), false);
        drop(new);
        outcome
    }

    /// Writes the latest commit to a new store with an id of its own. It holds up no writer.
    pub fn backup(&self, to: &Path, fill: Fill<'_>) -> Result<()> {
        let copy = Location::new(self.location.files.clone(), to, true)?;
        let taken =
            || Error::refused(format!("{} exists, and a backup overwrites nothing; choose another name", to.display()));
        if copy.status(&copy.store)?.is_some() || copy.store == self.location.log {
            return Err(taken());
        }
        if let Some(log) = copy.used_log()? {
            return Err(Error::refused(format!("{} is left from another store; move it away", log.path.display())));
        }
        let view = self.view()?;
        remove_strays(&copy);
        let mut new = NewFile::create(&copy, Some(view.pages.store.status()?.permissions))?;
        new.fill(first_header(&copy)?, |writer| fill(&view, writer))?;
        if !new.publish()? {
            return Err(taken());
        }
        copy.files.sync_folder(copy.folder()).flatten().map_err(|source| {
            let _ = copy.remove(&copy.store);
            Error::io("write", to, source)
        })
    }

    /// Folds the log into the store and removes it, if this handle has written. A writer that
    /// is busy will do so in its turn. The handle stays usable.
    pub fn close(&self) -> Result<()> {
        if !self.has_written.load(Relaxed) {
            return Ok(());
        }
        self.require_confirmed()?;
        let mut session = match Session::lock(self, Duration::ZERO) {
            Ok(Some(session)) => session,
            Ok(None) => return Err(self.location.missing()),
            Err(Error::Busy { .. }) => return Ok(()),
            Err(error) => return Err(error),
        };
        self.has_written.store(false, Relaxed);
        if session.snapshot.log.is_some() {
            session.take_over()?;
            session.retire_log()?;
        }
        Ok(())
    }

    /// Removes a store that this handle created, unless anybody has committed to it or is about to.
    pub fn remove_if_unused(&self) -> Result<()> {
        if !self.has_created.load(Relaxed) {
            return Ok(());
        }
        let mut session = match Session::lock(self, Duration::ZERO) {
            Ok(Some(session)) if session.snapshot.is_unused() => session,
            Ok(_) | Err(Error::Busy { .. }) => return Ok(()),
            Err(error) => return Err(error),
        };
        if session.snapshot.log.is_some() {
            // A log that came back after a power cut would stand in the way of the next store.
            session.retire_log()?;
            session.sync_folder()?;
        }
        self.location.remove(&self.location.store)?;
        self.has_created.store(false, Relaxed);
        self.has_written.store(false, Relaxed);
        Ok(())
    }

    fn session(&self, wait: Duration) -> Result<Session<'_>> {
        if self.access == Access::ReadOnly {
            return Err(Error::ReadOnly { path: self.location.store.to_path_buf() });
        }
        loop {
            if let Some(mut session) = Session::lock(self, wait)? {
                self.has_written.store(true, Relaxed);
                session.take_over()?;
                return Ok(session);
            }
            if self.access != Access::Create || !self.known().is_unused() {
                return Err(self.location.missing());
            }
            self.has_created.store(create(&self.location)?.is_some(), Relaxed);
        }
    }

    pub(super) fn known(&self) -> Snapshot {
        acquire(&self.known).snapshot.clone()
    }

    pub(super) fn publish(&self, snapshot: Snapshot, is_latest: bool) {
        let mut known = acquire(&self.known);
        let version = known.version + 1;
        let replaced = std::mem::replace(&mut *known, Known { snapshot, is_latest, version });
        // Freeing a tree or a map takes time, which no reader should wait for.
        drop(known);
        drop(replaced);
    }

    /// After a failed sync there is no telling what is on disk, and a second try would lie.
    pub(super) fn stop_writing(&self, path: &Path, source: io::Error) -> Error {
        self.failed_sync.get_or_init(|| (path.to_owned(), duplicate(&source)));
        Error::Unconfirmed { path: path.to_owned(), source }
    }

    pub(super) fn require_confirmed(&self) -> Result<()> {
        match self.failed_sync.get() {
            Some((path, source)) => Err(Error::Unconfirmed { path: path.clone(), source: duplicate(source) }),
            None => Ok(()),
        }
    }
}

impl Drop for Database {
    fn drop(&mut self) {
        // Every commit is safe in the log, whatever happens here.
        let _ = self.close();
    }
}

/// Makes an empty store unless there is one, and returns it if so. Its folder is synced by the
/// first writer, like that of any store that it finds.
fn create(location: &Location) -> Result<Option<Snapshot>> {
    let is_vacant = || location.status(&location.store).map(|file| file.is_none_or(|it| it.is_regular && it.len == 0));
    if !is_vacant()? {
        return Ok(None);
    }
    if let Some(log) = location.used_log()? {
        return if is_vacant()? { Err(log::foreign(&log, "belongs to a store that is gone")) } else { Ok(None) };
    }
    // Two processes that found the same empty file must not both replace it.
    let empty = location.open(&location.store)?;
    let status = empty.as_ref().map(|empty| empty.require_writable().and_then(|()| empty.status())).transpose()?;
    if status.is_some_and(|status| status.len > 0) {
        return Ok(None);
    }
    let _lock = empty.as_ref().map(|empty| FileLock::wait(empty, Patience::new(CREATION_WAIT))).transpose()?;
    if !is_vacant()? {
        return Ok(None);
    }
    let mut new = NewFile::create(location, status.map(|status| status.permissions))?;
    let snapshot = new.fill(first_header(location)?, |_| Ok(()))?;
    let replaces = location.status(&location.store)?.is_some_and(|now| status.is_some_and(|then| then.id == now.id));
    let is_ours = if replaces { new.replace().map(|()| true)? } else { new.publish()? };
    Ok(is_ours.then_some(snapshot))
}

fn first_header(location: &Location) -> Result<Header> {
    Header::first().map_err(|source| Error::io("create", &location.store, source))
}

fn duplicate(error: &io::Error) -> io::Error {
    io::Error::new(error.kind(), error.to_string())
}
