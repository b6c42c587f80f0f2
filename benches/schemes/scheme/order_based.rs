//! OrderBased: level, letters that order the node within its level, and the parent's letters.
//!
//! Chosen: the optimized form, in which a level's codes start out equally long. The other form needs a letter for
//! every 25 nodes of a level.

use super::{Relation, Scheme, bytes_of, parent_of};
use crate::Outcome;
use crate::tree::{Id, Tree};

pub struct OrderBased {
    labels: Vec<Label>,
    /// Each level's nodes by code. Two labels alone do not tell an ancestor: the nodes between must be looked up.
    levels: Vec<Vec<Id>>,
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Label {
    level: u32,
    code: Box<[u8]>,
    parent: Box<[u8]>,
}

/// From `b` to `z`: `a` is kept for making room.
const LETTERS: usize = 25;

impl OrderBased {
    fn place(&self, level: u32, code: &[u8]) -> usize {
        self.levels[level as usize].partition_point(|&id| *self.labels[id].code < *code)
    }

    /// The code of the node's ancestor, or its own, at a level that is not below it.
    fn code_at<'a>(&'a self, mut label: &'a Label, level: u32) -> &'a [u8] {
        while label.level > level + 1 {
            let above = label.level - 1;
            label = &self.labels[self.levels[above as usize][self.place(above, &label.parent)]];
        }
        if label.level == level { &label.code } else { &label.parent }
    }
}

impl Scheme for OrderBased {
    const NAME: &str = "OrderBased";
    type Label = Label;

    fn label(tree: &Tree) -> Outcome<Self> {
        let levels = tree.levels();
        let mut labels = vec![Label::default(); tree.nodes.len()];
        for (level, ids) in (0..).zip(&levels) {
            let width = (ids.len() - 1).max(1).ilog(LETTERS) + 1;
            for (place, &id) in ids.iter().enumerate() {
                let code = (0..width).rev().map(|digit| b'b' + (place / LETTERS.pow(digit) % LETTERS) as u8).collect();
                let parent = tree.nodes[id].parent.map(|parent| labels[parent].code.clone()).unwrap_or_default();
                labels[id] = Label { level, code, parent };
            }
        }
        Ok(Self { labels, levels })
    }

    /// Chosen: where counting on from the left reaches the right code, `b` is appended, and failing that the
    /// right code is counted down.
    fn insert(&mut self, tree: &Tree, node: Id) -> Outcome<()> {
        let level = tree.nodes[node].level;
        let place_of = |id: Id| self.place(level, &self.labels[id].code);
        let after_previous = tree.nodes[node].previous.map(|left| place_of(left) + 1);
        let place = after_previous.or(tree.nodes[node].next.map(place_of)).ok_or("the node has no sibling")?;
        let code_in = |place: usize| self.levels[level as usize].get(place).map(|&id| &*self.labels[id].code);
        let (left, right) = (place.checked_sub(1).and_then(code_in), code_in(place));

        let from_left = left.into_iter().flat_map(|left| [count_up(left), [left, b"b"].concat()]);
        let mut codes = from_left.filter(|code| right.is_none_or(|right| **code < *right)).chain(right.map(count_down));
        let code = codes.next().ok_or("the level is empty")?.into();
        self.labels.push(Label { level, code, parent: self.labels[parent_of(tree, node)].code.clone() });
        self.levels[level as usize].insert(place, node);
        Ok(())
    }

    fn labels(&self) -> &[Label] {
        &self.labels
    }

    fn bytes(label: &Label) -> usize {
        bytes_of(label.level) + label.code.len() + label.parent.len()
    }

    /// Chosen: nodes of different levels are ordered by climbing to a common level.
    fn test(&self, relation: Relation, a: &Label, b: &Label) -> Option<bool> {
        Some(match relation {
            Relation::Ancestor => a.level < b.level && *a.code == *self.code_at(b, a.level),
            Relation::Parent => a.level + 1 == b.level && a.code == b.parent,
            Relation::Sibling => a.level == b.level && a.parent == b.parent && a.code != b.code,
            Relation::Order => {
                let level = a.level.min(b.level);
                (self.code_at(a, level), a.level) < (self.code_at(b, level), b.level)
            }
        })
    }
}

fn count_up(code: &[u8]) -> Vec<u8> {
    match code {
        [front @ .., last @ b'a'..=b'y'] => [front, &[last + 1]].concat(),
        _ => [code, b"b"].concat(),
    }
}

fn count_down(code: &[u8]) -> Vec<u8> {
    match code {
        [front @ .., last @ b'c'..=b'z'] => [front, &[last - 1]].concat(),
        _ => [&code[..code.len() - 1], b"ab"].concat(),
    }
}
