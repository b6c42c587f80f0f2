//! The overflow area: inserted nodes, tombstones, and patches over loaded nodes.

use super::space::{Space, SpaceKey, decode_node};
use super::{Key, Kind, PathId, Place, Record, Tick, Tree, varint};
use crate::error::Result;
use crate::storage::{Cursor, Entry};

/// The value that a deleted inserted node leaves, so that its label is not given out again.
pub(super) const TOMBSTONE: &[u8] = &[];

pub(super) fn encode_inserted(out: &mut Vec<u8>, record: &Record<'_>) {
    varint::push(out, u64::from(record.depth) << 3 | record.kind as u64);
    if !record.key.is_nested() {
        varint::push(out, record.key.tick.0.saturating_sub(record.parent.0));
    }
    if record.kind == Kind::Element {
        varint::push(out, record.path.0.into());
    }
    out.extend_from_slice(record.content);
}

pub(super) fn decode_inserted<'t>(key: Key<'t>, mut bytes: &'t [u8]) -> Option<Record<'t>> {
    let head = varint::take_u32(&mut bytes)?;
    let kind = Kind::from_code(u64::from(head & 7)).filter(|&kind| kind != Kind::Document && !key.is_loaded())?;
    let parent = if key.is_nested() { key.tick } else { Tick(key.tick.0.checked_sub(varint::take(&mut bytes)?)?) };
    let path = PathId(if kind == Kind::Element { varint::take_u32(&mut bytes)? } else { 0 });
    Some(Record { key, kind, depth: head >> 3, end: key.tick, parent, path, content: bytes })
}

/// What has happened to loaded nodes since their page was written.
#[derive(Clone, Copy)]
pub(super) enum Patch<'t> {
    /// Every loaded node from `from` through the patch's own tick is deleted. Filing it under
    /// its last tick lets one forward seek tell whether a node is alive.
    Deleted { from: Tick },
    /// The node that starts at the patch's tick has another path or content.
    Changed { path: PathId, content: &'t [u8] },
}

impl<'t> Patch<'t> {
    pub fn encode(self, out: &mut Vec<u8>) {
        match self {
            Self::Deleted { from } => {
                out.push(0);
                varint::push(out, from.0);
            }
            Self::Changed { path, content } => {
                out.push(1);
                varint::push(out, path.0.into());
                out.extend_from_slice(content);
            }
        }
    }

    pub fn decode(mut bytes: &'t [u8]) -> Option<Self> {
        match bytes.split_off_first()? {
            0 => Some(Self::Deleted { from: Tick(varint::take(&mut bytes)?) }),
            1 => Some(Self::Changed { path: PathId(varint::take_u32(&mut bytes)?), content: bytes }),
            _ => None,
        }
    }
}

pub(super) type NodeEntry<'t> = (Key<'t>, &'t [u8]);

/// A cursor over entries that are filed under a prefix and then a node's key.
///
/// It remembers the empty stretch before its entry, so most questions touch no tree.
pub(super) struct NodeCursor<'t> {
    tree: &'t Tree,
    cursor: Cursor<'t>,
    prefix: SpaceKey,
    /// `head` is the first entry behind this place, which is never [`Place::Past`].
    floor: Option<Place<'t>>,
    head: Option<NodeEntry<'t>>,
}

impl<'t> NodeCursor<'t> {
    pub fn new(tree: &'t Tree, prefix: SpaceKey) -> Self {
        Self { tree, cursor: tree.view.cursor(), prefix, floor: None, head: None }
    }

    /// The first entry behind `place`.
    #[inline]
    pub fn first(&mut self, place: Place<'_>) -> Result<Option<NodeEntry<'t>>> {
        let above_floor = self.floor.is_some_and(|floor| match place {
            Place::Before(key) => floor.precedes(key),
            Place::After(key) | Place::Past(key) => floor.key() <= key,
        });
        if above_floor && self.head.is_none_or(|(key, _)| place.precedes(key)) {
            return Ok(self.head);
        }
        self.move_to(place, above_floor)
    }

    fn move_to(&mut self, place: Place<'_>, forwards: bool) -> Result<Option<NodeEntry<'t>>> {
        self.floor = None;
        if forwards && let Some((passed, _)) = self.head {
            let entry = self.cursor.next()?;
            self.head = self.decode(entry)?;
            if self.head.is_none_or(|(key, _)| place.precedes(key)) {
                self.floor = Some(Place::After(passed));
                return Ok(self.head);
            }
        }
        let entry = self.cursor.seek(&self.prefix.clone().place(place))?;
        self.head = self.decode(entry)?;
        // The caller's tail cannot be kept, so the floor is the nearest place that needs none.
        let tick = Key::loaded(place.key().tick);
        self.floor = Some(match (place, self.head) {
            (_, Some((key, _))) if !place.precedes(key) => return Err(self.malformed()),
            (Place::Before(key), _) if key.is_loaded() => Place::Before(tick),
            (Place::After(key), _) if key.is_loaded() => Place::After(tick),
            (_, Some((key, _))) if key.tick == tick.tick => Place::Before(key),
            _ => Place::Before(Key::loaded(place.next_tick())),
        });
        Ok(self.head)
    }

    /// The last entry before `place`.
    pub fn last(&mut self, place: Place<'_>) -> Result<Option<NodeEntry<'t>>> {
        self.floor = None;
        let entry = self.cursor.seek_before(&self.prefix.clone().place(place))?;
        match self.decode(entry)? {
            Some((key, _)) if place.precedes(key) => Err(self.malformed()),
            entry => Ok(entry),
        }
    }

    pub fn count(&mut self, from: Key<'_>, to: Key<'_>) -> Result<u64> {
        self.floor = None;
        self.cursor.count(&self.prefix.clone().node(from), &self.prefix.clone().node(to))
    }

    /// Calls `visit` on each entry between two places.
    pub fn for_each(
        &mut self,
        from: Place<'_>,
        to: Place<'_>,
        mut visit: impl FnMut(Key<'t>, &'t [u8]) -> Result<()>,
    ) -> Result<()> {
        let mut entry = self.first(from)?;
        while let Some((key, value)) = entry.filter(|&(key, _)| !to.precedes(key)) {
            visit(key, value)?;
            entry = self.first(Place::After(key))?;
        }
        Ok(())
    }

    #[inline]
    fn decode(&self, entry: Option<Entry<'t>>) -> Result<Option<NodeEntry<'t>>> {
        let Some((key, value)) = self.prefix.strip(entry) else { return Ok(None) };
        decode_node(key).map(|key| Some((key, value))).ok_or_else(|| self.malformed())
    }

    #[cold]
    fn malformed(&self) -> crate::Error {
        self.tree.damaged("a key in the overflow area is malformed")
    }
}

/// The overflow area as a reader needs it.
pub(super) struct Overflow<'t> {
    tree: &'t Tree,
    patches: NodeCursor<'t>,
    inserted: NodeCursor<'t>,
}

impl<'t> Overflow<'t> {
    pub fn new(tree: &'t Tree) -> Self {
        Self {
            tree,
            patches: NodeCursor::new(tree, Space::Patches.key()),
            inserted: NodeCursor::new(tree, Space::Inserted.key()),
        }
    }

    /// The first patch that touches `tick` or a later one, with the tick that it is filed under.
    pub fn patch_from(&mut self, tick: Tick) -> Result<Option<(Tick, Patch<'t>)>> {
        let Some((key, value)) = self.patches.first(Place::Before(Key::loaded(tick)))? else { return Ok(None) };
        Patch::decode(value).map(|patch| Some((key.tick, patch))).ok_or_else(|| self.tree.malformed(Space::Patches))
    }

    /// The lowest tick from `tick` on that a patch touches.
    pub fn next_patched(&mut self, tick: Tick) -> Result<Tick> {
        Ok(match self.patch_from(tick)? {
            Some((_, Patch::Deleted { from })) => from.max(tick),
            Some((at, Patch::Changed { .. })) => at,
            None => Tick(u64::MAX),
        })
    }

    /// The lowest tick from `tick` on that anchors something.
    pub fn next_anchor(&mut self, tick: Tick) -> Result<Tick> {
        Ok(self.inserted.first(Place::Before(Key::loaded(tick)))?.map_or(Tick(u64::MAX), |(key, _)| key.tick))
    }

    pub fn get(&mut self, key: Key<'_>) -> Result<Option<Record<'t>>> {
        match self.inserted.first(Place::Before(key))? {
            Some((found, value)) if found == key && !value.is_empty() => self.decode(found, value),
            _ => Ok(None),
        }
    }

    /// The text of an inserted element below which there is nothing else, not even a tombstone.
    pub fn sole_text(&mut self, element: Key<'_>) -> Result<Option<&'t [u8]>> {
        let is_below = |(key, _): &NodeEntry<'_>| !Place::Past(element).precedes(*key);
        let Some((key, value)) = self.inserted.first(Place::After(element))?.filter(is_below) else { return Ok(None) };
        let text = decode_inserted(key, value).filter(|child| child.kind == Kind::Text);
        let is_alone = self.inserted.first(Place::After(key))?.filter(is_below).is_none();
        Ok(text.filter(|_| is_alone).map(|text| text.content))
    }

    /// The first live inserted node between two places.
    pub fn first(&mut self, from: Place<'_>, to: Place<'_>) -> Result<Option<Record<'t>>> {
        let mut entry = self.inserted.first(from)?;
        while let Some((key, value)) = entry.filter(|&(key, _)| !to.precedes(key)) {
            if !value.is_empty() {
                return self.decode(key, value);
            }
            entry = self.inserted.first(Place::After(key))?;
        }
        Ok(None)
    }

    /// The last live inserted node between two places.
    pub fn last(&mut self, from: Place<'_>, to: Place<'_>) -> Result<Option<Record<'t>>> {
        let mut entry = self.inserted.last(to)?;
        while let Some((key, value)) = entry.filter(|&(key, _)| from.precedes(key)) {
            if !value.is_empty() {
                return self.decode(key, value);
            }
            entry = self.inserted.last(Place::Before(key))?;
        }
        Ok(None)
    }

    fn decode(&self, key: Key<'t>, value: &'t [u8]) -> Result<Option<Record<'t>>> {
        decode_inserted(key, value).map(Some).ok_or_else(|| self.tree.malformed(Space::Inserted))
    }
}
