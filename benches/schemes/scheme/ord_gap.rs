//! ORD-GAP, with the library's labels and tests. Inserts are made in a real store.

use ordgap::{Interval, Label, Position, Store};
use tempfile::TempDir;

use super::{Relation, Scheme, bytes_of, bytes_of_signed, parent_of};
use crate::Outcome;
use crate::tree::{self, INSERTED, Id, Tag, Tree};

pub struct OrdGap {
    labels: Vec<Interval>,
    /// Loaded at the first insert.
    store: Option<(Store, TempDir)>,
}

impl Scheme for OrdGap {
    const NAME: &str = "ORD-GAP";
    type Label = Interval;

    /// The library labels only while it parses and writes, which would be no fair race. This is the same count
    /// on a tree in memory, and `refresh` would show any difference as relabelled nodes.
    fn label(tree: &Tree) -> Outcome<Self> {
        let most_children = tree.places().into_iter().max().unwrap_or(0);
        let gap = u64::from(most_children + tree.nodes.iter().map(|node| node.level).max().unwrap_or(0));
        let mut spans = vec![(0, 0); tree.nodes.len()];
        for (tick, tag) in (tree.ticks_before..).zip(tree.tags(0)) {
            match tag {
                Tag::Start(id) => spans[id].0 = 1 + tick * gap,
                Tag::End(id) => spans[id].1 = 1 + tick * gap,
            }
        }
        let labels = tree.nodes.iter().zip(&spans).map(|(node, &(start, end))| {
            let parent = node.parent.map_or(0, |parent| spans[parent].0);
            Interval::new(start.into(), Some(end), Some(node.level), Some(parent.into()))
        });
        Ok(Self { labels: labels.collect(), store: None })
    }

    fn insert(&mut self, tree: &Tree, node: Id) -> Outcome<()> {
        let (store, _) = match &mut self.store {
            Some(loaded) => loaded,
            empty => {
                let folder = tempfile::tempdir()?;
                empty.insert((tree::load(&tree.file, folder.path())?, folder))
            }
        };
        let parent = parent_of(tree, node);
        let (target, position) =
            tree.nodes[node].previous.map_or((parent, Position::First), |id| (id, Position::After));
        let mut transaction = store.write()?;
        let label = transaction.insert(self.labels[target].label().clone(), position, &format!("<{INSERTED}/>"))?;
        transaction.commit()?;
        let parent = self.labels[parent].label().clone();
        self.labels.push(Interval::new(label, None, Some(tree.nodes[node].level), Some(parent)));
        Ok(())
    }

    fn refresh(&mut self, tree: &Tree) -> Outcome<()> {
        let Some((store, _)) = &self.store else { return Ok(()) };
        let mut ids = tree.in_order();
        tree::each_stored(store, |node| {
            self.labels[ids.next().expect("the store has the tree's nodes")] = node.interval();
            Ok(())
        })
    }

    fn labels(&self) -> &[Interval] {
        &self.labels
    }

    /// All four of the papers' columns, as positions. The store itself keeps ticks, which are far smaller.
    fn bytes(interval: &Interval) -> usize {
        let of_label =
            |label: &Label| bytes_of(label.position()) + label.components().map(bytes_of_signed).sum::<usize>();
        of_label(interval.label())
            + interval.end().map_or(0, bytes_of)
            + interval.level().map_or(0, bytes_of)
            + interval.parent().map_or(0, of_label)
    }

    fn test(&self, relation: Relation, a: &Interval, b: &Interval) -> Option<bool> {
        Some(match relation {
            Relation::Ancestor => a.is_ancestor_of(b),
            Relation::Parent => a.is_parent_of(b),
            Relation::Sibling => a.is_sibling_of(b),
            Relation::Order => a.precedes(b),
        })
    }
}
