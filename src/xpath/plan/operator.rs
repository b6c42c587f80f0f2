//! Operators: plans at work. Those that relate two paths are in `join` and `rank`.

use std::ops::Range;
use std::slice;
use std::sync::Arc;

use super::cursor::Cursor;
use super::mark::Mark;
use super::value::ValueTest;
use super::{Condition, Plan, join, rank};
use crate::error::Result;
use crate::tree::{NameId, PathId, Reader, Record, Tree};
use crate::xpath::eval::Evaluator;
use crate::xpath::item::{Item, Part};
use crate::xpath::term::Term;

/// A set of nodes on one path.
pub(super) trait Select<'t>: Send {
    /// The first member in `from..until`. If there is none, a mark at or after `until` such that
    /// there is none before that either.
    ///
    /// A wide range enumerates and a range of one node asks about it, so either side of a join can lead.
    fn seek(&mut self, evaluator: &mut Evaluator<'t>, from: Mark<'t>, until: Mark<'t>) -> Result<Mark<'t>>;

    fn count(&mut self, evaluator: &mut Evaluator<'t>, range: Range<Mark<'t>>) -> Result<u64> {
        let (mut from, mut count) = (range.start, 0);
        while from < range.end {
            let found = self.seek(evaluator, from, range.end)?;
            count += u64::from(found < range.end);
            from = found.after();
        }
        Ok(count)
    }
}

pub(super) enum Operator<'t> {
    /// The commonest input by far, and so spared a dynamic call.
    Postings(Box<Cursor<'t>>),
    Other {
        select: Box<dyn Select<'t> + 't>,
        /// Holds no member. Remembering it keeps a join from searching a stretch twice.
        searched: Range<Mark<'t>>,
        /// Whether that range ends at a member.
        found: bool,
    },
}

impl<'t> Operator<'t> {
    pub fn new(tree: &'t Tree, plan: &Plan) -> Result<Self> {
        let own = || Cursor::on(tree, plan.path);
        let inputs = || plan.condition.inputs().iter().map(|input| Self::new(tree, input)).collect::<Result<Vec<_>>>();
        Ok(match &plan.condition {
            Condition::All => Self::Postings(Box::new(own())),
            Condition::Listed(value) => {
                Self::Postings(Box::new(Cursor::new(tree, tree.value_candidates(plan.path, value.as_bytes()))))
            }
            Condition::Value(test) => Self::of(Scan { nodes: Nodes::on(tree, plan.path), test: test.clone() }),
            Condition::Holds(term) => Self::of(Filter { nodes: Nodes::on(tree, plan.path), predicate: term.clone() }),
            Condition::And(_) => Self::of(And(inputs()?)),
            Condition::Or(_) => Self::of(Or(inputs()?)),
            Condition::Not(excluded) => Self::of(Not { own: own(), excluded: Self::new(tree, excluded)? }),
            Condition::Has(relative, others) => join::having(tree, plan.path, *relative, others)?,
            Condition::Count(_, comparison, bound) => join::counting(own(), inputs()?, *comparison, *bound),
            Condition::Ranked(members, rank) => rank::ranked(tree, members, rank)?,
        })
    }

    pub fn of(select: impl Select<'t> + 't) -> Self {
        Self::Other { select: Box::new(select), searched: Mark::END..Mark::END, found: false }
    }

    /// As [`Select::seek`].
    #[inline(always)]
    pub fn seek(&mut self, evaluator: &mut Evaluator<'t>, mut from: Mark<'t>, until: Mark<'t>) -> Result<Mark<'t>> {
        match self {
            Self::Postings(cursor) => cursor.seek(from),
            Self::Other { select, searched, found } => {
                let mut start = from;
                if searched.end >= from && from >= searched.start {
                    if *found || searched.end >= until {
                        return Ok(searched.end);
                    }
                    (start, from) = (searched.start, searched.end);
                } else if from >= until {
                    return Ok(from);
                }
                let result = select.seek(evaluator, from, until)?;
                (*searched, *found) = (start..result, result < until);
                Ok(result)
            }
        }
    }

    #[inline]
    pub fn count(&mut self, evaluator: &mut Evaluator<'t>, range: Range<Mark<'t>>) -> Result<u64> {
        match self {
            Self::Postings(cursor) => cursor.count(range),
            Self::Other { select, .. } => select.count(evaluator, range),
        }
    }
}

/// The nodes on a path, read from their label pages.
struct Nodes<'t> {
    postings: Cursor<'t>,
    reader: Reader<'t>,
    /// That of the elements, or of the attributes' owners.
    path: PathId,
    attribute: Option<NameId>,
}

impl<'t> Nodes<'t> {
    fn on(tree: &'t Tree, path: PathId) -> Self {
        let step = tree.schema().path(path);
        Self {
            postings: Cursor::on(tree, path),
            reader: tree.reader(),
            path: if step.is_attribute { step.parent } else { path },
            attribute: step.is_attribute.then_some(step.name),
        }
    }

    /// The node at a mark, if it is on the path. It has to be read anyway, so the postings are spared.
    fn get(&mut self, mark: Mark<'t>) -> Result<Option<Item<'t>>> {
        let record = self.reader.get(mark.key())?.filter(|node| node.kind.is_container() && node.path() == self.path);
        Ok(record.and_then(|record| item_of(record, self.attribute)))
    }

    #[inline(always)]
    fn find(
        &mut self,
        mut from: Mark<'t>,
        until: Mark<'t>,
        mut passes: impl FnMut(&mut Reader<'t>, Mark<'t>, Option<NameId>) -> Result<bool>,
    ) -> Result<Mark<'t>> {
        loop {
            let node = self.postings.seek(from)?;
            if node >= until || passes(&mut self.reader, node, self.attribute)? {
                return Ok(node);
            }
            from = node.after();
        }
    }
}

/// The node that a posting stands for: the element, or that attribute of it.
#[inline(always)]
pub(super) fn read<'t>(reader: &mut Reader<'t>, posting: Mark<'t>, attribute: Option<NameId>) -> Result<Item<'t>> {
    item_of(reader.expect(posting.key())?, attribute)
        .ok_or_else(|| reader.tree().damaged("the postings name an attribute that is missing"))
}

#[inline(always)]
fn item_of(record: Record<'_>, attribute: Option<NameId>) -> Option<Item<'_>> {
    let Some(attribute) = attribute else { return Some(Item::node(record)) };
    let (name, value) = record.attributes().find(|&(name, _)| name == attribute)?;
    Some(Item { record, part: Part::Attribute(name, value) })
}

struct Scan<'t> {
    nodes: Nodes<'t>,
    test: Arc<ValueTest>,
}

impl<'t> Select<'t> for Scan<'t> {
    fn seek(&mut self, _: &mut Evaluator<'t>, from: Mark<'t>, until: Mark<'t>) -> Result<Mark<'t>> {
        if until == from.after() {
            let Some(item) = self.nodes.get(from)? else { return Ok(until) };
            return Ok(if self.test.passes(&item.string_value(&mut self.nodes.reader)?) { from } else { until });
        }
        self.nodes.find(from, until, |reader, node, attribute| {
            if attribute.is_none()
                && let Some(value) = reader.plain_value(node.key())?
            {
                return Ok(self.test.passes(value));
            }
            Ok(self.test.passes(&read(reader, node, attribute)?.string_value(reader)?))
        })
    }
}

struct Filter<'t> {
    nodes: Nodes<'t>,
    predicate: Arc<Term>,
}

impl<'t> Select<'t> for Filter<'t> {
    fn seek(&mut self, evaluator: &mut Evaluator<'t>, from: Mark<'t>, until: Mark<'t>) -> Result<Mark<'t>> {
        self.nodes.find(from, until, |reader, node, attribute| {
            evaluator.passes(slice::from_ref(&self.predicate), &read(reader, node, attribute)?)
        })
    }
}

struct And<'t>(Vec<Operator<'t>>);

impl<'t> Select<'t> for And<'t> {
    fn seek(&mut self, evaluator: &mut Evaluator<'t>, mut from: Mark<'t>, until: Mark<'t>) -> Result<Mark<'t>> {
        let (leader, others) = self.0.split_at_mut(1);
        'candidates: while from < until {
            let candidate = leader[0].seek(evaluator, from, until)?;
            if candidate < until {
                for other in &mut *others {
                    from = other.seek(evaluator, candidate, candidate.after())?;
                    if from != candidate {
                        continue 'candidates;
                    }
                }
            }
            return Ok(candidate);
        }
        Ok(from)
    }
}

struct Or<'t>(Vec<Operator<'t>>);

impl<'t> Select<'t> for Or<'t> {
    fn seek(&mut self, evaluator: &mut Evaluator<'t>, from: Mark<'t>, until: Mark<'t>) -> Result<Mark<'t>> {
        let mut first = Mark::END;
        for member in &mut self.0 {
            first = first.min(member.seek(evaluator, from, until.min(first))?);
            if first == from {
                break;
            }
        }
        Ok(first)
    }
}

struct Not<'t> {
    own: Cursor<'t>,
    excluded: Operator<'t>,
}

impl<'t> Select<'t> for Not<'t> {
    fn seek(&mut self, evaluator: &mut Evaluator<'t>, mut from: Mark<'t>, until: Mark<'t>) -> Result<Mark<'t>> {
        loop {
            let node = self.own.seek(from)?;
            from = node.after();
            if node >= until || self.excluded.seek(evaluator, node, from)? != node {
                return Ok(node);
            }
        }
    }

    fn count(&mut self, evaluator: &mut Evaluator<'t>, range: Range<Mark<'t>>) -> Result<u64> {
        Ok(self.own.count(range.clone())?.saturating_sub(self.excluded.count(evaluator, range)?))
    }
}
