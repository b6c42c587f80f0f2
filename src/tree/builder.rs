//! Turns a stream of nodes into label pages, postings and value runs, in one pass.

use super::page_writer::PageWriter;
use super::postings::PostingsWriter;
use super::value_index::{PendingValue, RunWriter, ValueHash};
use super::{Changes, Kind, NameId, PathId, Record, Tick};
use crate::error::Result;

/// The caller chooses the ticks, so that compaction can keep them.
pub(super) struct Builder {
    pages: PageWriter,
    postings: PostingsWriter,
    values: RunWriter,
    /// The innermost open element, until it turns out to have a child element.
    leaf: Option<(PathId, Tick)>,
    leaf_value: PendingValue,
}

impl Builder {
    pub fn new() -> Self {
        Self {
            pages: PageWriter::new(),
            postings: PostingsWriter::default(),
            values: RunWriter::new(),
            leaf: None,
            leaf_value: PendingValue::default(),
        }
    }

    /// Begins an element or a document.
    #[inline(always)]
    pub fn open(&mut self, changes: &mut Changes<'_, '_>, start: Tick, kind: Kind, path: PathId) -> Result<()> {
        self.leaf = Some((path, start));
        self.leaf_value.clear();
        self.postings.push(changes, path, start);
        self.pages.open(changes, start, kind, path)
    }

    /// Adds to the element just opened. A namespace declaration has no path.
    #[inline]
    pub fn attribute(
        &mut self,
        changes: &mut Changes<'_, '_>,
        name: NameId,
        path: Option<PathId>,
        value: &[u8],
    ) -> Result<()> {
        self.pages.attribute(name, value);
        let Some((path, (_, owner))) = path.zip(self.leaf) else { return Ok(()) };
        self.postings.push(changes, path, owner);
        ValueHash::of(path, value).map_or(Ok(()), |hash| self.values.push(changes, hash, owner))
    }

    pub fn copy_attributes(&mut self, changes: &mut Changes<'_, '_>, element: &Record<'_>) -> Result<()> {
        element.attributes().try_for_each(|(name, value)| {
            let path = changes.attribute_path(element.path, name);
            self.attribute(changes, name, path, value)
        })
    }

    /// Adds a text node, a comment or an instruction.
    #[inline(always)]
    pub fn leaf(&mut self, changes: &mut Changes<'_, '_>, start: Tick, kind: Kind, content: &[u8]) -> Result<()> {
        self.note_child(kind, content);
        self.pages.leaf(changes, start, kind, content)
    }

    /// Lets a child count towards the open element's value, without storing it.
    #[inline(always)]
    pub fn note_child(&mut self, kind: Kind, content: &[u8]) {
        match kind {
            Kind::Text if self.leaf.is_some() => self.leaf_value.push(content),
            Kind::Element => self.leaf = None,
            _ => {}
        }
    }

    #[inline(always)]
    pub fn close(&mut self, changes: &mut Changes<'_, '_>, end: Tick) -> Result<()> {
        if let Some((path, start)) = self.leaf.take()
            && let Some(hash) = self.leaf_value.hash(path)
        {
            self.values.push(changes, hash, start)?;
        }
        self.pages.close(changes, end)
    }

    pub fn finish(self, changes: &mut Changes<'_, '_>) -> Result<()> {
        self.pages.finish(changes)?;
        self.postings.finish(changes)?;
        self.values.finish(changes)
    }
}
