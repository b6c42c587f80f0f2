//! Adding and changing single nodes, together with their index entries.

use foldhash::HashMap;

use super::overflow::{self, Patch};
use super::space::Space;
use super::value_index::ValueHash;
use super::{Attributes, Changes, Key, Kind, PathId, Reader, Record, Tick, postings};
use crate::error::Result;

/// Roughly what a patch and its index entries take beyond the value, until compaction folds them in.
const PATCH_OVERHEAD: u64 = 32;

impl<'t> Record<'t> {
    /// A new node, `levels` below `ancestor`, with only inserted nodes between them. Only an element has a `path`.
    pub fn inserted(
        key: Key<'t>,
        ancestor: &Record<'_>,
        levels: u32,
        kind: Kind,
        path: PathId,
        content: &'t [u8],
    ) -> Self {
        Self { key, kind, depth: ancestor.depth + levels, end: key.tick, parent: ancestor.key.tick, path, content }
    }
}

/// Loaded nodes that have left their paths. They are collected because each chunk of postings
/// can be rewritten only once in a change.
#[derive(Default)]
pub(crate) struct Departures(HashMap<PathId, Vec<Tick>>);

impl Departures {
    pub fn finish(self, changes: &mut Changes<'_, '_>) -> Result<()> {
        for (path, ticks) in self.0 {
            if let (Some(&first), Some(last)) = (ticks.first(), ticks.last()) {
                let range = first..Tick(last.0 + 1);
                postings::drop_loaded(changes, path, range, |tick| ticks.binary_search(&tick).is_ok())?;
                changes.make_room()?;
            }
        }
        Ok(())
    }
}

impl Changes<'_, '_> {
    /// Stores an inserted node. An element's own value is the caller's to index, once it is known.
    pub fn add_node(&mut self, node: &Record<'_>) {
        self.store(node);
        if node.kind != Kind::Element {
            return;
        }
        self.post(node.path, node.key);
        for (name, value) in node.attributes() {
            if let Some(path) = self.attribute_path(node.path, name) {
                self.post(path, node.key);
                self.index_value(path, node.key, value);
            }
        }
    }

    /// Gives a text node, comment or instruction new content. A text's parent is the caller's
    /// to index anew.
    pub fn update_leaf(&mut self, node: &Record<'_>, content: &[u8]) {
        self.note_patch(node);
        self.store(&Record { content, ..*node });
    }

    /// Gives an element another path, other attributes, or both. Elements must come in document order.
    pub fn update_element<'t>(
        &mut self,
        reader: &mut Reader<'t>,
        old: &Record<'t>,
        path: PathId,
        content: &[u8],
        departures: &mut Departures,
    ) -> Result<()> {
        self.note_patch(old);
        self.store(&Record { path, content, ..*old });

        let value = reader.leaf_value(old)?.unwrap_or_default();
        let before = self.index_entries(old.path, &value, old.attributes());
        let after = self.index_entries(path, &value, Attributes(content));
        let lacks = |entries: &[(PathId, &[u8])], path| entries.binary_search_by_key(&path, |entry| entry.0).is_err();
        for &(path, _) in before.iter().filter(|entry| lacks(&after, entry.0)) {
            self.unpost(path, old.key);
            if old.key.is_loaded() {
                departures.0.entry(path).or_default().push(old.key.tick);
            }
        }
        for &(path, _) in after.iter().filter(|entry| lacks(&before, entry.0)) {
            self.post(path, old.key);
        }

        // Hashes are compared and not values, since two values with one hash share their entry.
        let (before, after) = (sorted_hashes(&before), sorted_hashes(&after));
        for hash in before.iter().filter(|hash| after.binary_search(hash).is_err()) {
            self.delete(&hash.added().node(old.key));
        }
        for hash in after.iter().filter(|hash| before.binary_search(hash).is_err()) {
            self.put(&hash.added().node(old.key), &[]);
        }
        self.make_room()
    }

    pub fn index_value(&mut self, path: PathId, key: Key<'_>, value: &[u8]) {
        if let Some(hash) = ValueHash::of(path, value) {
            self.put(&hash.added().node(key), &[]);
        }
    }

    /// Drops the entry for an element's own value, unless one of its attributes shares it.
    pub fn unindex_text(&mut self, element: &Record<'_>, value: &[u8]) {
        let hash = ValueHash::of(element.path, value);
        let is_shared = element.attributes().any(|(name, value)| {
            self.attribute_path(element.path, name).is_some_and(|path| ValueHash::of(path, value) == hash)
        });
        if !is_shared {
            self.unindex_value(element.path, element.key, value);
        }
    }

    pub(super) fn unindex_value(&mut self, path: PathId, key: Key<'_>, value: &[u8]) {
        if let Some(hash) = ValueHash::of(path, value) {
            self.delete(&hash.added().node(key));
        }
    }

    pub(super) fn unpost(&mut self, path: PathId, key: Key<'_>) {
        self.delete(&postings::added_to(path).node(key));
        self.count(path, -1);
    }

    fn post(&mut self, path: PathId, key: Key<'_>) {
        self.put(&postings::added_to(path).node(key), &[]);
        self.count(path, 1);
    }

    /// The paths that an element is posted on, in order, each with its value there.
    pub(super) fn index_entries<'a>(
        &mut self,
        path: PathId,
        value: &'a [u8],
        attributes: Attributes<'a>,
    ) -> Vec<(PathId, &'a [u8])> {
        let mut entries = vec![(path, value)];
        entries.extend(attributes.filter_map(|(name, value)| Some((self.attribute_path(path, name)?, value))));
        entries.sort_unstable_by_key(|entry| entry.0);
        entries
    }

    fn store(&mut self, node: &Record<'_>) {
        self.totals.edited = true;
        if node.key.is_loaded() {
            let patch = Patch::Changed { path: node.path, content: node.content };
            self.put_with(&Space::Patches.key().node(node.key), |out| patch.encode(out));
        } else {
            self.put_with(&Space::Inserted.key().node(node.key), |out| overflow::encode_inserted(out, node));
        }
    }

    fn note_patch(&mut self, old: &Record<'_>) {
        if old.key.is_loaded() {
            self.add_garbage(old.content.len() as u64 + PATCH_OVERHEAD);
        }
    }

    pub(super) fn add_garbage(&mut self, bytes: u64) {
        self.totals.garbage = self.totals.garbage.saturating_add(bytes);
    }
}

fn sorted_hashes(entries: &[(PathId, &[u8])]) -> Vec<ValueHash> {
    let mut hashes: Vec<_> = entries.iter().filter_map(|&(path, value)| ValueHash::of(path, value)).collect();
    hashes.sort_unstable();
    hashes
}
