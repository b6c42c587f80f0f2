//! Dynamic XDAS: level, and an id whose low bits are the parent's, so that masks tell relations. An inserted node
//! takes a sibling's label and appends bits.
//!
//! Chosen: each level has as many bits as its widest family needs, and an id has at most 128.

use std::cmp::Ordering;

use super::{Relation, Scheme, bytes_of};
use crate::Outcome;
use crate::tree::{Id, Tree};

pub struct Xdas {
    labels: Vec<Label>,
    /// For each level, the bits of it and of the levels above.
    masks: Vec<u128>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Label {
    level: u32,
    id: u128,
    /// As the review writes it: `.01`, `.11.011`.
    suffix: Box<str>,
}

impl Xdas {
    fn mask(&self, level: u32) -> u128 {
        self.masks[level as usize]
    }

    /// Chosen: the review has no test for order. Ids are compared at the first level where they differ, and then
    /// a suffix that goes on with 0 comes before the label that it extends, and one with 1 after.
    fn order(&self, a: &Label, b: &Label) -> Ordering {
        if let Some(mask) = self.masks[..=a.level.min(b.level) as usize].iter().find(|&mask| (a.id ^ b.id) & mask != 0)
        {
            return (a.id & mask).cmp(&(b.id & mask));
        }
        // The end of a suffix sorts between `01...` and `11...`. What lies below an id lies before its `.11`.
        let upper = a.level.min(b.level);
        let [of_a, of_b] = [a, b].map(|label| {
            let suffix = if label.level == upper { &*label.suffix } else { "" };
            suffix.split('.').skip(1).chain(["1"])
        });
        of_a.cmp(of_b).then(a.level.cmp(&b.level))
    }
}

impl Scheme for Xdas {
    const NAME: &str = "Dynamic XDAS";
    type Label = Label;

    fn label(tree: &Tree) -> Outcome<Self> {
        let places = tree.places();
        let mut widest = Vec::new();
        for (node, &place) in tree.nodes.iter().zip(&places) {
            widest.resize(widest.len().max(node.level as usize + 1), 1);
            widest[node.level as usize] = place.max(widest[node.level as usize]);
        }
        let mut masks = vec![0];
        let mut bits = 0;
        for places in &widest[1..] {
            bits += places.ilog2() + 1;
            masks.push(u128::MAX >> 128_u32.checked_sub(bits).ok_or("overflows 128 bits")?);
        }

        let mut labels: Vec<Label> = Vec::with_capacity(tree.nodes.len());
        for (node, place) in tree.nodes.iter().zip(places) {
            let below =
                |parent: Id| labels[parent].id | u128::from(place) << masks[node.level as usize - 1].count_ones();
            labels.push(Label { level: node.level, id: node.parent.map_or(0, below), suffix: "".into() });
        }
        Ok(Self { labels, masks })
    }

    fn insert(&mut self, tree: &Tree, node: Id) -> Outcome<()> {
        let [left, right] = [tree.nodes[node].previous, tree.nodes[node].next].map(|id| id.map(|id| &self.labels[id]));
        let (sibling, more) = match (left, right) {
            (Some(left), Some(right)) if left.suffix.len() > right.suffix.len() => (left, "1"),
            (_, Some(right)) => (right, ".01"),
            (Some(left), None) => (left, ".11"),
            (None, None) => return Err("the node has no sibling".into()),
        };
        self.labels.push(Label { suffix: [&sibling.suffix, more].concat().into(), ..*sibling });
        Ok(())
    }

    fn labels(&self) -> &[Label] {
        &self.labels
    }

    /// Chosen: a suffix takes two bits a symbol, as it has three.
    fn bytes(label: &Label) -> usize {
        bytes_of(label.level) + bytes_of(label.id) + label.suffix.len().div_ceil(4)
    }

    /// An inserted node shares its sibling's id, but not that sibling's descendants.
    fn test(&self, relation: Relation, a: &Label, b: &Label) -> Option<bool> {
        let is_above = || a.suffix.is_empty() && b.id & self.mask(a.level) == a.id;
        Some(match relation {
            Relation::Ancestor => a.level < b.level && is_above(),
            Relation::Parent => a.level + 1 == b.level && is_above(),
            Relation::Sibling => a.level == b.level && a != b && (a.id ^ b.id) & self.mask(a.level - 1) == 0,
            Relation::Order => self.order(a, b).is_lt(),
        })
    }
}
