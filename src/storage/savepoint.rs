//! Going back to an earlier point of a transaction.
//!
//! A savepoint could be a clone of the view, but then every change after it would copy its path
//! through the tree, and callers take one for each edit. So the newest savepoint is only a list of
//! what has been replaced since. It becomes a view when it is needed, or when the list grows long.

use std::sync::{Arc, OnceLock, Weak};

use super::changes::Change;
use super::log::{decode_change, encode_change};
use super::view::View;

const MAX_UNDO_LEN: usize = 64 << 10;

/// A point in one [`Writer`](super::Writer)'s transaction. Dropping it keeps the changes since.
pub(crate) struct Savepoint {
    pub(super) view: Arc<OnceLock<View>>,
    pub(super) frame_len: usize,
    pub(super) file_end: u64,
}

/// The way back to the newest savepoint.
#[derive(Default)]
pub(super) struct Undo {
    target: Weak<OnceLock<View>>,
    replaced: Vec<u8>,
    starts: Vec<usize>,
}

impl Undo {
    /// Returns the place where the present state of `view` will be put if it is ever needed.
    pub fn start(&mut self, view: &View) -> Arc<OnceLock<View>> {
        self.settle(view);
        let target = Arc::default();
        self.target = Arc::downgrade(&target);
        target
    }

    #[inline]
    pub fn record(&mut self, key: &[u8], replaced: Change<'_>) {
        if self.target.strong_count() > 0 {
            self.starts.push(self.replaced.len());
            encode_change(&mut self.replaced, key, replaced);
        }
    }

    #[inline]
    pub fn is_long(&self) -> bool {
        self.replaced.len() > MAX_UNDO_LEN
    }

    /// Gives the newest savepoint its view. Needed before `view` changes in a way that is not recorded.
    pub fn settle(&mut self, view: &View) {
        if let Some(target) = std::mem::take(&mut self.target).upgrade() {
            let mut earlier = view.clone();
            for (key, change) in self.starts.iter().rev().filter_map(|&at| decode_change(&mut &self.replaced[at..])) {
                earlier.changes.set(key, change, |_| {});
            }
            target.get_or_init(|| earlier);
        }
        self.replaced.clear();
        self.starts.clear();
    }
}
