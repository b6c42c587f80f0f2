//! A write transaction.

use std::sync::{Mutex, PoisonError};

use super::changes::Change;
use super::draft::Draft;
use super::lock::acquire;
use super::log::{FRAME_PREFIX, encode_change};
use super::node::MAX_KEY_LEN;
use super::page::{PageKind, PageNo};
use super::savepoint::{Savepoint, Undo};
use super::search::{Probe, SortedTree};
use super::session::Session;
use super::view::View;
use crate::{Error, Result};

/// A transaction whose frame would be longer commits by header.
const MAX_FRAME_LEN: usize = 1 << 20;
/// The memory that changes may take before [`Writer::make_room`] moves them to the file.
const MAX_MEMORY: usize = 48 << 20;

/// Changes a store. Dropping it rolls the changes back.
pub(crate) struct Writer<'d> {
    pub(super) draft: Draft,
    /// The log frame so far. `None` once the transaction has to commit by header.
    frame: Option<Vec<u8>>,
    undo: Mutex<Undo>,
    has_overlong_key: bool,
    /// `None` while a new file is being filled.
    session: Option<Session<'d>>,
}

impl<'d> Writer<'d> {
    pub(super) fn new(draft: Draft, session: Option<Session<'d>>) -> Self {
        let frame = session.is_some().then(|| {
            let mut frame = Vec::with_capacity(1024);
            frame.resize(FRAME_PREFIX, 0);
            frame
        });
        Self { draft, frame, undo: Mutex::default(), has_overlong_key: false, session }
    }

    /// The store with this transaction's changes, and with its pages up to the last
    /// [`Self::flush_pages`]. A clone that reaches such pages keeps the store locked for as long
    /// as it lives, unless they are committed.
    #[inline]
    pub fn view(&self) -> &View {
        &self.draft.view
    }

    /// A key longer than [`MAX_KEY_LEN`] makes the commit fail.
    pub fn put(&mut self, key: &[u8], value: &[u8]) {
        if key.len() <= MAX_KEY_LEN {
            self.set(key, Change::Value(value));
        } else {
            self.has_overlong_key = true;
        }
    }

    pub fn delete(&mut self, key: &[u8]) {
        // Cursors have to step over marks, so one is left only where it hides something, or may.
        let is_stored = !matches!(self.draft.view.tree().find(&Probe::new(key)), Ok(None));
        if key.len() <= MAX_KEY_LEN {
            self.set(key, if is_stored { Change::Deleted } else { Change::Absent });
        }
    }

    fn set(&mut self, key: &[u8], change: Change<'_>) {
        if let Some(frame) = &mut self.frame {
            let value_len = if let Change::Value(value) = change { value.len() } else { 0 };
            if frame.len() + value_len <= MAX_FRAME_LEN {
                encode_change(frame, key, change);
            } else {
                self.frame = None;
            }
        }
        let undo = self.undo.get_mut().unwrap_or_else(PoisonError::into_inner);
        self.draft.view.changes.set(key, change, |replaced| undo.record(key, replaced));
        if undo.is_long() {
            undo.settle(&self.draft.view);
        }
    }

    /// Keeps the transaction's memory bounded. It costs nothing unless there is need.
    #[inline]
    pub fn make_room(&mut self) -> Result<()> {
        let view = &self.draft.view;
        if view.changes.memory() > MAX_MEMORY || view.is_clogged() { self.spill() } else { Ok(()) }
    }

    pub(super) fn spill(&mut self) -> Result<()> {
        self.leave_the_log();
        self.draft.spill()
    }

    /// Appends a page whose payload is the parts, joined.
    pub fn append_page(&mut self, kind: PageKind, parts: &[&[u8]]) -> Result<PageNo> {
        self.frame = None;
        self.draft.appending().append(kind, parts)
    }

    /// Makes the pages appended so far readable through [`Self::view`].
    pub fn flush_pages(&mut self) -> Result<()> {
        self.draft.show_pages()
    }

    fn leave_the_log(&mut self) {
        self.frame = None;
        acquire(&self.undo).settle(&self.draft.view);
    }

    pub fn savepoint(&self) -> Savepoint {
        Savepoint {
            view: acquire(&self.undo).start(&self.draft.view),
            frame_len: self.frame.as_ref().map_or(0, Vec::len),
            file_end: self.draft.appender.end(),
        }
    }

    /// Undoes all that was done since `savepoint`. Savepoints taken since must not be used again.
    pub fn restore(&mut self, savepoint: Savepoint) {
        acquire(&self.undo).settle(&self.draft.view);
        let earlier = savepoint.view.get().expect("a savepoint is restored by the writer that took it");
        let view = &mut self.draft.view;
        (view.root, view.changes) = (earlier.root, earlier.changes.clone());
        // A view may have seen the pages appended since, so they stay where they are.
        view.dead_bytes = earlier.dead_bytes + (self.draft.appender.end() - savepoint.file_end);
        self.frame.iter_mut().for_each(|frame| frame.truncate(savepoint.frame_len));
    }

    /// Durable on success. `Some` is the error of upkeep that failed after the commit.
    pub fn commit(self) -> Result<Option<Error>> {
        self.require_storable_keys()?;
        let mut session = self.session.expect("the writer of a new file is only ever lent");
        match self.frame {
            Some(frame) => session.commit_by_log(frame, self.draft.view),
            None => session.commit_by_header(self.draft),
        }
    }

    pub(super) fn require_storable_keys(&self) -> Result<()> {
        if self.has_overlong_key {
            return Err(Error::refused(format!("a name is longer than the {MAX_KEY_LEN} bytes that a store can hold")));
        }
        Ok(())
    }
}
