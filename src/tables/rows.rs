//! The one pass over a snapshot that turns nodes into rows.

use std::fmt::Write;

use super::paths::{Name, Paths};
use super::schema::Table;
use super::{Export, key};
use crate::error::{Error, Result};
use crate::label::Label;
use crate::store::{Document, Node, NodeKind};
use crate::xpath::{Item, Part};

const ROWS_PER_REPORT: u64 = 1 << 14;

#[derive(Clone, Copy)]
pub(super) enum Field<'a> {
    Null,
    Integer(i64),
    Text(&'a str),
    Key(&'a [u8]),
}

impl From<u64> for Field<'_> {
    /// Positions and counts stay within `i64`.
    fn from(number: u64) -> Self {
        Self::Integer(number as i64)
    }
}

impl<'a> From<&'a str> for Field<'a> {
    fn from(text: &'a str) -> Self {
        Self::Text(text)
    }
}

impl<T: Into<Self>> From<Option<T>> for Field<'_> {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Null, Into::into)
    }
}

/// Takes a row, with its fields in the order of the table's columns.
pub(super) type Sink<'s> = &'s mut dyn FnMut(Table, &[Field<'_>]) -> Result<()>;

/// Gives `sink` every row, each table's in key order, and returns how many there were.
pub(super) fn each(export: &Export<'_>, sink: Sink<'_>) -> Result<u64> {
    let mut rows = 0;
    let mut counted = |table: Table, fields: &[Field<'_>]| {
        if rows % ROWS_PER_REPORT == 0 {
            export.snapshot.tree.view().release_memory();
            report(export, rows)?;
        }
        rows += 1;
        sink(table, fields)
    };
    let mut walk = Walk { sink: &mut counted, paths: Paths::default(), places: Vec::new(), document: 0 };
    match export.document {
        Some(name) => walk.document(export.snapshot.document(name)?)?,
        None => export.snapshot.documents().try_for_each(|document| walk.document(document?))?,
    }
    Ok(rows)
}

pub(super) fn report(export: &Export<'_>, rows: u64) -> Result<()> {
    if (export.progress)(rows).is_break() { Err(Error::Cancelled) } else { Ok(()) }
}

struct Walk<'s, 'k> {
    sink: Sink<'k>,
    paths: Paths<'s>,
    /// The document node, then the last node seen at each level. The buffers are used again.
    places: Vec<Place>,
    document: u64,
}

/// What the rows below a node need to know of it.
#[derive(Default)]
struct Place {
    start: String,
    key: Vec<u8>,
    end_key: Vec<u8>,
    path: Option<u64>,
}

impl<'s> Walk<'s, '_> {
    fn document(&mut self, document: Document<'s>) -> Result<()> {
        self.document += 1;
        let mut root = Place { end_key: key::of_document_end(self.document), ..Place::default() };
        key::of_node(&mut root.key, self.document, &Label::from(0));
        let row = [
            self.document.into(),
            document.name().into(),
            document.epoch().into(),
            document.gap().into(),
            document.doctype().into(),
            Field::Key(&root.key),
            Field::Key(&root.end_key),
        ];
        (self.sink)(Table::Documents, &row)?;
        self.places = vec![root];
        document.root()?.descendants().try_for_each(|node| self.node(node?))
    }

    fn node(&mut self, node: Node<'s>) -> Result<()> {
        // Sound stores go down a level at a time. The bound keeps a damaged one from indexing past the end.
        let level = (node.level().unwrap_or(0) as usize).min(self.places.len() - 1);
        if self.places.len() == level + 1 {
            self.places.push(Place::default());
        }
        let (above, below) = self.places.split_at_mut(level + 1);
        let (parent, place) = (&above[level], &mut below[0]);
        let label = node.label();
        place.start.clear();
        write!(place.start, "{label}").expect("a string takes any text");
        key::of_node(&mut place.key, self.document, &label);

        let (start, end) = (Field::Text(&place.start), node.end().into());
        let pstart = (level > 0).then_some(parent.start.as_str()).into();
        let (doc, key, parent_key) = (self.document.into(), Field::Key(&place.key), Field::Key(&parent.key));
        let depth = Field::from(level as u64);
        if node.kind() != NodeKind::Element {
            let value = node.text()?;
            let row = [start, end, depth, pstart, Field::Text(&value), doc, key, parent_key];
            return match node.kind() {
                NodeKind::Text => (self.sink)(Table::Texts, &row),
                NodeKind::Comment => (self.sink)(Table::Comments, &row),
                _ => (self.sink)(Table::Instructions, &[&row[..], &[node.name().into()]].concat()),
            };
        }

        if level == 0 {
            self.paths.enter_root(node.namespace_declarations().collect::<Result<_>>()?);
        }
        place.path = Some(self.paths.number(parent.path, name_of(node), self.sink)?);
        key::of_end(&mut place.end_key, self.document, &label, node.end());
        let (name, end_key) = (node.name().into(), Field::Key(&place.end_key));
        let row = [start, end, depth, pstart, name, doc, key, end_key, parent_key, place.path.into()];
        (self.sink)(Table::Elements, &row)?;
        self.start_tag(node, level + 1)
    }

    /// The rows of an element's namespace declarations and attributes, in the order in which they were written.
    fn start_tag(&mut self, element: Node<'s>, place: usize) -> Result<()> {
        let place = &self.places[place];
        let (pstart, doc, parent_key) = (Field::Text(&place.start), self.document.into(), Field::Key(&place.key));
        let mut key = Vec::new();
        let tree = element.document.tree;
        for (n, (name, value)) in element.item.record.attributes().enumerate() {
            key::of_attribute(&mut key, &place.key, n);
            let (text, key) = (tree.utf8(value)?.into(), Field::Key(&key));
            if let Some(prefix) = tree.schema().name(name).declared_prefix() {
                (self.sink)(Table::Declarations, &[pstart, prefix.into(), text, doc, key, parent_key])?;
                continue;
            }
            let attribute = Node { item: Item { part: Part::Attribute(name, value), ..element.item }, ..element };
            let path = self.paths.number(place.path, name_of(attribute), self.sink)?.into();
            let start = attribute.label().to_string();
            let row = [Field::Text(&start), pstart, attribute.name().into(), text, doc, key, parent_key, path];
            (self.sink)(Table::Attributes, &row)?;
        }
        Ok(())
    }
}

fn name_of(node: Node<'_>) -> Name<'_> {
    Name { qualified: node.name(), namespace: node.namespace(), is_attribute: node.kind() == NodeKind::Attribute }
}
