//! One unchanging state of a store.

use std::collections::BTreeMap;
use std::fmt;

use super::{Document, IntoXPath, Node, Nodes};
use crate::edit::Target;
use crate::error::Result;
use crate::tree::{PathId, Tree};
use crate::xpath::{self, Scope, XPath};

/// The store as of one commit. It does not change while it is held, and holds up no writer.
pub struct Snapshot {
    pub(crate) tree: Tree,
}

impl Snapshot {
    /// Every document, in name order.
    pub fn documents(&self) -> impl Iterator<Item = Result<Document<'_>>> {
        self.tree.documents().map(|entry| Ok(Document { tree: &self.tree, entry: entry? }))
    }

    /// How many documents there are.
    pub fn document_count(&self) -> u64 {
        self.tree.document_count()
    }

    /// The document of this name, or [`Error::NoSuchDocument`](crate::Error::NoSuchDocument).
    pub fn document(&self, name: &str) -> Result<Document<'_>> {
        Ok(Document { tree: &self.tree, entry: self.tree.pick_document(Some(name))? })
    }

    /// The only document, or [`Error::WhichDocument`](crate::Error::WhichDocument).
    pub fn only_document(&self) -> Result<Document<'_>> {
        Ok(Document { tree: &self.tree, entry: self.tree.pick_document(None)? })
    }

    /// The nodes that an expression selects in each document, in name order and then in document
    /// order. They are found as they are asked for.
    pub fn query(&self, xpath: impl IntoXPath) -> Result<Nodes<'_>> {
        Nodes::select(&self.tree, xpath, Scope::Store)
    }

    /// How many nodes [`query`](Self::query) would give; often known without visiting any.
    pub fn count(&self, xpath: impl IntoXPath) -> Result<u64> {
        xpath::count(&self.tree, &xpath.into_xpath()?, Scope::Store)
    }

    /// The plan for an expression, for people to read. Its wording may change.
    pub fn explain(&self, xpath: impl IntoXPath) -> Result<String> {
        xpath::explain(&self.tree, &xpath.into_xpath()?, Scope::Store)
    }

    /// The one node that a label or an expression selects.
    pub fn find(&self, target: impl Into<Target>) -> Result<Node<'_>> {
        let (entry, item) = target.into().find(&self.tree)?;
        Ok(Node { document: Document { tree: &self.tree, entry }, item })
    }

    /// The names in an expression that the store lacks, each with the nearest that it has.
    pub fn unknown_names(&self, xpath: &XPath) -> Vec<(String, Option<String>)> {
        xpath::unknown_names(&self.tree, xpath)
    }

    /// Each distinct path to an element or attribute, such as `/dblp/article/@key`, with how many
    /// nodes lie on it. A path comes before those below it.
    pub fn paths(&self) -> Result<Vec<(String, u64)>> {
        list_paths(&self.tree, |path| self.tree.path_count(path))
    }
}

/// Paths that differ only in what their prefixes stand for read the same, and are listed as one.
pub(super) fn list_paths(tree: &Tree, count: impl Fn(PathId) -> Result<u64>) -> Result<Vec<(String, u64)>> {
    let schema = tree.schema();
    let mut listed = Vec::new();
    let mut waiting = vec![(String::new(), 0, vec![PathId::DOCUMENT])];
    while let Some((text, nodes, paths)) = waiting.pop() {
        let mut children = BTreeMap::<_, (u64, Vec<PathId>)>::new();
        for child in paths.into_iter().flat_map(|path| schema.children(path)) {
            if let nodes @ 1.. = count(child)? {
                let step = (!schema.path(child).is_attribute, schema.name_of(child).qualified());
                let (total, alike) = children.entry(step).or_default();
                *total = total.saturating_add(nodes);
                alike.push(child);
            }
        }
        for ((is_element, name), (nodes, paths)) in children.into_iter().rev() {
            waiting.push((format!("{text}/{}{name}", if is_element { "" } else { "@" }), nodes, paths));
        }
        if nodes > 0 {
            listed.push((text, nodes));
        }
    }
    Ok(listed)
}

impl fmt::Debug for Snapshot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Snapshot").field("documents", &self.document_count()).finish_non_exhaustive()
    }
}
