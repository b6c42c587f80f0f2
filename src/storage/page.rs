//! Pages: their frame on disk, and reading them through the map.

use std::fmt;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, OnceLock};

use byteorder::{ByteOrder, LittleEndian as Le};

use super::files::Handle;
use super::header::PAGES_START;
use super::lock::Tail;
use super::map::Map;
use super::node;
use crate::{Error, Result};

/// A page starts at a multiple of this, and is padded with zeros to the next.
pub(super) const UNIT: u64 = 256;
/// The checksum, the kind and the length, before the payload.
pub(super) const PREFIX_LEN: usize = 16;

/// A page's offset in the file, in units of 256 bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct PageNo(pub u64);

impl fmt::Display for PageNo {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum PageKind {
    Labels = 1,
    Leaf = 2,
    Branch = 3,
    Padding = 4,
}

/// The bytes that a page with this much payload takes in the file.
pub(super) fn size_for(payload_len: usize) -> u64 {
    ((PREFIX_LEN + payload_len) as u64).next_multiple_of(UNIT)
}

/// The start of a page, with the checksum left at zero.
pub(super) fn prefix(kind: PageKind, payload_len: usize) -> [u8; PREFIX_LEN] {
    let mut prefix = [0; PREFIX_LEN];
    Le::write_u32(&mut prefix[4..], kind as u32);
    Le::write_u64(&mut prefix[8..], payload_len as u64);
    prefix
}

/// Covers the number too, so that a page written to the wrong place does not pass.
pub(super) fn checksum<'p>(number: PageNo, after_checksum: impl IntoIterator<Item = &'p [u8]>) -> [u8; 4] {
    let mut hasher = crc32fast::Hasher::new();
    hasher.update(&number.0.to_le_bytes());
    after_checksum.into_iter().for_each(|part| hasher.update(part));
    hasher.finalize().to_le_bytes()
}

/// A page whose bounds are right. Its checksum may not be.
#[derive(Clone, Copy)]
pub(super) struct Page<'p> {
    pub number: PageNo,
    pub kind: PageKind,
    pub payload: &'p [u8],
    pub whole: &'p [u8],
}

impl<'p> Page<'p> {
    /// Finds a page in `pages`, the file from the end of its header slots.
    #[inline(always)]
    pub fn locate(pages: &'p [u8], number: PageNo) -> Result<Self, &'static str> {
        let bytes = (number.0.checked_mul(UNIT))
            .and_then(|offset| usize::try_from(offset.checked_sub(PAGES_START)?).ok())
            .and_then(|offset| pages.get(offset..))
            .filter(|bytes| bytes.len() >= PREFIX_LEN)
            .ok_or("the page lies outside the file")?;
        let kind = match Le::read_u32(&bytes[4..]) {
            1 => PageKind::Labels,
            2 => PageKind::Leaf,
            3 => PageKind::Branch,
            4 => PageKind::Padding,
            _ => return Err("the page is of no known kind"),
        };
        const TOO_LONG: &str = "the page runs past the end of the file";
        let len = usize::try_from(Le::read_u64(&bytes[8..])).map_err(|_| TOO_LONG)?;
        let payload = bytes[PREFIX_LEN..].get(..len).ok_or(TOO_LONG)?;
        let whole = bytes.get(..size_for(len) as usize).ok_or(TOO_LONG)?;
        Ok(Self { number, kind, payload, whole })
    }

    /// Checks all that can be checked of a page alone.
    pub fn check(&self) -> Result<(), &'static str> {
        if self.whole[..4] != checksum(self.number, [&self.whole[4..]]) {
            return Err("the page fails its checksum");
        }
        match self.kind {
            PageKind::Leaf | PageKind::Branch => node::check(self),
            PageKind::Labels | PageKind::Padding => Ok(()),
        }
    }

    pub fn following(&self) -> PageNo {
        PageNo(self.number.0 + self.whole.len() as u64 / UNIT)
    }
}

/// The pages of one file, up to one length.
pub(super) struct Pages {
    map: Map,
    checked: Checked,
    pub store: Handle,
    /// How many deleted entries cursors have stepped over. A merge puts an end to that.
    pub wasted_steps: AtomicU64,
    /// Keeps uncommitted pages in the file. It is the last field, so the map goes first.
    _tail: Option<Arc<Tail>>,
}

impl Pages {
    /// The file must be at least `len` long.
    pub fn new(store: &Handle, len: u64) -> Result<Self> {
        Ok(Self {
            map: store.file.map(PAGES_START..len).map_err(|source| store.error("map", source))?,
            checked: Checked::new(len / UNIT),
            store: store.clone(),
            wasted_steps: AtomicU64::new(0),
            _tail: None,
        })
    }

    /// The same file up to a greater length. What has been checked stays so.
    pub fn extended(&self, len: u64, tail: Option<Arc<Tail>>) -> Result<Self> {
        let mut pages = Self::new(&self.store, len)?;
        pages.checked.inherit(&self.checked, self.file_len() / UNIT);
        pages._tail = tail;
        Ok(pages)
    }

    pub fn file_len(&self) -> u64 {
        PAGES_START + self.map.len() as u64
    }

    pub fn bytes(&self) -> &[u8] {
        &self.map
    }

    /// See [`Map::release`].
    pub fn release(&self) {
        self.map.release();
    }

    #[inline(always)]
    pub fn get(&self, number: PageNo) -> Result<Page<'_>> {
        let page = Page::locate(&self.map, number).map_err(|fault| self.damaged(number, fault))?;
        if !self.checked.contains(number) {
            self.check_first_use(&page)?;
        }
        Ok(page)
    }

    #[cold]
    fn check_first_use(&self, page: &Page<'_>) -> Result<()> {
        page.check().map_err(|fault| self.damaged(page.number, fault))?;
        self.checked.insert(page.number);
        Ok(())
    }

    #[cold]
    pub fn damaged(&self, page: PageNo, detail: &str) -> Error {
        self.store.damaged(Some(page.0), detail)
    }
}

const CHUNK_WORDS: usize = 512;
const CHUNK_UNITS: u64 = 64 * CHUNK_WORDS as u64;

/// A bit for each page that has passed its check. A chunk, which stands for 8 MiB of the file,
/// is allocated at first use.
struct Checked(Vec<OnceLock<Arc<[AtomicU64; CHUNK_WORDS]>>>);

impl Checked {
    fn new(units: u64) -> Self {
        Self(vec![OnceLock::new(); (units / CHUNK_UNITS) as usize + 1])
    }

    /// The last chunk is copied and not shared: the pages past `units` may be rolled back, and
    /// others written in their place.
    fn inherit(&mut self, shorter: &Self, units: u64) {
        let last = (units / CHUNK_UNITS) as usize;
        self.0[..last].clone_from_slice(&shorter.0[..last]);
        if let Some(chunk) = shorter.0[last].get() {
            self.0[last] = Arc::new(chunk.each_ref().map(|word| AtomicU64::new(word.load(Relaxed)))).into();
        }
    }

    #[inline]
    fn place(page: PageNo) -> (usize, usize, u64) {
        ((page.0 / CHUNK_UNITS) as usize, (page.0 % CHUNK_UNITS / 64) as usize, 1 << (page.0 % 64))
    }

    #[inline]
    fn contains(&self, page: PageNo) -> bool {
        let (chunk, word, bit) = Self::place(page);
        self.0[chunk].get().is_some_and(|chunk| chunk[word].load(Relaxed) & bit != 0)
    }

    fn insert(&self, page: PageNo) {
        let (chunk, word, bit) = Self::place(page);
        self.0[chunk].get_or_init(|| Arc::new([const { AtomicU64::new(0) }; CHUNK_WORDS]))[word].fetch_or(bit, Relaxed);
    }
}
