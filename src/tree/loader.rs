//! Labels new documents: counts their ticks and works out their gap while the builder stores them.

use super::builder::Builder;
use super::{Changes, Kind, Name, NameId, PathId, Record, Tick, record};
use crate::error::Result;
use crate::label;
use crate::xml::{Batch, Event, Symbol};

const PATH_CACHE: usize = 2048;

/// What is known of a document once it has ended.
#[derive(Debug, Default)]
pub(crate) struct Outline {
    pub start: Tick,
    pub end: Tick,
    pub elements: u64,
    pub attributes: u64,
    pub doctype: Option<String>,
    pub doctype_place: u64,
    most_children: u64,
    greatest_depth: usize,
}

impl Outline {
    /// Elements, text nodes, comments and instructions.
    pub fn nodes(&self) -> u64 {
        (self.end.0 - self.start.0) / 2
    }

    /// The gap beyond which a position would pass `i64::MAX`.
    pub fn widest_gap(&self) -> u64 {
        label::gap(u64::MAX, 0, 2 * self.nodes())
    }

    pub fn gap(&self) -> u64 {
        label::gap(self.most_children, self.greatest_depth.saturating_sub(1) as u64, 2 * self.nodes())
    }
}

#[derive(Clone, Copy, Default)]
struct Open {
    path: PathId,
    children: u64,
}

/// Remembers where a reader's symbol leads from a path.
#[derive(Clone, Copy)]
struct CachedPath {
    from: u64,
    name: NameId,
    path: Option<PathId>,
}

pub(crate) struct Loader {
    builder: Builder,
    tick: u64,
    /// The innermost open node, and those around it.
    current: Open,
    outer: Vec<Open>,
    outline: Outline,
    /// The reader's names, by symbol.
    symbols: Vec<Name>,
    paths: Box<[CachedPath; PATH_CACHE]>,
}

impl Loader {
    pub fn new(changes: &Changes<'_, '_>) -> Self {
        Self {
            builder: Builder::new(),
            tick: changes.totals.next_tick,
            current: Open::default(),
            outer: Vec::new(),
            outline: Outline::default(),
            symbols: Vec::new(),
            paths: Box::new([CachedPath { from: u64::MAX, name: NameId(0), path: None }; PATH_CACHE]),
        }
    }

    pub fn is_in_document(&self) -> bool {
        !self.outer.is_empty()
    }

    pub fn begin_document(&mut self, changes: &mut Changes<'_, '_>) -> Result<()> {
        self.outline = Outline { start: Tick(self.tick), ..Outline::default() };
        self.open(changes, Kind::Document, PathId::DOCUMENT)
    }

    /// Also closes what a failed read left open.
    pub fn end_document(&mut self, changes: &mut Changes<'_, '_>) -> Result<Outline> {
        // The document node's children do not count towards the gap.
        while self.outer.len() > 1 {
            self.close(changes)?;
        }
        self.current.children = 0;
        self.outline.end = Tick(self.tick);
        self.close(changes)?;
        Ok(std::mem::take(&mut self.outline))
    }

    pub fn finish(self, changes: &mut Changes<'_, '_>) -> Result<()> {
        changes.totals.next_tick = self.tick;
        self.builder.finish(changes)
    }

    pub fn add_batch(&mut self, changes: &mut Changes<'_, '_>, batch: &Batch) -> Result<()> {
        self.symbols.extend(batch.new_names().iter().map(Name::from));
        for event in batch.events() {
            match event {
                Event::Start(symbol) => {
                    let path = self.step(changes, symbol, false).path.unwrap_or_default();
                    self.outline.elements += 1;
                    self.open(changes, Kind::Element, path)?;
                }
                Event::Attribute(symbol, value) => {
                    let CachedPath { name, path, .. } = self.step(changes, symbol, true);
                    self.outline.attributes += u64::from(path.is_some());
                    self.builder.attribute(changes, name, path, value)?;
                }
                Event::End => self.close(changes)?,
                Event::Text(text) => self.leaf(changes, Kind::Text, text)?,
                Event::Comment(text) => self.leaf(changes, Kind::Comment, text)?,
                Event::Instruction(target, data) => {
                    let target = self.symbols[target.0 as usize].local().as_bytes();
                    self.leaf(changes, Kind::Instruction, &record::instruction_content(target, data))?;
                }
                Event::Doctype(doctype) => {
                    self.outline.doctype = Some(String::from_utf8_lossy(doctype).into_owned());
                    self.outline.doctype_place = self.current.children;
                }
            }
        }
        Ok(())
    }

    /// Adds a stored node anew. An element stays open.
    pub(super) fn add_record(&mut self, changes: &mut Changes<'_, '_>, record: &Record<'_>) -> Result<()> {
        if record.kind != Kind::Element {
            return self.leaf(changes, record.kind, record.content);
        }
        self.open(changes, Kind::Element, changes.tree.known_path(record)?)?;
        self.builder.copy_attributes(changes, record)
    }

    #[inline(always)]
    fn open(&mut self, changes: &mut Changes<'_, '_>, kind: Kind, path: PathId) -> Result<()> {
        let start = self.enter(1);
        self.outer.push(std::mem::replace(&mut self.current, Open { path, children: 0 }));
        self.builder.open(changes, start, kind, path)
    }

    #[inline(always)]
    fn leaf(&mut self, changes: &mut Changes<'_, '_>, kind: Kind, content: &[u8]) -> Result<()> {
        let start = self.enter(2);
        self.builder.leaf(changes, start, kind, content)
    }

    #[inline(always)]
    pub(super) fn close(&mut self, changes: &mut Changes<'_, '_>) -> Result<()> {
        self.outline.most_children = self.outline.most_children.max(self.current.children);
        self.current = self.outer.pop().unwrap_or_default();
        self.tick += 1;
        self.builder.close(changes, Tick(self.tick - 1))
    }

    #[inline(always)]
    fn enter(&mut self, ticks: u64) -> Tick {
        self.current.children += 1;
        self.outline.greatest_depth = self.outline.greatest_depth.max(self.outer.len());
        self.tick += ticks;
        Tick(self.tick - ticks)
    }

    #[inline(always)]
    fn step(&mut self, changes: &mut Changes<'_, '_>, symbol: Symbol, is_attribute: bool) -> CachedPath {
        let parent = self.current.path;
        let from = u64::from(parent.0) << 32 | u64::from(symbol.0) << 1 | u64::from(is_attribute);
        let slot = from.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (u64::BITS - PATH_CACHE.ilog2());
        let cached = &mut self.paths[slot as usize];
        if cached.from != from {
            let name = changes.name_id(&self.symbols[symbol.0 as usize]);
            let path = match is_attribute {
                true => changes.attribute_path(parent, name),
                false => Some(changes.element_path(parent, name)),
            };
            *cached = CachedPath { from, name, path };
        }
        *cached
    }
}
