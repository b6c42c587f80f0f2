//! A subtree as a stream of tags.

use super::{Reader, Record};
use crate::error::Result;

#[derive(Clone, Copy)]
pub(crate) enum Step<'t> {
    Enter(Record<'t>),
    /// Only elements and documents are left.
    Leave(Record<'t>),
}

pub(crate) struct Walk<'t> {
    reader: Reader<'t>,
    root: Record<'t>,
    /// Nodes read ahead. Those before `at` have been entered.
    ahead: Vec<Record<'t>>,
    at: usize,
    open: Vec<Record<'t>>,
    since_release: usize,
}

impl<'t> Walk<'t> {
    pub fn new(reader: Reader<'t>, root: Record<'t>) -> Self {
        let mut ahead = Vec::with_capacity(8);
        ahead.push(root);
        Self { reader, root, ahead, at: 0, open: Vec::new(), since_release: 0 }
    }

    #[inline(always)]
    pub fn next(&mut self) -> Result<Option<Step<'t>>> {
        let upcoming = self.ahead.get(self.at);
        if let Some(done) = self.open.pop_if(|open| upcoming.is_none_or(|next| next.depth <= open.depth)) {
            return Ok(Some(Step::Leave(done)));
        }
        let Some(&node) = upcoming else { return Ok(None) };
        if node.kind.is_container() {
            self.open.push(self.ahead[self.at]);
        }
        self.at += 1;
        if self.at == self.ahead.len() {
            self.read_ahead()?;
        }
        Ok(Some(Step::Enter(node)))
    }

    /// The elements entered and not yet left, outermost first.
    pub fn open(&self) -> &[Record<'t>] {
        &self.open
    }

    #[inline(never)]
    fn read_ahead(&mut self) -> Result<()> {
        self.since_release += self.ahead.iter().map(|node| node.glimpse().size()).sum::<usize>();
        self.reader.tree().release_memory_after(&mut self.since_release);
        let last = self.ahead[self.at - 1];
        self.ahead.clear();
        self.at = 0;
        self.reader.next_few_within(&last, &self.root, &mut self.ahead)
    }
}
