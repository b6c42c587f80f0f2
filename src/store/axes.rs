//! An iterator for each axis.

use std::fmt;

use super::Node;
use crate::error::Result;
use crate::tree::{Reader, Record};
use crate::xpath::Item;

/// From the node last given, and the one at which the axis began, to the next.
type Advance<'s> = fn(&mut Reader<'s>, &Record<'s>, &Record<'s>) -> Result<Option<Record<'s>>>;

/// The nodes along one of XPath's axes, nearest first.
pub struct Axis<'s> {
    origin: Node<'s>,
    reader: Reader<'s>,
    /// `None` once it has ended.
    last: Option<Record<'s>>,
    next: Advance<'s>,
    later: Advance<'s>,
}

impl<'s> Node<'s> {
    /// The parent; for an attribute, its element.
    pub fn parent(&self) -> Result<Option<Node<'s>>> {
        self.ancestors().next().transpose()
    }

    /// The parent, its parent, and so on up to the document node.
    pub fn ancestors(&self) -> Axis<'s> {
        let up: Advance<'s> = |reader, node, _| reader.parent(node);
        self.axis(up, |_, owner, _| Ok(Some(*owner)), up)
    }

    /// The children, which attributes are not.
    pub fn children(&self) -> Axis<'s> {
        self.axis(|reader, node, _| reader.first_child(node), nothing, |reader, node, _| reader.next_sibling(node))
    }

    /// All nodes below this one, in document order.
    pub fn descendants(&self) -> Axis<'s> {
        self.axis(Reader::next_within, nothing, Reader::next_within)
    }

    /// The siblings after this node.
    pub fn following_siblings(&self) -> Axis<'s> {
        let right: Advance<'s> = |reader, node, _| reader.next_sibling(node);
        self.axis(right, nothing, right)
    }

    /// The siblings before this node, nearest first.
    pub fn preceding_siblings(&self) -> Axis<'s> {
        let left: Advance<'s> = |reader, node, _| reader.previous_sibling(node);
        self.axis(left, nothing, left)
    }

    /// All nodes that start after this one ends.
    pub fn following(&self) -> Axis<'s> {
        let onwards: Advance<'s> = |reader, node, _| reader.next(node);
        self.axis(|reader, node, _| reader.next_after(node), onwards, onwards)
    }

    /// All nodes that end before this one starts, nearest first.
    pub fn preceding(&self) -> Axis<'s> {
        let back: Advance<'s> = |reader, node, origin| {
            let mut previous = reader.previous(node)?;
            while let Some(ancestor) = previous.filter(|previous| previous.contains(origin.key)) {
                previous = reader.previous(&ancestor)?;
            }
            Ok(previous)
        };
        self.axis(back, back, back)
    }

    fn axis(&self, first: Advance<'s>, first_from_attribute: Advance<'s>, later: Advance<'s>) -> Axis<'s> {
        let next = if self.record().is_some() { first } else { first_from_attribute };
        Axis { origin: *self, reader: self.tree().reader(), last: Some(self.item.record), next, later }
    }
}

fn nothing<'s>(_: &mut Reader<'s>, _: &Record<'s>, _: &Record<'s>) -> Result<Option<Record<'s>>> {
    Ok(None)
}

impl<'s> Iterator for Axis<'s> {
    type Item = Result<Node<'s>>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let advance = std::mem::replace(&mut self.next, self.later);
        let found = advance(&mut self.reader, &self.last.take()?, &self.origin.item.record).transpose()?;
        Some(found.map(|record| {
            self.last = Some(record);
            Node { item: Item::node(record), ..self.origin }
        }))
    }
}

impl std::iter::FusedIterator for Axis<'_> {}

impl fmt::Debug for Axis<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Axis").field("origin", &self.origin).finish_non_exhaustive()
    }
}
