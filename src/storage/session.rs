//! All that is done to a store and its log under the lock, in the order that loses nothing.

use std::io;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use super::database::Database;
use super::draft::Draft;
use super::files::{Handle, Status};
use super::header::{BLOCK, Header, SLOT_LEN, Slots, VERSION};
use super::lock::{FileLock, Lock, Patience, Tail, Turn};
use super::log::{Ending, FRAME_PREFIX, Frame, Log, LogHeader};
use super::snapshot::{Snapshot, require_len};
use super::view::View;
use crate::{Error, Result};

/// A longer log is folded into the store. Every reader that opens the store has to replay it.
const LOG_LIMIT: u64 = 2 << 20;
/// The log doubles until it grows by this much at a time.
const LOG_STEP: u64 = 256 << 10;

/// The lock, and the latest commit, which nobody else can now change.
pub(super) struct Session<'d> {
    database: &'d Database,
    lock: Arc<Lock>,
    pub snapshot: Snapshot,
    /// The store file as it was when the lock was taken.
    pub status: Status,
}

impl<'d> Session<'d> {
    /// Takes the lock and changes nothing. `None` if there is no store.
    pub fn lock(database: &'d Database, wait: Duration) -> Result<Option<Self>> {
        let location = &database.location;
        let patience = Patience::new(wait);
        let mut known = database.known();
        let turn = Turn::wait(&database.queue, known.store(), patience)?;
        known = database.known();
        loop {
            let store = known.store();
            store.require_writable()?;
            let file = FileLock::wait(store, patience)?;
            if let Some(status) = location.status(&location.store)?.filter(|status| status.id == store.file.id()) {
                let snapshot = Snapshot::read(location, store, Slots::read(store)?, Some(&known))?;
                require_len(store, &snapshot.header, &status)?;
                let session = Self { database, lock: Arc::new(Lock { file, _turn: turn }), snapshot, status };
                session.publish();
                return Ok(Some(session));
            }
            // Another process has compacted or removed the store.
            drop(file);
            let Some(latest) = Snapshot::latest(location, None)? else { return Ok(None) };
            known = latest;
        }
    }

    /// Makes the store safe to build on. The writer before may have been killed at any point, so
    /// what is visible of its work may not be on disk.
    pub fn take_over(&mut self) -> Result<()> {
        self.database.require_confirmed()?;
        let Snapshot { slots, header, is_durable, .. } = self.snapshot;
        let store = self.snapshot.store().clone();
        if header.write_version > VERSION {
            let path = store.path.to_path_buf();
            return Err(Error::NewerFormat { path, version: header.write_version, supported: VERSION });
        }
        if !slots.are_equal() {
            // The good slot must be on disk before the other is put at risk. It is written again, in
            // case its sync failed, unless it is the only one left.
            let good = usize::from(slots.0[0] != Ok(header));
            for slot in [good, 1 - good] {
                if slot != good || slots.0[1 - good].is_ok() {
                    store.write(slot as u64 * BLOCK, &header.encode())?;
                }
                self.sync(&store)?;
            }
            self.snapshot.slots = Slots([Ok(header); 2]);
        } else if !is_durable {
            self.sync(&store)?;
        }
        if !is_durable {
            self.sync_folder()?;
            self.snapshot.is_durable = true;
        }
        if self.status.len > header.len {
            store.cut(header.len)?;
        }
        Ok(())
    }

    pub fn draft(&self) -> Draft {
        Draft::new(self.snapshot.view.clone(), Some(Tail::new(&self.lock, self.snapshot.header.len)))
    }

    /// Commits with one write and one sync. `frame` is room for a prefix, and then the changes
    /// that lead to `view`. Returns the error of the checkpoint that may follow.
    pub fn commit_by_log(&mut self, mut frame: Vec<u8>, view: View) -> Result<Option<Error>> {
        if frame.len() == FRAME_PREFIX && !self.snapshot.has_logged_commits() {
            return Ok(None);
        }
        // Even a commit without changes vouches for what it has seen.
        let mut log = self.durable_log()?;
        if frame.len() > FRAME_PREFIX {
            let (salt, size) = (self.snapshot.header.salt, frame.len());
            let prefix = Frame { salt, sequence: log.commits + 1, body: &frame[FRAME_PREFIX..] }.prefix();
            frame[..FRAME_PREFIX].copy_from_slice(&prefix);
            frame.extend_from_slice(&Frame::mark(salt, log.commits + 2));
            grow(&mut log, frame.len() as u64)?;
            self.write_decisive(&log.handle, log.end, &frame, size)?;
            self.sync(&log.handle)?;
            log.count_frame(&frame[..size]);
            self.snapshot.view = view;
        }
        let is_checkpoint_due = log.end > LOG_LIMIT || self.snapshot.view.is_clogged();
        self.snapshot.log = Some(log);
        self.publish();
        Ok(if is_checkpoint_due { self.checkpoint().err() } else { None })
    }

    /// Commits by starting a new generation. Returns any error that came once the commit was durable.
    pub fn commit_by_header(&mut self, mut draft: Draft) -> Result<Option<Error>> {
        let store = self.snapshot.store().clone();
        let (header, view) = draft.seal(self.next_header()?)?;
        // The second slot is the way back while the first is written. An earlier writer's sync of
        // it may have failed, after which the system takes it for saved.
        store.write(BLOCK, &self.snapshot.header.encode())?;
        self.sync(&store)?;

        let block = header.encode();
        draft.tail.iter().for_each(|tail| tail.keep());
        self.write_decisive(&store, 0, &block, SLOT_LEN)?;
        self.sync(&store)?;
        draft.tail.iter().for_each(|tail| tail.release());

        // Its frames are now of an older generation. The next commit that needs it starts it anew.
        let log = self.snapshot.log.take().map(|log| Log::unstarted(log.handle, log.file_len));
        self.snapshot = Snapshot { slots: Slots([Ok(header); 2]), header, is_durable: true, log, view };
        self.publish();

        // The second copy, so that damage to one slot never rolls the store back.
        Ok(store.write(BLOCK, &block).and_then(|()| self.sync(&store)).err())
    }

    pub fn next_header(&self) -> Result<Header> {
        self.snapshot.header.successor().map_err(|source| self.snapshot.store().error("write", source))
    }

    /// Folds the log into the store.
    pub fn checkpoint(&mut self) -> Result<()> {
        if !self.snapshot.has_logged_commits() {
            return Ok(());
        }
        self.commit_by_header(self.draft())?.map_or(Ok(()), Err)
    }

    /// Leaves the one file as the whole store.
    pub fn retire_log(&mut self) -> Result<()> {
        self.checkpoint()?;
        self.snapshot.log.take().map_or(Ok(()), |log| self.database.location.remove(&log.handle.path))
    }

    /// The log, ready for a frame: its name, its header and all its transactions are on disk.
    fn durable_log(&mut self) -> Result<Log> {
        let location = &self.database.location;
        let mut log = match self.snapshot.log.clone() {
            Some(log) if log.is_durable && log.ending == Ending::Marked => return Ok(log),
            Some(log) => log,
            None => {
                let created = location.files.create(&location.log, self.status.permissions);
                let file = created.map_err(|source| Error::io("create", &location.log, source))?;
                Log::unstarted(Handle { file, path: location.log.clone(), is_writable: true }, 0)
            }
        };
        log.handle.require_writable()?;
        // Only the last write can be missing from the disk. It is made again and not just synced,
        // because after a failed sync the system may take it for saved.
        let header = &self.snapshot.header;
        let mut last = match log.commits {
            0 => LogHeader::of(header).encode().to_vec(),
            _ => log.handle.read(log.last, log.end - log.last)?,
        };
        if log.commits > 0 && Frame::decode(&last).is_none() {
            // The next transaction reads the log afresh.
            self.snapshot.log = None;
            let lost = io::Error::other("its last transaction was lost after it had been read; try again");
            return Err(log.handle.error("write", lost));
        }
        if log.ending == Ending::Torn {
            log.handle.cut(log.end)?;
            log.file_len = log.end;
        }
        let offset = if log.commits == 0 { 0 } else { log.last };
        last.extend_from_slice(&Frame::mark(header.salt, log.commits + 1));
        grow(&mut log, FRAME_PREFIX as u64)?;
        log.handle.write(offset, &last)?;
        self.sync(&log.handle)?;
        if log.commits == 0 {
            self.sync_folder()?;
        }
        (log.ending, log.is_durable) = (Ending::Marked, true);
        self.snapshot.log = Some(log.clone());
        Ok(log)
    }

    /// A write whose first `decisive` bytes are a commit for whoever reads them. If those arrived,
    /// it is too late to report a failure.
    fn write_decisive(&self, handle: &Handle, offset: u64, bytes: &[u8], decisive: usize) -> Result<()> {
        let Err(source) = handle.file.write_at(offset, bytes) else { return Ok(()) };
        match handle.read(offset, decisive as u64) {
            Ok(found) if found == bytes[..decisive] => Ok(()),
            Ok(_) => Err(handle.error("write", source)),
            Err(_) => self.confirm(&handle.path, Err(source)),
        }
    }

    fn sync(&self, handle: &Handle) -> Result<()> {
        self.confirm(&handle.path, handle.file.sync())
    }

    pub fn sync_folder(&self) -> Result<()> {
        let location = &self.database.location;
        let folder = location.folder();
        self.confirm(folder, location.files.sync_folder(folder).map_err(|source| Error::io("open", folder, source))?)
    }

    fn confirm(&self, path: &Path, outcome: io::Result<()>) -> Result<()> {
        outcome.map_err(|source| self.database.stop_writing(path, source))
    }

    /// Hands the snapshot to this process's readers, who need not look at the files meanwhile.
    pub fn publish(&self) {
        self.database.publish(self.snapshot.clone(), true);
    }
}

impl Drop for Session<'_> {
    fn drop(&mut self) {
        self.database.publish(self.snapshot.clone(), false);
    }
}

/// Makes room for `len` bytes after the last transaction. The zeros are really written, so that a
/// later sync has no blocks to allocate, and a full disk shows here and not within a frame.
fn grow(log: &mut Log, len: u64) -> Result<()> {
    let needed = log.end + len;
    if needed > log.file_len {
        let target = (needed + log.file_len.min(LOG_STEP)).next_multiple_of(BLOCK);
        log.handle.write(log.file_len, &vec![0; (target - log.file_len) as usize])?;
        log.file_len = target;
    }
    Ok(())
}
