//! One of the two versions, and reading it in bounded memory.

use std::{panic, thread};

use foldhash::HashMap;

use crate::error::{Error, Result};
use crate::tree::{Document, Glimpse, Key, NameId, PathId, Reader, Record, Skim, Tick, Tree};

/// The most that the system maps for one read in a new place.
const MAPPED_AT_ONCE: u64 = 512 << 10;
/// Work on a subtree of fewer ticks is done before a thread has started.
pub(super) const TICKS_FOR_A_THREAD: u64 = 1 << 16;
/// As much as a main thread has, which is what evaluating a key may count on.
const THREAD_STACK: usize = 8 << 20;

/// A name as it is written, in numbers that mean the same in both versions.
///
/// Namespaces play no part: where the names and the declarations are the same, so are they.
#[derive(Clone, Copy, Default)]
pub(super) struct Spelling {
    pub qualified: u32,
    pub local: u32,
}

pub(super) struct Version<'t> {
    pub tree: &'t Tree,
    pub document: Document<'t>,
    /// By name id.
    spellings: Vec<Spelling>,
    bytes_per_tick: u64,
}

impl<'t> Version<'t> {
    pub fn pair(old: (&'t Tree, Document<'t>), new: (&'t Tree, Document<'t>)) -> [Self; 2] {
        let mut numbers = HashMap::<&str, u32>::default();
        let mut number = |text| {
            let next = numbers.len() as u32;
            *numbers.entry(text).or_insert(next)
        };
        [old, new].map(|(tree, document)| {
            let names = tree.schema().names().map(|(_, name)| name);
            let spellings =
                names.map(|name| Spelling { qualified: number(name.qualified()), local: number(name.local()) });
            let bytes_per_tick = tree.view().file_len() / tree.totals().next_tick.max(1) + 1;
            Self { tree, document, spellings: spellings.collect(), bytes_per_tick }
        })
    }

    #[inline]
    pub fn spelling(&self, name: NameId) -> Spelling {
        self.spellings.get(name.0 as usize).copied().unwrap_or_default()
    }

    #[inline]
    pub fn spelling_of(&self, path: PathId) -> Spelling {
        self.spelling(self.tree.schema().path(path).name)
    }

    pub fn name_of(&self, element: &Record<'_>) -> &'t str {
        self.tree.schema().name_of(element.path()).qualified()
    }

    pub fn scan(&'t self) -> Scan<'t> {
        Scan { version: self, reader: self.tree.reader(), skim: Skim::default(), last: Tick(0), touched: 0 }
    }
}

/// A reader that keeps the pages it has passed from piling up in the process's memory.
pub(super) struct Scan<'t> {
    pub version: &'t Version<'t>,
    pub reader: Reader<'t>,
    skim: Skim<'t>,
    /// Where the last jump ended.
    last: Tick,
    touched: usize,
}

impl<'t> Scan<'t> {
    pub fn get(&mut self, key: Key<'_>) -> Result<Record<'t>> {
        self.jump(key.tick);
        self.reader.expect(key)
    }

    pub fn first_child(&mut self, node: &Record<'t>) -> Result<Option<Record<'t>>> {
        self.reader.first_child(node)
    }

    pub fn next_sibling(&mut self, node: &Record<'t>) -> Result<Option<Record<'t>>> {
        self.jump(node.end);
        self.reader.next_sibling(node)
    }

    /// The next node in document order that is a descendant of `root`.
    #[inline(always)]
    pub fn next_within(&mut self, node: &Record<'t>, root: &Record<'t>) -> Result<Option<Record<'t>>> {
        self.last = node.key.tick;
        self.touch(node.glimpse().size());
        self.reader.next_within(node, root)
    }

    /// The next descendant of `root` that is none of `node`.
    pub fn skip_within(&mut self, node: &Record<'t>, root: &Record<'t>) -> Result<Option<Record<'t>>> {
        self.jump(node.end);
        self.reader.first(node.subtree_end(), root.subtree_end())
    }

    /// Has [`next_batch`](Self::next_batch) give the descendants of `root`.
    #[inline]
    pub fn skim(&mut self, root: &Record<'t>) {
        self.last = root.end;
        self.skim.start(root);
    }

    #[inline]
    pub fn next_batch(&mut self) -> Result<&[Glimpse<'t>]> {
        self.skim.next_batch(&mut self.reader)
    }

    fn jump(&mut self, to: Tick) {
        let ticks = std::mem::replace(&mut self.last, to).0.abs_diff(to.0);
        self.touch(ticks.saturating_mul(self.version.bytes_per_tick).min(MAPPED_AT_ONCE) as usize);
    }

    #[inline(always)]
    fn touch(&mut self, bytes: usize) {
        self.touched += bytes;
        self.version.tree.release_memory_after(&mut self.touched);
    }
}

/// Does two jobs that each read about `ticks`, side by side if that is worth a thread.
pub(super) fn both<A: Send, B>(
    ticks: u64,
    first: impl FnOnce() -> Result<A> + Send,
    second: impl FnOnce() -> Result<B>,
) -> Result<(A, B)> {
    if ticks < TICKS_FOR_A_THREAD {
        return Ok((first()?, second()?));
    }
    thread::scope(|scope| {
        let thread = thread::Builder::new().stack_size(THREAD_STACK).spawn_scoped(scope, first);
        let thread = thread.map_err(|error| Error::io("start a thread to compare", "the input".as_ref(), error))?;
        let second = second();
        Ok((thread.join().unwrap_or_else(|cause| panic::resume_unwind(cause))?, second?))
    })
}

/// Whether a text is only indentation, which says nothing about what is the same.
pub(super) fn is_blank(text: &[u8]) -> bool {
    text.iter().all(u8::is_ascii_whitespace)
}
