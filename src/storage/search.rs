//! Searching a B+tree, whether it lies in the file or in memory.

use std::cmp::Ordering;
use std::hint::select_unpredictable;
use std::ops::Range;

use crate::{Error, Result};

/// A key to look for. Most comparisons are settled by its head alone.
#[derive(Clone, Copy)]
pub(super) struct Probe<'k> {
    pub key: &'k [u8],
    pub head: u128,
}

impl<'k> Probe<'k> {
    #[inline]
    pub fn new(key: &'k [u8]) -> Self {
        Self { key, head: head(key) }
    }
}

/// The first 16 bytes of a key, padded with zeros. Keys whose heads differ sort as those do.
#[inline]
pub(super) fn head(key: &[u8]) -> u128 {
    // Two loads that overlap cost much less than a copy of variable length.
    let join = |first: u128, last: u128, width: usize| first << (128 - 8 * width) | last << (128 - 8 * key.len());
    if let Some(bytes) = key.first_chunk() {
        u128::from_be_bytes(*bytes)
    } else if let (Some(first), Some(last)) = (key.first_chunk(), key.last_chunk()) {
        join(u64::from_be_bytes(*first).into(), u64::from_be_bytes(*last).into(), 8)
    } else if let (Some(first), Some(last)) = (key.first_chunk(), key.last_chunk()) {
        join(u32::from_be_bytes(*first).into(), u32::from_be_bytes(*last).into(), 4)
    } else {
        key.iter().zip([120, 112, 104]).fold(0, |head, (&byte, shift)| head | u128::from(byte) << shift)
    }
}

/// Short keys are spared a call.
#[inline(always)]
pub(super) fn same_key(left: &[u8], right: &[u8]) -> bool {
    let ends = |key: &[u8]| Some((*key.first_chunk::<4>()?, *key.last_chunk::<4>()?));
    left.len() == right.len() && if (4..=8).contains(&left.len()) { ends(left) == ends(right) } else { left == right }
}

/// A binary search without a branch to mispredict.
#[inline(always)]
fn first_failing(range: Range<usize>, passes: impl Fn(usize) -> bool) -> usize {
    let (mut base, mut size) = (range.start, range.len());
    while size > 1 {
        let half = size / 2;
        base = select_unpredictable(passes(base + half), base + half, base);
        size -= half;
    }
    base + usize::from(size == 1 && passes(base))
}

/// A node with at least one key, and its keys in ascending order. In a branch, key `i` parts
/// child `i` from the one before, and key 0 plays no part in a search.
pub(super) trait SortedNode<'v>: Copy {
    fn len(self) -> usize;
    fn is_leaf(self) -> bool;
    fn key(self, index: usize) -> &'v [u8];
    /// The heads of a key and of the probe, both cut to the length that this node keeps.
    fn heads(self, index: usize, probe: &Probe<'_>) -> (u128, u128);

    #[inline(always)]
    fn ties(self, index: usize, probe: &Probe<'_>) -> bool {
        let (own, wanted) = self.heads(index, probe);
        own == wanted
    }

    /// The first index from `start` on whose key fails `passes(key.cmp(probe))`.
    #[inline]
    fn partition(self, start: usize, probe: &Probe<'_>, passes: impl Fn(Ordering) -> bool) -> usize {
        let index = first_failing(
            start..self.len(),
            #[inline(always)]
            |index| {
                let (own, wanted) = self.heads(index, probe);
                own < wanted
            },
        );
        let passes_in_full = |index| self.ties(index, probe) && passes(self.key(index).cmp(probe.key));
        if index == self.len() || !passes_in_full(index) {
            index
        } else if index + 1 == self.len() || !self.ties(index + 1, probe) {
            index + 1
        } else {
            first_failing(index + 1..self.len(), passes_in_full)
        }
    }

    /// The child of a branch to which the key belongs.
    #[inline]
    fn route(self, probe: &Probe<'_>) -> usize {
        self.partition(1, probe, Ordering::is_le) - 1
    }

    /// The key's place in a leaf, as `binary_search` gives it.
    #[inline]
    fn search(self, probe: &Probe<'_>) -> Result<usize, usize> {
        let index = self.partition(0, probe, Ordering::is_lt);
        let is_found = index < self.len() && self.ties(index, probe) && self.key(index) == probe.key;
        if is_found { Ok(index) } else { Err(index) }
    }
}

pub(super) trait SortedTree<'v>: Copy {
    type Node: SortedNode<'v>;

    fn root(self) -> Result<Option<Self::Node>>;
    /// The child lies one level lower, so every descent ends.
    fn child(self, branch: Self::Node, index: usize) -> Result<Self::Node>;
    /// The error for a leaf whose keys do not belong where it hangs.
    fn misplaced(self, leaf: Self::Node) -> Error;

    /// The leaf that holds the key, and the key's index in it.
    #[inline]
    fn find(self, probe: &Probe<'_>) -> Result<Option<(Self::Node, usize)>> {
        let Some(mut node) = self.root()? else { return Ok(None) };
        while !node.is_leaf() {
            node = self.child(node, node.route(probe))?;
        }
        Ok(node.search(probe).ok().map(|index| (node, index)))
    }
}

/// A place between two entries of a tree.
///
/// It keeps no stack. It knows the range of keys that belongs to its leaf, and reaches the next
/// leaf from the root by the bound of that range. Bounds only move on, so even a walk through a
/// damaged tree ends.
#[derive(Clone, Copy)]
pub(super) struct Place<'v, T: SortedTree<'v>> {
    tree: T,
    leaf: Option<T::Node>,
    /// How many of the leaf's entries lie before the place.
    index: usize,
    low: Option<&'v [u8]>,
    high: Option<&'v [u8]>,
}

impl<'v, T: SortedTree<'v>> Place<'v, T> {
    /// A place that has no entry on either side until the first seek.
    #[inline]
    pub fn new(tree: T) -> Self {
        Self { tree, leaf: None, index: 0, low: None, high: None }
    }

    /// Moves to just before the first key that is not less than the probe.
    #[inline]
    pub fn seek(&mut self, probe: &Probe<'_>) -> Result<()> {
        let reaches = |bound: &[u8]| head(bound).cmp(&probe.head).then_with(|| bound.cmp(probe.key)).is_le();
        if self.leaf.is_none() || !self.low.is_none_or(reaches) || self.high.is_some_and(reaches) {
            self.descend(probe, Ordering::is_le)?;
        }
        self.index = self.leaf.map_or(0, |leaf| leaf.partition(0, probe, Ordering::is_lt));
        Ok(())
    }

    /// The entry after the place, as a leaf and an index.
    #[inline]
    pub fn after(&mut self) -> Result<Option<(T::Node, usize)>> {
        match (self.leaf, self.high) {
            (Some(leaf), _) if self.index < leaf.len() => Ok(Some((leaf, self.index))),
            (Some(leaf), Some(bound)) => self.enter_next(leaf, bound),
            _ => Ok(None),
        }
    }

    /// The leaf, and how many of its entries lie before the place.
    #[inline]
    pub fn in_leaf(&self) -> Option<(T::Node, usize)> {
        self.leaf.map(|leaf| (leaf, self.index))
    }

    #[inline]
    pub fn after_in_leaf(&self) -> Option<(T::Node, usize)> {
        self.in_leaf().filter(|(leaf, index)| *index < leaf.len())
    }

    #[inline]
    pub fn is_at_end(&self) -> bool {
        self.high.is_none() && self.after_in_leaf().is_none()
    }

    /// The entry before the place.
    #[inline]
    pub fn before(&mut self) -> Result<Option<(T::Node, usize)>> {
        match (self.leaf, self.low) {
            (Some(leaf), _) if self.index > 0 => Ok(Some((leaf, self.index - 1))),
            (Some(leaf), Some(bound)) => self.enter_previous(leaf, bound),
            _ => Ok(None),
        }
    }

    /// Steps over so many entries of the leaf.
    #[inline]
    pub fn step<const FORWARD: bool>(&mut self, entries: usize) {
        self.index = if FORWARD { self.index + entries } else { self.index - entries };
    }

    #[inline(never)]
    fn enter_next(&mut self, left: T::Node, bound: &[u8]) -> Result<Option<(T::Node, usize)>> {
        let Some(right) = self.descend(&Probe::new(bound), Ordering::is_le)? else { return Ok(None) };
        self.check_neighbours(left, bound, right)?;
        Ok(Some((right, 0)))
    }

    #[inline(never)]
    fn enter_previous(&mut self, right: T::Node, bound: &[u8]) -> Result<Option<(T::Node, usize)>> {
        let Some(left) = self.descend(&Probe::new(bound), Ordering::is_lt)? else { return Ok(None) };
        self.check_neighbours(left, bound, right)?;
        self.index = left.len();
        Ok(Some((left, self.index - 1)))
    }

    fn check_neighbours(&mut self, left: T::Node, bound: &[u8], right: T::Node) -> Result<()> {
        let misplaced = match (left.key(left.len() - 1) < bound, bound <= right.key(0)) {
            (true, true) => return Ok(()),
            (false, _) => left,
            (_, false) => right,
        };
        self.leaf = None;
        Err(self.tree.misplaced(misplaced))
    }

    /// Goes to the start of a leaf, taking in each branch the last child whose key `passes`.
    fn descend(&mut self, probe: &Probe<'_>, passes: impl Fn(Ordering) -> bool + Copy) -> Result<Option<T::Node>> {
        *self = Self::new(self.tree);
        let Some(mut node) = self.tree.root()? else { return Ok(None) };
        while !node.is_leaf() {
            let end = node.partition(1, probe, passes);
            if end > 1 {
                self.low = Some(node.key(end - 1));
            }
            if end < node.len() {
                self.high = Some(node.key(end));
            }
            node = self.tree.child(node, end - 1)?;
        }
        self.leaf = Some(node);
        Ok(self.leaf)
    }
}
