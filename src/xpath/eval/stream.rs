//! Node-sets as streams in document order, and the ways to ask for only a part of one.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use super::pipeline::Pipeline;
use super::step::Visitor;
use super::{Evaluator, Focus};
use crate::error::Result;
use crate::xpath::item::Item;
use crate::xpath::plan::{RouteId, Source};
use crate::xpath::syntax::Axis;
use crate::xpath::term::{Op, Origin, Rank, Step, Term};

pub(in crate::xpath) enum Stream<'t> {
    One(Option<Item<'t>>),
    /// A list, and how much of it was given.
    Listed(Arc<[Item<'t>]>, usize),
    Indexed(RouteId),
    Steps(Box<Pipeline<'t>>),
    Union(Union<'t>),
}

impl<'t> Stream<'t> {
    #[inline]
    pub fn next(&mut self, evaluator: &mut Evaluator<'t>) -> Result<Option<Item<'t>>> {
        match self {
            Self::One(item) => Ok(item.take()),
            Self::Listed(items, given) => Ok(items.get(*given).copied().inspect(|_| *given += 1)),
            Self::Indexed(route) => evaluator.next_on_route(*route),
            Self::Steps(pipeline) => pipeline.next(evaluator),
            Self::Union(union) => union.next(evaluator),
        }
    }

    /// Passes over up to `limit` nodes of a fresh stream, unread where it can, and says how many there were.
    fn skip(&mut self, evaluator: &mut Evaluator<'t>, limit: u64) -> Result<u64> {
        if let Self::Indexed(route) = self {
            return evaluator.skip_on_route(*route, limit);
        }
        let mut skipped = 0;
        while skipped < limit && self.next(evaluator)?.is_some() {
            skipped += 1;
        }
        Ok(skipped)
    }
}

pub(in crate::xpath) struct Union<'t> {
    members: Vec<Stream<'t>>,
    heads: BinaryHeap<Reverse<(Item<'t>, usize)>>,
    /// The members whose head is not known.
    behind: Vec<usize>,
}

impl<'t> Union<'t> {
    fn next(&mut self, evaluator: &mut Evaluator<'t>) -> Result<Option<Item<'t>>> {
        while let Some(member) = self.behind.pop() {
            self.heads.extend(self.members[member].next(evaluator)?.map(|head| Reverse((head, member))));
        }
        let Some(&Reverse((first, _))) = self.heads.peek() else { return Ok(None) };
        while self.heads.peek().is_some_and(|head| head.0.0 == first) {
            self.behind.extend(self.heads.pop().map(|head| head.0.1));
        }
        Ok(Some(first))
    }
}

impl<'t> Evaluator<'t> {
    pub fn stream(&mut self, nodes: &Arc<Term>, focus: Focus<'_, 't>) -> Result<Stream<'t>> {
        let listed = match &nodes.op {
            Op::Path(..) | Op::Union => return self.stream_steps(nodes, focus),
            Op::Ranked(ranks) => self.ranked(&nodes.operands[0], ranks, focus)?.into(),
            Op::Memo(_) => self.remembered_nodes(nodes, focus)?,
            _ => self.id(&nodes.operands[0], focus)?.into(),
        };
        Ok(Stream::Listed(listed, 0))
    }

    fn stream_steps(&mut self, nodes: &Arc<Term>, focus: Focus<'_, 't>) -> Result<Stream<'t>> {
        let (source, done) = self.source(nodes, focus.item)?;
        let source = match source {
            Source::Node(item) => Stream::One(item),
            Source::Route(route) => Stream::Indexed(route),
            Source::Operands => self.stream_operands(nodes, focus)?,
        };
        Ok(Pipeline::after(source, nodes, done))
    }

    fn stream_operands(&mut self, term: &Term, focus: Focus<'_, 't>) -> Result<Stream<'t>> {
        if let [only] = term.operands.as_slice() {
            return self.stream(only, focus);
        }
        let mut members = Vec::new();
        for operand in &term.operands {
            members.push(self.stream(operand, focus)?);
        }
        Ok(Stream::Union(Union { behind: (0..members.len()).collect(), members, heads: BinaryHeap::new() }))
    }

    fn ranked(&mut self, nodes: &Arc<Term>, ranks: &[Rank], focus: Focus<'_, 't>) -> Result<Vec<Item<'t>>> {
        let (first, last, ranks) = match ranks {
            [Rank::Range { first, last }, rest @ ..] => (*first as u64, *last as u64, rest),
            [Rank::FromEnd(after), rest @ ..] => {
                let position = self.count(nodes, focus)?.saturating_sub(*after as u64);
                (position.max(1), position, rest)
            }
            _ => (1, u64::MAX, ranks),
        };
        let (mut stream, mut items) = (self.stream(nodes, focus)?, Vec::new());
        stream.skip(self, first - 1)?;
        for _ in first..=last {
            let Some(item) = stream.next(self)? else { break };
            items.push(item);
        }
        self.rank(items, ranks)
    }

    /// A path of one step that is best walked from the context node, as most in predicates are.
    #[inline]
    fn lone_step<'n, 'f>(&self, nodes: &'n Term, focus: Focus<'f, 't>) -> Option<(&'n Step, &'f Item<'t>)> {
        let (Op::Path(Origin::Context, steps), Some(from)) = (&nodes.op, focus.item) else { return None };
        let [step] = steps.as_slice() else { return None };
        (step.axis == Axis::Attribute || !self.plans_from(from)).then_some((step, from))
    }

    /// Visits nodes in any order, until the visitor answers true. Says whether it did.
    pub(super) fn any(
        &mut self,
        nodes: &Arc<Term>,
        focus: Focus<'_, 't>,
        visitor: &mut Visitor<'_, 't>,
    ) -> Result<bool> {
        match self.lone_step(nodes, focus) {
            Some((step, from)) if step.ranks.is_empty() => self.visit(step, from, visitor),
            _ => self.visit_in_order(nodes, focus, visitor),
        }
    }

    fn visit_in_order(
        &mut self,
        nodes: &Arc<Term>,
        focus: Focus<'_, 't>,
        visitor: &mut Visitor<'_, 't>,
    ) -> Result<bool> {
        if let Some(item) = focus.item.filter(|_| nodes.is_context()) {
            return visitor(self, item);
        }
        let mut stream = match self.lone_step(nodes, focus) {
            Some((step, from)) if step.ranks.is_empty() && !step.axis.is_reverse() => {
                return self.visit(step, from, visitor);
            }
            _ => self.stream(nodes, focus)?,
        };
        while let Some(item) = stream.next(self)? {
            if visitor(self, &item)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    pub(super) fn for_each(
        &mut self,
        nodes: &Arc<Term>,
        focus: Focus<'_, 't>,
        mut action: impl FnMut(&mut Self, &Item<'t>) -> Result<()>,
    ) -> Result<()> {
        self.visit_in_order(nodes, focus, &mut |this, item| action(this, item).map(|()| false)).map(drop)
    }

    pub(super) fn collect(&mut self, nodes: &Arc<Term>, focus: Focus<'_, 't>) -> Result<Vec<Item<'t>>> {
        let mut items = Vec::new();
        self.for_each(nodes, focus, |_, item| {
            items.push(*item);
            Ok(())
        })?;
        Ok(items)
    }

    pub(super) fn exists(&mut self, nodes: &Arc<Term>, focus: Focus<'_, 't>) -> Result<bool> {
        self.any(nodes, focus, &mut |_, _| Ok(true))
    }

    pub(super) fn first(&mut self, nodes: &Arc<Term>, focus: Focus<'_, 't>) -> Result<Option<Item<'t>>> {
        if let Some((step, from)) = self.lone_step(nodes, focus)
            && step.axis.is_reverse()
            && step.ranks.is_empty()
        {
            return Ok(self.pick(step, from, &Rank::FromEnd(0))?.pop());
        }
        let mut first = None;
        self.visit_in_order(nodes, focus, &mut |_, item| Ok(first.replace(*item).is_none()))?;
        Ok(first)
    }

    pub fn count(&mut self, nodes: &Arc<Term>, focus: Focus<'_, 't>) -> Result<u64> {
        if let Some((step, from)) = self.lone_step(nodes, focus)
            && step.ranks.is_empty()
        {
            return self.count_from(step, from);
        }
        match self.stream(nodes, focus)? {
            Stream::Listed(items, _) => Ok(items.len() as u64),
            Stream::Indexed(route) => self.count_on_route(route),
            mut stream => stream.skip(self, u64::MAX),
        }
    }
}
