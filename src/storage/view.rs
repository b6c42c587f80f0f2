//! One unchanging state of a store.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use super::changes::{Change, Changes};
use super::cursor::Cursor;
use super::header::{Header, PAGES_START};
use super::node::StoredTree;
use super::page::{PREFIX_LEN, PageKind, PageNo, Pages, UNIT};
use super::search::{Probe, SortedTree};
use crate::{Error, Result};

/// The map and the pages as they were at one moment. Cloning is cheap.
#[derive(Clone)]
pub(crate) struct View {
    pub(super) pages: Arc<Pages>,
    pub(super) root: Option<PageNo>,
    pub(super) changes: Changes,
    pub(super) dead_bytes: u64,
}

#[derive(Clone, Copy)]
pub(crate) struct CheckedPage {
    number: PageNo,
    len: usize,
}

impl View {
    /// What `header` describes, without the log.
    pub(super) fn new(pages: Pages, header: &Header) -> Self {
        Self { pages: Arc::new(pages), root: header.root, changes: Changes::default(), dead_bytes: header.dead_bytes }
    }

    pub fn get(&self, key: &[u8]) -> Result<Option<&[u8]>> {
        let probe = Probe::new(key);
        match self.changes.get(&probe) {
            Change::Value(value) => Ok(Some(value)),
            Change::Deleted => Ok(None),
            Change::Absent => Ok(self.tree().find(&probe)?.map(|(leaf, index)| leaf.entry(index).1)),
        }
    }

    #[inline]
    pub fn cursor(&self) -> Cursor<'_> {
        Cursor::new(self.tree(), &self.changes)
    }

    /// The payload of a page, whose checksum is verified at its first use.
    #[inline]
    pub fn page(&self, page: PageNo, kind: PageKind) -> Result<&[u8]> {
        match self.pages.get(page)? {
            found if found.kind == kind => Ok(found.payload),
            _ => Err(self.pages.damaged(page, "the page is not of the kind that was expected")),
        }
    }

    /// Like [`page`](Self::page), for a caller that will come back to it.
    pub fn check_page(&self, page: PageNo, kind: PageKind) -> Result<CheckedPage> {
        Ok(CheckedPage { number: page, len: self.page(page, kind)?.len() })
    }

    /// Finds the payload without reading the page, which this view must have checked.
    #[inline]
    pub fn payload(&self, page: CheckedPage) -> &[u8] {
        &self.pages.bytes()[(page.number.0 * UNIT - PAGES_START) as usize + PREFIX_LEN..][..page.len]
    }

    /// The error for damage that a higher layer has found.
    #[cold]
    pub fn damaged(&self, page: Option<PageNo>, detail: &str) -> Error {
        self.pages.store.damaged(page.map(|page| page.0), detail)
    }

    /// The store's path, with symbolic links resolved.
    pub fn path(&self) -> &Path {
        &self.pages.store.path
    }

    pub fn file_len(&self) -> u64 {
        self.pages.file_len()
    }

    /// The size of replaced tree pages, of padding, and of pages given up at a savepoint.
    pub fn dead_bytes(&self) -> u64 {
        self.dead_bytes
    }

    /// Stops counting the pages read so far against this process's memory. A long pass over a
    /// large store calls this now and then. Whatever is borrowed from the view stays valid.
    pub fn release_memory(&self) {
        self.pages.release();
    }

    #[inline]
    pub(super) fn tree(&self) -> StoredTree<'_> {
        StoredTree { pages: &self.pages, root: self.root }
    }

    /// Whether stepping over deleted entries has by now cost more than a merge would. Without
    /// this, emptying a stored range from its front would take quadratic time.
    pub(super) fn is_clogged(&self) -> bool {
        self.pages.wasted_steps.load(Relaxed) > (1 << 18) + self.changes.memory() as u64
    }
}
