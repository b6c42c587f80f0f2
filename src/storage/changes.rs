//! The changes that the tree in the file does not hold yet: a B+tree in memory.
//!
//! A clone shares all nodes, and a change copies those on its path that are shared. So a view
//! costs nothing to take, and a writer that is alone with its nodes changes them in place.

use std::ops::{Deref, Range};

use byteorder::{ByteOrder, NativeEndian as Ne};
// Without weak references, asking whether a node is shared takes no locked instruction.
use triomphe::Arc;

use super::search::{Probe, SortedNode, SortedTree};
use crate::{Error, Result};

const MAX_ENTRIES: usize = 32;
/// A longer value gets an allocation of its own, which copies of its node share.
const MAX_INLINE: usize = 200;

/// What a key is in the changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Change<'v> {
    /// Nothing: it is what the file says.
    Absent,
    /// It is gone, whatever the file says.
    Deleted,
    Value(&'v [u8]),
}

#[derive(Clone, Default)]
pub(super) struct Changes {
    root: Option<Arc<Node>>,
    memory: usize,
}

impl Changes {
    pub fn is_empty(&self) -> bool {
        self.root.is_none()
    }

    /// An estimate of the bytes allocated.
    pub fn memory(&self) -> usize {
        self.memory
    }

    #[inline]
    pub fn get(&self, probe: &Probe<'_>) -> Change<'_> {
        self.find(probe).ok().flatten().map_or(Change::Absent, |(leaf, index)| leaf.entry(index).1)
    }

    /// Shows `replaced` what the key was before.
    pub fn set(&mut self, key: &[u8], change: Change<'_>, replaced: impl FnOnce(Change<'_>)) {
        let root = Arc::make_mut(self.root.get_or_insert_default());
        self.memory += memory_for(key, change);
        let split = root.set(&Probe::new(key), change, |old| {
            self.memory -= memory_for(key, old);
            replaced(old);
        });
        if let Some(right) = split {
            let left = std::mem::take(root);
            root.insert_child(0, left);
            root.insert_child(1, right);
        } else if root.slots.len() == root.children.len() && root.children.len() <= 1 {
            self.root = root.children.pop();
        }
    }
}

/// Nodes are between half full and full, and so are their buffers.
fn memory_for(key: &[u8], change: Change<'_>) -> usize {
    let entry = size_of::<Slot>() + RECORD_PREFIX + key.len();
    match change {
        Change::Absent => 0,
        Change::Deleted => 2 * entry,
        Change::Value(value) if value.len() <= MAX_INLINE => 2 * (entry + value.len()),
        Change::Value(value) => 2 * entry + value.len() + 64,
    }
}

/// The first 12 bytes of a key, above the 32-bit offset of its record.
#[derive(Clone, Copy, Default)]
struct Slot(u128);

impl Slot {
    const OFFSET: u128 = u32::MAX as u128;

    fn new(head: u128, offset: usize) -> Self {
        Self(head & !Self::OFFSET | offset as u128)
    }

    #[inline]
    fn offset(self) -> usize {
        (self.0 & Self::OFFSET) as usize
    }
}

/// Within their node, which saves a cache miss in each step of a search, and an allocation in each copy.
#[derive(Clone, Copy, Default)]
struct Slots {
    len: usize,
    slots: [Slot; MAX_ENTRIES],
}

impl Slots {
    fn insert(&mut self, index: usize, slot: Slot) {
        self.slots.copy_within(index..self.len, index + 1);
        self.slots[index] = slot;
        self.len += 1;
    }

    fn remove(&mut self, index: usize) {
        self.slots.copy_within(index + 1..self.len, index);
        self.len -= 1;
    }
}

impl Deref for Slots {
    type Target = [Slot];

    #[inline]
    fn deref(&self) -> &[Slot] {
        &self.slots[..self.len]
    }
}

/// A record is the key's length and a tag, 16 bits each, then the key, then an inline value.
const RECORD_PREFIX: usize = 4;
/// A tag below this is the length of an inline value; from here on it counts `long_values`.
const LONG: usize = 0x8000;
const DELETED: usize = 0xFFFF;

#[derive(Default)]
pub(super) struct Node {
    slots: Slots,
    records: Vec<u8>,
    long_values: Vec<Arc<[u8]>>,
    /// Empty in a leaf.
    children: Vec<Arc<Node>>,
    /// The bytes of records and long values that no slot leads to.
    garbage: usize,
}

impl Clone for Node {
    /// A node is copied in order to be changed, so the copy has room for another record.
    fn clone(&self) -> Self {
        let mut records = Vec::with_capacity(self.records.len() + 128);
        records.extend_from_slice(&self.records);
        Self { records, long_values: self.long_values.clone(), children: self.children.clone(), ..*self }
    }
}

impl Node {
    #[inline]
    pub fn entry(&self, index: usize) -> (&[u8], Change<'_>) {
        let (key, tag) = self.record(index);
        let change = match tag {
            ..LONG => Change::Value(&self.records[key.end..key.end + tag]),
            DELETED => Change::Deleted,
            _ => Change::Value(&self.long_values[tag - LONG]),
        };
        (&self.records[key], change)
    }

    #[inline(always)]
    pub fn deleted_key(&self, index: usize) -> Option<&[u8]> {
        let (key, tag) = self.record(index);
        (tag == DELETED).then(|| &self.records[key])
    }

    /// Where the key lies, and the tag.
    #[inline]
    fn record(&self, index: usize) -> (Range<usize>, usize) {
        let offset = self.slots[index].offset();
        let key_at = offset + RECORD_PREFIX;
        let prefix = Ne::read_u32(&self.records[offset..key_at]) as usize;
        (key_at..key_at + (prefix & 0xFFFF), prefix >> 16)
    }

    /// Returns the right part if the node had to split. An emptied node is the caller's to drop.
    fn set(&mut self, probe: &Probe<'_>, change: Change<'_>, replaced: impl FnOnce(Change<'_>)) -> Option<Self> {
        let index = if self.children.is_empty() {
            self.set_in_leaf(probe, change, replaced)
        } else {
            let index = self.route(probe);
            let child = Arc::make_mut(&mut self.children[index]);
            if let Some(right) = child.set(probe, change, replaced) {
                self.insert_child(index + 1, right);
            } else if child.slots.is_empty() {
                self.children.remove(index);
                self.remove(index);
            }
            index + 1
        };
        // A key at the very end is most likely one of an ascending run, which fills the new node.
        (self.slots.len() >= MAX_ENTRIES)
            .then(|| self.split_off(if index + 1 == MAX_ENTRIES { index } else { MAX_ENTRIES / 2 }))
    }

    fn set_in_leaf(&mut self, probe: &Probe<'_>, change: Change<'_>, replaced: impl FnOnce(Change<'_>)) -> usize {
        let found = self.search(probe);
        let (Ok(index) | Err(index)) = found;
        replaced(if found.is_ok() { self.entry(index).1 } else { Change::Absent });
        if found.is_ok() {
            match (self.record(index), change) {
                ((key, len @ ..LONG), Change::Value(value)) if value.len() == len => {
                    self.records[key.end..key.end + len].copy_from_slice(value);
                    return index;
                }
                ((_, tag @ LONG..DELETED), Change::Value(value)) if value.len() > MAX_INLINE => {
                    self.long_values[tag - LONG] = value.into();
                    return index;
                }
                _ => self.remove(index),
            }
        }
        match change {
            Change::Absent => {}
            Change::Deleted => self.insert(index, probe, DELETED, &[]),
            Change::Value(value) if value.len() <= MAX_INLINE => self.insert(index, probe, value.len(), value),
            Change::Value(value) => {
                self.insert(index, probe, LONG + self.long_values.len(), &[]);
                self.long_values.push(value.into());
            }
        }
        index
    }

    fn insert(&mut self, index: usize, probe: &Probe<'_>, tag: usize, inline: &[u8]) {
        self.slots.insert(index, Slot::new(probe.head, self.records.len()));
        self.records.reserve(RECORD_PREFIX + probe.key.len() + inline.len());
        self.records.extend_from_slice(&((tag << 16 | probe.key.len()) as u32).to_ne_bytes());
        self.records.extend_from_slice(probe.key);
        self.records.extend_from_slice(inline);
    }

    fn insert_child(&mut self, index: usize, child: Self) {
        self.insert(index, &Probe::new(child.key(0)), 0, &[]);
        self.children.insert(index, Arc::new(child));
    }

    fn remove(&mut self, index: usize) {
        let (key, change) = self.entry(index);
        self.garbage += RECORD_PREFIX + key.len() + if let Change::Value(value) = change { value.len() } else { 0 };
        self.slots.remove(index);
        if self.garbage > 512 + self.records.len() / 2 {
            let children = std::mem::take(&mut self.children);
            *self = Self { children, ..self.packed(0..self.slots.len()) };
        }
    }

    fn split_off(&mut self, index: usize) -> Self {
        let mut children = std::mem::take(&mut self.children);
        let right =
            Self { children: children.split_off(index.min(children.len())), ..self.packed(index..self.slots.len()) };
        *self = Self { children, ..self.packed(0..index) };
        right
    }

    /// A node with these entries, no garbage and no children.
    fn packed(&self, indexes: Range<usize>) -> Self {
        let extent = |index| {
            let (key, tag) = self.record(index);
            key.start - RECORD_PREFIX..key.end + if tag < LONG { tag } else { 0 }
        };
        let mut node = Self::default();
        node.records.reserve_exact(self.records.len().saturating_sub(self.garbage));
        for index in indexes {
            let offset = node.records.len();
            node.slots.insert(node.slots.len(), Slot::new(self.slots[index].0, offset));
            node.records.extend_from_slice(&self.records[extent(index)]);
            if let (key, tag @ LONG..DELETED) = self.record(index) {
                Ne::write_u32(&mut node.records[offset..], ((LONG + node.long_values.len()) << 16 | key.len()) as u32);
                node.long_values.push(self.long_values[tag - LONG].clone());
            }
        }
        node
    }
}

impl<'v> SortedNode<'v> for &'v Node {
    #[inline]
    fn len(self) -> usize {
        self.slots.len()
    }

    #[inline]
    fn is_leaf(self) -> bool {
        self.children.is_empty()
    }

    #[inline]
    fn key(self, index: usize) -> &'v [u8] {
        &self.records[self.record(index).0]
    }

    #[inline]
    fn heads(self, index: usize, probe: &Probe<'_>) -> (u128, u128) {
        (self.slots[index].0 | Slot::OFFSET, probe.head | Slot::OFFSET)
    }
}

impl<'v> SortedTree<'v> for &'v Changes {
    type Node = &'v Node;

    #[inline]
    fn root(self) -> Result<Option<&'v Node>> {
        Ok(self.root.as_deref())
    }

    #[inline]
    fn child(self, branch: &'v Node, index: usize) -> Result<&'v Node> {
        Ok(&branch.children[index])
    }

    fn misplaced(self, _: &'v Node) -> Error {
        unreachable!("no input decides where a node in memory hangs")
    }
}
