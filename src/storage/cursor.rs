//! A cursor over the changes in memory and the tree in the file, as one map.

use std::cmp::Ordering;
use std::sync::atomic::Ordering::Relaxed;

use super::changes::{Change, Changes};
use super::node::StoredTree;
use super::page::Pages;
use super::search::{Place, Probe, SortedNode, head, same_key};
use crate::Result;

/// A key and its value.
pub(crate) type Entry<'v> = (&'v [u8], &'v [u8]);

/// Runs of deleted entries count as waste from this length.
const WASTE_STEP: u64 = 32;

/// Walks a [`View`](super::View) in key order. Before the first seek it gives nothing. After a
/// `seek_before` that found nothing, `next` gives the first entry.
#[derive(Clone)]
pub(crate) struct Cursor<'v> {
    pages: &'v Pages,
    stored: Place<'v, StoredTree<'v>>,
    changed: Place<'v, &'v Changes>,
    /// Whether the places lie before the entry last returned, and not after it.
    went_back: bool,
}

impl<'v> Cursor<'v> {
    #[inline]
    pub(super) fn new(tree: StoredTree<'v>, changes: &'v Changes) -> Self {
        Self { pages: tree.pages, stored: Place::new(tree), changed: Place::new(changes), went_back: false }
    }

    /// The first entry whose key is `key` or greater.
    pub fn seek(&mut self, key: &[u8]) -> Result<Option<Entry<'v>>> {
        self.place_before(key)?;
        self.step::<true>()
    }

    /// The last entry whose key is less than `key`.
    pub fn seek_before(&mut self, key: &[u8]) -> Result<Option<Entry<'v>>> {
        self.place_before(key)?;
        self.step::<false>()
    }

    /// The entry after the one last returned.
    #[inline]
    pub fn next(&mut self) -> Result<Option<Entry<'v>>> {
        if self.went_back {
            self.step::<true>()?;
        }
        self.step::<true>()
    }

    /// How many keys lie in `from..to`. Stored leaves that no change falls into are counted whole.
    pub fn count(&mut self, from: &[u8], to: &[u8]) -> Result<u64> {
        let (mut entry, mut count) = (self.seek(from)?, 0);
        while entry.is_some_and(|(key, _)| key < to) {
            count += 1;
            if let Some((leaf, index)) = self.stored.after_in_leaf()
                && let last = leaf.key(leaf.len() - 1)
                && last < to
                && self.changed.after()?.is_none_or(|(changed, index)| last < changed.key(index))
            {
                count += (leaf.len() - index) as u64;
                self.stored.step::<true>(leaf.len() - index);
            }
            entry = self.next()?;
        }
        Ok(count)
    }

    fn place_before(&mut self, key: &[u8]) -> Result<()> {
        let probe = Probe::new(key);
        self.stored.seek(&probe)?;
        self.changed.seek(&probe)
    }

    #[inline]
    fn step<const FORWARD: bool>(&mut self) -> Result<Option<Entry<'v>>> {
        // Most stores have no changes in memory, and most steps stay in their leaf.
        if FORWARD
            && self.changed.is_at_end()
            && let Some((leaf, index)) = self.stored.after_in_leaf()
        {
            self.stored.step::<true>(1);
            self.went_back = false;
            return Ok(Some(leaf.entry(index)));
        }
        self.step_merging::<FORWARD>()
    }

    fn step_merging<const FORWARD: bool>(&mut self) -> Result<Option<Entry<'v>>> {
        self.went_back = false;
        let mut skipped = 0;
        loop {
            let stored = if FORWARD { self.stored.after()? } else { self.stored.before()? };
            let changed = if FORWARD { self.changed.after()? } else { self.changed.before()? };
            let stored = stored.map(|(leaf, index)| leaf.entry(index));
            let changed = changed.map(|(leaf, index)| leaf.entry(index));
            // `Less` if the stored entry is met first.
            let order = match (stored, changed) {
                (None, None) => return Ok(None),
                (Some(_), None) => Ordering::Less,
                (None, Some(_)) => Ordering::Greater,
                (Some((stored, _)), Some((changed, _))) => {
                    let order = head(stored).cmp(&head(changed)).then_with(|| stored.cmp(changed));
                    if FORWARD { order } else { order.reverse() }
                }
            };
            if order.is_le() {
                self.stored.step::<FORWARD>(1);
            }
            if order.is_ge() {
                self.changed.step::<FORWARD>(1);
            }
            let entry = match changed {
                _ if order.is_lt() => stored,
                Some((key, Change::Value(value))) => Some((key, value)),
                _ => None,
            };
            if entry.is_some() {
                self.went_back = !FORWARD;
                return Ok(entry);
            }
            skipped += 1 + self.skip_deleted::<FORWARD>();
            if skipped >= WASTE_STEP {
                self.pages.wasted_steps.fetch_add(std::mem::take(&mut skipped), Relaxed);
            }
        }
    }

    /// Steps over further deleted entries while both places stay in their leaves, and says how many.
    #[inline(never)]
    fn skip_deleted<const FORWARD: bool>(&mut self) -> u64 {
        let (Some((stored, in_stored)), Some((changed, in_changed))) = (self.stored.in_leaf(), self.changed.in_leaf())
        else {
            return 0;
        };
        let hides = |(in_stored, in_changed): &(usize, usize)| {
            changed.deleted_key(*in_changed).is_some_and(|key| same_key(key, stored.key(*in_stored)))
        };
        let count = match FORWARD {
            true => (in_stored..stored.len()).zip(in_changed..changed.len()).take_while(hides).count(),
            false => (0..in_stored).rev().zip((0..in_changed).rev()).take_while(hides).count(),
        };
        self.stored.step::<FORWARD>(count);
        self.changed.step::<FORWARD>(count);
        count as u64
    }
}
