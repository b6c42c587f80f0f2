//! Extended Inverted List: intervals of odd numbers. Where no number is free, a subtree becomes a *nested tree*,
//! which takes one number outside and counts anew inside.

use super::{Relation, Scheme, bytes_of, parent_of};
use crate::Outcome;
use crate::tree::{Id, Tag, Tree};

pub struct InvertedList(Vec<Label>);

/// Chosen: the document's id is left out, as in every other scheme here.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Label {
    start: Box<[u32]>,
    end: Box<[u32]>,
    level: u32,
}

impl InvertedList {
    /// Counts 1, 3, 5 through a subtree, after `outer`. A leaf starts and ends on one number.
    fn number(&mut self, tree: &Tree, root: Id, outer: &[u32]) {
        self.0.resize(tree.nodes.len(), Label::default());
        let mut lists = (1..).step_by(2).map(|number| Box::from([outer, &[number]].concat()));
        for tag in tree.tags(root) {
            match tag {
                Tag::Start(id) => {
                    self.0[id].start = lists.next().unwrap_or_default();
                    self.0[id].level = tree.nodes[id].level;
                }
                Tag::End(id) if tree.nodes[id].first_child.is_none() => self.0[id].end = self.0[id].start.clone(),
                Tag::End(id) => self.0[id].end = lists.next().unwrap_or_default(),
            }
        }
    }
}

impl Scheme for InvertedList {
    const NAME: &str = "Extended Inverted List";
    type Label = Label;

    fn label(tree: &Tree) -> Outcome<Self> {
        let mut scheme = Self(Vec::new());
        scheme.number(tree, 0, &[]);
        Ok(scheme)
    }

    /// With no number free, the parent's subtree is nested. Chosen: one that is nested already is counted again,
    /// not nested deeper.
    fn insert(&mut self, tree: &Tree, node: Id) -> Outcome<()> {
        let parent = parent_of(tree, node);
        let Label { start, end, level } = self.0[parent].clone();
        let last = start.len() - 1;
        let low = tree.nodes[node].previous.map_or(start[last], |left| self.0[left].end[last]);
        let high = tree.nodes[node].next.map_or(end[last], |right| self.0[right].start[last]);
        if high - low > 1 {
            let list: Box<[u32]> = [&start[..last], &[low.midpoint(high)]].concat().into();
            self.0.push(Label { start: list.clone(), end: list, level: level + 1 });
        } else {
            self.number(tree, parent, if start[last] == 1 { &start[..last] } else { &start });
        }
        Ok(())
    }

    fn labels(&self) -> &[Label] {
        &self.0
    }

    fn bytes(label: &Label) -> usize {
        label.start.iter().chain(&label.end).chain([&label.level]).map(|&number| bytes_of(number)).sum()
    }

    /// The review's three cases come to comparing the lists. Chosen: a parent is an ancestor one level up.
    fn test(&self, relation: Relation, a: &Label, b: &Label) -> Option<bool> {
        let encloses = || a.start < b.start && b.end < a.end;
        match relation {
            Relation::Ancestor => Some(encloses()),
            Relation::Parent => Some(a.level + 1 == b.level && encloses()),
            Relation::Sibling => None,
            Relation::Order => Some(a.start < b.start),
        }
    }
}
