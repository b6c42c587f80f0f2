//! The value index: from a hash of path and value to the nodes that had that value.
//!
//! A load writes *runs*, each sorted by hash and covering a stretch of ticks of its own. Edits add
//! single entries and leave the runs alone, so an entry can be stale. Hashes can collide too, so
//! every hit is checked against its node anyway.

use byteorder::{ByteOrder, LittleEndian};

use super::space::{Scan, Space, SpaceKey};
use super::{Changes, Key, PathId, Tick, Tree, varint};
use crate::error::Result;
use crate::storage::Cursor;

/// Of a longer value, only this many bytes and the length count.
const HASHED_BYTES: usize = 1024;
/// Bounds a load's memory: an entry takes eight bytes.
const MAX_RUN_ENTRIES: usize = 6 << 20;
const CHUNK_BYTES: usize = 256;

pub(super) fn hash_bytes(seed: u64, bytes: &[u8]) -> u64 {
    fn mix(state: u64, low: u64, high: u64) -> u64 {
        let product = u128::from(low ^ state ^ 0x9e37_79b9_7f4a_7c15) * u128::from(high ^ 0xc2b2_ae3d_27d4_eb4f);
        product as u64 ^ (product >> 64) as u64
    }
    let len = bytes.len();
    let word = |at: usize| LittleEndian::read_u64(&bytes[at..]);
    let half = |at: usize| u64::from(LittleEndian::read_u32(&bytes[at..]));
    let mut state = mix(0, seed, len as u64);
    // The last read overlaps the one before it, in place of padding.
    let (low, high) = match len {
        0 => (0, 0),
        1..4 => (u64::from(bytes[0]) | u64::from(bytes[len / 2]) << 8, u64::from(bytes[len - 1])),
        4..8 => (half(0), half(len - 4)),
        8..=16 => (word(0), word(len - 8)),
        _ => {
            for at in (0..len - 16).step_by(16) {
                state = mix(state, word(at), word(at + 8));
            }
            (word(len - 16), word(len - 8))
        }
    };
    mix(0, mix(state, low, high), 0)
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct ValueHash(u32);

impl ValueHash {
    /// Empty values are not indexed.
    #[inline]
    pub fn of(path: PathId, value: &[u8]) -> Option<Self> {
        Self::of_start(path, &value[..value.len().min(HASHED_BYTES)], value.len())
    }

    #[inline]
    fn of_start(path: PathId, start: &[u8], len: usize) -> Option<Self> {
        (len > 0).then(|| Self((hash_bytes((len as u64) << 32 | u64::from(path.0), start) >> 32) as u32))
    }

    /// The prefix of the entries that edits added for this hash.
    pub fn added(self) -> SpaceKey {
        Space::AddedValues.key().bytes(&self.0.to_be_bytes())
    }

    pub fn is_added(self, tree: &Tree, key: Key<'_>) -> Result<bool> {
        Ok(tree.view.get(&self.added().node(key))?.is_some())
    }

    #[inline]
    fn entry(self, base: Tick, tick: Tick) -> Entry {
        u64::from(self.0) << 32 | (tick.0 - base.0)
    }
}

/// An element's value, as its text nodes come by.
#[derive(Default)]
pub(super) struct PendingValue {
    start: Vec<u8>,
    len: usize,
}

impl PendingValue {
    #[inline]
    pub fn clear(&mut self) {
        self.start.clear();
        self.len = 0;
    }

    #[inline]
    pub fn push(&mut self, text: &[u8]) {
        self.start.extend_from_slice(&text[..text.len().min(HASHED_BYTES - self.start.len())]);
        self.len += text.len();
    }

    #[inline]
    pub fn hash(&self, path: PathId) -> Option<ValueHash> {
        ValueHash::of_start(path, &self.start, self.len)
    }
}

/// A hash above a tick's offset from its run's base, so that entries sort as numbers.
type Entry = u64;

fn tick_of(base: Tick, entry: Entry) -> Tick {
    Tick(base.0 + u64::from(entry as u32))
}

fn chunks_of(base: Tick) -> SpaceKey {
    Space::Values.key().number(base.0)
}

/// Writes sorted entries as chunks, each filed under its last entry.
fn encode_chunks(entries: &[Entry], mut write: impl FnMut(Entry, &[u8])) {
    let mut chunk = Vec::with_capacity(CHUNK_BYTES + 16);
    let mut previous = 0;
    for (index, &entry) in entries.iter().enumerate() {
        match (entry >> 32) - (previous >> 32) {
            0 => varint::push(&mut chunk, (entry - previous) << 1),
            hash_step => {
                varint::push(&mut chunk, hash_step << 1 | 1);
                varint::push(&mut chunk, u64::from(entry as u32));
            }
        }
        previous = entry;
        // Equal entries stay together, or two chunks could share a key.
        if entries.get(index + 1).is_none_or(|&next| chunk.len() >= CHUNK_BYTES && next != entry) {
            write(entry, &chunk);
            chunk.clear();
            previous = 0;
        }
    }
}

/// Calls `visit` on each entry of a chunk until it says to stop.
#[inline]
fn decode_chunk(mut chunk: &[u8], mut visit: impl FnMut(Entry) -> bool) -> Option<()> {
    let mut entry: Entry = 0;
    while !chunk.is_empty() {
        let step = varint::take(&mut chunk)?;
        entry = match step & 1 {
            0 => entry.checked_add(step >> 1)?,
            _ => {
                let hash = u32::try_from((entry >> 32) + (step >> 1)).ok().filter(|_| step > 1)?;
                u64::from(hash) << 32 | u64::from(varint::take_u32(&mut chunk)?)
            }
        };
        if !visit(entry) {
            break;
        }
    }
    Some(())
}

#[derive(Clone, Copy)]
struct Run {
    base: Tick,
    entries: u64,
}

fn read_runs(tree: &Tree) -> Result<Vec<Run>> {
    let decode = |(mut key, mut value): (&[u8], &[u8])| {
        Some(Run { base: Tick(varint::take_sortable(&mut key)?), entries: varint::take(&mut value)? })
    };
    Scan::new(&tree.view, Space::ValueRuns.key())
        .map(|entry| decode(entry?).ok_or_else(|| tree.malformed(Space::ValueRuns)))
        .collect()
}

/// Looks one hash up in every run.
pub(super) struct Runs {
    hash: ValueHash,
    runs: Option<Vec<Run>>,
}

impl Runs {
    pub fn new(hash: ValueHash) -> Self {
        Self { hash, runs: None }
    }

    /// Collects the next few hits at or after `from`: none only if there are no more.
    pub fn fill(&mut self, tree: &Tree, cursor: &mut Cursor<'_>, from: Tick, ticks: &mut Vec<Tick>) -> Result<()> {
        let runs = match &mut self.runs {
            Some(runs) => runs,
            unread => unread.insert(read_runs(tree)?),
        };
        let first = runs.partition_point(|run| run.base <= from).saturating_sub(1);
        for run in &runs[first..] {
            let from = from.max(run.base);
            if !fits(run.base, from) {
                continue;
            }
            let sought = self.hash.entry(run.base, from);
            let prefix = chunks_of(run.base);
            let Some((_, chunk)) = prefix.strip(cursor.seek(&prefix.clone().bytes(&sought.to_be_bytes()))?) else {
                continue;
            };
            let collect = |entry: Entry| {
                let is_hit = entry >= sought && entry >> 32 == sought >> 32;
                if is_hit {
                    ticks.push(tick_of(run.base, entry));
                }
                is_hit || entry < sought
            };
            decode_chunk(chunk, collect).ok_or_else(|| tree.malformed(Space::Values))?;
            ticks.dedup();
            if !ticks.is_empty() {
                break;
            }
        }
        Ok(())
    }
}

/// The first of these loaded nodes, which are in document order, that the index lacks. Reading
/// each run once is much faster than a lookup for each node.
pub(super) fn first_missing(tree: &Tree, mut nodes: &[(ValueHash, Tick)]) -> Result<Option<Tick>> {
    let mut not_in_runs = Vec::new();
    for run in read_runs(tree)?.iter().rev() {
        let own;
        (nodes, own) = nodes.split_at(nodes.partition_point(|&(_, tick)| tick < run.base));
        let mut sought: Vec<Entry> = Vec::with_capacity(own.len());
        for &(hash, tick) in own {
            if fits(run.base, tick) { sought.push(hash.entry(run.base, tick)) } else { not_in_runs.push((hash, tick)) }
        }
        sought.sort_unstable();
        let mut sought = sought.into_iter().peekable();
        let mut miss = |entry: Entry| not_in_runs.push((ValueHash((entry >> 32) as u32), tick_of(run.base, entry)));
        for chunk in Scan::new(&tree.view, chunks_of(run.base)).take_while(|_| !own.is_empty()) {
            let ((key, chunk), mut last) = (chunk?, 0);
            let pass = |stored: Entry| {
                std::iter::from_fn(|| sought.next_if(|&entry| entry <= stored))
                    .filter(|&entry| entry != stored)
                    .for_each(&mut miss);
                last = stored;
                true
            };
            if decode_chunk(chunk, pass).is_none() || key != last.to_be_bytes() {
                return Err(tree.malformed(Space::Values));
            }
        }
        sought.for_each(miss);
    }
    for &(hash, tick) in nodes.iter().chain(&not_in_runs) {
        if !hash.is_added(tree, Key::loaded(tick))? {
            return Ok(Some(tick));
        }
    }
    Ok(None)
}

/// Collects the entries of a load, which come in the order of their ticks.
pub(super) struct RunWriter {
    base: Tick,
    last: Tick,
    len: usize,
    /// Split by the hash's top byte as they come, so that each part sorts within the cache.
    parts: Box<[Vec<Entry>; 256]>,
    wrote_run: bool,
}

impl RunWriter {
    pub fn new() -> Self {
        Self { base: Tick(0), last: Tick(0), len: 0, parts: Box::new([const { Vec::new() }; 256]), wrote_run: false }
    }

    #[inline]
    pub fn push(&mut self, changes: &mut Changes<'_, '_>, hash: ValueHash, tick: Tick) -> Result<()> {
        // One node's entries stay in one run.
        if (self.len >= MAX_RUN_ENTRIES && tick != self.last) || (self.len > 0 && !fits(self.base, tick)) {
            self.write_run(changes)?;
        }
        if self.len == 0 {
            self.base = tick;
        }
        self.parts[(hash.0 >> 24) as usize].push(hash.entry(self.base, tick));
        self.len += 1;
        self.last = tick;
        Ok(())
    }

    pub fn finish(mut self, changes: &mut Changes<'_, '_>) -> Result<()> {
        if self.len == 0 {
            return Ok(());
        }
        // Taking in the runs that are no larger keeps their number logarithmic in the loads.
        let mut runs = if self.wrote_run { Vec::new() } else { read_runs(changes.tree)? };
        while let Some(run) = runs.pop_if(|run| {
            run.entries <= 2 * self.len as u64
                && run.entries as usize + self.len <= MAX_RUN_ENTRIES
                && run.base < self.base
                && fits(run.base, self.last)
        }) {
            self.take_in(changes, run)?;
        }
        self.write_run(changes)
    }

    fn take_in(&mut self, changes: &mut Changes<'_, '_>, run: Run) -> Result<()> {
        let tree = changes.tree;
        let newer = std::mem::replace(&mut self.parts, Box::new([const { Vec::new() }; 256]));
        for entry in Scan::new(&tree.view, chunks_of(run.base)) {
            let (key, chunk) = entry?;
            let keep = |entry: Entry| {
                self.parts[(entry >> 56) as usize].push(entry);
                self.len += 1;
                true
            };
            decode_chunk(chunk, keep).ok_or_else(|| tree.malformed(Space::Values))?;
            changes.delete(&chunks_of(run.base).bytes(key));
        }
        changes.delete(&Space::ValueRuns.key().number(run.base.0));
        for (part, newer) in self.parts.iter_mut().zip(*newer) {
            part.extend(newer.into_iter().map(|entry| entry + (self.base.0 - run.base.0)));
        }
        self.base = run.base;
        Ok(())
    }

    #[cold]
    fn write_run(&mut self, changes: &mut Changes<'_, '_>) -> Result<()> {
        changes.put_with(&Space::ValueRuns.key().number(self.base.0), |out| varint::push(out, self.len as u64));
        let (mut sorted, mut scratch) = (Vec::new(), Vec::new());
        for (index, part) in self.parts.iter_mut().enumerate() {
            sort_by_hash(part, &mut scratch);
            sorted.append(part);
            // A small run's parts share their chunks.
            if sorted.len() >= 2048 || index == 255 {
                encode_chunks(&sorted, |last, chunk| {
                    changes.put(&chunks_of(self.base).bytes(&last.to_be_bytes()), chunk);
                });
                sorted.clear();
                changes.make_room()?;
            }
        }
        self.len = 0;
        self.wrote_run = true;
        Ok(())
    }
}

fn fits(base: Tick, tick: Tick) -> bool {
    tick.0.wrapping_sub(base.0) <= u32::MAX.into()
}

/// Sorts entries that share their top byte and, for each hash, already have their ticks in order.
fn sort_by_hash(entries: &mut Vec<Entry>, scratch: &mut Vec<Entry>) {
    const BITS: u32 = 12;
    if entries.len() < 1 << (BITS - 2) {
        return entries.sort_unstable();
    }
    scratch.resize(entries.len(), 0);
    for shift in [32, 32 + BITS] {
        let digit = |entry: Entry| (entry >> shift) as usize % (1 << BITS);
        let mut starts = [0u32; 1 << BITS];
        entries.iter().for_each(|&entry| starts[digit(entry)] += 1);
        let mut total = 0;
        for start in &mut starts {
            (*start, total) = (total, total + *start);
        }
        for &entry in entries.iter() {
            let start = &mut starts[digit(entry)];
            scratch[*start as usize] = entry;
            *start += 1;
        }
        std::mem::swap(entries, scratch);
    }
    // Only entries taken in from a damaged run can be out of order.
    if !entries.is_sorted() {
        entries.sort_unstable();
    }
}
