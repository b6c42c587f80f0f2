//! Documents as label pages, indexes and overflow entries, on top of the storage layer's B+tree.
//!
//! [`Tree`] reads one consistent state. [`TreeWriter`] runs [`Changes`], whose methods keep the
//! nodes and their indexes in step.

mod builder;
mod catalog;
mod check;
mod clear;
mod copy;
mod describe;
mod directory;
mod key;
mod label_page;
mod loader;
mod mutate;
mod overflow;
mod page_table;
mod page_writer;
mod postings;
mod reader;
mod record;
mod schema;
mod skim;
mod space;
mod value_index;
mod varint;
mod walk;
mod writer;

use std::sync::Arc;

use foldhash::HashMap;

pub(crate) use self::catalog::{Document, Totals, check_name};
pub(crate) use self::check::check;
pub(crate) use self::clear::{Gap, Tombstones};
pub(crate) use self::copy::{compact_into, relabel};
pub(crate) use self::describe::Described;
pub(crate) use self::key::{Key, Place, Tick};
pub(crate) use self::label_page::LabelPage;
pub(crate) use self::loader::{Loader, Outline};
pub(crate) use self::mutate::Departures;
use self::page_table::LazyPageTable;
pub(crate) use self::postings::Postings;
pub(crate) use self::reader::Reader;
pub(crate) use self::record::{Attributes, Glimpse, Kind, Record, instruction_content, push_attribute};
pub(crate) use self::schema::{Name, NameId, PathId, Schema};
pub(crate) use self::skim::Skim;
pub(crate) use self::space::Space;
use self::value_index::{Runs, ValueHash};
pub(crate) use self::walk::{Step, Walk};
pub(crate) use self::writer::{Changes, TreeWriter};
use crate::error::{Error, Result};
use crate::storage::View;

const RELEASE_AFTER: usize = 16 << 20;
const NOT_UTF8: &str = "a stored value is not UTF-8";

/// How a transaction has changed the number of nodes on each path.
type CountChanges = HashMap<PathId, i64>;

#[derive(Clone)]
pub(crate) struct Tree {
    view: View,
    schema: Arc<Schema>,
    totals: Totals,
    counts: Arc<CountChanges>,
    /// A transaction's trees are too short-lived to have one.
    page_table: Option<Arc<LazyPageTable>>,
}

impl Tree {
    /// `known` saves reading the names and paths again, if they are still the store's.
    pub fn new(view: View, known: Option<Arc<Schema>>) -> Result<Self> {
        let totals = Totals::read(&view)?;
        let schema = match known {
            Some(schema) if schema.fingerprint == totals.schema => schema,
            _ => Arc::new(Schema::read(&view, totals.schema)?),
        };
        Ok(Self { view, schema, totals, counts: Arc::default(), page_table: Some(Arc::default()) })
    }

    pub fn view(&self) -> &View {
        &self.view
    }

    #[inline]
    pub fn schema(&self) -> &Schema {
        &self.schema
    }

    pub fn shared_schema(&self) -> Arc<Schema> {
        self.schema.clone()
    }

    pub fn totals(&self) -> &Totals {
        &self.totals
    }

    #[inline]
    pub fn reader(&self) -> Reader<'_> {
        Reader::new(self)
    }

    /// A document's own node.
    pub fn root(&self, document: &Document<'_>) -> Result<Record<'_>> {
        let root = self.reader().get(document.key())?;
        root.filter(|root| root.kind == Kind::Document && root.depth == 0 && root.end == document.end)
            .ok_or_else(|| self.malformed(Space::Documents))
    }

    pub fn walk<'t>(&'t self, root: Record<'t>) -> Walk<'t> {
        Walk::new(self.reader(), root)
    }

    /// How many live nodes of the whole store lie on a path.
    pub fn path_count(&self, path: PathId) -> Result<u64> {
        Ok(stored_count(&self.view, path)?.saturating_add_signed(self.counts.get(&path).copied().unwrap_or(0)))
    }

    /// The live nodes on a path; for an attribute's path, their owners.
    pub fn postings(&self, path: PathId) -> Postings<'_> {
        Postings::of_path(self, path)
    }

    /// Every attribute owner, or element without child elements, on `path` that has the non-empty
    /// `value`, and perhaps other keys too: the caller checks each against its node.
    pub fn value_candidates(&self, path: PathId, value: &[u8]) -> Postings<'_> {
        let hash = ValueHash::of(path, value).unwrap_or_default();
        Postings::of_value(self, Runs::new(hash), hash.added())
    }

    /// Stops counting the pages read so far against this process's memory, if `bytes` have been read
    /// since the last time.
    #[inline]
    pub fn release_memory_after(&self, bytes: &mut usize) {
        if *bytes > RELEASE_AFTER {
            *bytes = 0;
            self.view.release_memory();
        }
    }

    #[inline]
    pub fn utf8<'a>(&self, bytes: &'a [u8]) -> Result<&'a str> {
        simdutf8::basic::from_utf8(bytes).map_err(|_| self.damaged(NOT_UTF8))
    }

    pub fn utf8_owned(&self, bytes: Vec<u8>) -> Result<String> {
        String::from_utf8(bytes).map_err(|_| self.damaged(NOT_UTF8))
    }

    /// The bytes that compaction would free, if they are more than half of the file.
    pub fn waste(&self) -> Option<u64> {
        Some(self.view.dead_bytes().saturating_add(self.totals.garbage))
            .filter(|&waste| waste > self.view.file_len() / 2)
    }

    /// The same, or else the bytes of replaced pages if they are more than a third of the file.
    /// Inserted nodes take twice the room of loaded ones, so with half of it dead, a store that is
    /// full of them would be four times a fresh load.
    pub fn waste_at_rest(&self) -> Option<u64> {
        self.waste().or(Some(self.view.dead_bytes()).filter(|&dead| dead > self.view.file_len() / 3))
    }

    /// A container's path, for those who size a table by it.
    fn known_path(&self, node: &Record<'_>) -> Result<PathId> {
        let is_known = (node.path.0 as usize) < self.schema.paths().len();
        if is_known { Ok(node.path) } else { Err(self.damaged("a node names a path that the summary lacks")) }
    }

    #[cold]
    pub fn damaged(&self, detail: &str) -> Error {
        self.view.damaged(None, detail)
    }

    #[cold]
    fn malformed(&self, space: Space) -> Error {
        self.damaged(&format!("an entry among the {} is malformed", space.title()))
    }
}

fn stored_count(view: &View, path: PathId) -> Result<u64> {
    let Some(mut bytes) = view.get(&Space::PathCounts.key().number(path.0))? else { return Ok(0) };
    varint::take(&mut bytes)
        .filter(|&count| count <= varint::SORTABLE_MAX)
        .ok_or_else(|| view.damaged(None, "a path's count is malformed"))
}
