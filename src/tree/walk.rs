//! A subtree as a stream of tags.

use super::{Reader, Record};
use crate::error::Result;

/// A long walk lets go of the pages behind it after this many nodes, to bound the process's memory.
const RELEASE_EVERY: u32 = 2 << 20;

#[derive(Clone, Copy)]
pub(crate) enum Step<'t> {
    Enter(Record<'t>),
    /// Only elements and documents are left.
    Leave(Record<'t>),
}

pub(crate) struct Walk<'t> {
    reader: Reader<'t>,
    root: Record<'t>,
    upcoming: Option<Record<'t>>,
    open: Vec<Record<'t>>,
    entered: u32,
}

impl<'t> Walk<'t> {
    pub fn new(reader: Reader<'t>, root: Record<'t>) -> Self {
        Self { reader, root, upcoming: Some(root), open: Vec::new(), entered: 0 }
    }

    #[inline(always)]
    pub fn next(&mut self) -> Result<Option<Step<'t>>> {
        let upcoming = &self.upcoming;
        if let Some(done) = self.open.pop_if(|open| upcoming.as_ref().is_none_or(|next| next.depth <= open.depth)) {
            return Ok(Some(Step::Leave(done)));
        }
        let Some(node) = self.upcoming.take() else { return Ok(None) };
        self.upcoming = self.reader.next_within(&node, &self.root)?;
        self.entered += 1;
        if self.entered == RELEASE_EVERY {
            self.entered = 0;
            self.reader.tree().view.release_memory();
        }
        if node.kind.is_container() {
            self.open.push(node);
        }
        Ok(Some(Step::Enter(node)))
    }

    /// Passes over the [`Step::Leave`] of the childless element just entered.
    #[inline]
    pub fn skip_leave(&mut self) {
        self.open.pop();
    }

    /// The node that the next [`Step::Enter`] will give.
    #[inline]
    pub fn upcoming(&self) -> Option<&Record<'t>> {
        self.upcoming.as_ref()
    }

    /// The elements entered and not yet left, outermost first.
    pub fn open(&self) -> &[Record<'t>] {
        &self.open
    }
}
