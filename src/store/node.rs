//! A handle on one node.

use std::borrow::Cow;
use std::{fmt, io};

use super::{Document, Events, IntoXPath, Nodes, Value, WriteOptions, serialize};
use crate::edit;
use crate::error::Result;
use crate::label::{Interval, Label};
use crate::tree::{Kind, Name, Record, Tree};
use crate::xpath::{self, Item, Part, Scope};

/// XPath's seven kinds of node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum NodeKind {
    /// The parent of the root element.
    Document,
    /// An element.
    Element,
    /// An attribute other than a namespace declaration.
    Attribute,
    /// Text, CDATA sections included.
    Text,
    /// A comment.
    Comment,
    /// A processing instruction.
    Instruction,
    /// A prefix in scope, from XPath's `namespace` axis.
    Namespace,
}

/// A node of a snapshot. It is cheap to copy, and its text is borrowed from the file.
#[derive(Clone, Copy)]
pub struct Node<'s> {
    pub(crate) document: Document<'s>,
    pub(crate) item: Item<'s>,
}

impl<'s> Node<'s> {
    /// The name that this node keeps for the life of its document.
    pub fn label(&self) -> Label {
        edit::label_of(self.tree(), &self.document.entry, &self.item)
    }

    /// The position of a loaded node's end. Inserted nodes, attributes and the document have none.
    pub fn end(&self) -> Option<u64> {
        let record = self.record().filter(|record| record.key.is_loaded() && record.kind != Kind::Document)?;
        Some(self.document.entry.position(record.end))
    }

    /// How many elements lie around it. The document node has no level.
    pub fn level(&self) -> Option<u32> {
        self.record().map_or(Some(self.item.record.depth), |record| record.depth.checked_sub(1))
    }

    /// The papers' `pstart`: the parent's label, which is `0` for a top-level node.
    pub fn parent_label(&self) -> Option<Label> {
        let key = self.record().map_or(Some(self.item.record.key), Record::parent_key)?;
        Some(self.document.entry.label(key))
    }

    /// Label, end, level and parent together, which tell how any two nodes are related.
    pub fn interval(&self) -> Interval {
        Interval::new(self.label(), self.end(), self.level(), self.parent_label())
    }

    /// The document that it belongs to.
    pub fn document(&self) -> Document<'s> {
        self.document
    }

    /// What kind of node it is.
    pub fn kind(&self) -> NodeKind {
        match (self.item.part, self.item.record.kind) {
            (Part::Attribute(..), _) => NodeKind::Attribute,
            (Part::Namespace(..), _) => NodeKind::Namespace,
            (Part::Node, Kind::Document) => NodeKind::Document,
            (Part::Node, Kind::Element) => NodeKind::Element,
            (Part::Node, Kind::Text) => NodeKind::Text,
            (Part::Node, Kind::Comment) => NodeKind::Comment,
            (Part::Node, Kind::Instruction) => NodeKind::Instruction,
        }
    }

    /// The name as written, prefix and all; an instruction's target; otherwise empty.
    pub fn name(&self) -> &'s str {
        self.stored_name().map_or_else(|| self.plain_name(), Name::qualified)
    }

    /// The name without its prefix.
    pub fn local_name(&self) -> &'s str {
        self.stored_name().map_or_else(|| self.plain_name(), Name::local)
    }

    /// The URI of the name's namespace, or the empty string.
    pub fn namespace(&self) -> &'s str {
        self.stored_name().map_or("", Name::uri)
    }

    /// XPath's string value: for an element, all the text below it.
    pub fn text(&self) -> Result<Cow<'s, str>> {
        let tree = self.tree();
        Ok(match self.item.string_value(&mut tree.reader())? {
            Cow::Borrowed(bytes) => Cow::Borrowed(tree.utf8(bytes)?),
            Cow::Owned(bytes) => Cow::Owned(tree.utf8_owned(bytes)?),
        })
    }

    /// The value of the attribute with this name, as written.
    pub fn attribute(&self, name: &str) -> Result<Option<&'s str>> {
        match self.attributes().find(|attribute| attribute.name() == name).map(|attribute| attribute.item.part) {
            Some(Part::Attribute(_, value)) => self.tree().utf8(value).map(Some),
            _ => Ok(None),
        }
    }

    /// An element's attributes in source order, without namespace declarations.
    pub fn attributes(&self) -> impl Iterator<Item = Node<'s>> + use<'s> {
        let node = *self;
        (self.record().map(Record::attributes).into_iter().flatten())
            .filter(move |&(name, _)| !node.tree().schema().name(name).is_declaration())
            .map(move |(name, value)| Node { item: Item { part: Part::Attribute(name, value), ..node.item }, ..node })
    }

    /// The prefixes that an element itself declares, each with its URI. The default namespace
    /// has the empty prefix.
    pub fn namespace_declarations(&self) -> impl Iterator<Item = Result<(&'s str, &'s str)>> + use<'s> {
        let tree = self.tree();
        self.record().map(Record::attributes).into_iter().flatten().filter_map(move |(name, uri)| {
            let prefix = tree.schema().name(name).declared_prefix()?;
            Some(tree.utf8(uri).map(|uri| (prefix, uri)))
        })
    }

    /// The nodes that an expression selects from here, in document order.
    pub fn query(&self, xpath: impl IntoXPath) -> Result<Nodes<'s>> {
        Nodes::select(self.tree(), xpath, self.scope())
    }

    /// How many nodes [`query`](Self::query) would give.
    pub fn count(&self, xpath: impl IntoXPath) -> Result<u64> {
        xpath::count(self.tree(), &xpath.into_xpath()?, self.scope())
    }

    /// The value of any expression, with this node as its context.
    pub fn evaluate(&self, xpath: impl IntoXPath) -> Result<Value<'s>> {
        Value::evaluate(&self.document, xpath, Some(self.item))
    }

    /// The plan for an expression, for people to read. Its wording may change.
    pub fn explain(&self, xpath: impl IntoXPath) -> Result<String> {
        xpath::explain(self.tree(), &xpath.into_xpath()?, self.scope())
    }

    /// Writes the node as UTF-8, with the namespace declarations that it needs; an attribute as
    /// `name="value"`.
    pub fn write_xml(&self, mut out: impl io::Write, options: &WriteOptions) -> Result<()> {
        serialize::write_node(self, &mut out, options)
    }

    /// [`write_xml`](Self::write_xml) into a string.
    pub fn to_xml(&self) -> Result<String> {
        let mut xml = Vec::new();
        self.write_xml(&mut xml, &WriteOptions::default())?;
        self.tree().utf8_owned(xml)
    }

    /// The events that xml-rs would read from this node's XML, for the crates built on them.
    pub fn events(&self) -> Events<'s> {
        Events::new(*self)
    }

    pub(super) fn tree(&self) -> &'s Tree {
        self.document.tree
    }

    /// `None` for attributes and namespace nodes, which are parts of their element's record.
    pub(super) fn record(&self) -> Option<&Record<'s>> {
        matches!(self.item.part, Part::Node).then_some(&self.item.record)
    }

    fn scope(&self) -> Scope<'s> {
        Scope::Node(self.document.entry, self.item)
    }

    fn stored_name(&self) -> Option<&'s Name> {
        let schema = self.tree().schema();
        match self.item.part {
            Part::Attribute(name, _) => Some(schema.name(name)),
            Part::Node if self.item.record.kind == Kind::Element => Some(schema.name_of(self.item.record.path())),
            _ => None,
        }
    }

    fn plain_name(&self) -> &'s str {
        match (self.item.part, self.item.record.kind) {
            (Part::Namespace(prefix, _), _) => prefix,
            (_, Kind::Instruction) => str::from_utf8(self.item.record.target()).unwrap_or_default(),
            _ => "",
        }
    }
}

impl fmt::Debug for Node<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Node")
            .field("label", &self.label())
            .field("kind", &self.kind())
            .field("name", &self.name())
            .finish()
    }
}
