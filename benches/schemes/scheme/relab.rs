//! ReLab: level, ordinal in document order, and `rID`.
//!
//! Chosen: `rID` is the ordinal of the last node in the subtree, which is what the review's examples show.

use super::{Relation, Scheme, bytes_of};
use crate::Outcome;
use crate::tree::{Id, Tag, Tree};

pub struct ReLab(Vec<Label>);

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Label {
    level: u32,
    ordinal: u32,
    last: u32,
}

impl Scheme for ReLab {
    const NAME: &str = "ReLab";
    type Label = Label;

    fn label(tree: &Tree) -> Outcome<Self> {
        let mut labels = vec![Label::default(); tree.nodes.len()];
        let mut ordinal = 0;
        for tag in tree.tags(0) {
            match tag {
                Tag::Start(id) => {
                    ordinal += 1;
                    labels[id] = Label { level: tree.nodes[id].level, ordinal, last: ordinal };
                }
                Tag::End(id) => labels[id].last = ordinal,
            }
        }
        Ok(Self(labels))
    }

    /// Chosen: the scheme has no rule for inserts, so the tree is counted again.
    fn insert(&mut self, tree: &Tree, _: Id) -> Outcome<()> {
        *self = Self::label(tree)?;
        Ok(())
    }

    fn labels(&self) -> &[Label] {
        &self.0
    }

    fn bytes(label: &Label) -> usize {
        bytes_of(label.level) + bytes_of(label.ordinal) + bytes_of(label.last)
    }

    /// The review's two tests as printed. Neither looks at `b`'s ordinal, which would make them right.
    fn test(&self, relation: Relation, a: &Label, b: &Label) -> Option<bool> {
        match relation {
            Relation::Ancestor => Some(a.ordinal < b.last && b.last <= a.last),
            Relation::Parent => Some(a.level + 1 == b.level && b.last <= a.last),
            Relation::Sibling => None,
            Relation::Order => Some(a.ordinal < b.ordinal),
        }
    }
}
