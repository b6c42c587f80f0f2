//! Changing the tree inside a write transaction, one atomic change at a time.

use std::sync::Arc;

use super::catalog::Totals;
use super::schema::Additions;
use super::space::Space;
use super::{CountChanges, PathId, Schema, Tree, varint};
use crate::error::{Error, Result};
use crate::storage::{PageKind, PageNo, Savepoint, Writer};

/// A change that has staged this much hands it to the storage layer before it goes on.
const MAX_STAGED: usize = 256 << 10;

pub(crate) struct TreeWriter<'db> {
    writer: Writer<'db>,
    state: State,
    committed: Totals,
    staged: Staged,
}

/// What a transaction holds beside its B+tree entries, and writes there at the commit.
#[derive(Clone)]
struct State {
    schema: Arc<Schema>,
    totals: Totals,
    counts: Arc<CountChanges>,
}

impl<'db> TreeWriter<'db> {
    /// `tree` is what the writer sees at its start.
    pub fn new(writer: Writer<'db>, Tree { schema, totals, counts, .. }: Tree) -> Self {
        Self { writer, state: State { schema, totals, counts }, committed: totals, staged: Staged::default() }
    }

    /// The tree with this transaction's changes. Holding it across a change is safe, but makes
    /// the change copy what it touches. It must not outlive the transaction.
    pub fn tree(&self) -> Tree {
        let State { schema, totals, counts } = self.state.clone();
        Tree { view: self.writer.view().clone(), schema, totals, counts, page_table: None }
    }

    /// Runs a change, which reads the tree as it was before. If it fails, nothing has changed.
    pub fn change<T>(&mut self, run: impl FnOnce(&mut Changes<'_, 'db>) -> Result<T>) -> Result<T> {
        self.writer.make_room()?;
        let tree = self.tree();
        let (value, outcome) = Changes::run(&tree, &mut self.writer, &mut self.staged, run)?;
        drop(tree);
        self.staged.apply(&mut self.writer);
        self.state.absorb(outcome);
        Ok(value)
    }

    /// Makes several changes succeed or fail as one.
    pub fn atomically<T>(&mut self, run: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let (savepoint, state) = (self.writer.savepoint(), self.state.clone());
        run(self).inspect_err(|_| {
            self.writer.restore(savepoint);
            self.state = state;
        })
    }

    /// Durable on `Ok`. An error inside it is from the upkeep after the commit.
    pub fn commit(mut self) -> Result<Option<Error>> {
        self.state.write(&mut self.writer, self.committed)?;
        self.writer.commit()
    }
}

/// Fills an empty store with one change that reads `source`'s names and paths as its own.
pub(super) fn fill(
    writer: &mut Writer<'_>,
    source: &Tree,
    run: impl FnOnce(&mut Changes<'_, '_>) -> Result<()>,
) -> Result<()> {
    let mut state = State { schema: source.schema.clone(), totals: source.totals, counts: Arc::default() };
    let empty = Tree { view: writer.view().clone(), counts: Arc::default(), page_table: None, ..source.clone() };
    let mut staged = Staged::default();
    let ((), outcome) = Changes::run(&empty, writer, &mut staged, run)?;
    staged.apply(writer);
    state.absorb(outcome);
    state.write(writer, Totals::default())
}

impl State {
    fn absorb(&mut self, Outcome { totals, additions, counts }: Outcome) {
        self.totals = totals;
        if !additions.is_empty() {
            Arc::make_mut(&mut self.schema).extend(additions, totals.schema);
        }
        for (path, change) in counts {
            *Arc::make_mut(&mut self.counts).entry(path).or_default() += change;
        }
    }

    fn write(&self, writer: &mut Writer<'_>, committed: Totals) -> Result<()> {
        let mut value = Vec::new();
        for (&path, &change) in self.counts.iter().filter(|&(_, &change)| change != 0) {
            value.clear();
            varint::push(&mut value, super::stored_count(writer.view(), path)?.saturating_add_signed(change));
            writer.put(&Space::PathCounts.key().number(path.0), &value);
        }
        if self.totals != committed {
            writer.put(&Space::Totals.key(), &self.totals.encode());
        }
        Ok(())
    }
}

/// Puts and deletions, in order. They wait here so that a change that fails needs no undoing,
/// and so that the tree being read is not copied on write.
#[derive(Default)]
struct Staged {
    bytes: Vec<u8>,
    /// Where each key ends, and where its value does, if it has one.
    ends: Vec<(usize, Option<usize>)>,
}

impl Staged {
    fn apply(&mut self, writer: &mut Writer<'_>) {
        let mut start = 0;
        for &(key_end, value_end) in &self.ends {
            let key = &self.bytes[start..key_end];
            match value_end {
                Some(value_end) => writer.put(key, &self.bytes[key_end..value_end]),
                None => writer.delete(key),
            }
            start = value_end.unwrap_or(key_end);
        }
        self.clear();
    }

    fn clear(&mut self) {
        self.bytes.clear();
        self.bytes.shrink_to(2 * MAX_STAGED);
        self.ends.clear();
    }
}

struct Outcome {
    totals: Totals,
    additions: Additions,
    counts: Vec<(PathId, i64)>,
}

/// One change under way. The modules of this layer add the methods that keep their part right.
pub(crate) struct Changes<'t, 'db> {
    /// The tree before this change.
    pub tree: &'t Tree,
    pub totals: Totals,
    pub(super) additions: Additions,
    counts: Vec<(PathId, i64)>,
    staged: &'t mut Staged,
    writer: &'t mut Writer<'db>,
    /// Taken only once the change reaches the storage layer before its end.
    savepoint: Option<Savepoint>,
    appended_pages: bool,
}

impl<'t, 'db> Changes<'t, 'db> {
    fn run<T>(
        tree: &'t Tree,
        writer: &'t mut Writer<'db>,
        staged: &'t mut Staged,
        run: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<(T, Outcome)> {
        let mut changes = Self {
            tree,
            totals: tree.totals,
            additions: Additions::default(),
            counts: Vec::new(),
            staged,
            writer,
            savepoint: None,
            appended_pages: false,
        };
        let result = run(&mut changes).and_then(|value| {
            changes.additions.check(tree)?;
            if changes.appended_pages {
                changes.writer.flush_pages()?;
            }
            Ok(value)
        });
        let Self { totals, additions, counts, staged, writer, savepoint, .. } = changes;
        if result.is_err() {
            staged.clear();
            if let Some(savepoint) = savepoint {
                writer.restore(savepoint);
            }
        }
        Ok((result?, Outcome { totals, additions, counts }))
    }

    #[inline]
    pub(super) fn put(&mut self, key: &[u8], value: &[u8]) {
        self.put_with(key, |out| out.extend_from_slice(value));
    }

    /// `encode` appends the value.
    #[inline]
    pub(super) fn put_with(&mut self, key: &[u8], encode: impl FnOnce(&mut Vec<u8>)) {
        let Staged { bytes, ends } = &mut *self.staged;
        bytes.extend_from_slice(key);
        let key_end = bytes.len();
        encode(bytes);
        ends.push((key_end, Some(bytes.len())));
    }

    pub(super) fn delete(&mut self, key: &[u8]) {
        self.staged.bytes.extend_from_slice(key);
        self.staged.ends.push((self.staged.bytes.len(), None));
    }

    /// Notes that a path gained or lost nodes.
    pub(super) fn count(&mut self, path: PathId, change: i64) {
        match self.counts.iter_mut().rev().take(16).find(|(counted, _)| *counted == path) {
            Some((_, sum)) => *sum += change,
            None => self.counts.push((path, change)),
        }
    }

    pub(super) fn append_page(&mut self, kind: PageKind, parts: &[&[u8]]) -> Result<PageNo> {
        self.appended_pages = true;
        self.writer().append_page(kind, parts)
    }

    /// Keeps a long change's memory bounded. Loops call it as they go.
    #[inline]
    pub fn make_room(&mut self) -> Result<()> {
        if self.staged.bytes.len() < MAX_STAGED {
            return Ok(());
        }
        self.writer();
        self.staged.apply(self.writer);
        self.writer.make_room()
    }

    fn writer(&mut self) -> &mut Writer<'db> {
        self.savepoint.get_or_insert_with(|| self.writer.savepoint());
        self.writer
    }
}
