//! Merging the changes into the tree in the file, in one pass in key order.
//!
//! The pass opens the nodes that a change falls into and hands their contents to a builder, which
//! packs new nodes from the bottom up. Every other subtree is handed over whole, by its number.

use super::appender::Appender;
use super::changes::{Change, Changes};
use super::node::{self, ENTRY_OVERHEAD, Node, StoredTree};
use super::page::{self, PageKind, PageNo};
use super::search::{Place, Probe, SortedNode, SortedTree, head};
use crate::Result;

/// The entries of a node that fills 4 KiB.
const FULL: usize = 4096 - page::PREFIX_LEN - node::PREFIX_LEN;
/// Pages have any length, so a node splits only once that leaves a fair rest.
const OVERFULL: usize = FULL * 3 / 2;
/// A node that would be smaller than this takes in its right neighbour.
const SPARSE: usize = FULL / 4;
/// How much of the old tree is read between two releases of its memory.
const RELEASE_STEP: u64 = 8 << 20;

pub(super) struct Merged {
    pub root: Option<PageNo>,
    /// The size of the pages that the new tree no longer uses.
    pub replaced_bytes: u64,
}

pub(super) fn merge(tree: StoredTree<'_>, changes: &Changes, appender: &mut Appender) -> Result<Merged> {
    let builder = Builder { appender, levels: Vec::new(), directory: Vec::new() };
    let mut pass = Pass { tree, changes: Place::new(changes), builder, replaced_bytes: 0 };
    pass.changes.seek(&Probe::new(&[]))?;
    if let Some(root) = tree.root()? {
        pass.open(root, None)?;
    }
    pass.take_changes(None)?;
    Ok(Merged { root: pass.builder.finish()?, replaced_bytes: pass.replaced_bytes })
}

struct Pass<'v, 'a> {
    tree: StoredTree<'v>,
    changes: Place<'v, &'v Changes>,
    builder: Builder<'v, 'a>,
    replaced_bytes: u64,
}

impl<'v> Pass<'v, '_> {
    /// Merges a node with all changes before `bound`, which is where its right neighbour starts.
    fn open(&mut self, node: Node<'v>, bound: Option<&'v [u8]>) -> Result<()> {
        if bound.is_some_and(|bound| node.key(node.len() - 1) >= bound) {
            return Err(self.tree.misplaced(node));
        }
        if node.is_leaf() {
            return self.open_leaf(node, bound);
        }
        for index in 0..node.len() {
            let bound = if index + 1 < node.len() { Some(node.key(index + 1)) } else { bound };
            if self.next_change(bound)?.is_none() && !self.builder.is_sparse(node.level() - 1) {
                self.builder.push_subtree(node.level() - 1, node.key(index), node.child(index))?;
                continue;
            }
            let child = self.tree.child(node, index)?;
            if child.key(0) != node.key(index) {
                return Err(self.tree.misplaced(child));
            }
            self.open(child, bound)?;
        }
        self.retire(node);
        Ok(())
    }

    fn open_leaf(&mut self, leaf: Node<'v>, bound: Option<&'v [u8]>) -> Result<()> {
        for index in 0..leaf.len() {
            let (key, value) = leaf.entry(index);
            if self.take_changes(Some(key))? {
                continue;
            }
            if leaf.len() == 1 && is_huge(key, value) {
                self.builder.push_subtree(0, key, leaf.number)?;
                return self.take_changes(bound).map(drop);
            }
            self.builder.push_entry(key, value)?;
        }
        self.retire(leaf);
        self.take_changes(bound).map(drop)
    }

    /// Passes on the changes before `bound`, and says whether there is one at it.
    #[inline]
    fn take_changes(&mut self, bound: Option<&[u8]>) -> Result<bool> {
        while let Some((leaf, index)) = self.changes.after()? {
            let (key, change) = leaf.entry(index);
            if let Some(bound) = bound
                && let order = head(key).cmp(&head(bound)).then_with(|| key.cmp(bound))
                && order.is_ge()
            {
                return Ok(order.is_eq());
            }
            if let Change::Value(value) = change {
                self.builder.push_entry(key, value)?;
            }
            self.changes.step::<true>(1);
        }
        Ok(false)
    }

    fn next_change(&mut self, bound: Option<&[u8]>) -> Result<Option<&'v [u8]>> {
        let key = self.changes.after()?.map(|(leaf, index)| leaf.key(index));
        Ok(key.filter(|&key| bound.is_none_or(|bound| key < bound)))
    }

    fn retire(&mut self, node: Node<'v>) {
        let before = self.replaced_bytes;
        self.replaced_bytes += page::size_for(node.payload_len());
        if before / RELEASE_STEP != self.replaced_bytes / RELEASE_STEP {
            self.tree.pages.release();
        }
    }
}

/// Such an entry gets a leaf to itself, so that changes beside it never copy it.
fn is_huge(key: &[u8], value: &[u8]) -> bool {
    ENTRY_OVERHEAD + key.len() + value.len() > FULL
}

#[derive(Clone, Copy)]
enum Value<'v> {
    Bytes(&'v [u8]),
    Child([u8; 8]),
}

impl Value<'_> {
    fn bytes(&self) -> &[u8] {
        match self {
            Self::Bytes(bytes) => bytes,
            Self::Child(number) => number,
        }
    }
}

/// The entries of one level that are in no node yet.
#[derive(Default)]
struct Pending<'v> {
    entries: Vec<(&'v [u8], Value<'v>)>,
    size: usize,
}

fn size_of_entry((key, value): &(&[u8], Value<'_>)) -> usize {
    ENTRY_OVERHEAD + key.len() + value.bytes().len()
}

struct Builder<'v, 'a> {
    appender: &'a mut Appender,
    levels: Vec<Pending<'v>>,
    directory: Vec<u8>,
}

impl<'v> Builder<'v, '_> {
    #[inline]
    fn push_entry(&mut self, key: &'v [u8], value: &'v [u8]) -> Result<()> {
        if !is_huge(key, value) {
            return self.push(0, key, Value::Bytes(value));
        }
        self.flush(0)?;
        self.push(0, key, Value::Bytes(value))?;
        self.flush(0)
    }

    fn push_subtree(&mut self, level: usize, first_key: &'v [u8], root: PageNo) -> Result<()> {
        (0..=level).try_for_each(|lower| self.flush(lower))?;
        self.push(level + 1, first_key, Value::Child(root.0.to_le_bytes()))
    }

    /// Whether a subtree pushed at `level` would leave a small node before it.
    fn is_sparse(&self, level: usize) -> bool {
        let mut open = self.levels.iter().take(level + 1).skip_while(|pending| pending.size == 0);
        open.any(|pending| pending.size < SPARSE)
    }

    fn finish(&mut self) -> Result<Option<PageNo>> {
        let mut level = 0;
        while let Some(pending) = self.levels.get(level) {
            if let ([(_, Value::Child(root))], true) = (&pending.entries[..], level + 1 == self.levels.len()) {
                return Ok(Some(PageNo(u64::from_le_bytes(*root))));
            }
            self.flush(level)?;
            level += 1;
        }
        Ok(None)
    }

    #[inline]
    fn push(&mut self, level: usize, key: &'v [u8], value: Value<'v>) -> Result<()> {
        if self.levels.len() <= level {
            self.levels.resize_with(level + 1, Pending::default);
        }
        let pending = &mut self.levels[level];
        pending.size += size_of_entry(&(key, value));
        pending.entries.push((key, value));
        // However long its keys, a branch takes two children, or the tree would have no top.
        let fewest = if level == 0 { 1 } else { 2 };
        if pending.size < OVERFULL || pending.entries.len() < 2 * fewest {
            return Ok(());
        }
        let mut size = 0;
        let fitting = pending.entries.iter().take_while(|entry| {
            size += size_of_entry(entry);
            size <= FULL
        });
        let count = fitting.count().max(fewest);
        self.write_node(level, count)
    }

    fn flush(&mut self, level: usize) -> Result<()> {
        match self.levels.get(level).map_or(0, |pending| pending.entries.len()) {
            0 => Ok(()),
            count => self.write_node(level, count),
        }
    }

    fn write_node(&mut self, level: usize, count: usize) -> Result<()> {
        let pending = &mut self.levels[level];
        let entries = &pending.entries[..count];
        self.directory.clear();
        node::encode_directory(
            &mut self.directory,
            level,
            entries.iter().map(|(key, value)| (key.len(), value.bytes().len())),
        );
        let mut parts = Vec::with_capacity(1 + 2 * count);
        parts.push(&self.directory[..]);
        parts.extend(entries.iter().flat_map(|(key, value)| [*key, value.bytes()]));
        let number = self.appender.append(if level == 0 { PageKind::Leaf } else { PageKind::Branch }, &parts)?;

        let first_key = entries[0].0;
        pending.size -= pending.entries.drain(..count).map(|entry| size_of_entry(&entry)).sum::<usize>();
        self.push(level + 1, first_key, Value::Child(number.0.to_le_bytes()))
    }
}
