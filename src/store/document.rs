//! One document of a snapshot.

use std::{fmt, io};

use super::{IntoXPath, Node, Nodes, Value, WriteOptions, serialize, snapshot};
use crate::edit;
use crate::error::Result;
use crate::label::Label;
use crate::tree::{self, Key, Tree};
use crate::xpath::{self, Item, Scope};

/// A document, with labels and an epoch of its own.
#[derive(Clone, Copy)]
pub struct Document<'s> {
    pub(crate) tree: &'s Tree,
    pub(crate) entry: tree::Document<'s>,
}

impl<'s> Document<'s> {
    /// The name that it was loaded under.
    pub fn name(&self) -> &'s str {
        self.entry.name
    }

    /// A number that changes whenever its labels start anew, and that the store never repeats.
    /// Save it with any labels that you save.
    pub fn epoch(&self) -> u64 {
        self.entry.epoch
    }

    /// The distance between neighbouring positions.
    pub fn gap(&self) -> u64 {
        self.entry.gap
    }

    /// The whole `<!DOCTYPE ...>`, as it was written.
    pub fn doctype(&self) -> Option<&'s str> {
        self.entry.doctype
    }

    /// The document node, whose label is `0`.
    pub fn root(&self) -> Result<Node<'s>> {
        Ok(Node { document: *self, item: Item::node(self.tree.root(&self.entry)?) })
    }

    /// The node with this label, unless it was deleted or never was.
    #[inline]
    pub fn node(&self, label: &Label) -> Result<Option<Node<'s>>> {
        Ok(edit::find_label(self.tree, &self.entry, label)?.map(|item| Node { document: *self, item }))
    }

    /// The nodes that an expression selects, in document order.
    pub fn query(&self, xpath: impl IntoXPath) -> Result<Nodes<'s>> {
        Nodes::select(self.tree, xpath, Scope::Document(self.entry))
    }

    /// How many nodes [`query`](Self::query) would give.
    pub fn count(&self, xpath: impl IntoXPath) -> Result<u64> {
        xpath::count(self.tree, &xpath.into_xpath()?, Scope::Document(self.entry))
    }

    /// The value of any expression, such as `sum(//price)`.
    pub fn evaluate(&self, xpath: impl IntoXPath) -> Result<Value<'s>> {
        Value::evaluate(self, xpath, None)
    }

    /// The plan for an expression, for people to read. Its wording may change.
    pub fn explain(&self, xpath: impl IntoXPath) -> Result<String> {
        xpath::explain(self.tree, &xpath.into_xpath()?, Scope::Document(self.entry))
    }

    /// [`Snapshot::paths`](crate::Snapshot::paths) for this document alone.
    pub fn paths(&self) -> Result<Vec<(String, u64)>> {
        snapshot::list_paths(self.tree, |path| {
            self.tree.postings(path).count(self.entry.key(), Key::loaded(self.entry.end))
        })
    }

    /// Writes the document as a whole UTF-8 file, from its XML declaration to a last newline.
    pub fn write_xml(&self, mut out: impl io::Write, options: &WriteOptions) -> Result<()> {
        serialize::write_file(&self.root()?, &mut out, options)
    }
}

impl fmt::Debug for Document<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Document").field("name", &self.name()).field("epoch", &self.epoch()).finish_non_exhaustive()
    }
}
