//! Verifies every invariant of the tree: the catalog, nesting, order, and the indexes against
//! the nodes.

use foldhash::HashMap;

use super::overflow::{Patch, TOMBSTONE};
use super::space::{Scan, Space};
use super::value_index::{self, ValueHash};
use super::{Document, Key, Kind, PathId, Postings, Reader, Record, Step, Tick, Tree, push_attribute};
use crate::error::{Error, Result};
use crate::label::ordpath;

const VALUES_AT_ONCE: usize = 2 << 20;
const NOT_INDEXED: &str = "is missing from the value index";

/// Returns how many nodes there are, leaving out document nodes and attributes.
pub(crate) fn check(tree: &Tree) -> Result<u64> {
    let mut checker = Checker {
        tree,
        reader: tree.reader(),
        postings: HashMap::default(),
        values: Vec::new(),
        nodes: 0,
        inserted: 0,
    };
    let (mut documents, mut last_end) = (0, None);
    for document in tree.documents_by_tick() {
        let document = document?;
        let in_order = last_end.replace(document.end) < Some(document.start) && document.end.0 < tree.totals.next_tick;
        let is_found = tree.document_at(document.end)? == Some(document);
        if !in_order || !is_found || document.epoch > tree.totals.last_epoch {
            return Err(tree.damaged(&format!("the catalog's entry for `{}` is out of place", document.name)));
        }
        checker.document(&document)?;
        documents += 1;
    }
    if documents != tree.document_count()
        || documents != tree.documents().try_fold(0, |n, entry| entry.map(|_| n + 1))?
    {
        return Err(tree.damaged("the catalog's lists of documents disagree"));
    }
    checker.finish()
}

struct Checker<'t> {
    tree: &'t Tree,
    reader: Reader<'t>,
    /// Each path's postings, read in step with the nodes, and how many have been.
    postings: HashMap<PathId, (Postings<'t>, u64)>,
    /// Values of loaded nodes, yet to be looked for in the index.
    values: Vec<(ValueHash, Tick)>,
    nodes: u64,
    inserted: u64,
}

impl<'t> Checker<'t> {
    fn document(&mut self, document: &Document<'t>) -> Result<()> {
        let mut walk = self.tree.walk(self.tree.root(document)?);
        let mut previous: Option<Step<'t>> = None;
        let mut roots = 0;
        loop {
            let parent = walk.open().last().copied();
            let Some(step) = walk.next()? else { break };
            if let Step::Enter(node) = step {
                let fault = match parent {
                    Some(parent) => self.structure_fault(&node, &parent, previous),
                    None => None,
                };
                if let Some(fault) = fault.or(self.content_fault(&node)).or(self.index_fault(&node)?) {
                    return Err(self.damaged(document, node.key, fault));
                }
                roots += u64::from(node.depth == 1 && node.kind == Kind::Element);
                self.nodes += u64::from(parent.is_some());
                self.inserted += u64::from(!node.key.is_loaded());
            }
            previous = Some(step);
        }
        if roots == 1 { Ok(()) } else { Err(self.damaged(document, document.key(), "has no single root element")) }
    }

    fn structure_fault(
        &self,
        node: &Record<'_>,
        parent: &Record<'_>,
        previous: Option<Step<'_>>,
    ) -> Option<&'static str> {
        let left = match previous? {
            Step::Leave(left) => Some(left),
            Step::Enter(left) => Some(left).filter(|left| !left.kind.is_container()),
        };
        let path = self.tree.schema().path(node.path);
        Some(if node.depth != parent.depth + 1 || node.parent_key() != Some(parent.key) {
            "names another parent than the one around it"
        } else if !parent.contains(node.key) || (node.key.is_loaded() && node.end >= parent.end) {
            "reaches out of its parent"
        } else if left.is_some_and(|left| !left.subtree_end().precedes(node.key)) {
            "overlaps its left sibling"
        } else if !node.key.is_loaded() && !ordpath::is_valid(node.key.tail) {
            "has a malformed ORDPATH"
        } else if node.kind == Kind::Text && (node.depth == 1 || left.is_some_and(|left| left.kind == Kind::Text)) {
            "is text outside the root, or beside other text"
        } else if node.kind == Kind::Element
            && (path.depth != node.depth || path.parent != parent.path || path.is_attribute)
        {
            "is not on the path that it names"
        } else {
            return None;
        })
    }

    fn content_fault(&self, node: &Record<'_>) -> Option<&'static str> {
        let is_sound = match node.kind {
            Kind::Document => true,
            Kind::Element => {
                let mut decoded = Vec::new();
                let known_names = 1..self.tree.schema().names().len();
                node.attributes()
                    .filter(|(name, value)| known_names.contains(&(name.0 as usize)) && self.tree.utf8(value).is_ok())
                    .for_each(|(name, value)| push_attribute(&mut decoded, name, value));
                decoded == node.content
            }
            kind => self.tree.utf8(node.content).is_ok() && (kind == Kind::Comment || !node.content.is_empty()),
        };
        (!is_sound).then_some("has malformed content")
    }

    fn index_fault(&mut self, node: &Record<'t>) -> Result<Option<&'static str>> {
        if !node.kind.is_container() {
            return Ok(None);
        }
        let schema = self.tree.schema();
        let value = self.reader.leaf_value(node)?.unwrap_or_default();
        let attributes = node.attributes().filter(|&(name, _)| !schema.name(name).is_declaration());
        let attributes = attributes.map(|(name, value)| (schema.attribute_path(node.path, name), value));
        for (path, value) in [(Some(node.path), &*value)].into_iter().chain(attributes) {
            let Some(path) = path else { return Ok(Some("has an attribute without a path")) };
            let (postings, count) = self.postings.entry(path).or_insert_with(|| (self.tree.postings(path), 0));
            *count += 1;
            if postings.next()? != Some(node.key) {
                return Ok(Some("disagrees with the postings of its path"));
            }
            match ValueHash::of(path, value) {
                Some(hash) if node.key.is_loaded() => self.values.push((hash, node.key.tick)),
                Some(hash) if !hash.is_added(self.tree, node.key)? => return Ok(Some(NOT_INDEXED)),
                _ => {}
            }
        }
        if self.values.len() >= VALUES_AT_ONCE {
            self.check_values()?;
        }
        Ok(None)
    }

    fn check_values(&mut self) -> Result<()> {
        if let Some(tick) = value_index::first_missing(self.tree, &self.values)? {
            let document = self.tree.document_at(tick)?.ok_or_else(|| self.tree.malformed(Space::DocumentEnds))?;
            return Err(self.damaged(&document, Key::loaded(tick), NOT_INDEXED));
        }
        self.values.clear();
        Ok(())
    }

    /// Looks for what is stored and was not met on the walk.
    fn finish(mut self) -> Result<u64> {
        self.check_values()?;
        let tree = self.tree;
        for (path, _) in tree.schema().paths() {
            let (mut postings, count) = self.postings.remove(&path).unwrap_or_else(|| (tree.postings(path), 0));
            if postings.next()?.is_some() || tree.path_count(path)? != count {
                return Err(tree.damaged(&format!("the postings or the count of path {} hold too much", path.0)));
            }
        }
        let (mut inserted, mut patches) = (0, 0);
        for entry in Scan::new(&tree.view, Space::Inserted.key()) {
            inserted += u64::from(entry?.1 != TOMBSTONE);
        }
        for entry in Scan::new(&tree.view, Space::Patches.key()) {
            Patch::decode(entry?.1).ok_or_else(|| tree.malformed(Space::Patches))?;
            patches += 1;
        }
        if inserted != self.inserted || (patches > 0 && !tree.totals.edited) {
            return Err(tree.damaged("the overflow area holds entries that no document reaches"));
        }
        Ok(self.nodes)
    }

    fn damaged(&self, document: &Document<'_>, key: Key<'_>, fault: &str) -> Error {
        self.tree.damaged(&format!("node {} of `{}` {fault}", document.label(key), document.name))
    }
}
