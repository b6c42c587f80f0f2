//! The results of the plans for several paths, in document order.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::ops::Range;

use super::mark::Mark;
use super::operator::{Operator, read};
use super::{Reads, Selection};
use crate::error::Result;
use crate::tree::{NameId, PathId, Tick, Tree};
use crate::xpath::eval::Evaluator;
use crate::xpath::item::{Item, attributes};

/// How many ticks a plan that reads nodes first searches before the others get their turn. It doubles,
/// so the first result is not held up by a long search on another path.
const FIRST_STRIDE: u64 = if cfg!(test) { 4 } else { 1 << 14 };

pub(super) struct Merge<'t> {
    plans: Selection,
    /// Made on first use: counting a whole path needs none.
    lanes: Vec<Lane<'t>>,
    range: Range<Mark<'t>>,
    /// Empty until the first result is asked for.
    heads: BinaryHeap<Reverse<Head<'t>>>,
    is_started: bool,
    /// Further attributes of the last result's element, the next one last.
    attributes: Vec<Item<'t>>,
}

struct Lane<'t> {
    operator: Operator<'t>,
    attribute: Option<NameId>,
    stride: u64,
}

/// A lane has nothing before `mark`. A parent's path has the lower id, so an element precedes its attributes.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Head<'t> {
    mark: Mark<'t>,
    is_result: bool,
    lane: usize,
}

impl<'t> Merge<'t> {
    pub fn new(plans: Selection) -> Self {
        let (lanes, heads, attributes) = Default::default();
        Self { plans, lanes, range: Mark::START..Mark::END, heads, is_started: false, attributes }
    }

    pub fn plans(&self) -> &Selection {
        &self.plans
    }

    /// Starts again, with the results in another range.
    pub fn restart(&mut self, range: Range<Mark<'t>>) {
        (self.range, self.is_started) = (range, false);
        self.heads.clear();
        self.attributes.clear();
    }

    fn open_lanes(&mut self, tree: &'t Tree) -> Result<()> {
        for plan in &self.plans[self.lanes.len()..] {
            let path = tree.schema().path(plan.path);
            let attribute = path.is_attribute.then_some(path.name);
            self.lanes.push(Lane { operator: Operator::new(tree, plan)?, attribute, stride: 0 });
        }
        Ok(())
    }

    fn start(&mut self, tree: &'t Tree) -> Result<()> {
        self.open_lanes(tree)?;
        for (lane, plan) in self.lanes.iter_mut().zip(&self.plans) {
            lane.stride = if plan.reads > Reads::Postings && self.plans.len() > 1 { FIRST_STRIDE } else { u64::MAX };
        }
        let mark = self.range.start;
        self.heads.extend((0..self.lanes.len()).map(|lane| Reverse(Head { mark, is_result: false, lane })));
        self.is_started = true;
        Ok(())
    }

    /// The next posting and its lane, if it lies before `limit`.
    #[inline]
    fn next_posting(&mut self, evaluator: &mut Evaluator<'t>, limit: Mark<'t>) -> Result<Option<(Mark<'t>, usize)>> {
        if !self.is_started {
            self.start(evaluator.tree)?;
        }
        while let Some(mut first) = self.heads.peek_mut().filter(|first| first.0.mark < limit) {
            let head = &mut first.0;
            if head.is_result {
                let result = (head.mark, head.lane);
                (head.mark, head.is_result) = (head.mark.after(), false);
                return Ok(Some(result));
            }
            let lane = &mut self.lanes[head.lane];
            let until = self.range.end.min(Mark::tick(Tick(head.mark.key().tick.0.saturating_add(lane.stride))));
            head.mark = lane.operator.seek(evaluator, head.mark, until)?;
            head.is_result = head.mark < until;
            if head.mark >= self.range.end {
                PeekMut::pop(first);
            } else if !head.is_result {
                lane.stride = lane.stride.saturating_mul(2);
            }
        }
        Ok(None)
    }

    pub fn next(&mut self, evaluator: &mut Evaluator<'t>) -> Result<Option<Item<'t>>> {
        if let Some(attribute) = self.attributes.pop() {
            return Ok(Some(attribute));
        }
        let Some((mark, lane)) = self.next_posting(evaluator, self.range.end)? else { return Ok(None) };
        let attribute = self.lanes[lane].attribute;
        let item = read(&mut evaluator.reader, mark, attribute)?;
        let Some(first) = attribute else { return Ok(Some(item)) };
        let mut names = Vec::new();
        while let Some((_, lane)) = self.next_posting(evaluator, mark.after())? {
            names.extend(self.lanes[lane].attribute);
        }
        if names.is_empty() {
            return Ok(Some(item));
        }
        // The lanes do not know in which order the element has them.
        names.push(first);
        names.sort();
        let selected = |item: &Item<'t>| item.attribute_name().is_some_and(|name| names.binary_search(&name).is_ok());
        self.attributes.extend(attributes(evaluator.tree.schema(), item.record).filter(selected));
        self.attributes.reverse();
        Ok(self.attributes.pop())
    }

    /// Passes over up to `limit` results, and says how many there were.
    pub fn skip(&mut self, evaluator: &mut Evaluator<'t>, limit: u64) -> Result<u64> {
        let is_attribute = |path: PathId| evaluator.tree.schema().path(path).is_attribute;
        let shares_postings = self.plans.len() > 1 && self.plans.iter().any(|plan| is_attribute(plan.path));
        for skipped in 0..limit {
            let found = match shares_postings {
                true => self.next(evaluator)?.is_some(),
                false => self.next_posting(evaluator, self.range.end)?.is_some(),
            };
            if !found {
                return Ok(skipped);
            }
        }
        Ok(limit)
    }

    /// The first posting at or after `from`. The ranges searched must not overlap.
    pub fn seek(&mut self, evaluator: &mut Evaluator<'t>, from: Mark<'t>) -> Result<Option<Mark<'t>>> {
        while let Some(mut first) = self.heads.peek_mut().filter(|first| first.0.mark < from) {
            (first.0.mark, first.0.is_result) = (from, false);
        }
        Ok(self.next_posting(evaluator, self.range.end)?.map(|(mark, _)| mark))
    }

    /// How many results the whole range holds.
    pub fn count(&mut self, evaluator: &mut Evaluator<'t>) -> Result<u64> {
        let (tree, mut count) = (evaluator.tree, 0_u64);
        let is_whole_store = self.range == (Mark::START..Mark::END);
        if !is_whole_store {
            self.open_lanes(tree)?;
        }
        for (index, plan) in self.plans.iter().enumerate() {
            count = count.saturating_add(match self.lanes.get_mut(index) {
                _ if is_whole_store && plan.is_all() => tree.path_count(plan.path)?,
                Some(lane) => lane.operator.count(evaluator, self.range.clone())?,
                None => Operator::new(tree, plan)?.count(evaluator, self.range.clone())?,
            });
        }
        Ok(count)
    }
}
