//! XPath's nodes: stored records, and the attributes and namespaces of elements.

use std::borrow::Cow;
use std::cmp::Ordering;

use crate::error::Result;
use crate::tree::{Kind, NameId, Reader, Record, Schema, Tree};
use crate::xml::XML_URI;

/// Items compare in document order.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Item<'t> {
    /// The node, or the element that owns the part.
    pub record: Record<'t>,
    pub part: Part<'t>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Part<'t> {
    Node,
    /// A name and a value.
    Attribute(NameId, &'t [u8]),
    /// A prefix, empty for the default namespace, and a URI.
    Namespace(&'t str, &'t [u8]),
}

impl<'t> Item<'t> {
    #[inline]
    pub fn node(record: Record<'t>) -> Self {
        Self { record, part: Part::Node }
    }

    #[inline]
    pub fn string_value(&self, reader: &mut Reader<'t>) -> Result<Cow<'t, [u8]>> {
        match self.part {
            Part::Node => reader.string_value(&self.record),
            Part::Attribute(_, value) | Part::Namespace(_, value) => Ok(Cow::Borrowed(value)),
        }
    }

    /// The record, unless this is only a part of it.
    #[inline]
    pub(super) fn as_node(&self) -> Option<&Record<'t>> {
        matches!(self.part, Part::Node).then_some(&self.record)
    }

    pub(super) fn attribute_name(&self) -> Option<NameId> {
        if let Part::Attribute(name, _) = self.part { Some(name) } else { None }
    }

    #[inline]
    pub(super) fn parent(&self, reader: &mut Reader<'t>) -> Result<Option<Record<'t>>> {
        self.as_node().map_or(Ok(Some(self.record)), |node| reader.parent(node))
    }

    /// The qualified name, the local name and the namespace. Each is empty if there is none.
    pub(super) fn names(&self, tree: &'t Tree) -> Result<[&'t str; 3]> {
        let name = match (self.part, self.record.kind) {
            (Part::Attribute(name, _), _) => tree.schema().name(name),
            (Part::Namespace(prefix, _), _) => return Ok([prefix, prefix, ""]),
            (Part::Node, Kind::Element) => tree.schema().name_of(self.record.path()),
            (Part::Node, Kind::Instruction) => return tree.utf8(self.record.target()).map(|name| [name, name, ""]),
            (Part::Node, _) => return Ok([""; 3]),
        };
        Ok([name.qualified(), name.local(), name.uri()])
    }

    /// The node comes first, then its namespaces, then its attributes as they were written.
    fn place_in_record(&self) -> (u8, usize, &'t str) {
        match self.part {
            Part::Node => (0, 0, ""),
            Part::Namespace(prefix, _) => (1, usize::from(prefix != "xml"), prefix),
            Part::Attribute(name, _) => (2, self.record.attributes().take_while(|other| other.0 != name).count(), ""),
        }
    }
}

impl Ord for Item<'_> {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        self.record.key.cmp(&other.record.key).then_with(|| self.place_in_record().cmp(&other.place_in_record()))
    }
}

impl PartialOrd for Item<'_> {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Item<'_> {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Item<'_> {}

/// An element's attribute nodes, which namespace declarations are not.
pub(super) fn attributes<'t>(schema: &'t Schema, record: Record<'t>) -> impl Iterator<Item = Item<'t>> {
    let attributes = record.attributes().filter(|&(name, _)| !schema.name(name).is_declaration());
    attributes.map(move |(name, value)| Item { record, part: Part::Attribute(name, value) })
}

/// The prefixes that an element declares itself, with their URIs.
pub(super) fn declarations<'t>(schema: &'t Schema, record: &Record<'t>) -> impl Iterator<Item = (&'t str, &'t [u8])> {
    record.attributes().filter_map(|(name, uri)| Some((schema.name(name).declared_prefix()?, uri)))
}

/// An element's namespace nodes, in order.
pub(super) fn namespaces<'t>(reader: &mut Reader<'t>, record: Record<'t>) -> Result<Vec<Item<'t>>> {
    let declared =
        reader.declarations(&record)?.into_iter().filter(|&(prefix, uri)| prefix != "xml" && !uri.is_empty());
    let item = |(prefix, uri): (&'t str, &'t str)| Item { record, part: Part::Namespace(prefix, uri.as_bytes()) };
    let mut items: Vec<_> = declared.chain([("xml", XML_URI)]).map(item).collect();
    items.sort();
    Ok(items)
}
