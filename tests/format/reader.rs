//! A second reader of stores, written from format-spec.md alone. It must use nothing of `ordgap`.
//!
//! It panics wherever a store departs from the specification. This file is sections 8 to 11.

mod bytes;
mod index;
mod map;

use std::collections::BTreeMap;
use std::path::Path;

use self::bytes::{Bytes, text};
pub use self::index::value_hash;
use self::map::Map;
use crate::listing::{Attribute, Document, Kind, Name, Node};

const TOTALS: u8 = 1;
const NAMES: u8 = 2;
const PATHS: u8 = 3;
const DOCUMENTS: u8 = 5;
const DOCUMENTS_BY_TICK: u8 = 6;
const LABEL_PAGES: u8 = 7;
const PATCHES: u8 = 8;
const INSERTED: u8 = 9;

const KINDS: [Kind; 5] = [Kind::Document, Kind::Element, Kind::Text, Kind::Comment, Kind::Instruction];
const XMLNS: &str = "http://www.w3.org/2000/xmlns/";

/// A tick and a tail, which sort as their node key does.
type Key = (u64, Vec<u8>);

/// A live node as it is stored.
struct Record {
    kind: Kind,
    depth: u64,
    end: Option<u64>,
    parent: Key,
    path: u64,
    content: Vec<u8>,
}

impl Record {
    /// Name ids with their values.
    fn attributes(&self) -> Vec<(u64, &[u8])> {
        let mut content = Bytes(if self.kind == Kind::Element { &self.content } else { &[] });
        content.repeat(|content| (content.varint(), content.string()))
    }
}

pub struct Reader {
    map: Map,
    names: BTreeMap<u64, Name>,
    /// Each path's parent, and twice its name id, plus one for an attribute.
    paths: BTreeMap<u64, (u64, u64)>,
    records: BTreeMap<Key, Record>,
}

impl Reader {
    pub fn open(path: &Path) -> Self {
        let map = Map::read(path);
        let names = map.space(NAMES).map(|(mut id, mut value)| {
            let [prefix, local, uri] = [(); 3].map(|()| text(value.string()));
            (
                id.sortable(),
                Name { qualified: if prefix.is_empty() { local } else { format!("{prefix}:{local}") }, uri },
            )
        });
        let paths = map.space(PATHS).map(|(mut id, mut value)| (id.sortable(), (value.varint(), value.varint())));
        let records = loaded(&map).into_iter().chain(inserted(&map)).collect();
        Self { names: names.collect(), paths: paths.collect(), records, map }
    }

    /// How many transactions came from the log.
    pub fn replayed(&self) -> u64 {
        self.map.replayed
    }

    /// Every document, in name order.
    pub fn documents(&self) -> Vec<Document> {
        let documents: Vec<_> = self.map.space(DOCUMENTS).map(|(name, value)| self.document(name.0, value)).collect();
        let nodes: usize = documents.iter().map(|document| document.nodes.len()).sum();
        assert_eq!(nodes, self.records.len(), "every live node is in one document");
        assert_eq!(self.map.space(DOCUMENTS_BY_TICK).count(), documents.len());
        assert_eq!(self.totals()[2], documents.len() as u64);
        documents
    }

    fn totals(&self) -> [u64; 6] {
        self.map.space(TOTALS).next().map_or([0; 6], |(_, mut value)| [(); 6].map(|()| value.varint()))
    }

    fn document(&self, name: &[u8], mut entry: Bytes<'_>) -> Document {
        let [start, end, gap, epoch, _flags, _doctype_place] = [(); 6].map(|()| entry.varint());
        let [next_tick, last_epoch, ..] = self.totals();
        assert!(start % 2 == 0 && end < next_tick && epoch <= last_epoch);
        assert!(self.map.space(DOCUMENTS_BY_TICK).any(|(mut key, value)| key.sortable() == end && value.0 == name));

        let position = |tick| if tick == start { 0 } else { 1 + (tick - start - 1) * gap };
        let label = |(tick, tail): &Key| {
            let components = Bytes(tail).repeat(Bytes::component);
            components.iter().fold(position(*tick).to_string(), |label, component| format!("{label}.{component}"))
        };
        let nodes = self.records.range((start, vec![])..(end + 1, vec![])).map(|(key, record)| {
            let (name, value) = self.name_and_value(record);
            let attributes = record.attributes().into_iter();
            let (declarations, attributes) = attributes
                .map(|(name, value)| Attribute { name: self.names[&name].clone(), value: text(value) })
                .partition(|attribute| attribute.name.uri == XMLNS);
            Node {
                label: label(key),
                end: record.end.filter(|_| record.depth > 0).map(position),
                level: record.depth.checked_sub(1),
                parent: (record.depth > 0).then(|| label(&record.parent)),
                kind: record.kind,
                name,
                declarations,
                attributes,
                value,
            }
        });
        Document {
            name: text(name),
            epoch,
            gap,
            doctype: (!entry.0.is_empty()).then(|| text(entry.0)),
            nodes: nodes.collect(),
        }
    }

    fn name_and_value(&self, record: &Record) -> (Name, String) {
        match record.kind {
            Kind::Element => (self.names[&(self.paths[&record.path].1 / 2)].clone(), String::new()),
            Kind::Instruction => {
                let (target, data) = str::from_utf8(&record.content).unwrap().split_once(' ').unwrap();
                (Name { qualified: target.into(), uri: String::new() }, data.into())
            }
            _ => (Name::default(), text(&record.content)),
        }
    }
}

/// The rows of all label pages, as the patches leave them.
fn loaded(map: &Map) -> Vec<(Key, Record)> {
    let patches: BTreeMap<_, _> = map.space(PATCHES).map(|(mut tick, patch)| (tick.sortable(), patch)).collect();
    let mut records = Vec::new();
    for (mut last_start, mut place) in map.space(LABEL_PAGES) {
        let payload = map.label_page(place.varint());
        assert_eq!(payload.len() as u64, place.varint());
        let rows = rows(Bytes(payload));
        assert_eq!(rows.last().unwrap().0, last_start.sortable());
        for (start, mut record) in rows {
            if let Some((&tick, &(mut patch))) = patches.range(start..).next() {
                match patch.number(1) {
                    0 if patch.varint() <= start => continue,
                    1 if tick == start => (record.path, record.content) = (patch.varint(), patch.0.to_vec()),
                    first => assert!(first <= 1),
                }
            }
            records.push(((start, vec![]), record));
        }
    }
    assert!(records.is_sorted_by(|a, b| a.0 < b.0));
    records
}

/// The nodes of one label page, by their starts.
fn rows(mut page: Bytes<'_>) -> Vec<(u64, Record)> {
    let first_ordinal = page.number(8);
    let [count, far_ends, far_parents, shapes, constants] = [(); 5].map(|()| page.number(2));
    let widths = page.take(5);
    assert_eq!(page.number(1), 0);
    let [far_ends, far_parents, shapes] = [far_ends, far_parents, shapes].map(|count| page.numbers(count, 8));
    let constants = page.take(constants);
    let [shape, skew, end, parent] = [0, 1, 2, 3].map(|column| page.numbers(count, widths[column]));
    let value = page.numbers(count + 1, widths[4]);
    let far = |table: &[u64], cell: u64, width: u8| table[(if width == 1 { 255 } else { 65535 } - cell) as usize];

    let row = |i: usize| {
        let shape = shapes[shape[i] as usize];
        let (kind, depth, detail) = (KINDS[shape as usize & 7], (shape & 0xFFFF_FFFF) >> 3, shape >> 32);
        let start = 2 * (first_ordinal + i as u64 + skew[i]) - depth;
        let end = if end[i] < 192 { start + 2 * end[i] + 1 } else { far(&far_ends, end[i], widths[2]) };
        let parent = match parent[i] {
            _ if kind == Kind::Document => 0,
            near @ ..192 => start - 2 * near - 1,
            cell => far(&far_parents, cell, widths[3]),
        };
        let content = match (kind, detail as usize & 0xFF) {
            (Kind::Text, length @ 1..) => &constants[detail as usize >> 8..][..length],
            _ => &page.0[value[i] as usize..value[i + 1] as usize],
        };
        let path = if kind == Kind::Element { detail } else { 0 };
        (start, Record { kind, depth, end: Some(end), parent: (parent, vec![]), path, content: content.to_vec() })
    };
    (0..count as usize).map(row).collect()
}

/// The inserted nodes that are no tombstones.
fn inserted(map: &Map) -> impl Iterator<Item = (Key, Record)> {
    map.space(INSERTED).filter(|(_, value)| !value.0.is_empty()).map(|(mut key, mut value)| {
        let (anchor, tail) = key.node_key();
        let depth_and_kind = value.varint();
        let (depth, kind) = (depth_and_kind / 8, KINDS[depth_and_kind as usize % 8]);
        let parent = match parent_tail(&tail) {
            [] => (anchor - value.varint(), vec![]),
            tail => (anchor, tail.to_vec()),
        };
        let path = if kind == Kind::Element { value.varint() } else { 0 };
        ((anchor, tail), Record { kind, depth, end: None, parent, path, content: value.0.to_vec() })
    })
}

/// A tail up to its last odd component but one.
fn parent_tail(tail: &[u8]) -> &[u8] {
    let components = Bytes(tail).repeat(|rest| (rest.component(), tail.len() - rest.0.len()));
    let level_above = components.iter().rev().filter(|(component, _)| component % 2 != 0).nth(1);
    &tail[..level_above.map_or(0, |&(_, end)| end)]
}
