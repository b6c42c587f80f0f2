//! Looking at a store as it lies on disk, however damaged. Nothing here stops at a fault.

use std::path::Path;
use std::sync::Arc;

use super::changes::Change;
use super::files::{FileSystem, Handle, Location};
use super::header::{Header, PAGES_START, Slot, Slots};
use super::log::{self, Frame, HEADER_LEN, Log, LogHeader};
use super::node::Node;
use super::os::OsFiles;
use super::page::{Page, PageKind, PageNo, Pages, UNIT};
use super::search::SortedNode;
use super::view::View;
use crate::Result;

/// While it searches for the next whole page, a walk checksums at most this many times the file.
const SEARCH_BUDGET: u64 = 8;

/// A store opened for reading, without the checks that would refuse it.
pub(crate) struct Inspector {
    slots: Slots,
    header: Option<Header>,
    file_len: u64,
    view: View,
    log: Option<Handle>,
}

/// A page, or a stretch of the file in which no whole page starts.
pub(crate) struct PageReport<'i> {
    pub number: PageNo,
    /// The bytes that it takes in the file.
    pub size: u64,
    /// What it claims to be, if that can be made out.
    pub kind: Option<PageKind>,
    /// The payload as it lies there, even if there is a fault.
    pub payload: &'i [u8],
    pub fault: Option<&'static str>,
}

/// A page of the B+tree, decoded.
pub(crate) enum TreePage<'i> {
    /// Keys and values.
    Leaf(Vec<(&'i [u8], &'i [u8])>),
    /// Each child with the least key under it.
    Branch { level: usize, children: Vec<(&'i [u8], PageNo)> },
}

pub(crate) struct LogReport {
    pub path: Arc<Path>,
    pub len: u64,
    /// `None` if it is not whole.
    pub header: Option<LogHeader>,
    /// Whether the log belongs to the store's present generation.
    pub is_current: bool,
    /// Every frame with the log's salt, and the stretches between that hold none.
    pub frames: Vec<FrameReport>,
}

pub(crate) struct FrameReport {
    pub offset: u64,
    pub size: u64,
    /// `None` for a torn or damaged stretch.
    pub sequence: Option<u64>,
    /// Whether opening the store replays it.
    pub counts: bool,
    body: Vec<u8>,
}

impl FrameReport {
    /// Each key with its new value, or `None` if it is deleted.
    pub fn changes(&self) -> impl Iterator<Item = (&[u8], Option<&[u8]>)> {
        let mut body = &self.body[..];
        std::iter::from_fn(move || log::decode_change(&mut body))
            .map(|(key, change)| (key, if let Change::Value(value) = change { Some(value) } else { None }))
    }
}

impl Inspector {
    /// Fails only if the file cannot be read, or shows no sign of being a store.
    pub fn open(path: &Path) -> Result<Self> {
        Self::open_on(Arc::new(OsFiles), path)
    }

    pub fn open_on(files: Arc<dyn FileSystem>, path: &Path) -> Result<Self> {
        let location = Location::new(files, path, false)?;
        let store = location.open(&location.store)?.ok_or_else(|| location.missing())?;
        if !store.status()?.is_regular {
            return Err(location.not_a_store());
        }
        let slots = Slots::read(&store)?;
        let file_len = store.status()?.len;
        let newest = slots.newest(&store);
        let header = newest.as_ref().ok().copied();
        let len = header.map_or(file_len, |header| header.len.min(file_len)).max(PAGES_START);
        let pages = Pages::new(&store, len)?;
        let mut view = View { pages: Arc::new(pages), root: None, changes: Default::default(), dead_bytes: 0 };

        let log = location.open(&location.log)?;
        if let Some(header) = &header {
            (view.root, view.dead_bytes) = (header.root, header.dead_bytes);
            if let Some(log) = &log {
                // What comes before a fault is replayed all the same.
                let _ = Log::unstarted(log.clone(), log.status()?.len).catch_up(header, &mut view.changes);
            }
        }
        let inspector = Self { slots, header, file_len, view, log };
        match newest {
            Err(error @ crate::Error::NotAStore { .. })
                if inspector.pages().take(2).all(|page| page.fault.is_some()) =>
            {
                Err(error)
            }
            _ => Ok(inspector),
        }
    }

    pub fn slots(&self) -> [Slot; 2] {
        self.slots.0
    }

    /// The slot that counts, if either does.
    pub fn header(&self) -> Option<Header> {
        self.header
    }

    /// The file's real length, which may be more or less than the header's.
    pub fn file_len(&self) -> u64 {
        self.file_len
    }

    /// As much of the store as can be had: what is left of the file, with the log up to its
    /// first fault. Without a header, its map is empty.
    pub fn view(&self) -> &View {
        &self.view
    }

    /// The pages in the order of the file. After a fault, the walk goes on at the next whole page.
    pub fn pages(&self) -> impl Iterator<Item = PageReport<'_>> {
        let end = self.view.file_len();
        let mut next = PAGES_START / UNIT;
        let mut budget = SEARCH_BUDGET * end;
        std::iter::from_fn(move || {
            let mut report = (next * UNIT < end).then(|| self.page(PageNo(next)))?;
            if report.fault.is_some() {
                let is_whole = |&number: &u64| {
                    Page::locate(self.view.pages.bytes(), PageNo(number)).is_ok_and(|page| {
                        budget = budget.saturating_sub(page.whole.len() as u64);
                        budget > 0 && page.check().is_ok()
                    })
                };
                report.size = (next + 1..end / UNIT).find(is_whole).map_or(end, |number| number * UNIT) - next * UNIT;
                budget = budget.saturating_sub(report.payload.len() as u64);
            }
            next += report.size.div_ceil(UNIT);
            Some(report)
        })
    }

    /// Whatever lies at this number.
    pub fn page(&self, number: PageNo) -> PageReport<'_> {
        match Page::locate(self.view.pages.bytes(), number) {
            Ok(page) => {
                let (size, fault) = (page.whole.len() as u64, page.check().err());
                PageReport { number, size, kind: Some(page.kind), payload: page.payload, fault }
            }
            Err(fault) => PageReport { number, size: 0, kind: None, payload: &[], fault: Some(fault) },
        }
    }

    /// `None` if the page is no leaf or branch, or is too damaged to decode. A wrong checksum
    /// alone does not prevent it.
    pub fn tree_page(&self, number: PageNo) -> Option<TreePage<'_>> {
        let page = Page::locate(self.view.pages.bytes(), number).ok()?;
        if !matches!(page.kind, PageKind::Leaf | PageKind::Branch) || super::node::check(&page).is_err() {
            return None;
        }
        let node = Node::new(&page);
        let indexes = 0..node.len();
        Some(match node.level() {
            0 => TreePage::Leaf(indexes.map(|index| node.entry(index)).collect()),
            level => TreePage::Branch { level, children: indexes.map(|at| (node.key(at), node.child(at))).collect() },
        })
    }

    /// `None` if there is no log.
    pub fn log(&self) -> Result<Option<LogReport>> {
        let Some(log) = &self.log else { return Ok(None) };
        let bytes = log.read(0, log.status()?.len)?;
        let header = LogHeader::decode(&bytes);
        let is_current = header.is_some() && header == self.header.as_ref().map(LogHeader::of);
        let salt = header.map(|header| header.salt).or(self.header.map(|header| header.salt));
        let frames = salt.map_or_else(Vec::new, |salt| frames(&bytes, salt, is_current));
        Ok(Some(LogReport { path: log.path.clone(), len: bytes.len() as u64, header, is_current, frames }))
    }
}

fn frames(log: &[u8], salt: u64, mut counts: bool) -> Vec<FrameReport> {
    let mut reports = Vec::new();
    let stretch = |from: usize, to: usize| FrameReport {
        offset: from as u64,
        size: (to - from) as u64,
        sequence: None,
        counts: false,
        body: Vec::new(),
    };
    let mut end = HEADER_LEN.min(log.len());
    let mut budget = SEARCH_BUDGET * log.len() as u64;
    let mut is_marked = false;
    for offset in memchr::memmem::find_iter(log, &salt.to_le_bytes()) {
        let Some(claimed) = Frame::locate(&log[offset..]).filter(|_| offset >= end) else { continue };
        budget = budget.saturating_sub(claimed.size() as u64);
        let Some(frame) = (budget > 0).then(|| Frame::decode(&log[offset..])).flatten() else { continue };
        if offset > end {
            reports.push(stretch(end, offset));
        }
        counts &= offset == end && !is_marked && frame.sequence == reports.len() as u64 + 1;
        is_marked = frame.body.is_empty();
        if !is_marked {
            let (sequence, body) = (Some(frame.sequence), frame.body.to_vec());
            reports.push(FrameReport { sequence, counts, body, ..stretch(offset, offset + frame.size()) });
        }
        end = offset + frame.size();
    }
    if !is_marked && let Some(last) = log[end..].iter().rposition(|&byte| byte != 0) {
        reports.push(stretch(end, end + last + 1));
    }
    reports
}
