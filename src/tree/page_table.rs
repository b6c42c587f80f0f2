//! The B-tree on start as an array, for a snapshot that keeps jumping between label pages.
//!
//! It also keeps each page's header. Finding a row then waits for memory once, and not once for
//! the header and again for the columns.

use std::sync::OnceLock;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use super::label_page::{Header, LabelPage};
use super::{Tick, Tree, directory};
use crate::error::Result;
use crate::storage::{CheckedPage, PageKind, PageNo};

/// The array is built once there has been a search of the B-tree for so many bytes of the file,
/// by when the searches have cost more than building it does.
const BYTES_PER_SEARCH: u64 = if cfg!(test) { 4 << 10 } else { 16 << 10 };

#[derive(Default)]
pub(super) struct LazyPageTable {
    searches: AtomicU64,
    table: OnceLock<PageTable>,
}

impl LazyPageTable {
    /// `None` while it is not worth having.
    #[inline]
    pub fn get(&self, tree: &Tree) -> Option<&PageTable> {
        self.table.get().or_else(|| {
            // A damaged directory is left to the searches, which fail only where they meet the damage.
            let is_due = self.searches.fetch_add(1, Relaxed) == 2 + tree.view.file_len() / BYTES_PER_SEARCH;
            let table = is_due.then(|| PageTable::read(tree).ok()).flatten()?;
            Some(self.table.get_or_init(|| table))
        })
    }
}

pub(super) struct PageTable {
    last_starts: Vec<Tick>,
    pages: Vec<(PageNo, OnceLock<(CheckedPage, Header)>)>,
}

impl PageTable {
    fn read(tree: &Tree) -> Result<Self> {
        let pages =
            directory::entries(tree, Tick(0)).map(|entry| entry.map(|(last, page, _)| (last, (page, OnceLock::new()))));
        let (last_starts, pages) = pages.collect::<Result<_>>()?;
        Ok(Self { last_starts, pages })
    }

    /// The page with the first row that starts at or after `tick`, and the ticks that lead to it.
    #[inline]
    pub fn find<'t>(&self, tree: &'t Tree, tick: Tick) -> Result<Option<directory::OpenPage<'t>>> {
        let index = self.last_starts.partition_point(|&last| last < tick);
        let Some((number, known)) = self.pages.get(index) else { return Ok(None) };
        let malformed = || directory::malformed(tree, *number);
        let (checked, header) = match known.get() {
            Some(known) => known,
            None => {
                let checked = tree.view.check_page(*number, PageKind::Labels)?;
                let header = *tree.view.payload(checked).first_chunk().ok_or_else(malformed)?;
                known.get_or_init(|| (checked, header))
            }
        };
        let page = LabelPage::with_header(header, tree.view.payload(*checked)).ok_or_else(malformed)?;
        page.prefetch(tick);
        let from = index.checked_sub(1).map_or(0, |previous| self.last_starts[previous].0 + 1);
        Ok(Some(directory::OpenPage::new(page, *number, Tick(from), self.last_starts[index])))
    }
}
