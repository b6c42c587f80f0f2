//! ME labelling: a node's number is its parent's times an odd ordinal.
//!
//! The 2020 paper counts ordinals among siblings. The 2016 paper and the review count them along the whole level.
//! Both readings are measured. Chosen: numbers have 63 bits, as in SQL.

use super::{Relation, Scheme, bytes_of, parent_of};
use crate::Outcome;
use crate::tree::{Id, Tree};

pub struct Me<const ALONG_LEVEL: bool>(Vec<Label>);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Label {
    pub level: u32,
    pub number: i64,
    ordinal: i64,
}

impl Label {
    pub fn parent_number(&self) -> i64 {
        self.number / self.ordinal
    }

    fn child(&self, ordinal: Option<i64>) -> Outcome<Self> {
        let product = ordinal.and_then(|ordinal| Some((self.number.checked_mul(ordinal)?, ordinal)));
        let (number, ordinal) = product.ok_or("overflows 63 bits")?;
        Ok(Self { level: self.level + 1, number, ordinal })
    }
}

impl<const ALONG_LEVEL: bool> Scheme for Me<ALONG_LEVEL> {
    const NAME: &str = if ALONG_LEVEL { "ME, by level" } else { "ME" };
    type Label = Label;

    fn label(tree: &Tree) -> Outcome<Self> {
        let mut labels = vec![Label { level: 0, number: 1, ordinal: 1 }];
        let mut last_of_level = Vec::new();
        for node in &tree.nodes {
            let Some(parent) = node.parent else { continue };
            last_of_level.resize(last_of_level.len().max(node.level as usize + 1), 1);
            let last = &mut last_of_level[node.level as usize];
            *last = if ALONG_LEVEL || node.previous.is_some() { *last + 2 } else { 3 };
            labels.push(labels[parent].child(Some(*last))?);
        }
        Ok(Self(labels))
    }

    /// Between two nodes the review's formula comes to twice the product of their ordinals. Chosen: a first child
    /// takes 1 for the missing ordinal, and a last child takes the next odd one.
    fn insert(&mut self, tree: &Tree, node: Id) -> Outcome<()> {
        let left = tree.nodes[node].previous.map_or(1, |left| self.0[left].ordinal);
        let ordinal = match tree.nodes[node].next {
            Some(right) => left.checked_mul(self.0[right].ordinal).and_then(|product| product.checked_mul(2)),
            None => left.checked_add(2),
        };
        self.0.push(self.0[parent_of(tree, node)].child(ordinal)?);
        Ok(())
    }

    fn labels(&self) -> &[Label] {
        &self.0
    }

    fn bytes(label: &Label) -> usize {
        bytes_of(label.level) + bytes_of(label.number.unsigned_abs()) + bytes_of(label.ordinal.unsigned_abs())
    }

    /// The fourth condition for an ancestor, on a sibling's number, follows from the third. Chosen: siblings must
    /// also be of one level.
    fn test(&self, relation: Relation, a: &Label, b: &Label) -> Option<bool> {
        match relation {
            Relation::Ancestor => {
                Some(a.number < b.number && b.number % a.number == 0 && b.parent_number() % a.number == 0)
            }
            Relation::Parent => Some(a.level + 1 == b.level && a.number == b.parent_number()),
            Relation::Sibling => Some(a.level == b.level && a.parent_number() == b.parent_number() && a != b),
            Relation::Order => None,
        }
    }
}
