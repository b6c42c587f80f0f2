//! Runs edits, commits, rollbacks, compactions and reopenings on a store and on a plain tree, and
//! holds the store to the promise about labels. Tests drive it from a seed, the fuzzer from bytes.

mod plain;

use std::collections::{BTreeMap, HashSet};
use std::sync::Arc;

use self::plain::Plain;
use crate::storage::FileSystem;
use crate::{Edit, Error, Input, Label, LoadOptions, Node, NodeKind, Position, Snapshot, Store, Target, Transaction};

const DOCUMENTS: [&str; 2] = ["one", "two"];
const NAMES: [&str; 4] = ["a", "b", "c", "p:d"];
const VALUES: [&str; 6] = ["", "x", "y", "1 < 2 & 3", "a--b", "é"];

/// Gives a number below its argument.
pub(super) struct Choices<'a>(pub &'a mut dyn FnMut(usize) -> usize);

impl Choices<'_> {
    fn below(&mut self, limit: usize) -> usize {
        (self.0)(limit)
    }

    fn of<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())]
    }

    fn attribute(&mut self) -> (String, String) {
        let name = self.of(&["k", "l", "k", "p:m", "xmlns", "xmlns:p"]);
        let value = if name.starts_with("xmlns") { self.of(&["urn:1", "urn:2"]) } else { self.of(&VALUES) };
        (name.to_owned(), value.to_owned())
    }

    fn element(&mut self, depth: usize) -> Plain {
        let mut element = Plain::new(NodeKind::Element, self.of(&NAMES), "");
        let attributes: BTreeMap<_, _> = (0..self.below(3)).map(|_| self.attribute()).collect();
        element.attributes.extend(attributes);
        element.children = (0..self.below(depth * 2 + 1)).map(|_| self.node(depth - 1)).collect();
        element
    }

    fn node(&mut self, depth: usize) -> Plain {
        match self.below(10) {
            0..5 => self.element(depth),
            5..8 => Plain::new(NodeKind::Text, "", self.of(&VALUES[1..])),
            8 => Plain::new(NodeKind::Comment, "", "note"),
            _ => Plain::new(NodeKind::Instruction, "do", "it"),
        }
    }

    fn document(&mut self) -> Plain {
        let mut root = self.element(0);
        root.attributes = vec![("xmlns:p".to_owned(), "urn:1".to_owned())];
        root.children = (0..6).map(|_| self.node(3)).collect();
        let mut document = Plain { children: vec![root], ..Plain::new(NodeKind::Document, "", "") };
        document.join_text();
        document
    }

    fn edit(&mut self) -> (Edit, Vec<Plain>) {
        let content: Vec<_> = (0..=self.below(3)).map(|_| self.node(2)).collect();
        let (xml, (name, value)) = (Plain::xml(&content), self.attribute());
        let edit = match self.below(12) {
            0..4 => {
                Edit::Insert { at: self.of(&[Position::First, Position::Last, Position::Before, Position::After]), xml }
            }
            4 => Edit::Replace { xml },
            5..8 => Edit::Delete,
            8 => Edit::Set { value: self.of(&VALUES).to_owned() },
            9 => Edit::Rename { name: self.of(&NAMES).to_owned() },
            10 => Edit::SetAttribute { name, value },
            _ => Edit::RemoveAttribute { name },
        };
        (edit, content)
    }
}

#[derive(Clone)]
struct ModelDocument {
    tree: Plain,
    epoch: u64,
    /// Every label that a node has had in this epoch.
    given: HashSet<Label>,
}

#[derive(Clone, Default)]
struct Model {
    documents: BTreeMap<&'static str, ModelDocument>,
    last_epoch: u64,
}

pub(super) fn run(files: &Arc<dyn FileSystem>, choices: &mut Choices<'_>, transactions: usize) {
    let open = || Store::open_on(files.clone(), "model.og").unwrap();
    let (mut store, mut model) = (open(), Model::default());
    for _ in 0..transactions {
        let (before, model_before) = (store.snapshot().unwrap(), model.clone());
        let mut transaction = store.write().unwrap();
        for _ in 0..=choices.below(4) {
            model.step(&mut transaction, choices);
            model.compare(transaction.snapshot());
        }
        if choices.below(8) == 7 {
            drop(transaction);
            model = model_before.clone();
        } else {
            assert!(transaction.commit().unwrap().upkeep.is_none());
        }
        match choices.below(12) {
            9 => store.compact().unwrap(),
            10 => drop(std::mem::replace(&mut store, open())),
            11 => {
                store.close().unwrap();
                store = open();
            }
            _ => {}
        }
        model_before.clone().compare(&before);
        model.compare(&store.snapshot().unwrap());
        store.check().unwrap();
    }
}

impl Model {
    fn step(&mut self, transaction: &mut Transaction<'_>, choices: &mut Choices<'_>) {
        let name = choices.of(&DOCUMENTS);
        match (self.documents.get_mut(name), choices.below(100)) {
            (None, _) | (_, 99) => {
                let tree = choices.document();
                let xml = Plain::xml(&tree.children);
                transaction.load(Input::text(name, &xml), &LoadOptions::default().replace(true)).unwrap();
                self.start_epoch(transaction, name, tree);
            }
            (Some(_), 98) => {
                transaction.remove(name).unwrap();
                self.documents.remove(name);
            }
            (Some(document), 97) => {
                let mut pairs = Vec::new();
                let report = |old: &Label, new: &Label| {
                    pairs.push((old.clone(), new.clone()));
                    Ok(())
                };
                transaction.relabel(Some(name), report).unwrap();
                let mut tree = document.tree.clone();
                assert_eq!(pairs.len() + 1, tree.nodes().len());
                for ((route, _), (old, new)) in document.tree.nodes().into_iter().skip(1).zip(pairs) {
                    assert_eq!(tree.at(&route).label.replace(new), Some(old));
                }
                self.start_epoch(transaction, name, tree);
            }
            (Some(document), _) => document.edit(name, transaction, choices),
        }
    }

    fn start_epoch(&mut self, transaction: &Transaction<'_>, name: &'static str, tree: Plain) {
        let epoch = transaction.snapshot().document(name).unwrap().epoch();
        assert!(epoch > self.last_epoch, "an epoch came back");
        self.last_epoch = epoch;
        let given = tree.nodes().iter().filter_map(|(_, node)| node.label.clone()).collect();
        self.documents.insert(name, ModelDocument { tree, epoch, given });
    }

    fn compare(&mut self, snapshot: &Snapshot) {
        let stored: Vec<_> = snapshot.documents().map(Result::unwrap).collect();
        assert!(stored.iter().map(|document| document.name()).eq(self.documents.keys().copied()));
        for (stored, model) in stored.iter().zip(self.documents.values_mut()) {
            assert_eq!(stored.epoch(), model.epoch);
            let root = stored.root().unwrap();
            let actual = Plain::read(&root);
            assert_eq!(Plain::xml(&actual.children), Plain::xml(&model.tree.children));
            let mut labels = Vec::new();
            for (route, node) in actual.nodes() {
                let label = node.label.clone().unwrap();
                let expected = model.tree.at(&route).label.get_or_insert_with(|| {
                    assert!(model.given.insert(label.clone()), "the label {label} came back");
                    label.clone()
                });
                assert_eq!(*expected, label, "a label changed");
                labels.push(label);
            }
            assert!(labels.is_sorted_by(|left, right| left < right), "labels are out of order: {labels:?}");
            for label in &model.given {
                assert_eq!(stored.node(label).unwrap().is_some(), labels.binary_search(label).is_ok(), "{label}");
            }
            check_links(&root, "", "");
        }
    }
}

impl ModelDocument {
    fn edit(&mut self, name: &str, transaction: &mut Transaction<'_>, choices: &mut Choices<'_>) {
        let nodes = self.tree.nodes();
        let (route, node) = &nodes[choices.below(nodes.len())];
        let (edit, content) = choices.edit();
        let target = Target::from(node.label.clone().unwrap()).document(name).epoch(self.epoch);
        match (transaction.apply(&target, &edit), self.tree.edited(route, &edit, &content)) {
            (Ok(_), Some(edited)) => self.tree = edited,
            (Err(Error::Refused { .. } | Error::Xml(_)), None) => {}
            (outcome, _) => panic!("{edit:?} on {target} of {} gave {outcome:?}", Plain::xml(&self.tree.children)),
        }
    }
}

/// Checks the ways back and up against the way forwards, and names against their declarations.
fn check_links<'s>(node: &Node<'s>, mut default: &'s str, mut p: &'s str) {
    for (prefix, uri) in node.namespace_declarations().map(Result::unwrap) {
        *if prefix.is_empty() { &mut default } else { &mut p } = uri;
    }
    for named in node.attributes().chain([*node]) {
        let unprefixed = if named.kind() == NodeKind::Element { default } else { "" };
        assert_eq!(named.namespace(), if named.name().starts_with("p:") { p } else { unprefixed });
    }
    let mut left = None;
    for child in node.children().map(Result::unwrap) {
        assert_eq!(child.parent().unwrap().unwrap().label(), node.label());
        assert!(node.interval().is_parent_of(&child.interval()));
        let previous = child.preceding_siblings().next().map(|previous| previous.unwrap().label());
        assert_eq!(previous, left.replace(child.label()));
        check_links(&child, default, p);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::storage::simulated::SimulatedFiles;

    #[test]
    fn a_store_follows_the_plain_tree_and_keeps_its_labels() {
        for seed in 0..40 {
            let mut random = fastrand::Rng::with_seed(seed);
            println!("seed {seed}");
            run(&(SimulatedFiles::new() as _), &mut Choices(&mut |limit| random.usize(..limit)), 60);
        }
    }
}
