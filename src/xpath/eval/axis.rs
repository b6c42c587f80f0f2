//! Walks along the axes, and node tests.

use super::Evaluator;
use crate::error::Result;
use crate::tree::{Kind, Reader, Record};
use crate::xpath::item::{Item, Part};
use crate::xpath::syntax::Axis;
use crate::xpath::term::{Step, Test};

/// A walk over the nodes of one axis, nearest first. Attributes and namespaces are not walked.
pub(super) struct Walk<'t> {
    /// `None` at the end.
    pub head: Option<Item<'t>>,
    axis: Axis,
    origin: Record<'t>,
}

impl<'t> Walk<'t> {
    #[inline]
    pub fn new(reader: &mut Reader<'t>, axis: Axis, from: &Item<'t>) -> Result<Self> {
        let mut walk = Self { head: Some(*from), axis, origin: from.record };
        let first = match (axis, from.as_node()) {
            (Axis::Itself | Axis::AncestorOrSelf | Axis::DescendantOrSelf, _) => return Ok(walk),
            (Axis::Parent | Axis::Ancestor, _) => from.parent(reader)?,
            (Axis::Preceding, _) => walk.preceding(reader, from.record)?,
            (Axis::Following, None) => reader.next(&from.record)?,
            (Axis::Following, Some(node)) => reader.next_after(node)?,
            (Axis::Child | Axis::Descendant, Some(node)) => reader.first_child(node)?,
            (Axis::FollowingSibling, Some(node)) if node.kind != Kind::Document => reader.next_sibling(node)?,
            (Axis::PrecedingSibling, Some(node)) => reader.previous_sibling(node)?,
            _ => None,
        };
        walk.head = first.map(Item::node);
        Ok(walk)
    }

    /// The children of a node, from the last to the first.
    pub fn children_backwards(reader: &mut Reader<'t>, parent: &Item<'t>) -> Result<Self> {
        let last = parent.as_node().map_or(Ok(None), |parent| reader.last_child(parent))?;
        Ok(Self { head: last.map(Item::node), axis: Axis::PrecedingSibling, origin: parent.record })
    }

    #[inline]
    pub fn advance(&mut self, reader: &mut Reader<'t>) -> Result<()> {
        let Some(head) = &self.head else { return Ok(()) };
        let next = match (self.axis, head.as_node()) {
            (Axis::Child | Axis::FollowingSibling, Some(node)) => reader.next_sibling(node)?,
            (Axis::Descendant | Axis::DescendantOrSelf, Some(node)) => reader.next_within(node, &self.origin)?,
            (Axis::Following, Some(node)) => reader.next(node)?,
            (Axis::PrecedingSibling, Some(node)) => reader.previous_sibling(node)?,
            (Axis::Preceding, Some(node)) => self.preceding(reader, *node)?,
            (Axis::Ancestor | Axis::AncestorOrSelf, _) => head.parent(reader)?,
            _ => None,
        };
        self.head = next.map(Item::node);
        Ok(())
    }

    fn preceding(&self, reader: &mut Reader<'t>, mut node: Record<'t>) -> Result<Option<Record<'t>>> {
        loop {
            match reader.previous(&node)? {
                Some(ancestor) if ancestor.contains(self.origin.key) => node = ancestor,
                previous => return Ok(previous),
            }
        }
    }
}

impl<'t> Evaluator<'t> {
    /// Whether a node that lies on the step's axis passes its test and its filters.
    #[inline]
    pub(super) fn admits(&mut self, step: &Step, item: &Item<'t>) -> Result<bool> {
        self.walked += 1;
        Ok(self.passes_test(step, item) && self.passes(&step.filters, item)?)
    }

    #[inline]
    fn passes_test(&self, step: &Step, item: &Item<'t>) -> bool {
        let schema = self.tree.schema();
        match (&step.test, item.part, item.record.kind) {
            (Test::Node, ..) => true,
            (Test::Name(test), Part::Node, Kind::Element) => {
                test.matches(schema.name_of(item.record.path()), &self.namespaces)
            }
            (Test::Name(test), Part::Attribute(name, _), _) => {
                step.axis == Axis::Attribute && test.matches(schema.name(name), &self.namespaces)
            }
            (Test::Name(test), Part::Namespace(prefix, _), _) => {
                step.axis == Axis::Namespace && test.matches_prefix(prefix)
            }
            (Test::Container, Part::Node, kind) => kind.is_container(),
            (Test::Text, _, Kind::Text) | (Test::Comment, _, Kind::Comment) => true,
            (Test::Instruction(target), _, Kind::Instruction) => {
                target.as_ref().is_none_or(|target| target.as_bytes() == item.record.target())
            }
            _ => false,
        }
    }
}
