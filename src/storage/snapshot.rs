//! Finding the latest commit, without a lock.

use super::changes::Changes;
use super::files::{Handle, Location, Status};
use super::header::{Header, Slots};
use super::log::{Ending, Log};
use super::page::{Pages, UNIT};
use super::view::View;
use crate::Result;

/// A header plus the log's transactions, and what it takes to catch up from there.
#[derive(Clone)]
pub(super) struct Snapshot {
    pub slots: Slots,
    pub header: Header,
    /// Whether this process has seen to it that the header and the file's name are on disk.
    pub is_durable: bool,
    pub log: Option<Log>,
    pub view: View,
}

impl Snapshot {
    /// The latest commit, reading only what is new since `known`. `None` if there is no store.
    ///
    /// It starts again whenever a writer has moved on meanwhile, so it repeats only while others
    /// make progress.
    pub fn latest(location: &Location, known: Option<&Self>) -> Result<Option<Self>> {
        let mut known = known;
        let mut last_fault = None;
        loop {
            let store = match known {
                Some(known) => known.store().clone(),
                None => match location.open(&location.store)? {
                    Some(store) if store.status()?.is_regular => store,
                    Some(_) => return Err(location.not_a_store()),
                    None => return Ok(None),
                },
            };
            let slots = Slots::read(&store)?;
            let snapshot = Self::read(location, &store, slots, known);

            // A checkpoint lets the log be overwritten, and a compaction leaves this file behind.
            let has_moved = Slots::read(&store)?.newest(&store).ok() != slots.newest(&store).ok();
            let Some(status) = location.status(&location.store)?.filter(|status| status.id == store.file.id()) else {
                known = None;
                continue;
            };
            match snapshot {
                _ if has_moved => last_fault = None,
                Ok(snapshot) => return require_len(&store, &snapshot.header, &status).map(|()| Some(snapshot)),
                Err(error) if last_fault == Some(error.to_string()) => return Err(error),
                // A read beside a write can look like damage. But not twice at the same place.
                Err(error) => last_fault = Some(error.to_string()),
            }
        }
    }

    /// One reading, which is right if no writer came between.
    pub fn read(location: &Location, store: &Handle, slots: Slots, known: Option<&Self>) -> Result<Self> {
        let header = slots.newest(store)?;
        let mut snapshot = match known {
            Some(known) if known.header == header => Self { slots, ..known.clone() },
            _ => {
                require_len(store, &header, &store.status()?)?;
                let pages = match known {
                    Some(known) if known.precedes(&header) => known.view.pages.extended(header.len, None)?,
                    _ => Pages::new(store, header.len)?,
                };
                Self { slots, header, is_durable: false, log: None, view: View::new(pages, &header) }
            }
        };
        snapshot.read_log(location)?;
        Ok(snapshot)
    }

    fn read_log(&mut self, location: &Location) -> Result<()> {
        let status = location.status(&location.log)?;
        // An empty log has nothing for a reader, and may not have its permissions yet.
        let status = status.filter(|status| status.len > 0 || location.wants_to_write);
        self.log = self.log.take().filter(|log| status.is_some_and(|status| status.id == log.handle.file.id()));
        match (&mut self.log, status) {
            (Some(log), Some(status)) if log.still_has_last()? => log.file_len = status.len,
            _ => {
                (self.log, self.view.changes) = (None, Changes::default());
                if status.is_some()
                    && let Some(handle) = location.open(&location.log)?
                {
                    let file_len = handle.status()?.len;
                    self.log = Some(Log::unstarted(handle, file_len));
                }
            }
        }
        self.log.as_mut().map_or(Ok(()), |log| log.catch_up(&self.header, &mut self.view.changes))
    }

    pub fn store(&self) -> &Handle {
        &self.view.pages.store
    }

    pub fn has_logged_commits(&self) -> bool {
        self.log.as_ref().is_some_and(|log| log.ending != Ending::Unstarted && log.commits > 0)
    }

    /// Whether nothing has been committed since the store was created.
    pub fn is_unused(&self) -> bool {
        self.header.generation == 1 && self.header.root.is_none() && !self.has_logged_commits()
    }

    fn precedes(&self, later: &Header) -> bool {
        let own = &self.header;
        own.store_id == later.store_id && own.generation < later.generation && own.len <= later.len
    }
}

/// Reading through a map past the end of its file would kill the process.
pub(super) fn require_len(store: &Handle, header: &Header, status: &Status) -> Result<()> {
    if status.len >= header.len {
        return Ok(());
    }
    let detail = format!("the file is cut short, at {} of its {} bytes", status.len, header.len);
    Err(store.damaged(Some(status.len / UNIT), detail))
}
