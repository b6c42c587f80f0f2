//! Where a node is, in terms that compare in document order.

use crate::label::ordpath;

/// A count of tags. All documents of a store share one run of ticks, and none is used twice.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Tick(pub u64);

/// A node's identity. Keys sort in document order.
#[derive(Clone, Copy, Debug, Default, Eq)]
pub(crate) struct Key<'t> {
    /// The start of a loaded node, or the anchor of an inserted one.
    pub tick: Tick,
    /// The encoded ORDPATH of an inserted node; empty for a loaded one.
    pub tail: &'t [u8],
}

impl Key<'_> {
    #[inline]
    pub const fn loaded(tick: Tick) -> Key<'static> {
        Key { tick, tail: &[] }
    }

    #[inline]
    pub fn is_loaded(&self) -> bool {
        self.tail.is_empty()
    }

    /// Whether this is an inserted node whose parent is inserted too.
    pub(super) fn is_nested(&self) -> bool {
        !ordpath::parent(self.tail).is_empty()
    }
}

// Written out so that two loaded keys compare without a call to `memcmp`.
impl Ord for Key<'_> {
    #[inline]
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        self.tick.cmp(&other.tick).then_with(|| {
            if self.is_loaded() || other.is_loaded() {
                self.tail.len().cmp(&other.tail.len())
            } else {
                self.tail.cmp(other.tail)
            }
        })
    }
}

impl PartialOrd for Key<'_> {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Key<'_> {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl std::hash::Hash for Key<'_> {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        (self.tick, self.tail).hash(state);
    }
}

/// A cut in document order: every key lies either before it or behind it.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Place<'k> {
    /// Just before the key.
    Before(Key<'k>),
    /// Just behind the key.
    After(Key<'k>),
    /// Behind an inserted node and all its descendants.
    Past(Key<'k>),
}

impl<'k> Place<'k> {
    #[inline]
    pub fn key(self) -> Key<'k> {
        let (Self::Before(key) | Self::After(key) | Self::Past(key)) = self;
        key
    }

    /// Whether `key` lies behind this place.
    #[inline]
    pub fn precedes(self, key: Key<'_>) -> bool {
        match self {
            Self::Before(own) => key >= own,
            Self::After(own) => key > own,
            Self::Past(own) => key > own && !(key.tick == own.tick && key.tail.starts_with(own.tail)),
        }
    }

    /// The lowest tick at which a loaded node behind this place can start.
    #[inline]
    pub fn next_tick(self) -> Tick {
        match self {
            Self::Before(key) if key.is_loaded() => key.tick,
            _ => Tick(self.key().tick.0.saturating_add(1)),
        }
    }
}
