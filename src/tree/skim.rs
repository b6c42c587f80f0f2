//! Reading a subtree for what its nodes say, and not where they are. Leaving the labels out makes
//! that several times faster than moving from node to node.

use super::{Glimpse, Reader, Record};
use crate::error::Result;

/// So many nodes stay in the processor's nearest cache.
const BATCH: usize = if cfg!(test) { 5 } else { 256 };

/// The descendants of a node in document order, a batch at a time. It can be used again for another.
#[derive(Default)]
pub(crate) struct Skim<'t> {
    /// The root and the last node read, until the end is reached.
    place: Option<(Record<'t>, Record<'t>)>,
    batch: Vec<Glimpse<'t>>,
    since_release: usize,
}

impl<'t> Skim<'t> {
    #[inline]
    pub fn start(&mut self, root: &Record<'t>) {
        self.place = Some((*root, *root));
    }

    /// Empty only at the end.
    pub fn next_batch(&mut self, reader: &mut Reader<'t>) -> Result<&[Glimpse<'t>]> {
        self.since_release += self.batch.iter().map(Glimpse::size).sum::<usize>();
        reader.tree().release_memory_after(&mut self.since_release);
        self.batch.clear();
        if let Some((root, last)) = &mut self.place {
            match reader.skim_within(last, root, BATCH, &mut self.batch)? {
                Some(next) => *last = next,
                None => self.place = None,
            }
        }
        Ok(&self.batch)
    }
}
