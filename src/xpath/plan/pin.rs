//! The first steps of a path that each lead to one node, such as `/a/b[7]/c[last()]`. They are simply
//! taken, and the rest is planned from where they end.

use std::ops::Range;

use super::cursor::Cursor;
use super::mark::Mark;
use super::planner::{Planner, Precision};
use crate::error::Result;
use crate::tree::Tick;
use crate::xpath::eval::Evaluator;
use crate::xpath::item::Item;
use crate::xpath::syntax::Axis;
use crate::xpath::term::{Rank, Step, Test};

/// So many siblings are stepped over one by one. Further ones are found by counting postings.
const FEW_SIBLINGS: u64 = if cfg!(test) { 2 } else { 32 };
/// Each path takes a cursor.
const MAX_PATHS: usize = 256;

/// Whether the first of these steps selects at most one node, and taking it at once is of use.
pub(super) fn starts_with_pin(steps: &[Step], from_document: bool) -> bool {
    let picks_one_child = |step: &Step| {
        let is_one = |rank: &Rank| {
            matches!(*rank, Rank::FromEnd(_)) || matches!(rank, Rank::Range { first, last } if first == last)
        };
        step.axis == Axis::Child
            && step.filters.is_empty()
            && step.after.is_empty()
            && matches!(&*step.ranks, [rank] if is_one(rank))
    };
    match steps {
        [step, ..] if picks_one_child(step) => true,
        [root, next, ..] if from_document && root.axis == Axis::Child => {
            matches!(root.test, Test::Name(_)) && !root.has_predicates() && picks_one_child(next)
        }
        _ => false,
    }
}

impl<'t> Evaluator<'t> {
    pub(super) fn take_pin(&mut self, step: &Step, parent: &Item<'t>) -> Result<Option<Item<'t>>> {
        let Some((rank, mut cursors)) = self.siblings_to_count(step, parent)? else {
            return Ok(self.step_from(step, parent)?.pop());
        };
        let family = self.subtree(&parent.record)?;
        let child = match *rank {
            Rank::FromEnd(after) => nth_back(&mut cursors, family, after)?,
            Rank::Range { first, .. } => nth(&mut cursors, family, parent.record.end, first as u64 - 1)?,
            Rank::Test(_) => None,
        };
        child.map(|child| self.fetch(child.key())).transpose()
    }

    /// `None` where walking is as fast.
    fn siblings_to_count<'s>(&self, step: &'s Step, parent: &Item<'t>) -> Result<Option<(&'s Rank, Vec<Cursor<'t>>)>> {
        let (Some(rank), Test::Name(test)) = (step.ranks.first(), &step.test) else { return Ok(None) };
        let is_near = !matches!(*rank, Rank::Range { first, .. } if first as u64 > FEW_SIBLINGS);
        let Some(parent) = parent.as_node().filter(|node| node.kind.is_container()) else { return Ok(None) };
        if is_near && test.local.is_none() {
            return Ok(None);
        }
        let mut planner = Planner::new(self.tree, &self.namespaces, Precision::Exact);
        let paths = planner.targets(parent.path(), step).filter(|paths| paths.len() <= MAX_PATHS);
        planner.finish(paths.map(|paths| (rank, paths.into_iter().map(|path| Cursor::on(self.tree, path)).collect())))
    }
}

/// Halves the range by counting, down to where stepping is faster or the labels differ only in their tails.
fn nth<'t>(
    cursors: &mut [Cursor<'t>],
    mut range: Range<Mark<'t>>,
    mut high: Tick,
    mut skipped: u64,
) -> Result<Option<Mark<'t>>> {
    while skipped > FEW_SIBLINGS && high.0 > range.start.key().tick.0 + 1 {
        let middle = Tick(range.start.key().tick.0.midpoint(high.0));
        let mut count = 0_u64;
        for cursor in &mut *cursors {
            count = count.saturating_add(cursor.count(range.start..Mark::tick(middle))?);
        }
        match skipped.checked_sub(count) {
            Some(left) => (range.start, skipped) = (Mark::tick(middle), left),
            None => high = middle,
        }
    }
    loop {
        let mut next = Mark::END;
        for cursor in &mut *cursors {
            next = next.min(cursor.seek(range.start)?);
        }
        if skipped == 0 || next >= range.end {
            return Ok(Some(next).filter(|&next| next < range.end));
        }
        (range.start, skipped) = (next.after(), skipped - 1);
    }
}

fn nth_back<'t>(cursors: &mut [Cursor<'t>], mut range: Range<Mark<'t>>, after: usize) -> Result<Option<Mark<'t>>> {
    for _ in 0..=after {
        let mut previous = None;
        for cursor in &mut *cursors {
            previous = previous.max(cursor.before(range.end)?);
        }
        let Some(previous) = previous.filter(|&previous| previous >= range.start) else { return Ok(None) };
        range.end = previous;
    }
    Ok(Some(range.end))
}
