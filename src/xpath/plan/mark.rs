//! Points in document order, in the form that operators compare.

use std::cmp::Ordering;
use std::ops::Range;

use crate::tree::{Document, Key, Place, Tick};

const AFTER: u64 = 1;
const INSERTED: u64 = 2;

/// A key, or the point just after one. One comparison of integers orders two marks, unless both
/// are of inserted nodes with the same anchor.
#[derive(Clone, Copy, Debug, Eq)]
pub(super) struct Mark<'t> {
    /// The tick, and two bits for [`INSERTED`] and [`AFTER`].
    order: u64,
    tail: &'t [u8],
}

impl<'t> Mark<'t> {
    pub const START: Self = Self::tick(Tick(0));
    /// Beyond every key, and so what stands for none.
    pub const END: Self = Self::tick(Tick(u64::MAX));

    #[inline]
    pub const fn tick(tick: Tick) -> Self {
        const LAST: u64 = u64::MAX >> 2;
        Self { order: if tick.0 < LAST { tick.0 } else { LAST } << 2, tail: &[] }
    }

    #[inline]
    pub fn at(key: Key<'t>) -> Self {
        Self { order: Self::tick(key.tick).order | if key.is_loaded() { 0 } else { INSERTED }, tail: key.tail }
    }

    pub fn around(document: &Document<'_>) -> Range<Self> {
        Self::tick(document.start)..Self::tick(document.end)
    }

    #[inline]
    pub fn after(self) -> Self {
        Self { order: self.order | AFTER, ..self }
    }

    #[inline]
    pub fn key(self) -> Key<'t> {
        Key { tick: Tick(self.order >> 2), tail: self.tail }
    }

    pub fn place(self) -> Place<'t> {
        if self.order & AFTER == 0 { Place::Before(self.key()) } else { Place::After(self.key()) }
    }

    #[inline]
    fn shares_anchor(self, other: Self) -> bool {
        self.order & INSERTED != 0 && self.order ^ other.order <= AFTER
    }

    #[cold]
    fn cmp_tails(self, other: Self) -> Ordering {
        (self.tail, self.order).cmp(&(other.tail, other.order))
    }
}

impl Ord for Mark<'_> {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        if self.shares_anchor(*other) { self.cmp_tails(*other) } else { self.order.cmp(&other.order) }
    }
}

impl PartialOrd for Mark<'_> {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }

    #[inline]
    fn lt(&self, other: &Self) -> bool {
        if self.shares_anchor(*other) { self.cmp_tails(*other).is_lt() } else { self.order < other.order }
    }

    #[inline]
    fn ge(&self, other: &Self) -> bool {
        !self.lt(other)
    }
}

impl PartialEq for Mark<'_> {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.order == other.order && (self.order & INSERTED == 0 || self.tail == other.tail)
    }
}
