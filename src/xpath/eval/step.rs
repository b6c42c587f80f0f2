//! One step from one context node.
//!
//! The far axes of neighbouring contexts overlap, so walking each anew is quadratic. Once the walks of
//! a step have cost as much as listing all that it admits among those siblings, or in the document,
//! that list is made, and from then on an axis is a slice of it.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use super::axis::Walk;
use super::{Evaluator, Focus};
use crate::error::Result;
use crate::tree::{Key, Kind};
use crate::xpath::item::{Item, attributes, namespaces};
use crate::xpath::syntax::Axis;
use crate::xpath::term::{Rank, Step};

/// A walk of up to so many nodes is not worth a list.
const SHORT_WALK: u64 = if cfg!(test) { 2 } else { 32 };

/// Is given nodes until it answers true.
pub(super) type Visitor<'v, 't> = dyn FnMut(&mut Evaluator<'t>, &Item<'t>) -> Result<bool> + 'v;

pub(super) enum Listing<'t> {
    /// How many more nodes may be walked before the list is made.
    Credit(u64),
    Keys(Arc<[Key<'t>]>),
}

/// The nodes of one axis, as part of a list.
pub(super) struct Slice<'t> {
    keys: Arc<[Key<'t>]>,
    range: Range<usize>,
    is_reverse: bool,
    /// The indices of ancestors, which are not on the preceding axis, from the highest down.
    holes: Vec<usize>,
}

impl<'t> Slice<'t> {
    /// Whether any of these rising indices into the list is on the axis.
    pub fn has_any_of(&self, indices: &[usize]) -> bool {
        let from_start = &indices[indices.partition_point(|&index| index < self.range.start)..];
        from_start.iter().take_while(|&&index| index < self.range.end).any(|index| !self.holes.contains(index))
    }

    fn len(&self) -> usize {
        self.range.len() - self.holes.len()
    }

    /// Counts from 0, in the direction of the axis.
    fn get(&self, position: usize) -> Key<'t> {
        if !self.is_reverse {
            return self.keys[self.range.start + position];
        }
        self.keys
            [self.holes.iter().fold(self.range.end - 1 - position, |index, &hole| index - usize::from(hole >= index))]
    }
}

impl Rank {
    /// The indices that it picks from a list, or that it has to test.
    fn span(&self, len: usize) -> Range<usize> {
        match *self {
            Self::Range { first, last } => (first - 1).min(last).min(len)..last.min(len),
            Self::FromEnd(after) => len.saturating_sub(after).saturating_sub(1)..len.saturating_sub(after),
            Self::Test(_) => 0..len,
        }
    }
}

impl<'t> Evaluator<'t> {
    /// Visits the nodes that the step admits, in the direction of its axis and ignoring its ranks.
    /// Says whether the visitor stopped it.
    pub(super) fn visit(&mut self, step: &Step, from: &Item<'t>, visitor: &mut Visitor<'_, 't>) -> Result<bool> {
        if matches!(step.axis, Axis::Attribute | Axis::Namespace) {
            return self.visit_parts(step, from, visitor);
        }
        if let Some(slice) = self.slice(step, from)? {
            let keys = (0..slice.len()).map(|position| slice.get(position));
            return self.visit_keys(keys, visitor);
        }
        let before = self.walked;
        let stopped =
            Walk::new(&mut self.reader, step.axis, from).and_then(|walk| self.visit_walk(step, walk, visitor))?;
        if self.walked - before > SHORT_WALK {
            self.charge(step, from, self.walked - before)?;
        }
        Ok(stopped)
    }

    fn visit_keys(&mut self, keys: impl Iterator<Item = Key<'t>>, visitor: &mut Visitor<'_, 't>) -> Result<bool> {
        for key in keys {
            if self.fetch(key).and_then(|item| visitor(self, &item))? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    pub(super) fn visit_walk(
        &mut self,
        step: &Step,
        mut walk: Walk<'t>,
        visitor: &mut Visitor<'_, 't>,
    ) -> Result<bool> {
        while let Some(item) = &walk.head {
            if self.admits(step, item)? && visitor(self, item)? {
                return Ok(true);
            }
            walk.advance(&mut self.reader)?;
        }
        Ok(false)
    }

    fn visit_parts(&mut self, step: &Step, from: &Item<'t>, visitor: &mut Visitor<'_, 't>) -> Result<bool> {
        let Some(&record) = from.as_node().filter(|node| node.kind == Kind::Element) else { return Ok(false) };
        let parts: &mut dyn Iterator<Item = Item<'t>> = if step.axis == Axis::Attribute {
            &mut attributes(self.tree.schema(), record)
        } else {
            &mut namespaces(&mut self.reader, record)?.into_iter()
        };
        for part in parts {
            if self.admits(step, &part)? && visitor(self, &part)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// All that the step selects, in the direction of its axis.
    pub fn step_from(&mut self, step: &Step, from: &Item<'t>) -> Result<Vec<Item<'t>>> {
        let all = Rank::Range { first: 1, last: usize::MAX };
        let (picked, ranks) = match step.ranks.split_first() {
            Some((rank @ (Rank::Range { .. } | Rank::FromEnd(_)), rest)) => (self.pick(step, from, rank)?, rest),
            _ => (self.pick(step, from, &all)?, step.ranks.as_slice()),
        };
        let ranked = self.rank(picked, ranks)?;
        self.retain(ranked, |this, _, item| this.passes(&step.after, item))
    }

    /// Applies a rank that needs no test, and walks no further than it must.
    pub(super) fn pick(&mut self, step: &Step, from: &Item<'t>, rank: &Rank) -> Result<Vec<Item<'t>>> {
        if let Some(slice) = self.slice(step, from)? {
            return rank.span(slice.len()).map(|position| self.fetch(slice.get(position))).collect();
        }
        let (mut picked, mut position) = (Vec::new(), 0);
        let mut keep = |item: &Item<'t>, first: usize, last: usize| {
            position += 1;
            picked.extend((first..=last).contains(&position).then_some(*item));
            Ok(position >= last)
        };
        match *rank {
            Rank::Range { first, last } => self.visit(step, from, &mut |_, item| keep(item, first, last))?,
            Rank::FromEnd(after) if step.axis == Axis::Child => {
                let (walk, wanted) = (Walk::children_backwards(&mut self.reader, from)?, after.saturating_add(1));
                self.visit_walk(step, walk, &mut |_, item| keep(item, wanted, wanted))?
            }
            Rank::FromEnd(after) => return self.pick_from_end(step, from, after),
            Rank::Test(_) => unreachable!("a test needs the whole list"),
        };
        Ok(picked)
    }

    fn pick_from_end(&mut self, step: &Step, from: &Item<'t>, after: usize) -> Result<Vec<Item<'t>>> {
        let mut latest = VecDeque::new();
        self.visit(step, from, &mut |_, item| {
            if latest.len() > after {
                latest.pop_front();
            }
            latest.push_back(*item);
            Ok(false)
        })?;
        Ok(latest.front().filter(|_| latest.len() > after).into_iter().copied().collect())
    }

    pub(super) fn rank(&mut self, mut items: Vec<Item<'t>>, ranks: &[Rank]) -> Result<Vec<Item<'t>>> {
        for rank in ranks {
            let span = rank.span(items.len());
            items.truncate(span.end);
            items.drain(..span.start);
            if let Rank::Test(test) = rank {
                let size = items.len();
                items = self.retain(items, |this, index, item| {
                    this.holds(test, Focus { item: Some(item), position: index + 1, size })
                })?;
            }
        }
        Ok(items)
    }

    fn retain(
        &mut self,
        mut items: Vec<Item<'t>>,
        mut keeps: impl FnMut(&mut Self, usize, &Item<'t>) -> Result<bool>,
    ) -> Result<Vec<Item<'t>>> {
        let mut kept = 0;
        for index in 0..items.len() {
            if keeps(self, index, &items[index])? {
                items[kept] = items[index];
                kept += 1;
            }
        }
        items.truncate(kept);
        Ok(items)
    }

    /// How many nodes a step without ranks selects.
    pub(super) fn count_from(&mut self, step: &Step, from: &Item<'t>) -> Result<u64> {
        if let Some(slice) = self.slice(step, from)? {
            return Ok(slice.len() as u64);
        }
        let mut count = 0;
        self.visit(step, from, &mut |_, _| {
            count += 1;
            Ok(false)
        })?;
        Ok(count)
    }

    /// The node whose list would serve this axis.
    #[inline]
    pub(super) fn list_owner(&self, axis: Axis, from: &Item<'t>) -> Option<Key<'t>> {
        match axis {
            Axis::FollowingSibling | Axis::PrecedingSibling => from.as_node()?.parent_key(),
            Axis::Following | Axis::Preceding => Some(self.document.key()),
            Axis::Descendant | Axis::DescendantOrSelf => from.as_node().map(|_| self.document.key()),
            _ => None,
        }
    }

    fn charge(&mut self, step: &Step, from: &Item<'t>, walked: u64) -> Result<()> {
        let Some(owner) = self.list_owner(step.axis, from).filter(|_| self.takes_shortcuts()) else { return Ok(()) };
        if let Some(listing) = self.listings.get(step.id, owner) {
            if let Listing::Credit(credit) = listing {
                *credit = credit.saturating_sub(walked);
            }
            return Ok(());
        }
        // The first walk is free: there may never be a second. A subtree has two ticks for each node,
        // and only some of its nodes are children.
        let owner = self.reader.expect(owner)?;
        let ticks = owner.ticks();
        let among_siblings = matches!(step.axis, Axis::FollowingSibling | Axis::PrecedingSibling);
        self.listings.insert(step.id, owner, Listing::Credit(1 + if among_siblings { ticks / 16 } else { ticks }));
        Ok(())
    }

    /// The step's axis as part of a list, if that list is made or has been paid for.
    #[inline]
    fn slice(&mut self, step: &Step, from: &Item<'t>) -> Result<Option<Slice<'t>>> {
        let Some(owner) = self.list_owner(step.axis, from) else { return Ok(None) };
        let keys = match self.listings.get(step.id, owner) {
            Some(Listing::Keys(keys)) => keys.clone(),
            Some(Listing::Credit(0)) => self.list(step, owner)?,
            _ => return Ok(None),
        };
        self.cut(keys, step.axis, from).map(Some)
    }

    pub(super) fn list(&mut self, step: &Step, owner: Key<'t>) -> Result<Arc<[Key<'t>]>> {
        let among_siblings = matches!(step.axis, Axis::FollowingSibling | Axis::PrecedingSibling);
        let (owner, mut keys) = (self.fetch(owner)?, Vec::new());
        let walk =
            Walk::new(&mut self.reader, if among_siblings { Axis::Child } else { Axis::DescendantOrSelf }, &owner)?;
        self.visit_walk(step, walk, &mut |_, item| {
            keys.push(item.record.key);
            Ok(false)
        })?;
        let keys: Arc<[_]> = keys.into();
        self.listings.insert(step.id, owner.record, Listing::Keys(keys.clone()));
        Ok(keys)
    }

    pub(super) fn cut(&mut self, keys: Arc<[Key<'t>]>, axis: Axis, from: &Item<'t>) -> Result<Slice<'t>> {
        let node = &from.record;
        let before = keys.partition_point(|&key| key < node.key);
        let after = before + usize::from(keys.get(before) == Some(&node.key));
        let subtree_end = || after + keys[after..].partition_point(|&key| node.contains(key));
        let range = match axis {
            Axis::Preceding | Axis::PrecedingSibling => 0..before,
            Axis::Descendant => after..subtree_end(),
            Axis::DescendantOrSelf => before..subtree_end(),
            Axis::Following if from.as_node().is_some() => subtree_end()..keys.len(),
            _ => after..keys.len(),
        };
        let mut holes = Vec::new();
        let mut ancestor = node.parent_key().filter(|_| axis == Axis::Preceding);
        while let Some(key) = ancestor {
            holes.extend(keys[..holes.last().copied().unwrap_or(before)].binary_search(&key));
            ancestor = self.reader.expect(key)?.parent_key();
        }
        Ok(Slice { keys, range, is_reverse: axis.is_reverse(), holes })
    }
}
