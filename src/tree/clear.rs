//! Deleting a stretch of a document, in time that hardly depends on its loaded nodes.

use std::ops::Range;

use super::overflow::{self, NodeCursor, Patch, TOMBSTONE};
use super::space::Space;
use super::{Changes, Document, Key, Kind, PathId, Place, Reader, Record, Tick, directory, postings};
use crate::error::Result;
use crate::label::ordpath;

/// Up to this many deleted nodes are visited to learn their paths. Past that it is cheaper to
/// try every path that could hold one.
const MAX_VISITED: usize = 2048;

/// The stretch between two children of one node; `None` stands for its first or last tag.
#[derive(Clone, Copy)]
pub(crate) struct Gap<'t> {
    pub parent: Record<'t>,
    pub left: Option<Record<'t>>,
    pub right: Option<Record<'t>>,
}

/// The first and last of the deleted siblings that a new label must steer clear of.
pub(crate) type Tombstones<'t> = Option<(&'t [u8], &'t [u8])>;

impl<'t> Gap<'t> {
    pub fn start(&self) -> Place<'t> {
        self.left.map_or(Place::After(self.parent.key), |left| left.subtree_end())
    }

    pub fn end(&self) -> Place<'t> {
        self.right.map_or(self.parent.subtree_end(), |right| Place::Before(right.key))
    }

    /// The anchor of whatever is inserted here.
    pub fn anchor(&self) -> Tick {
        self.left.map_or(self.parent.key.tick, |left| left.end)
    }

    /// The ticks of the loaded nodes in it, dead or alive.
    fn ticks(&self) -> Range<Tick> {
        self.start().next_tick()..self.right.map_or(self.parent.end, |_| self.end().next_tick())
    }
}

impl<'t> Changes<'t, '_> {
    /// Deletes every node in a gap, and leaves no more tombstones in it than labels need: the two
    /// ends of those with the gap's anchor. Others cannot recur, since a new node always takes
    /// the anchor of its live left neighbour.
    pub fn clear_gap(&mut self, reader: &mut Reader<'t>, gap: &Gap<'t>, is_empty: bool) -> Result<Tombstones<'t>> {
        if !is_empty {
            self.clear_loaded(reader, gap, gap.ticks(), Vec::new())?;
        }
        let is_sibling = |key: Key<'_>| key.tick == gap.anchor() && ordpath::parent(key.tail) == gap.parent.key.tail;
        self.clear_inserted(reader, gap, is_sibling)
    }

    /// Deletes a document's nodes. Its label pages stay in the file until compaction.
    pub fn clear_document(&mut self, start: Tick) -> Result<()> {
        let mut reader = self.tree.reader();
        let gap = Gap { parent: reader.expect(Key::loaded(start))?, left: None, right: None };
        self.clear_loaded(&mut reader, &gap, start..Tick(gap.parent.end.0 + 1), vec![PathId::DOCUMENT])?;
        self.clear_inserted(&mut reader, &gap, |_| false).map(drop)
    }

    pub fn remove_document(&mut self, document: &Document<'_>) -> Result<()> {
        self.unlist_document(document);
        self.clear_document(document.start)
    }

    fn clear_inserted(
        &mut self,
        reader: &mut Reader<'t>,
        gap: &Gap<'t>,
        is_sibling: impl Fn(Key<'_>) -> bool,
    ) -> Result<Tombstones<'t>> {
        let tree = self.tree;
        let mut ends: Option<(Key<'t>, Key<'t>)> = None;
        if !tree.totals.edited {
            return Ok(None);
        }
        NodeCursor::new(tree, Space::Inserted.key()).for_each(gap.start(), gap.end(), |key, value| {
            if value != TOMBSTONE {
                let node = overflow::decode_inserted(key, value).ok_or_else(|| tree.malformed(Space::Inserted))?;
                self.unindex_inserted(reader, &node)?;
            }
            if !is_sibling(key) {
                self.delete(&Space::Inserted.key().node(key));
                return self.make_room();
            }
            if value != TOMBSTONE {
                self.put(&Space::Inserted.key().node(key), TOMBSTONE);
            }
            if let Some((first, middle)) = ends.replace((ends.map_or(key, |ends| ends.0), key))
                && middle != first
            {
                self.delete(&Space::Inserted.key().node(middle));
            }
            self.make_room()
        })?;
        Ok(ends.map(|(first, last)| (first.tail, last.tail)))
    }

    fn unindex_inserted(&mut self, reader: &mut Reader<'t>, node: &Record<'t>) -> Result<()> {
        if node.kind == Kind::Element {
            let value = reader.leaf_value(node)?.unwrap_or_default();
            for (path, value) in self.index_entries(node.path, &value, node.attributes()) {
                self.unpost(path, node.key);
                self.unindex_value(path, node.key, value);
            }
        }
        Ok(())
    }

    fn clear_loaded(
        &mut self,
        reader: &mut Reader<'t>,
        gap: &Gap<'t>,
        ticks: Range<Tick>,
        mut paths: Vec<PathId>,
    ) -> Result<()> {
        let tree = self.tree;
        if ticks.is_empty() || (!self.survey(reader, gap, &mut paths)? && paths.is_empty()) {
            return Ok(());
        }
        let (from, to) = (Place::Before(Key::loaded(ticks.start)), Place::Before(Key::loaded(ticks.end)));
        paths.sort_unstable();
        paths.dedup();
        for path in paths {
            let dropped = postings::drop_loaded(self, path, ticks.clone(), |_| true)?;
            self.count(path, -(dropped as i64));
            if tree.totals.edited {
                NodeCursor::new(tree, postings::added_to(path)).for_each(from, to, |key, _| {
                    if key.is_loaded() {
                        self.unpost(path, key);
                    }
                    self.make_room()
                })?;
            }
            self.make_room()?;
        }
        NodeCursor::new(tree, Space::Patches.key()).for_each(from, to, |key, _| {
            self.delete(&Space::Patches.key().node(key));
            self.make_room()
        })?;
        // It spans the whole gap, so that neighbours deleted one by one leave a single patch.
        let patch = Patch::Deleted { from: ticks.start };
        self.put_with(&Space::Patches.key().number(ticks.end.0 - 1), |out| patch.encode(out));
        self.totals.edited = true;
        Ok(())
    }

    /// Adds the paths of the live loaded nodes in a gap, and counts their bytes as garbage.
    /// Returns whether there may be any such node.
    fn survey(&mut self, reader: &mut Reader<'t>, gap: &Gap<'t>, paths: &mut Vec<PathId>) -> Result<bool> {
        let (mut place, mut bytes) = (gap.start(), 0);
        for _ in 0..MAX_VISITED {
            let Some(node) = reader.first(place, gap.end())? else {
                self.add_garbage(bytes);
                return Ok(bytes > 0);
            };
            if !node.key.is_loaded() {
                place = node.subtree_end();
                continue;
            }
            if node.kind == Kind::Element {
                paths.extend(self.index_entries(node.path, &[], node.attributes()).iter().map(|entry| entry.0));
            }
            bytes += node.glimpse().size() as u64;
            place = Place::After(node.key);
        }
        paths.extend(self.tree.schema().descendants(gap.parent.path));
        let rest = directory::bytes_between(self.tree, place.next_tick(), gap.ticks().end)?;
        self.add_garbage(bytes.saturating_add(rest));
        Ok(true)
    }
}
