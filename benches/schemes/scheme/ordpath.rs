//! ORDPATH: a label is the parent's and one more odd number. Even numbers only make room.

use super::{Relation, Scheme, bytes_of_signed, parent_of};
use crate::Outcome;
use crate::tree::{Id, Tree};

pub struct Ordpath(Vec<Box<[i32]>>);

impl Scheme for Ordpath {
    const NAME: &str = "ORDPATH";
    type Label = Box<[i32]>;

    fn label(tree: &Tree) -> Outcome<Self> {
        let mut labels: Vec<Self::Label> = Vec::with_capacity(tree.nodes.len());
        for (node, place) in tree.nodes.iter().zip(tree.places()) {
            let parent = node.parent.map_or(&[][..], |parent| &labels[parent]);
            labels.push([parent, &[i32::try_from(2 * place - 1)?]].concat().into());
        }
        Ok(Self(labels))
    }

    fn insert(&mut self, tree: &Tree, node: Id) -> Outcome<()> {
        let parent = &self.0[parent_of(tree, node)];
        let own = |sibling: Option<Id>| sibling.map_or(&[][..], |sibling| &self.0[sibling][parent.len()..]);
        let own = between(own(tree.nodes[node].previous), own(tree.nodes[node].next));
        self.0.push([parent, &own[..]].concat().into());
        Ok(())
    }

    fn labels(&self) -> &[Self::Label] {
        &self.0
    }

    /// Chosen: whole bytes for each number, as for every scheme here. The papers give no bit encoding.
    fn bytes(label: &Self::Label) -> usize {
        label.iter().map(|&number| bytes_of_signed(number.into())).sum()
    }

    fn test(&self, relation: Relation, a: &Self::Label, b: &Self::Label) -> Option<bool> {
        Some(match relation {
            Relation::Ancestor => a.len() < b.len() && b.starts_with(a),
            Relation::Parent => **a == *parent(b),
            Relation::Sibling => parent(a) == parent(b) && a != b,
            Relation::Order => a < b,
        })
    }
}

fn parent(label: &[i32]) -> &[i32] {
    let above = &label[..label.len() - 1];
    &above[..above.iter().rposition(|number| number & 1 == 1).map_or(0, |last| last + 1)]
}

/// Numbers that end in an odd one and sort between two such runs. An empty run is no bound.
fn between(left: &[i32], right: &[i32]) -> Vec<i32> {
    let odd_after = |number: i32| number + 1 + (number & 1);
    match (left, right) {
        ([], []) => vec![1],
        ([], [high, ..]) => vec![-odd_after(-high)],
        ([low, ..], _) if right.first().is_none_or(|&high| odd_after(*low) < high) => vec![odd_after(*low)],
        ([low, ..], _) => {
            let caret = [odd_after(*low) - 1];
            let [left, right] = [left, right].map(|bound| bound.strip_prefix(&caret).unwrap_or_default());
            [&caret[..], &between(left, right)].concat()
        }
    }
}

/// Bytes that sort as the labels do: a small number is one byte, and a larger one has its length first.
pub fn sortable(label: &[i32]) -> Vec<u8> {
    let mut bytes = Vec::new();
    for &number in label {
        let digits = number.to_be_bytes();
        let skipped = (number.max(!number).leading_zeros() / 8).min(3) as u8;
        match number {
            -100..=100 => {
                bytes.push((number + 128) as u8);
                continue;
            }
            ..-100 => bytes.push(0x10 + skipped),
            _ => bytes.push(0xF0 - skipped),
        }
        bytes.extend_from_slice(&digits[skipped.into()..]);
    }
    bytes
}
