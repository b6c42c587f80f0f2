//! Structural semi-joins: the nodes on one path that have a relative among other nodes.

use std::ops::Range;

use super::cursor::Cursor;
use super::mark::Mark;
use super::operator::{Operator, Select};
use super::{Plan, Relative};
use crate::error::Result;
use crate::tree::{PathId, Tree};
use crate::xpath::eval::Evaluator;
use crate::xpath::syntax::Comparison;

pub(super) fn having<'t>(tree: &'t Tree, path: PathId, relative: Relative, others: &Plan) -> Result<Operator<'t>> {
    let (schema, plan) = (tree.schema(), others);
    let (own, others) = (Cursor::on(tree, path), Operator::new(tree, plan)?);
    let parents = || Cursor::on(tree, schema.path(path).parent);
    Ok(match relative {
        // An attribute's postings are its owners.
        Relative::Descendant if schema.path(plan.path).is_attribute && schema.path(plan.path).parent == path => others,
        Relative::Descendant => Operator::of(Above { own, limits: Cursor::on(tree, path), descendants: others }),
        Relative::Ancestor => {
            let total = tree.path_count(path)?;
            let is_rarer = total < tree.path_count(plan.path)? / 2;
            let (spans, accepted) = (Cursor::on(tree, plan.path), Mark::END..Mark::END);
            Operator::of(Below { own, spans, ancestors: others, total, is_rarer, accepted })
        }
        Relative::PrecedingSibling => Operator::of(After { own, parents: parents(), siblings: others }),
        Relative::FollowingSibling => {
            Operator::of(Before { own, parents: parents(), limits: parents(), siblings: others })
        }
    })
}

struct Above<'t> {
    own: Cursor<'t>,
    /// On the same path, and kept at the far end of the range so that `own` need not go there.
    limits: Cursor<'t>,
    descendants: Operator<'t>,
}

impl<'t> Select<'t> for Above<'t> {
    fn seek(&mut self, evaluator: &mut Evaluator<'t>, from: Mark<'t>, until: Mark<'t>) -> Result<Mark<'t>> {
        let first = self.own.seek(from)?;
        if first >= until {
            return Ok(first);
        }
        let is_only = until == first.after();
        let limit = if is_only { self.own.seek(until)? } else { self.limits.seek(until)? };
        let descendant = self.descendants.seek(evaluator, first, limit)?;
        if descendant >= limit {
            Ok(limit)
        } else if is_only {
            Ok(first)
        } else {
            Ok(self.own.around(descendant)?.start.max(first))
        }
    }
}

struct Below<'t> {
    own: Cursor<'t>,
    /// All nodes on the ancestors' path.
    spans: Cursor<'t>,
    ancestors: Operator<'t>,
    /// How many nodes `own` has in the whole store.
    total: u64,
    /// Whether to ask only about the ancestors of own nodes, instead of searching for the next that passes.
    is_rarer: bool,
    /// The span of the last ancestor that passed.
    accepted: Range<Mark<'t>>,
}

impl<'t> Select<'t> for Below<'t> {
    fn seek(&mut self, evaluator: &mut Evaluator<'t>, mut from: Mark<'t>, until: Mark<'t>) -> Result<Mark<'t>> {
        loop {
            let node = self.own.seek(from)?;
            if node >= until || (node < self.accepted.end && node >= self.accepted.start) {
                return Ok(node);
            }
            let span = self.spans.around(node)?;
            let next =
                self.ancestors.seek(evaluator, span.start, if self.is_rarer { span.start.after() } else { until })?;
            if next == span.start {
                self.accepted = span;
                return Ok(node);
            }
            from = next.max(span.end);
        }
    }

    fn count(&mut self, evaluator: &mut Evaluator<'t>, range: Range<Mark<'t>>) -> Result<u64> {
        let (mut from, mut count) = (range.start, 0);
        loop {
            let node = self.seek(evaluator, from, range.end)?;
            if node >= range.end {
                return Ok(count);
            }
            from = self.accepted.end.min(range.end);
            if from == Mark::END && self.own.before(node)?.is_none() {
                return Ok(self.total);
            }
            count += self.own.count(node..from)?;
        }
    }
}

struct After<'t> {
    own: Cursor<'t>,
    parents: Cursor<'t>,
    siblings: Operator<'t>,
}

impl<'t> Select<'t> for After<'t> {
    fn seek(&mut self, evaluator: &mut Evaluator<'t>, mut from: Mark<'t>, until: Mark<'t>) -> Result<Mark<'t>> {
        loop {
            let node = self.own.seek(from)?;
            if node >= until {
                return Ok(node);
            }
            let sibling = self.siblings.seek(evaluator, self.parents.around(node)?.start, until)?;
            if sibling < node || sibling >= until {
                return Ok(node.max(sibling));
            }
            from = sibling.after();
        }
    }
}

struct Before<'t> {
    own: Cursor<'t>,
    parents: Cursor<'t>,
    /// As in [`Above`], on the parents' path.
    limits: Cursor<'t>,
    siblings: Operator<'t>,
}

impl<'t> Select<'t> for Before<'t> {
    fn seek(&mut self, evaluator: &mut Evaluator<'t>, mut from: Mark<'t>, until: Mark<'t>) -> Result<Mark<'t>> {
        let limit = self.limits.seek(until)?;
        loop {
            let node = self.own.seek(from)?;
            if node >= until {
                return Ok(node);
            }
            let sibling = self.siblings.seek(evaluator, node.after(), limit)?;
            if sibling >= limit {
                return Ok(limit);
            }
            from = self.parents.around(sibling)?.start;
            if from <= node {
                return Ok(node);
            }
        }
    }
}

pub(super) fn counting<'t>(
    own: Cursor<'t>,
    counted: Vec<Operator<'t>>,
    comparison: Comparison,
    bound: f64,
) -> Operator<'t> {
    Operator::of(Count { own, counted, comparison, bound })
}

struct Count<'t> {
    own: Cursor<'t>,
    counted: Vec<Operator<'t>>,
    comparison: Comparison,
    bound: f64,
}

impl<'t> Select<'t> for Count<'t> {
    fn seek(&mut self, evaluator: &mut Evaluator<'t>, from: Mark<'t>, until: Mark<'t>) -> Result<Mark<'t>> {
        let mut node = self.own.seek(from)?;
        while node < until {
            let next = self.own.seek(node.after())?;
            let mut count = 0;
            for counted in &mut self.counted {
                count += counted.count(evaluator, node..next)?;
            }
            if self.comparison.of_numbers(count as f64, self.bound) {
                break;
            }
            node = next;
        }
        Ok(node)
    }
}
