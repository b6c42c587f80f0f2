//! Postings: for each path, the nodes on it in document order.
//!
//! Loaded nodes lie in chunks of tick differences. A node that an edit put on a path has an
//! entry of its own.

use std::ops::Range;

use super::overflow::NodeCursor;
use super::space::{Scan, Space, SpaceKey};
use super::value_index::Runs;
use super::{Changes, Key, PathId, Place, Tick, Tree, varint};
use crate::error::Result;
use crate::storage::Cursor;

/// Few enough that decoding a chunk to reach one node, or rewriting it to drop one, is cheap.
const CHUNK_TICKS: u64 = 64;

fn chunks_of(path: PathId) -> SpaceKey {
    Space::Postings.key().number(path.0)
}

pub(super) fn added_to(path: PathId) -> SpaceKey {
    Space::AddedPostings.key().number(path.0)
}

/// A chunk being filled. Nodes on one path have one depth, so their starts differ by even numbers.
#[derive(Clone, Default)]
struct Chunk {
    count: u64,
    last: Tick,
    steps: Vec<u8>,
}

impl Chunk {
    #[inline]
    fn push(&mut self, tick: Tick) {
        varint::push(&mut self.steps, if self.count == 0 { tick.0 } else { tick.0.wrapping_sub(self.last.0) / 2 });
        self.count += 1;
        self.last = tick;
    }

    fn write(&mut self, changes: &mut Changes<'_, '_>, path: PathId) {
        changes.put_with(&chunks_of(path).number(self.last.0), |out| {
            varint::push(out, self.count);
            out.extend_from_slice(&self.steps);
        });
        self.count = 0;
        self.steps.clear();
    }

    /// A stored chunk's count and first tick, and the rest of it.
    fn decode_head(mut bytes: &[u8]) -> Option<(u64, Tick, &[u8])> {
        Some((varint::take(&mut bytes)?, Tick(varint::take(&mut bytes)?), bytes))
    }

    fn decode(mut key: &[u8], value: &[u8], ticks: &mut Vec<Tick>) -> Option<()> {
        let (count, Tick(mut tick), mut steps) = Self::decode_head(value)?;
        ticks.clear();
        ticks.push(Tick(tick));
        if steps.len() as u64 + 1 == count && steps.iter().all(|step| (1..0x80).contains(step)) {
            tick = tick.min(varint::SORTABLE_MAX);
            ticks.extend(steps.iter().map(|&step| {
                tick += 2 * u64::from(step);
                Tick(tick)
            }));
        } else {
            while !steps.is_empty() {
                let step = varint::take(&mut steps).filter(|&step| step > 0)?;
                tick = tick.checked_add(step.checked_mul(2)?)?;
                ticks.push(Tick(tick));
            }
        }
        (ticks.len() as u64 == count && varint::take_sortable(&mut key)? == tick).then_some(())
    }
}

/// Collects the postings of a load.
#[derive(Default)]
pub(super) struct PostingsWriter {
    by_path: Vec<Chunk>,
}

impl PostingsWriter {
    #[inline]
    pub fn push(&mut self, changes: &mut Changes<'_, '_>, path: PathId, tick: Tick) {
        let index = path.0 as usize;
        if index >= self.by_path.len() {
            self.by_path.resize(index + 1, Chunk::default());
        }
        let chunk = &mut self.by_path[index];
        chunk.push(tick);
        if chunk.count == CHUNK_TICKS {
            changes.count(path, CHUNK_TICKS as i64);
            chunk.write(changes, path);
        }
    }

    pub fn finish(self, changes: &mut Changes<'_, '_>) -> Result<()> {
        for (path, mut chunk) in (0..).map(PathId).zip(self.by_path).filter(|(_, chunk)| chunk.count > 0) {
            changes.count(path, chunk.count as i64);
            chunk.write(changes, path);
            changes.make_room()?;
        }
        Ok(())
    }
}

/// Drops the ticks in `range` that `doomed` picks from a path's chunks, without counting them
/// off. Returns how many there were.
pub(super) fn drop_loaded(
    changes: &mut Changes<'_, '_>,
    path: PathId,
    range: Range<Tick>,
    doomed: impl Fn(Tick) -> bool,
) -> Result<u64> {
    let tree = changes.tree;
    let (mut ticks, mut dropped) = (Vec::new(), 0);
    for entry in Scan::new(&tree.view, chunks_of(path)).starting_at(range.start.0) {
        let (key, value) = entry?;
        Chunk::decode(key, value, &mut ticks).ok_or_else(|| tree.malformed(Space::Postings))?;
        let mut kept = Chunk::default();
        ticks.iter().filter(|&&tick| !(range.contains(&tick) && doomed(tick))).for_each(|&tick| kept.push(tick));
        if kept.count < ticks.len() as u64 {
            dropped += ticks.len() as u64 - kept.count;
            changes.delete(&chunks_of(path).bytes(key));
            if kept.count > 0 {
                kept.write(changes, path);
            }
        }
        if ticks.last().is_some_and(|last| last.0 + 1 >= range.end.0) {
            break;
        }
    }
    Ok(dropped)
}

enum Source {
    Path(PathId),
    Value(Runs),
}

/// The keys of one path or one value, in document order, loaded and inserted ones merged.
pub(crate) struct Postings<'t> {
    tree: &'t Tree,
    source: Source,
    cursor: Cursor<'t>,
    /// All loaded nodes from `floor` through the last of these; all from there on, if `drained`.
    ticks: Vec<Tick>,
    floor: Tick,
    drained: bool,
    /// The index in `ticks` of the next loaded node.
    at: usize,
    /// Absent in a store that was never edited.
    added: Option<Box<NodeCursor<'t>>>,
    next_added: Option<Key<'t>>,
    started: bool,
}

impl<'t> Postings<'t> {
    pub(super) fn of_path(tree: &'t Tree, path: PathId) -> Self {
        Self::new(tree, Source::Path(path), added_to(path))
    }

    pub(super) fn of_value(tree: &'t Tree, runs: Runs, added: SpaceKey) -> Self {
        Self::new(tree, Source::Value(runs), added)
    }

    fn new(tree: &'t Tree, source: Source, added: SpaceKey) -> Self {
        Self {
            tree,
            source,
            cursor: tree.view.cursor(),
            ticks: Vec::new(),
            floor: Tick(u64::MAX),
            drained: false,
            at: 0,
            added: tree.totals.edited.then(|| Box::new(NodeCursor::new(tree, added))),
            next_added: None,
            started: false,
        }
    }

    #[inline]
    pub fn next(&mut self) -> Result<Option<Key<'t>>> {
        match self.ticks.get(self.at) {
            Some(&tick) if self.next_added.is_none_or(|added| tick < added.tick) => {
                self.at += 1;
                Ok(Some(Key::loaded(tick)))
            }
            _ => self.next_slowly(),
        }
    }

    /// The first key at or after `key`. [`next`](Self::next) goes on behind it.
    #[inline]
    pub fn seek(&mut self, key: Key<'_>) -> Result<Option<Key<'t>>> {
        self.move_to(Place::Before(key))?;
        self.next()
    }

    /// The last key of a path before `key`. [`next`](Self::next) needs a seek afterwards.
    pub fn seek_before(&mut self, key: Key<'_>) -> Result<Option<Key<'t>>> {
        let place = Place::Before(key);
        self.move_to(place)?;
        if let (0, Source::Path(path)) = (self.at, &self.source) {
            let prefix = chunks_of(*path);
            let earlier = prefix.strip(self.cursor.seek_before(&prefix.clone().number(place.next_tick().0))?);
            if let Some(last) = earlier.and_then(|(mut key, _)| varint::take_sortable(&mut key)) {
                self.fill(Tick(last))?;
                self.at = self.ticks.partition_point(|&tick| tick < place.next_tick());
            }
        }
        let loaded = self.at.checked_sub(1).map(|before| Key::loaded(self.ticks[before]));
        let added = self.added.as_mut().map_or(Ok(None), |added| added.last(place))?;
        Ok(loaded.max(added.map(|(key, _)| key)))
    }

    /// Makes [`next`](Self::next) give the first key behind `place`.
    #[inline]
    pub fn move_to(&mut self, place: Place<'_>) -> Result<()> {
        self.started = true;
        let tick = place.next_tick();
        if tick < self.floor || !(self.drained || self.ticks.last().is_some_and(|&last| tick <= last)) {
            self.fill(tick)?;
        }
        let passed = self.at == 0 || self.ticks[self.at - 1] < tick;
        let near = || self.ticks[self.at..].iter().take(8).position(|&next| next >= tick);
        self.at = match passed.then(near).flatten() {
            Some(steps) => self.at + steps,
            None => self.ticks.partition_point(|&next| next < tick),
        };
        if let Some(added) = &mut self.added {
            self.next_added = added.first(place)?.map(|(key, _)| key);
        }
        Ok(())
    }

    /// How many keys lie in `from..to`. [`next`](Self::next) needs a seek afterwards.
    pub fn count(&mut self, from: Key<'_>, to: Key<'_>) -> Result<u64> {
        let (Source::Path(_), Some(added)) = (&self.source, self.added.as_mut()) else {
            return self.step_through(from, to);
        };
        let count = added.count(from, to)?;
        let added = self.added.take();
        self.next_added = None;
        let loaded = self.step_through(from, to);
        self.added = added;
        Ok(count + loaded?)
    }

    /// Whole chunks are counted without decoding them.
    fn step_through(&mut self, from: Key<'_>, to: Key<'_>) -> Result<u64> {
        let mut count = 0;
        let mut key = self.seek(from)?;
        while key.is_some_and(|key| key < to) {
            count += 1;
            if self.at == self.ticks.len() && self.at > 0 {
                count += self.skip_chunks(Place::Before(to).next_tick())?;
            }
            key = self.next()?;
        }
        Ok(count)
    }

    /// Passes over the loaded nodes of the chunks that end before `limit`, and says how many.
    fn skip_chunks(&mut self, limit: Tick) -> Result<u64> {
        let (Source::Path(path), Some(&(mut passed))) = (&self.source, self.ticks.last()) else { return Ok(0) };
        let mut count = 0u64;
        for entry in Scan::new(&self.tree.view, chunks_of(*path)).starting_at(passed.0 + 1) {
            let (mut key, value) = entry?;
            let (last, (ticks, ..)) = varint::take_sortable(&mut key)
                .zip(Chunk::decode_head(value).filter(|&(ticks, ..)| ticks <= value.len() as u64))
                .ok_or_else(|| self.tree.malformed(Space::Postings))?;
            if last >= limit.0 {
                break;
            }
            (count, passed) = (count + ticks, passed.max(Tick(last)));
        }
        self.fill(Tick(passed.0 + 1))?;
        Ok(count)
    }

    #[inline(never)]
    fn next_slowly(&mut self) -> Result<Option<Key<'t>>> {
        if !self.started {
            self.move_to(Place::Before(Key::loaded(Tick(0))))?;
        }
        if self.at == self.ticks.len() && !self.drained {
            self.fill(Tick(self.ticks.last().map_or(0, |last| last.0 + 1)))?;
        }
        let loaded = self.ticks.get(self.at).map(|&tick| Key::loaded(tick));
        let key = match (loaded, self.next_added) {
            (Some(loaded), Some(added)) => Some(loaded.min(added)),
            (loaded, added) => loaded.or(added),
        };
        let Some(key) = key else { return Ok(None) };
        if loaded == Some(key) {
            self.at += 1;
        }
        if let Some(added) = self.added.as_mut().filter(|_| self.next_added == Some(key)) {
            self.next_added = added.first(Place::After(key))?.map(|(key, _)| key);
        }
        Ok(Some(key))
    }

    /// Decodes the chunk that holds the first loaded node at or after `from`, and moves there.
    #[inline(never)]
    fn fill(&mut self, from: Tick) -> Result<()> {
        self.ticks.clear();
        (self.at, self.floor, self.drained) = (0, Tick(u64::MAX), false);
        match &mut self.source {
            Source::Value(runs) => runs.fill(self.tree, &mut self.cursor, from, &mut self.ticks)?,
            Source::Path(path) => {
                let prefix = chunks_of(*path);
                if let Some((key, value)) = prefix.strip(self.cursor.seek(&prefix.clone().number(from.0))?) {
                    let decoded = Chunk::decode(key, value, &mut self.ticks);
                    if decoded.is_none() || self.ticks.last().is_some_and(|&last| last < from) {
                        self.ticks.clear();
                        return Err(self.tree.malformed(Space::Postings));
                    }
                }
            }
        }
        self.floor = self.ticks.first().map_or(from, |&first| first.min(from));
        self.drained = self.ticks.is_empty();
        self.at = self.ticks.partition_point(|&tick| tick < from);
        Ok(())
    }
}
