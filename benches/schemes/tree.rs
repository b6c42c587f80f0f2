//! The true tree, against which every scheme is judged.

use std::path::{Path, PathBuf};

use ordgap::{Input, LoadOptions, NodeKind, ReadOptions, Store};

use crate::Outcome;

/// Loaded nodes are numbered in document order from the root, 0. Inserted ones come after them.
pub type Id = usize;

#[derive(Clone, Copy, Default)]
pub struct Node {
    pub parent: Option<Id>,
    pub previous: Option<Id>,
    pub next: Option<Id>,
    pub first_child: Option<Id>,
    pub last_child: Option<Id>,
    pub level: u32,
    pub is_text: bool,
}

/// Elements and text, without white space between elements: the tree that the papers label.
#[derive(Clone)]
pub struct Tree {
    pub file: PathBuf,
    pub nodes: Vec<Node>,
    /// An element's name, or the text.
    pub values: Vec<Box<str>>,
    /// The ticks that comments before the root take in a store.
    pub ticks_before: u64,
}

/// The name of every element that the experiments insert.
pub const INSERTED: &str = "addon";

/// Loads `file` into a new store in `folder`, as the papers read it.
pub fn load(file: &Path, folder: &Path) -> ordgap::Result<Store> {
    let store = Store::open(folder.join("store.og"))?;
    store.load(Input::file(file), &LoadOptions::default().read(ReadOptions::default().strip_space(true)))?;
    Ok(store)
}

/// Calls `visit` with the store's nodes that a [`Tree`] has, in document order.
pub fn each_stored(store: &Store, mut visit: impl FnMut(ordgap::Node<'_>) -> ordgap::Result<()>) -> Outcome<()> {
    for node in store.snapshot()?.only_document()?.root()?.descendants() {
        let node = node?;
        if matches!(node.kind(), NodeKind::Element | NodeKind::Text) {
            visit(node)?;
        }
    }
    Ok(())
}

impl Tree {
    pub fn read(file: &Path, store: &Store) -> Outcome<Self> {
        let snapshot = store.snapshot()?;
        if snapshot.count("/*//comment() | /*//processing-instruction()")? > 0 {
            return Err("the papers' trees have only elements and text below the root".into());
        }
        let ticks_before = 2 * snapshot.count("/*/preceding-sibling::node()")?;
        let mut tree = Self { file: file.to_owned(), nodes: Vec::new(), values: Vec::new(), ticks_before };
        let mut open: Vec<Id> = Vec::new();
        each_stored(store, |node| {
            open.truncate(node.level().unwrap_or(0) as usize);
            let parent = open.last().copied();
            let is_text = node.kind() == NodeKind::Text;
            let value = if is_text { node.text()? } else { node.name().into() };
            open.push(tree.add(parent, parent.and_then(|parent| tree.nodes[parent].last_child), &value, is_text));
            Ok(())
        })?;
        Ok(tree)
    }

    /// Inserts an empty element after `previous`, or as the first child.
    pub fn insert(&mut self, parent: Id, previous: Option<Id>) -> Id {
        self.add(Some(parent), previous, INSERTED, false)
    }

    fn add(&mut self, parent: Option<Id>, previous: Option<Id>, value: &str, is_text: bool) -> Id {
        let id = self.nodes.len();
        let mut node = Node { parent, previous, is_text, ..Node::default() };
        if let Some(parent) = parent {
            node.level = self.nodes[parent].level + 1;
            node.next = match previous {
                Some(previous) => self.nodes[previous].next.replace(id),
                None => self.nodes[parent].first_child.replace(id),
            };
            match node.next {
                Some(next) => self.nodes[next].previous = Some(id),
                None => self.nodes[parent].last_child = Some(id),
            }
        }
        self.nodes.push(node);
        self.values.push(value.into());
        id
    }

    pub fn ancestors(&self, node: Id) -> impl Iterator<Item = Id> {
        std::iter::successors(self.nodes[node].parent, |&above| self.nodes[above].parent)
    }

    pub fn children(&self, node: Id) -> impl Iterator<Item = Id> {
        std::iter::successors(self.nodes[node].first_child, |&child| self.nodes[child].next)
    }

    /// The start and end tags of a subtree, in document order.
    pub fn tags(&self, root: Id) -> impl Iterator<Item = Tag> {
        std::iter::successors(Some(Tag::Start(root)), move |&tag| match tag {
            Tag::Start(id) => Some(self.nodes[id].first_child.map_or(Tag::End(id), Tag::Start)),
            Tag::End(id) if id == root => None,
            Tag::End(id) => self.nodes[id].next.map(Tag::Start).or(self.nodes[id].parent.map(Tag::End)),
        })
    }

    pub fn in_order(&self) -> impl Iterator<Item = Id> {
        self.tags(0).filter_map(|tag| if let Tag::Start(id) = tag { Some(id) } else { None })
    }

    /// Each node's place among its siblings, from 1.
    pub fn places(&self) -> Vec<u32> {
        let mut places = vec![1; self.nodes.len()];
        for (id, node) in self.nodes.iter().enumerate() {
            places[id] += node.previous.map_or(0, |previous| places[previous]);
        }
        places
    }

    /// The nodes of each level, in document order.
    pub fn levels(&self) -> Vec<Vec<Id>> {
        let mut levels: Vec<Vec<Id>> = Vec::new();
        for (id, node) in self.nodes.iter().enumerate() {
            levels.resize_with(levels.len().max(node.level as usize + 1), Vec::new);
            levels[node.level as usize].push(id);
        }
        levels
    }
}

#[derive(Clone, Copy)]
pub enum Tag {
    Start(Id),
    End(Id),
}
