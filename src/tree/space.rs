//! The keys of the store's B+tree. The first byte of each says which space it belongs to.

use std::ops::Deref;

use smallvec::SmallVec;

use super::{Key, Place, Tick, varint};
use crate::error::Result;
use crate::storage::{Cursor, Entry, View};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Space {
    Totals = 1,
    Names,
    Paths,
    PathCounts,
    Documents,
    DocumentEnds,
    LabelPages,
    Patches,
    Inserted,
    Postings,
    AddedPostings,
    ValueRuns,
    Values,
    AddedValues,
}

impl Space {
    pub const ALL: [Self; 14] = [
        Self::Totals,
        Self::Names,
        Self::Paths,
        Self::PathCounts,
        Self::Documents,
        Self::DocumentEnds,
        Self::LabelPages,
        Self::Patches,
        Self::Inserted,
        Self::Postings,
        Self::AddedPostings,
        Self::ValueRuns,
        Self::Values,
        Self::AddedValues,
    ];

    pub fn title(self) -> &'static str {
        match self {
            Self::Totals => "totals",
            Self::Names => "names",
            Self::Paths => "paths",
            Self::PathCounts => "path counts",
            Self::Documents => "documents",
            Self::DocumentEnds => "documents by tick",
            Self::LabelPages => "label pages by start",
            Self::Patches => "patches",
            Self::Inserted => "inserted nodes",
            Self::Postings => "postings",
            Self::AddedPostings => "added postings",
            Self::ValueRuns => "value runs",
            Self::Values => "values",
            Self::AddedValues => "added values",
        }
    }

    #[inline]
    pub(super) fn key(self) -> SpaceKey {
        let mut bytes = SmallVec::new();
        bytes.push(self as u8);
        SpaceKey(bytes)
    }
}

/// A B+tree key, or the prefix of some, built part by part.
#[derive(Clone)]
pub(super) struct SpaceKey(SmallVec<[u8; 32]>);

impl SpaceKey {
    #[inline]
    pub fn number(mut self, number: impl Into<u64>) -> Self {
        let (bytes, len) = varint::sortable(number.into());
        // A copy of fixed size is a single move.
        self.0.extend_from_slice(&bytes);
        self.0.truncate(self.0.len() - bytes.len() + len);
        self
    }

    #[inline]
    pub fn bytes(mut self, bytes: &[u8]) -> Self {
        self.0.extend_from_slice(bytes);
        self
    }

    #[inline]
    pub fn node(self, key: Key<'_>) -> Self {
        self.number(key.tick.0).bytes(key.tail)
    }

    /// The lowest key of a node behind `place`. No ORDPATH component begins with 0x00 or 0xFF.
    #[inline]
    pub fn place(self, place: Place<'_>) -> Self {
        match place {
            Place::Before(key) => self.node(key),
            Place::After(key) => self.node(key).bytes(&[0x00]),
            Place::Past(key) => self.node(key).bytes(&[0xff]),
        }
    }

    /// Cuts this prefix off an entry's key; `None` if the entry has another.
    #[inline]
    pub fn strip<'v>(&self, entry: Option<Entry<'v>>) -> Option<Entry<'v>> {
        let (key, value) = entry?;
        let (head, rest) = key.split_at_checked(self.0.len())?;
        head.iter().zip(&self.0).all(|(a, b)| a == b).then_some((rest, value))
    }
}

impl Deref for SpaceKey {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        &self.0
    }
}

#[inline]
pub(super) fn decode_node(mut bytes: &[u8]) -> Option<Key<'_>> {
    Some(Key { tick: Tick(varint::take_sortable(&mut bytes)?), tail: bytes })
}

/// The entries under one prefix, in order, each with the prefix cut off its key.
pub(super) struct Scan<'v> {
    cursor: Cursor<'v>,
    prefix: SpaceKey,
    start: Option<SpaceKey>,
}

impl<'v> Scan<'v> {
    pub fn new(view: &'v View, prefix: SpaceKey) -> Self {
        Self { cursor: view.cursor(), start: Some(prefix.clone()), prefix }
    }

    /// Leaves out the entries whose key, after the prefix, is a number below `number`.
    pub fn starting_at(mut self, number: u64) -> Self {
        self.start = Some(self.prefix.clone().number(number));
        self
    }
}

impl<'v> Iterator for Scan<'v> {
    type Item = Result<Entry<'v>>;

    fn next(&mut self) -> Option<Self::Item> {
        let entry = match self.start.take() {
            Some(start) => self.cursor.seek(&start),
            None => self.cursor.next(),
        };
        entry.map(|entry| self.prefix.strip(entry)).transpose()
    }
}
