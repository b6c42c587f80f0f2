//! A window onto postings, in which the short moves of a join are moves in an array.

use std::ops::Range;

use super::mark::Mark;
use crate::error::Result;
use crate::tree::{PathId, Postings, Tree};

/// The window doubles up to this size while it is used from end to end, and a jump shrinks it again.
const MAX_WINDOW: usize = if cfg!(test) { 4 } else { 128 };
/// How many postings are stepped over before that counts as a jump.
const NEAR: usize = if cfg!(test) { 1 } else { 8 };

pub(super) struct Cursor<'t> {
    tree: &'t Tree,
    postings: Postings<'t>,
    /// Every posting from `floor` through the last of these, which is [`Mark::END`] if there are no more.
    window: Vec<Mark<'t>>,
    floor: Mark<'t>,
    /// The index of the mark that was found last.
    at: usize,
    /// Whether `postings` stands right behind the window.
    continues: bool,
}

impl<'t> Cursor<'t> {
    pub fn new(tree: &'t Tree, postings: Postings<'t>) -> Self {
        Self { tree, postings, window: Vec::new(), floor: Mark::END, at: 0, continues: false }
    }

    pub fn on(tree: &'t Tree, path: PathId) -> Self {
        Self::new(tree, tree.postings(path))
    }

    /// The first posting at or after `from`.
    #[inline(always)]
    pub fn seek(&mut self, from: Mark<'t>) -> Result<Mark<'t>> {
        match self.window.get(self.at.wrapping_sub(1)..self.at + 2) {
            Some(&[_, current, next]) if current < from && next >= from => {
                self.at += 1;
                Ok(next)
            }
            Some(&[previous, current, _]) if previous < from && current >= from => Ok(current),
            _ => self.seek_further(from),
        }
    }

    fn seek_further(&mut self, from: Mark<'t>) -> Result<Mark<'t>> {
        if from >= Mark::END {
            return self.seek_end();
        }
        if from < self.floor || self.window.last().is_none_or(|&last| last < from) {
            self.refill(from)?;
        }
        let mut at = self.at;
        while self.window[at] < from {
            at += 1;
        }
        while at > 0 && self.window[at - 1] >= from {
            at -= 1;
        }
        self.at = at;
        Ok(self.window[at])
    }

    fn seek_end(&mut self) -> Result<Mark<'t>> {
        if self.window.last() != Some(&Mark::END) {
            self.window.clear();
            self.window.push(Mark::END);
            self.floor = Mark::END;
        }
        self.at = self.window.len() - 1;
        Ok(Mark::END)
    }

    #[inline(always)]
    fn read(&mut self) -> Result<Mark<'t>> {
        Ok(self.postings.next()?.map_or(Mark::END, Mark::at))
    }

    /// Makes the window hold the first posting at or after `from`.
    #[inline(never)]
    fn refill(&mut self, from: Mark<'t>) -> Result<()> {
        let was_used_up = self.at + NEAR >= self.window.len();
        let wanted = if was_used_up { MAX_WINDOW.min(2 * self.window.len()) } else { 0 };
        let last = self.window.last().copied().filter(|&last| last < from);
        let continues = std::mem::take(&mut self.continues);
        (self.at, self.floor) = (0, Mark::END);
        self.window.clear();

        let mut floor = from;
        if let Some(last) = last {
            if !continues {
                self.postings.move_to(last.after().place())?;
            }
            self.window.push(last);
            self.read_until(|window| window.len() > NEAR || window[window.len() - 1] >= from)?;
            floor = last;
        }
        if self.window.last().is_some_and(|&last| last >= from) {
            self.read_until(|window| window.len() >= wanted)?;
        } else {
            self.window.clear();
            self.postings.move_to(from.place())?;
            self.read_until(|window| !window.is_empty())?;
            floor = from;
        }
        // Every operator ends because a seek never goes back, whatever the file holds.
        if self.window.last().is_none_or(|&last| last < from) {
            self.window.clear();
            return Err(self.tree.damaged("the postings are out of order"));
        }
        (self.floor, self.continues) = (floor, true);
        Ok(())
    }

    #[inline(always)]
    fn read_until(&mut self, is_enough: impl Fn(&[Mark<'t>]) -> bool) -> Result<()> {
        while !is_enough(&self.window) && self.window.last() != Some(&Mark::END) {
            let mark = self.read()?;
            self.window.push(mark);
        }
        Ok(())
    }

    /// The last posting before `mark`.
    #[inline(always)]
    pub fn before(&mut self, mark: Mark<'t>) -> Result<Option<Mark<'t>>> {
        self.seek(mark)?;
        if self.at > 0 { Ok(Some(self.window[self.at - 1])) } else { self.extend_back(mark) }
    }

    fn extend_back(&mut self, mark: Mark<'t>) -> Result<Option<Mark<'t>>> {
        if self.floor == Mark::START {
            return Ok(None);
        }
        self.continues = false;
        let previous = self.postings.seek_before(self.window[0].key())?.map(Mark::at).filter(|&found| found < mark);
        self.floor = previous.unwrap_or(Mark::START);
        if let Some(previous) = previous {
            self.window.truncate(MAX_WINDOW);
            self.window.insert(0, previous);
            self.at = 1;
        }
        Ok(previous)
    }

    /// From the ancestor-or-self of a node on this path up to the next node on it. Among the nodes on
    /// paths below this one, that is the ancestor's subtree.
    #[inline(always)]
    pub fn around(&mut self, node: Mark<'t>) -> Result<Range<Mark<'t>>> {
        match self.before(node.after())? {
            Some(ancestor) => Ok(ancestor..self.window[self.at]),
            None => Err(self.tree.damaged("the postings lack a node's ancestor")),
        }
    }

    /// How many postings lie in a range.
    #[inline]
    pub fn count(&mut self, range: Range<Mark<'t>>) -> Result<u64> {
        let mut next = self.seek(range.start)?;
        for count in 0..NEAR as u64 {
            if next >= range.end {
                return Ok(count);
            }
            next = self.seek(next.after())?;
        }
        self.count_many(next..range.end).map(|rest| NEAR as u64 + rest)
    }

    fn count_many(&mut self, range: Range<Mark<'t>>) -> Result<u64> {
        let rest = &self.window[self.at..];
        let within = rest.partition_point(|&mark| mark < range.end);
        if within < rest.len() {
            return Ok(within as u64);
        }
        let end = self.seek(range.end)?;
        self.continues = false;
        self.postings.count(range.start.key(), end.key())
    }
}
