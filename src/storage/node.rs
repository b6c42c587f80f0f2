//! The leaves and branches of the B+tree in the file.
//!
//! A node is a count and a level, then two 16-bit offsets for each entry (of its key and of its
//! value), then the keys and values themselves. In a branch a value is the number of a child
//! page, and its key is the least key under that child.

use byteorder::{ByteOrder, LittleEndian as Le};

use super::page::{Page, PageKind, PageNo, Pages};
use super::search::{self, Probe, SortedNode, SortedTree};
use crate::{Error, Result};

/// The longest key. A few of them must fit within reach of a 16-bit offset.
pub(super) const MAX_KEY_LEN: usize = 8192;
/// What an entry takes beside its key and value.
pub(super) const ENTRY_OVERHEAD: usize = 4;
pub(super) const PREFIX_LEN: usize = 4;

/// Far above any real tree. It bounds the recursion of a merge.
const MAX_LEVEL: usize = 64;

/// Appends what comes before the keys and values, given the lengths of those.
pub(super) fn encode_directory(
    out: &mut Vec<u8>,
    level: usize,
    lengths: impl ExactSizeIterator<Item = (usize, usize)>,
) {
    let mut offset = PREFIX_LEN + ENTRY_OVERHEAD * lengths.len();
    let mut push = |field: usize| out.extend_from_slice(&(field as u16).to_le_bytes());
    push(lengths.len());
    push(level);
    for (key_len, value_len) in lengths {
        debug_assert!(offset + key_len <= usize::from(u16::MAX));
        push(offset);
        push(offset + key_len);
        offset += key_len + value_len;
    }
}

/// Makes sure of everything that [`Node`] takes for granted.
pub(super) fn check(page: &Page<'_>) -> Result<(), &'static str> {
    const MALFORMED: &str = "the tree page is malformed";
    if page.payload.len() < PREFIX_LEN {
        return Err(MALFORMED);
    }
    let node = Node::new(page);
    let mut end = PREFIX_LEN + ENTRY_OVERHEAD * node.len();
    let is_leaf = page.kind == PageKind::Leaf;
    if node.len() == 0 || end > page.payload.len() || node.level() > MAX_LEVEL || node.is_leaf() != is_leaf {
        return Err(MALFORMED);
    }
    let mut previous_head = 0;
    for index in 0..node.len() {
        let ((key_at, value_at), value_end) = (node.offsets(index), node.value_end(index));
        let is_in_bounds =
            key_at == end && key_at <= value_at && value_at <= value_end && value_end <= page.payload.len();
        if !is_in_bounds || value_at - key_at > MAX_KEY_LEN || (!is_leaf && value_end - value_at != 8) {
            return Err(MALFORMED);
        }
        let head = node.head(index);
        if index > 0 && previous_head >= head && node.key(index - 1) >= node.key(index) {
            return Err("the keys of the tree page are out of order");
        }
        (previous_head, end) = (head, value_end);
    }
    Ok(())
}

/// A leaf or branch that has passed [`check`].
#[derive(Clone, Copy)]
pub(super) struct Node<'v> {
    pub number: PageNo,
    payload: &'v [u8],
    len: u16,
    level: u16,
}

impl<'v> Node<'v> {
    #[inline]
    pub fn new(page: &Page<'v>) -> Self {
        let payload = page.payload;
        Self { number: page.number, payload, len: Le::read_u16(payload), level: Le::read_u16(&payload[2..]) }
    }

    /// 0 for a leaf.
    #[inline]
    pub fn level(self) -> usize {
        self.level.into()
    }

    pub fn payload_len(self) -> usize {
        self.payload.len()
    }

    #[inline(always)]
    pub fn entry(self, index: usize) -> (&'v [u8], &'v [u8]) {
        let (key_at, value_at) = self.offsets(index);
        (&self.payload[key_at..value_at], &self.payload[value_at..self.value_end(index)])
    }

    #[inline]
    pub fn child(self, index: usize) -> PageNo {
        PageNo(Le::read_u64(&self.payload[self.offsets(index).1..]))
    }

    #[inline(always)]
    fn offsets(self, index: usize) -> (usize, usize) {
        let at = PREFIX_LEN + ENTRY_OVERHEAD * index;
        let both = Le::read_u32(&self.payload[at..at + 4]) as usize;
        (both & 0xFFFF, both >> 16)
    }

    #[inline]
    fn value_end(self, index: usize) -> usize {
        if index + 1 < self.len() { self.offsets(index + 1).0 } else { self.payload.len() }
    }

    #[inline(always)]
    fn head(self, index: usize) -> u128 {
        /// Keeps the first `n` bytes.
        static MASKS: [u128; 17] = {
            let (mut masks, mut n) = ([0; 17], 1);
            while n <= 16 {
                masks[n] = u128::MAX << (128 - 8 * n);
                n += 1;
            }
            masks
        };
        let (key_at, value_at) = self.offsets(index);
        match self.payload.get(key_at..key_at + 16).and_then(<[u8]>::first_chunk) {
            Some(bytes) => u128::from_be_bytes(*bytes) & MASKS[(value_at - key_at).min(16)],
            None => head_near_end(self.key(index)),
        }
    }
}

#[cold]
fn head_near_end(key: &[u8]) -> u128 {
    search::head(key)
}

impl<'v> SortedNode<'v> for Node<'v> {
    #[inline]
    fn len(self) -> usize {
        self.len.into()
    }

    #[inline]
    fn is_leaf(self) -> bool {
        self.level == 0
    }

    #[inline]
    fn key(self, index: usize) -> &'v [u8] {
        let (key_at, value_at) = self.offsets(index);
        &self.payload[key_at..value_at]
    }

    #[inline(always)]
    fn heads(self, index: usize, probe: &Probe<'_>) -> (u128, u128) {
        (self.head(index), probe.head)
    }
}

/// The tree under one root page.
#[derive(Clone, Copy)]
pub(super) struct StoredTree<'v> {
    pub pages: &'v Pages,
    pub root: Option<PageNo>,
}

impl<'v> StoredTree<'v> {
    #[inline(always)]
    fn node(self, number: PageNo) -> Result<Node<'v>> {
        let page = self.pages.get(number)?;
        match page.kind {
            PageKind::Leaf | PageKind::Branch => Ok(Node::new(&page)),
            _ => Err(self.pages.damaged(number, "the tree leads to a page of another kind")),
        }
    }
}

impl<'v> SortedTree<'v> for StoredTree<'v> {
    type Node = Node<'v>;

    #[inline(always)]
    fn root(self) -> Result<Option<Node<'v>>> {
        self.root.map(|root| self.node(root)).transpose()
    }

    #[inline(always)]
    fn child(self, branch: Node<'v>, index: usize) -> Result<Node<'v>> {
        let child = self.node(branch.child(index))?;
        if child.level + 1 == branch.level { Ok(child) } else { Err(self.misplaced(child)) }
    }

    #[cold]
    fn misplaced(self, node: Node<'v>) -> Error {
        self.pages.damaged(node.number, "the page does not belong at its place in the tree")
    }
}
