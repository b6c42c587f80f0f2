//! How alike two elements are, by the values that they share.

use super::summary::{Summary, hash, hash_bytes};
use super::version::{Version, is_blank};
use crate::tree::{Glimpse, Kind};

const SAMPLE: usize = 32;

/// A sample of the texts and attributes in a subtree: those with the lowest hashes, so that two
/// samples agree where the subtrees do. An element that holds none counts with its name.
#[derive(Clone)]
pub(super) struct Sketch {
    /// Sorted, and each once.
    values: [u32; SAMPLE],
    len: usize,
    name: Option<u32>,
}

impl Summary for Sketch {
    const WORTH_REMEMBERING: u64 = 256;

    fn of(version: &Version<'_>, node: &Glimpse<'_>) -> Self {
        let mut sketch = Self { values: [0; SAMPLE], len: 0, name: None };
        if node.kind == Kind::Element {
            sketch.name = Some(version.spelling_of(node.path).local);
            // Declarations are much the same on all the records that have them.
            for (name, value) in
                node.attributes().filter(|&(name, _)| !version.tree.schema().name(name).is_declaration())
            {
                sketch.add(hash_bytes(version.spelling(name).local, value) as u32);
            }
        } else if !is_blank(node.content) {
            sketch.add(hash_bytes(u32::MAX, node.content) as u32);
        }
        sketch
    }

    fn add_child(&mut self, child: &Self) {
        match child.name {
            Some(name) if child.len == 0 => self.add(hash(name) as u32),
            _ => child.values().iter().for_each(|&value| self.add(value)),
        }
    }
}

impl Sketch {
    pub fn values(&self) -> &[u32] {
        &self.values[..self.len]
    }

    fn add(&mut self, value: u32) {
        if let Err(place @ ..SAMPLE) = self.values().binary_search(&value) {
            self.len = SAMPLE.min(self.len + 1);
            self.values.copy_within(place..self.len - 1, place + 1);
            self.values[place] = value;
        }
    }

    pub fn compare(&self, other: &Self) -> Likeness {
        // A full sample says nothing about the values above its last.
        let limit = [self, other].into_iter().filter_map(|sketch| sketch.values().get(SAMPLE - 1)).min();
        let [ours, theirs] = [self, other].map(|sketch| {
            let values = sketch.values();
            &values[..values.partition_point(|value| limit.is_none_or(|limit| value <= limit))]
        });
        Likeness {
            shared: ours.iter().filter(|value| theirs.binary_search(value).is_ok()).count() as u64,
            fewer: ours.len().min(theirs.len()) as u64,
            more: ours.len().max(theirs.len()) as u64,
            has_one_name: self.name == other.name,
        }
    }
}

/// Counts of values.
pub(super) struct Likeness {
    shared: u64,
    fewer: u64,
    more: u64,
    pub has_one_name: bool,
}

impl Likeness {
    /// Whether one element is plausibly the other, changed. Under one name, that is when they
    /// differ in a single value or the smaller shares a third of its own. Another name takes more.
    pub fn is_enough(&self) -> bool {
        if self.has_one_name {
            self.more <= self.shared + 1 || 3 * self.shared >= self.fewer
        } else {
            self.shared > 0 && 3 * self.shared >= self.fewer + self.more
        }
    }

    /// The part of `whole` that they have in common, where the name counts as a value.
    pub fn part_of(&self, whole: u64) -> u64 {
        whole * 2 * (self.shared + u64::from(self.has_one_name)) / (self.fewer + self.more + 2)
    }
}
