//! Packs a stream of nodes into label pages.
//!
//! An element's end is unknown when its page fills up, so such a page waits in memory until the
//! element closes. At most one page waits for each level of nesting.

use super::label_page::{self, MAX_DEPTH, MAX_ROWS, NEAR_LIMIT, Row, Rows, Shape, far_slot};
use super::{Changes, Kind, NameId, PathId, Tick, directory, record};
use crate::error::{Error, Result};

/// A page with this many bytes of values is full, which mostly keeps their offsets in two bytes.
const FULL_VALUES: usize = 56 << 10;
const MAX_CONSTANTS: usize = 16 << 10;
const SHAPE_CACHE: usize = 1024;

pub(super) struct PageWriter {
    page: Rows,
    values: Vec<u8>,
    last_start: Tick,
    /// Counts pages, to tell whether something remembered is about the current one.
    serial: u64,
    /// Shapes by a hash. An entry counts only if the page's shape of that number matches.
    shape_cache: Box<[u16; SHAPE_CACHE]>,
    open: Vec<Open>,
    waiting: Vec<Sealed>,
}

struct Open {
    start: Tick,
    page: u64,
    /// Its row while its page is the current one, then its slot among that page's far ends.
    index: usize,
    /// The page that last took it as a far parent, and the cell that refers to it there.
    far_parent: Option<(u64, u16)>,
}

struct Sealed {
    head: Vec<u8>,
    values: Vec<u8>,
    last_start: Tick,
}

impl Sealed {
    fn write(self, changes: &mut Changes<'_, '_>) -> Result<()> {
        directory::append(changes, self.last_start, &[&self.head, &self.values])
    }
}

impl PageWriter {
    pub fn new() -> Self {
        Self {
            page: Rows::default(),
            values: Vec::new(),
            last_start: Tick(0),
            serial: 0,
            shape_cache: Box::new([0; SHAPE_CACHE]),
            open: Vec::new(),
            waiting: Vec::new(),
        }
    }

    /// Begins an element or a document.
    #[inline]
    pub fn open(&mut self, changes: &mut Changes<'_, '_>, start: Tick, kind: Kind, path: PathId) -> Result<()> {
        let depth = self.open.len() as u32;
        if depth == MAX_DEPTH {
            return Err(Error::refused(format!("elements nest deeper than the format's limit of {MAX_DEPTH}")));
        }
        self.make_room(changes)?;
        let shape = self.shape(Shape::new(kind, depth, path.0), path.0 as usize * 2);
        let index = self.page.rows.len();
        self.push_row(start, shape);
        self.open.push(Open { start, page: self.serial, index, far_parent: None });
        Ok(())
    }

    /// Adds to the element just opened.
    #[inline]
    pub fn attribute(&mut self, name: NameId, value: &[u8]) {
        record::push_attribute(&mut self.values, name, value);
    }

    /// Adds a text node, a comment or an instruction.
    #[inline]
    pub fn leaf(&mut self, changes: &mut Changes<'_, '_>, start: Tick, kind: Kind, content: &[u8]) -> Result<()> {
        self.make_room(changes)?;
        let depth = self.open.len() as u32;
        if kind == Kind::Text
            && let Some(shape) = self.white_space_shape(depth, content)
        {
            self.push_row(start, shape);
        } else {
            let shape = self.shape(Shape::new(kind, depth, 0), (depth as usize * 4 + kind as usize) * 2 + 1);
            self.push_row(start, shape);
            self.values.extend_from_slice(content);
        }
        Ok(())
    }

    #[inline]
    pub fn close(&mut self, changes: &mut Changes<'_, '_>, end: Tick) -> Result<()> {
        let Some(open) = self.open.pop() else { return Ok(()) };
        if open.page != self.serial {
            return self.close_in_waiting_page(changes, &open, end);
        }
        let distance = end.0.wrapping_sub(open.start.0) / 2;
        self.page.rows[open.index].end = if distance < NEAR_LIMIT {
            distance as u16
        } else {
            self.page.far_ends.push(end.0);
            far_slot(self.page.far_ends.len() - 1)
        };
        Ok(())
    }

    /// Writes the last page. Every element must be closed.
    pub fn finish(mut self, changes: &mut Changes<'_, '_>) -> Result<()> {
        if self.page.rows.is_empty() { Ok(()) } else { self.seal(changes) }
    }

    #[cold]
    fn close_in_waiting_page(&mut self, changes: &mut Changes<'_, '_>, open: &Open, end: Tick) -> Result<()> {
        if let Some(page) = self.waiting.last_mut() {
            label_page::set_far_end(&mut page.head, open.index, end);
        }
        let complete = self.open.last().is_none_or(|outer| outer.page != open.page);
        self.waiting.pop_if(|_| complete).map_or(Ok(()), |page| page.write(changes))
    }

    #[inline]
    fn make_room(&mut self, changes: &mut Changes<'_, '_>) -> Result<()> {
        if self.page.rows.len() < MAX_ROWS && self.values.len() < FULL_VALUES { Ok(()) } else { self.seal(changes) }
    }

    #[cold]
    fn seal(&mut self, changes: &mut Changes<'_, '_>) -> Result<()> {
        let mut complete = true;
        for open in self.open.iter_mut().rev().take_while(|open| open.page == self.serial) {
            let slot = self.page.far_ends.len();
            self.page.far_ends.push(0);
            self.page.rows[open.index].end = far_slot(slot);
            open.index = slot;
            complete = false;
        }
        let next_values = Vec::with_capacity(self.values.len().min(FULL_VALUES) * 5 / 4);
        let sealed = Sealed {
            head: self.page.encode(self.values.len() as u64),
            values: std::mem::replace(&mut self.values, next_values),
            last_start: self.last_start,
        };
        self.serial += 1;
        self.page.rows.clear();
        self.page.shapes.clear();
        self.page.constants.clear();
        self.page.far_ends.clear();
        self.page.far_parents.clear();
        if complete {
            return sealed.write(changes);
        }
        self.waiting.push(sealed);
        Ok(())
    }

    #[inline(always)]
    fn push_row(&mut self, start: Tick, shape: u16) {
        let ordinal = (start.0 + self.open.len() as u64) / 2;
        if self.page.rows.is_empty() {
            self.page.first_ordinal = ordinal;
        }
        let parent = match self.open.last_mut() {
            None => 0,
            Some(parent) => match (start.0.wrapping_sub(parent.start.0) / 2, parent.far_parent) {
                (distance @ ..NEAR_LIMIT, _) => distance as u16,
                (_, Some((page, cell))) if page == self.serial => cell,
                _ => {
                    let cell = far_slot(self.page.far_parents.len());
                    self.page.far_parents.push(parent.start.0);
                    parent.far_parent = Some((self.serial, cell));
                    cell
                }
            },
        };
        let skew = ordinal.wrapping_sub(self.page.first_ordinal + self.page.rows.len() as u64);
        self.page.rows.push(Row { skew, value_start: self.values.len() as u64, shape, end: 0, parent });
        self.last_start = start;
    }

    /// A miss in the cache only costs the page a second copy of the shape.
    #[inline(always)]
    fn shape(&mut self, shape: Shape, hash: usize) -> u16 {
        let cached = &mut self.shape_cache[hash % SHAPE_CACHE];
        if self.page.shapes.get(usize::from(*cached)) != Some(&shape) {
            *cached = self.page.shapes.len() as u16;
            self.page.shapes.push(shape);
        }
        *cached
    }

    #[inline(always)]
    fn white_space_shape(&mut self, depth: u32, text: &[u8]) -> Option<u16> {
        let len = u8::try_from(text.len()).ok()?;
        if !text.first()?.is_ascii_whitespace() {
            return None;
        }
        let hash = (depth as usize * 37 + text.len() * 7 + 256) * 2 + 1;
        let cached = &mut self.shape_cache[hash % SHAPE_CACHE];
        let Rows { shapes, constants, .. } = &mut self.page;
        let is_cached = shapes.get(usize::from(*cached)).is_some_and(|shape| {
            let range = shape.constant();
            *shape == Shape::constant_text(depth, range.start, len)
                && constants[range].iter().zip(text).all(|(a, b)| a == b)
        });
        if !is_cached {
            if constants.len() > MAX_CONSTANTS || !text.iter().all(u8::is_ascii_whitespace) {
                return None;
            }
            *cached = shapes.len() as u16;
            shapes.push(Shape::constant_text(depth, constants.len(), len));
            constants.extend_from_slice(text);
        }
        Some(*cached)
    }
}
