//! The catalog: each document's entry, and the store's running totals.

use super::space::{Scan, Space};
use super::{Changes, Key, Tick, Tree, varint};
use crate::error::{Error, Result};
use crate::label::Label;
use crate::storage::View;

/// Longer than any path that a file system allows, and within the B+tree's limit on keys.
const MAX_NAME_LEN: usize = 4096;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Totals {
    /// Where the next document will start.
    pub next_tick: u64,
    pub last_epoch: u64,
    pub documents: u64,
    /// The fingerprint of the names and paths.
    pub schema: u64,
    /// An estimate of the bytes that only deleted or changed loaded nodes still hold.
    pub garbage: u64,
    /// False only if there is no patch and no inserted node.
    pub edited: bool,
}

impl Totals {
    pub(super) fn read(view: &View) -> Result<Self> {
        let Some(mut bytes) = view.get(&Space::Totals.key())? else { return Ok(Self::default()) };
        let mut take = |max: u64| varint::take(&mut bytes).filter(|&number| number <= max);
        let mut decode = || {
            Some(Self {
                next_tick: take(varint::SORTABLE_MAX)?,
                last_epoch: take(varint::SORTABLE_MAX)?,
                documents: take(varint::SORTABLE_MAX)?,
                schema: take(u64::MAX)?,
                garbage: take(u64::MAX)?,
                edited: take(1)? == 1,
            })
        };
        decode().ok_or_else(|| view.damaged(None, "the catalog's totals are malformed"))
    }

    pub(super) fn encode(&self) -> Vec<u8> {
        let mut out = Vec::new();
        for number in [self.next_tick, self.last_epoch, self.documents, self.schema, self.garbage, self.edited.into()] {
            varint::push(&mut out, number);
        }
        out
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Document<'t> {
    pub name: &'t str,
    /// The ticks of the document node, which takes two like any other.
    pub start: Tick,
    pub end: Tick,
    pub gap: u64,
    pub epoch: u64,
    /// Whether it was loaded without its white-space-only text.
    pub strip_space: bool,
    pub doctype: Option<&'t str>,
    /// How many comments and instructions came before the DOCTYPE.
    pub doctype_place: u64,
}

impl<'t> Document<'t> {
    pub fn key(&self) -> Key<'static> {
        Key::loaded(self.start)
    }

    /// The papers' position of a tick.
    #[inline]
    pub fn position(&self, tick: Tick) -> u64 {
        tick.0.checked_sub(self.start.0 + 1).map_or(0, |ticks| ticks.wrapping_mul(self.gap).wrapping_add(1))
    }

    #[inline]
    pub fn label(&self, key: Key<'_>) -> Label {
        Label::new(self.position(key.tick), key.tail)
    }

    /// The key that a label stands for, if its position is one of this document's.
    pub fn key_of<'l>(&self, label: &'l Label) -> Option<Key<'l>> {
        let ticks = match label.position().checked_sub(1) {
            None => 0,
            Some(offset) if offset % self.gap == 0 => offset / self.gap + 1,
            Some(_) => return None,
        };
        let tick = Tick(self.start.0.checked_add(ticks)?);
        (tick < self.end).then(|| Key { tick, tail: label.tail() })
    }

    fn encode(&self, out: &mut Vec<u8>) {
        for number in [self.start.0, self.end.0, self.gap, self.epoch, self.strip_space.into(), self.doctype_place] {
            varint::push(out, number);
        }
        out.extend_from_slice(self.doctype.unwrap_or_default().as_bytes());
    }

    fn decode(name: &'t [u8], mut bytes: &'t [u8]) -> Option<Self> {
        let document = Self {
            name: str::from_utf8(name).ok()?,
            start: Tick(varint::take(&mut bytes)?),
            end: Tick(varint::take(&mut bytes)?),
            gap: varint::take(&mut bytes)?,
            epoch: varint::take(&mut bytes)?,
            strip_space: varint::take(&mut bytes)? & 1 == 1,
            doctype_place: varint::take(&mut bytes)?,
            doctype: Some(str::from_utf8(bytes).ok()?).filter(|doctype| !doctype.is_empty()),
        };
        (document.gap > 0 && document.start < document.end && document.end.0 < varint::SORTABLE_MAX).then_some(document)
    }
}

pub(crate) fn check_name(name: &str) -> Result<()> {
    if name.is_empty() || name.len() > MAX_NAME_LEN || name.contains(char::is_control) {
        return Err(Error::refused(format!(
            "{name:?} cannot name a document: a name has 1 to {MAX_NAME_LEN} bytes and no control characters; \
             give another with --name"
        )));
    }
    Ok(())
}

impl Tree {
    pub fn document_count(&self) -> u64 {
        self.totals.documents
    }

    pub fn document(&self, name: &str) -> Result<Option<Document<'_>>> {
        self.document_named(name.as_bytes())
    }

    /// In name order.
    pub fn documents(&self) -> impl Iterator<Item = Result<Document<'_>>> {
        Scan::new(&self.view, Space::Documents.key())
            .map(|entry| entry.and_then(|(name, value)| self.decode_document(name, value)))
    }

    /// In the order in which they were loaded.
    pub fn documents_by_tick(&self) -> impl Iterator<Item = Result<Document<'_>>> {
        Scan::new(&self.view, Space::DocumentEnds.key()).map(|entry| self.listed_document(entry?.1))
    }

    pub fn document_at(&self, tick: Tick) -> Result<Option<Document<'_>>> {
        let Some(entry) = Scan::new(&self.view, Space::DocumentEnds.key()).starting_at(tick.0).next() else {
            return Ok(None);
        };
        let document = self.listed_document(entry?.1)?;
        Ok((document.start <= tick && tick <= document.end).then_some(document))
    }

    /// The document of that name, or without a name the only one.
    pub fn pick_document(&self, name: Option<&str>) -> Result<Document<'_>> {
        match name {
            Some(name) => self.document(name)?.ok_or_else(|| Error::NoSuchDocument { name: name.to_owned() }),
            None if self.document_count() == 1 => {
                self.documents().next().unwrap_or_else(|| Err(self.malformed(Space::Documents)))
            }
            None => Err(Error::WhichDocument { documents: self.document_count() }),
        }
    }

    fn listed_document(&self, name: &[u8]) -> Result<Document<'_>> {
        self.document_named(name)?.ok_or_else(|| self.malformed(Space::DocumentEnds))
    }

    fn document_named(&self, name: &[u8]) -> Result<Option<Document<'_>>> {
        let prefix = Space::Documents.key();
        let entry = prefix.strip(self.view.cursor().seek(&prefix.clone().bytes(name))?);
        entry.filter(|&(found, _)| found == name).map(|(name, value)| self.decode_document(name, value)).transpose()
    }

    fn decode_document<'t>(&self, name: &'t [u8], value: &'t [u8]) -> Result<Document<'t>> {
        Document::decode(name, value).ok_or_else(|| self.malformed(Space::Documents))
    }
}

impl Changes<'_, '_> {
    /// A number that the store has never given out.
    pub fn new_epoch(&mut self) -> u64 {
        self.totals.last_epoch += 1;
        self.totals.last_epoch
    }

    pub fn add_document(&mut self, document: &Document<'_>) {
        self.update_document(document);
        self.put(&Space::DocumentEnds.key().number(document.end.0), document.name.as_bytes());
        self.totals.documents += 1;
    }

    pub fn update_document(&mut self, document: &Document<'_>) {
        self.put_with(&Space::Documents.key().bytes(document.name.as_bytes()), |out| document.encode(out));
    }

    /// Takes a document out of the catalog. Its nodes are the caller's to remove.
    pub fn unlist_document(&mut self, document: &Document<'_>) {
        self.delete(&Space::Documents.key().bytes(document.name.as_bytes()));
        self.delete(&Space::DocumentEnds.key().number(document.end.0));
        self.totals.documents = self.totals.documents.saturating_sub(1);
    }
}
