//! The B-tree on start: for each label page, the start of its last row.

use super::label_page::LabelPage;
use super::space::{Scan, Space};
use super::{Changes, Glimpse, Kind, Record, Tick, Tree, varint};
use crate::error::{Error, Result};
use crate::storage::{Entry, PageKind, PageNo};

pub(super) fn append(changes: &mut Changes<'_, '_>, last_start: Tick, parts: &[&[u8]]) -> Result<()> {
    let page = changes.append_page(PageKind::Labels, parts)?;
    changes.put_with(&Space::LabelPages.key().number(last_start.0), |value| {
        varint::push(value, page.0);
        varint::push(value, parts.iter().map(|part| part.len() as u64).sum());
    });
    changes.make_room()
}

/// A page's last start, number and size.
fn decode(tree: &Tree, (mut key, mut value): Entry<'_>) -> Result<(Tick, PageNo, u64)> {
    let mut decode = || {
        let last = Tick(varint::take_sortable(&mut key)?);
        Some((last, PageNo(varint::take(&mut value)?), varint::take(&mut value)?))
    };
    decode().ok_or_else(|| tree.malformed(Space::LabelPages))
}

/// The same of each page that holds a row at or after `from`.
pub(super) fn entries(tree: &Tree, from: Tick) -> impl Iterator<Item = Result<(Tick, PageNo, u64)>> {
    Scan::new(&tree.view, Space::LabelPages.key()).starting_at(from.0).map(|entry| decode(tree, entry?))
}

/// Roughly the bytes of the pages that hold the ticks `from..=to`.
pub(super) fn bytes_between(tree: &Tree, from: Tick, to: Tick) -> Result<u64> {
    let mut bytes = 0u64;
    for entry in entries(tree, from) {
        let (last, _, size) = entry?;
        if last > to {
            break;
        }
        bytes = bytes.saturating_add(size);
    }
    Ok(bytes)
}

/// Finds the rows of label pages by tick, as they were loaded. Keeps the last two pages at hand,
/// since a step up to a far parent is mostly followed by a step back.
pub(super) struct Loaded<'t> {
    tree: &'t Tree,
    current: OpenPage<'t>,
    other: Option<Box<OpenPage<'t>>>,
    /// The depth of the last row read, as a guess at the next.
    depth: u32,
    /// The row that [`at_or_after`](Self::at_or_after) gave last.
    row: usize,
}

#[derive(Clone, Copy, Default)]
pub(super) struct OpenPage<'t> {
    page: LabelPage<'t>,
    number: u64,
    /// The ticks `from..until` lead to this page.
    from: Tick,
    until: Tick,
}

impl<'t> OpenPage<'t> {
    #[inline]
    pub fn new(page: LabelPage<'t>, number: PageNo, from: Tick, last_start: Tick) -> Self {
        Self { page, number: number.0, from, until: Tick(last_start.0 + 1) }
    }

    #[inline]
    fn covers(&self, tick: Tick) -> bool {
        self.from <= tick && tick < self.until
    }
}

impl<'t> Loaded<'t> {
    #[inline]
    pub fn new(tree: &'t Tree) -> Self {
        Self { tree, current: OpenPage::default(), other: None, depth: 2, row: 0 }
    }

    /// The first row that starts at or after `tick`.
    #[inline(always)]
    pub fn at_or_after(&mut self, tick: Tick) -> Result<Option<Record<'t>>> {
        if !self.current.covers(tick) && !self.turn_to(tick)? {
            return Ok(None);
        }
        let page = &self.current.page;
        self.row = page.find(tick, self.depth).unwrap_or(page.rows());
        match page.record(self.row) {
            Some(record) if record.key.tick >= tick => {
                self.depth = record.depth;
                Ok(Some(record))
            }
            _ => Err(self.malformed()),
        }
    }

    /// Adds up to `most` of the rows that follow `last` on its page, while they start before `limit`
    /// and belong to its document. `last` is what [`at_or_after`](Self::at_or_after) just gave.
    #[inline]
    pub fn extend(&mut self, mut last: Tick, limit: Tick, most: usize, out: &mut Vec<Record<'t>>) -> Result<()> {
        let page = self.current.page;
        for row in self.row + 1..page.rows().min(self.row + 1 + most) {
            let Some(record) = page.record(row).filter(|record| record.key.tick > last) else {
                return Err(self.malformed());
            };
            last = record.key.tick;
            if last >= limit || record.kind == Kind::Document {
                break;
            }
            out.push(record);
        }
        Ok(())
    }

    /// Like [`extend`](Self::extend), without the labels. Returns the last row that it passed, and
    /// whether the next is known to start at or after `limit`.
    #[inline]
    pub fn skim(
        &self,
        last: Record<'t>,
        limit: Tick,
        most: usize,
        out: &mut Vec<Glimpse<'t>>,
    ) -> Result<(Record<'t>, bool)> {
        let page = &self.current.page;
        let mut read = || {
            let beyond = if self.current.covers(limit) { page.find(limit, last.depth)? } else { page.rows() };
            let rows = self.row + 1..beyond.clamp(self.row + 1, self.row + 1 + most);
            page.skim(rows.clone(), out)?;
            let passed = page.record(rows.end - 1).filter(|passed| passed.key.tick >= last.key.tick)?;
            Some((passed, rows.end == beyond && beyond < page.rows()))
        };
        read().ok_or_else(|| self.malformed())
    }

    /// See [`LabelPage::sole_text`].
    #[inline(always)]
    pub fn sole_text(&mut self, start: Tick) -> Result<Option<&'t [u8]>> {
        if !self.current.covers(start) && !self.turn_to(start)? {
            return Ok(None);
        }
        let page = &self.current.page;
        let Some(row) = page.find(start, self.depth) else { return Ok(None) };
        self.depth = page.depth(row).unwrap_or(self.depth);
        Ok(page.sole_text(row, start))
    }

    /// The last row that starts before `tick`.
    pub fn before(&mut self, tick: Tick) -> Result<Option<Record<'t>>> {
        let mut row = 0;
        if self.current.covers(tick) || self.turn_to(tick)? {
            row = self.current.page.find(tick, self.depth).ok_or_else(|| self.malformed())?;
        }
        if row == 0 {
            let prefix = Space::LabelPages.key();
            let entry = self.tree.view.cursor().seek_before(&prefix.clone().number(tick.0))?;
            let Some(entry) = prefix.strip(entry) else { return Ok(None) };
            self.open(entry, tick)?;
            row = self.current.page.rows();
        }
        match self.current.page.record(row - 1) {
            Some(record) if record.key.tick < tick => Ok(Some(record)),
            _ => Err(self.malformed()),
        }
    }

    #[inline(never)]
    fn turn_to(&mut self, tick: Tick) -> Result<bool> {
        if let Some(other) = self.other.as_mut().filter(|other| other.covers(tick)) {
            std::mem::swap(&mut self.current, other);
            return Ok(true);
        }
        if let Some(table) = self.tree.page_table.as_ref().and_then(|table| table.get(self.tree)) {
            return Ok(table.find(self.tree, tick)?.map(|page| self.enter(page)).is_some());
        }
        let prefix = Space::LabelPages.key();
        let entry = self.tree.view.cursor().seek(&prefix.clone().number(tick.0))?;
        let Some(entry) = prefix.strip(entry) else { return Ok(false) };
        self.open(entry, tick)?;
        Ok(true)
    }

    fn open(&mut self, entry: Entry<'t>, sought: Tick) -> Result<()> {
        let (last, number, _) = decode(self.tree, entry)?;
        let page = LabelPage::decode(self.tree.view.page(number, PageKind::Labels)?);
        let Some((page, first)) = page.and_then(|page| Some((page, page.start(0)?))) else {
            return Err(malformed(self.tree, number));
        };
        self.enter(OpenPage::new(page, number, first.min(sought), last));
        Ok(())
    }

    #[inline]
    fn enter(&mut self, page: OpenPage<'t>) {
        if self.current.page.rows() > 0 {
            **self.other.get_or_insert_default() = self.current;
        }
        self.current = page;
    }

    #[cold]
    fn malformed(&self) -> Error {
        malformed(self.tree, PageNo(self.current.number))
    }
}

pub(super) fn malformed(tree: &Tree, page: PageNo) -> Error {
    tree.view.damaged(Some(page), "the label page is malformed")
}
