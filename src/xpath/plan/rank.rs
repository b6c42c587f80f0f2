//! Positions among siblings on one path: `a[2]`, `a[last()]`, `a[position() > 1]`.

use std::collections::VecDeque;
use std::ops::Range;

use super::Plan;
use super::cursor::Cursor;
use super::mark::Mark;
use super::operator::{Operator, Select};
use crate::error::Result;
use crate::tree::Tree;
use crate::xpath::eval::Evaluator;
use crate::xpath::term::Rank;

pub(super) fn ranked<'t>(tree: &'t Tree, members: &Plan, rank: &Rank) -> Result<Operator<'t>> {
    Ok(Operator::of(Ranked {
        members: Operator::new(tree, members)?,
        parents: Cursor::on(tree, tree.schema().path(members.path).parent),
        rank: rank.clone(),
        family: Mark::END..Mark::END,
        picked: Mark::END..Mark::END,
    }))
}

struct Ranked<'t> {
    members: Operator<'t>,
    parents: Cursor<'t>,
    rank: Rank,
    /// The span of the last parent that was looked at, and the part of it that the rank picks.
    family: Range<Mark<'t>>,
    picked: Range<Mark<'t>>,
}

impl<'t> Select<'t> for Ranked<'t> {
    fn seek(&mut self, evaluator: &mut Evaluator<'t>, mut from: Mark<'t>, until: Mark<'t>) -> Result<Mark<'t>> {
        while from < until {
            if from >= self.family.end || from < self.family.start {
                let member = self.members.seek(evaluator, from, until)?;
                if member >= until {
                    return Ok(member);
                }
                let family = self.parents.around(member)?;
                self.picked = self.pick(evaluator, family.clone())?;
                self.family = family;
            }
            if self.picked.start < self.picked.end && from < self.picked.end {
                if self.picked.start >= from {
                    return Ok(self.picked.start);
                }
                let member = self.members.seek(evaluator, from, until.min(self.picked.end))?;
                if member < self.picked.end {
                    return Ok(member);
                }
            }
            from = self.family.end;
        }
        Ok(from)
    }
}

impl<'t> Ranked<'t> {
    /// A range that is empty or starts at a member.
    #[inline]
    fn pick(&mut self, evaluator: &mut Evaluator<'t>, family: Range<Mark<'t>>) -> Result<Range<Mark<'t>>> {
        let end = family.end;
        match self.rank {
            Rank::Range { first, last } if first <= last => {
                let start = self.nth(evaluator, family, first - 1)?;
                Ok(start..match last {
                    usize::MAX => end,
                    _ if last == first => start.after().min(end),
                    _ => self.nth(evaluator, start..end, last - first)?.after().min(end),
                })
            }
            Rank::FromEnd(after) => {
                Ok(self.nth_back(evaluator, family, after)?.map_or(end..end, |only| only..only.after()))
            }
            _ => Ok(end..end),
        }
    }

    /// At or after the range's end if there are too few.
    #[inline]
    fn nth(&mut self, evaluator: &mut Evaluator<'t>, range: Range<Mark<'t>>, mut skipped: usize) -> Result<Mark<'t>> {
        let mut member = self.members.seek(evaluator, range.start, range.end)?;
        while skipped > 0 && member < range.end {
            member = self.members.seek(evaluator, member.after(), range.end)?;
            skipped -= 1;
        }
        Ok(member)
    }

    #[inline]
    fn nth_back(
        &mut self,
        evaluator: &mut Evaluator<'t>,
        range: Range<Mark<'t>>,
        after: usize,
    ) -> Result<Option<Mark<'t>>> {
        if let Operator::Postings(postings) = &mut self.members {
            let mut member = range.end;
            for _ in 0..=after {
                let Some(previous) = postings.before(member)?.filter(|&found| found >= range.start) else {
                    return Ok(None);
                };
                member = previous;
            }
            return Ok(Some(member));
        }
        let mut latest = VecDeque::new();
        let mut member = self.members.seek(evaluator, range.start, range.end)?;
        while member < range.end {
            if latest.len() > after {
                latest.pop_front();
            }
            latest.push_back(member);
            member = self.members.seek(evaluator, member.after(), range.end)?;
        }
        Ok(latest.front().copied().filter(|_| latest.len() > after))
    }
}
