//! Labelling schemes, each as its source states it. A rule that the source leaves open is marked "Chosen".

pub mod inverted_list;
pub mod me;
pub mod ord_gap;
pub mod order_based;
pub mod ordpath;
pub mod relab;
pub mod xdas;

use std::hash::Hash;

use crate::Outcome;
use crate::tree::{Id, Tree};

pub trait Scheme: Sized {
    const NAME: &str;
    type Label: Clone + Eq + Hash;

    /// Labels a tree into which nothing was inserted yet. Like `insert`, it fails if a label overflows.
    fn label(tree: &Tree) -> Outcome<Self>;

    /// Labels `node`, an empty element just put into `tree` beside a sibling, and relabels what it must.
    fn insert(&mut self, tree: &Tree, node: Id) -> Outcome<()>;

    /// Brings `labels` up to date after inserts, for a scheme whose labels live elsewhere.
    fn refresh(&mut self, _: &Tree) -> Outcome<()> {
        Ok(())
    }

    /// Every node's label, by [`Id`].
    fn labels(&self) -> &[Self::Label];

    /// The label's size, with each number in as few bytes as [`bytes_of`] allows.
    fn bytes(label: &Self::Label) -> usize;

    /// The scheme's answer to "is `a` the `relation` of `b`?", or `None` if it has no such test.
    fn test(&self, relation: Relation, a: &Self::Label, b: &Self::Label) -> Option<bool>;
}

#[derive(Clone, Copy)]
pub enum Relation {
    Ancestor,
    Parent,
    Sibling,
    /// `a` comes before `b` in document order.
    Order,
}

/// The length of a number at seven bits a byte.
pub fn bytes_of(number: impl Into<u128>) -> usize {
    (number.into() | 1).ilog2() as usize / 7 + 1
}

/// The same for a number that may be negative, whose sign takes a bit.
pub fn bytes_of_signed(number: i64) -> usize {
    bytes_of(u128::from(number.unsigned_abs()) << 1)
}

/// The parent of a node that was inserted.
pub fn parent_of(tree: &Tree, inserted: Id) -> Id {
    tree.nodes[inserted].parent.expect("nothing is inserted beside the root")
}
