//! A label page: up to 1,024 loaded nodes in document order, as fixed-width columns, followed by
//! their values.
//!
//! Each column holds the distance from what its row makes likely, so most take one byte or none:
//!
//! - `start` is `2 × ordinal − depth`, and ordinals count up with the rows except where
//!   compaction dropped some, which the *skew* column makes up for;
//! - `end` and `pstart` are distances from `start`, with the few far ones in a table;
//! - level, kind and name repeat, so a row only picks one of the page's *shapes*. A shape can
//!   also carry a run of white space, which makes indentation free.

use std::hint::{black_box, select_unpredictable};
use std::ops::Range;

use byteorder::{ByteOrder, LittleEndian};

use super::{Glimpse, Key, Kind, PathId, Record, Tick, varint};

pub(super) const MAX_ROWS: usize = 1024;
pub(super) const MAX_DEPTH: u32 = (1 << 29) - 1;
/// Distances from here on go to a far table, which leaves it 64 slots in a one-byte column.
pub(super) const NEAR_LIMIT: u64 = 192;
const HEADER_LEN: usize = 24;

pub(super) type Header = [u8; HEADER_LEN];

/// What many rows of a page have in common.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Shape(u64);

impl Shape {
    /// `detail` is a container's path; for text, where its constant value is, if it has one.
    #[inline]
    pub fn new(kind: Kind, depth: u32, detail: u32) -> Self {
        Self(kind as u64 | u64::from(depth) << 3 | u64::from(detail) << 32)
    }

    pub fn constant_text(depth: u32, offset: usize, len: u8) -> Self {
        Self::new(Kind::Text, depth, (offset as u32) << 8 | u32::from(len))
    }

    #[inline]
    pub fn depth(self) -> u32 {
        self.0 as u32 >> 3
    }

    #[inline]
    pub fn kind(self) -> Option<Kind> {
        Kind::from_code(self.0 & 7)
    }

    #[inline]
    fn detail(self) -> u32 {
        (self.0 >> 32) as u32
    }

    /// The range of a text shape's value among the page's constants; empty if it has none.
    #[inline]
    pub fn constant(self) -> Range<usize> {
        let offset = self.detail() as usize >> 8;
        offset..offset + (self.detail() & 0xff) as usize
    }
}

/// A page's rows before their columns are narrowed.
#[derive(Default)]
pub(super) struct Rows {
    pub first_ordinal: u64,
    pub shapes: Vec<Shape>,
    pub constants: Vec<u8>,
    pub far_ends: Vec<u64>,
    pub far_parents: Vec<u64>,
    pub rows: Vec<Row>,
}

#[derive(Clone, Copy)]
pub(super) struct Row {
    pub skew: u64,
    pub value_start: u64,
    pub shape: u16,
    /// Half the distance to the end, or [`far_slot`].
    pub end: u16,
    /// Half the distance to the parent's start, or [`far_slot`].
    pub parent: u16,
}

/// Slots count down from the top, so they survive being cut to one byte.
pub(super) fn far_slot(slot: usize) -> u16 {
    !(slot as u16)
}

impl Rows {
    /// Everything of the page but the values, which follow it.
    pub fn encode(&self, values_len: u64) -> Vec<u8> {
        let far_width = |far: &[u64]| if far.len() as u64 <= 256 - NEAR_LIMIT { 1 } else { 2 };
        let widths = [
            width_of(self.shapes.len() as u64 - 1),
            width_of(self.rows.last().map_or(0, |row| row.skew)),
            far_width(&self.far_ends),
            far_width(&self.far_parents),
            width_of(values_len),
        ];
        let mut page = Vec::with_capacity(1024 + self.rows.len() * widths.iter().sum::<usize>());
        page.resize(HEADER_LEN, 0);
        LittleEndian::write_u64(&mut page, self.first_ordinal);
        let counts =
            [self.rows.len(), self.far_ends.len(), self.far_parents.len(), self.shapes.len(), self.constants.len()];
        LittleEndian::write_u16_into(&counts.map(|count| count as u16), &mut page[8..18]);
        page[18..23].copy_from_slice(&widths.map(|width| width as u8));

        push_column(&mut page, 8, &self.far_ends, |&end| end);
        push_column(&mut page, 8, &self.far_parents, |&parent| parent);
        push_column(&mut page, 8, &self.shapes, |shape| shape.0);
        page.extend_from_slice(&self.constants);
        push_column(&mut page, widths[0], &self.rows, |row| row.shape.into());
        push_column(&mut page, widths[1], &self.rows, |row| row.skew);
        push_column(&mut page, widths[2], &self.rows, |row| row.end.into());
        push_column(&mut page, widths[3], &self.rows, |row| row.parent.into());
        push_column(&mut page, widths[4], &self.rows, |row| row.value_start);
        push_column(&mut page, widths[4], &[values_len], |&end| end);
        page
    }
}

/// Fills in an end that was not yet known when the page was encoded.
pub(super) fn set_far_end(page: &mut [u8], slot: usize, end: Tick) {
    LittleEndian::write_u64(&mut page[HEADER_LEN + 8 * slot..], end.0);
}

fn width_of(max: u64) -> usize {
    match max {
        0 => 0,
        1..=0xff => 1,
        0x100..=0xffff => 2,
        0x1_0000..=0xffff_ffff => 4,
        _ => 8,
    }
}

fn push_column<T>(page: &mut Vec<u8>, width: usize, rows: &[T], cell: impl Fn(&T) -> u64) {
    fn fill<T, const WIDTH: usize>(out: &mut [u8], rows: &[T], cell: impl Fn(&T) -> u64) {
        for (out, row) in out.chunks_exact_mut(WIDTH).zip(rows) {
            out.copy_from_slice(&cell(row).to_le_bytes()[..WIDTH]);
        }
    }
    let start = page.len();
    page.resize(start + width * rows.len(), 0);
    let out = &mut page[start..];
    match width {
        0 => {}
        1 => fill::<T, 1>(out, rows, cell),
        2 => fill::<T, 2>(out, rows, cell),
        4 => fill::<T, 4>(out, rows, cell),
        _ => fill::<T, 8>(out, rows, cell),
    }
}

#[derive(Clone, Copy, Default)]
struct Column<'t> {
    cells: &'t [u8],
    width: u8,
}

impl<'t> Column<'t> {
    fn take(bytes: &mut &'t [u8], width: u8, rows: usize) -> Option<Self> {
        matches!(width, 0 | 1 | 2 | 4 | 8).then_some(())?;
        Some(Self { cells: bytes.split_off(..usize::from(width) * rows)?, width })
    }

    #[inline(always)]
    fn get(self, row: usize) -> Option<u64> {
        // Not a `match`: compares in order of likelihood beat a jump table.
        Some(if self.width == 1 {
            (*self.cells.get(row)?).into()
        } else if self.width == 2 {
            LittleEndian::read_u16(self.cells.get(2 * row..2 * row + 2)?).into()
        } else if self.width == 0 {
            0
        } else {
            let width = usize::from(self.width);
            LittleEndian::read_uint(self.cells.get(width * row..width * (row + 1))?, width)
        })
    }

    /// A cell that is either a distance, which `near` turns into a tick, or a slot of `far`.
    #[inline(always)]
    fn tick(self, row: usize, far: &[[u8; 8]], near: impl FnOnce(u64) -> u64) -> Option<Tick> {
        let cell = self.get(row)?;
        if cell < NEAR_LIMIT {
            return Some(Tick(near(2 * cell + 1)));
        }
        let slot = if self.width == 1 { usize::from(!(cell as u8)) } else { usize::from(!(cell as u16)) };
        Some(Tick(LittleEndian::read_u64(far.get(slot)?)))
    }
}

/// A page as it lies in the map. Methods give `None` where it is malformed.
#[derive(Clone, Copy, Default)]
pub(crate) struct LabelPage<'t> {
    first_ordinal: u64,
    rows: usize,
    far_ends: &'t [[u8; 8]],
    far_parents: &'t [[u8; 8]],
    shapes: &'t [[u8; 8]],
    constants: &'t [u8],
    shape: Column<'t>,
    skew: Column<'t>,
    end: Column<'t>,
    parent: Column<'t>,
    value_start: Column<'t>,
    values: &'t [u8],
}

impl<'t> LabelPage<'t> {
    pub fn decode(bytes: &'t [u8]) -> Option<Self> {
        Self::with_header(bytes.first_chunk()?, bytes)
    }

    /// Reads nothing of the page, given a copy of its header.
    #[inline]
    pub(super) fn with_header(header: &Header, page: &'t [u8]) -> Option<Self> {
        let mut bytes = page.get(HEADER_LEN..)?;
        let count = |index: usize| usize::from(LittleEndian::read_u16(&header[8 + 2 * index..]));
        let rows = count(0);
        (rows > 0).then_some(())?;
        Some(Self {
            first_ordinal: LittleEndian::read_u64(header),
            rows,
            far_ends: bytes.split_off(..8 * count(1))?.as_chunks().0,
            far_parents: bytes.split_off(..8 * count(2))?.as_chunks().0,
            shapes: bytes.split_off(..8 * count(3))?.as_chunks().0,
            constants: bytes.split_off(..count(4))?,
            shape: Column::take(&mut bytes, header[18], rows)?,
            skew: Column::take(&mut bytes, header[19], rows)?,
            end: Column::take(&mut bytes, header[20], rows)?,
            parent: Column::take(&mut bytes, header[21], rows)?,
            value_start: Column::take(&mut bytes, header[22], rows + 1)?,
            values: bytes,
        })
    }

    #[inline]
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// Touches all that reading the row near `tick` will need, so that it comes from memory at once
    /// and not piece by piece.
    #[inline(always)]
    pub(super) fn prefetch(&self, tick: Tick) {
        let byte = |bytes: &[u8], at: usize| bytes.get(at.min(bytes.len().wrapping_sub(1))).copied().unwrap_or(0);
        let row = (tick.0 / 2 + 2).saturating_sub(self.first_ordinal).min(MAX_ROWS as u64) as usize;
        let cell = |column: Column<'_>| byte(column.cells, row * usize::from(column.width));
        let shapes = |at| byte(self.shapes.as_flattened(), at);
        let cells = cell(self.shape) ^ cell(self.end) ^ cell(self.parent) ^ cell(self.value_start);
        black_box(cells ^ shapes(0) ^ shapes(64) ^ shapes(128) ^ shapes(192));
    }

    /// The widths in bytes of the shape, skew, end, parent and value columns.
    pub fn widths(&self) -> [u8; 5] {
        [self.shape, self.skew, self.end, self.parent, self.value_start].map(|column| column.width)
    }

    /// How many of the page's bytes are text and attributes.
    pub fn values_len(&self) -> Option<u64> {
        self.value_start.get(self.rows)
    }

    #[inline(always)]
    fn shape_of(&self, row: usize) -> Option<Shape> {
        Some(Shape(LittleEndian::read_u64(self.shapes.get(self.shape.get(row)? as usize)?)))
    }

    #[inline(always)]
    fn shape_and_start(&self, row: usize) -> Option<(Shape, Tick)> {
        let shape = self.shape_of(row)?;
        let ordinal = self.first_ordinal.wrapping_add(row as u64).wrapping_add(self.skew.get(row)?);
        Some((shape, Tick(ordinal.wrapping_mul(2).wrapping_sub(shape.depth().into()))))
    }

    #[inline(always)]
    pub(super) fn depth(&self, row: usize) -> Option<u32> {
        self.shape_of(row).map(Shape::depth)
    }

    #[inline(always)]
    pub fn start(&self, row: usize) -> Option<Tick> {
        Some(self.shape_and_start(row)?.1)
    }

    #[inline(always)]
    pub fn record(&self, row: usize) -> Option<Record<'t>> {
        let (shape, start) = self.shape_and_start(row).filter(|_| row < self.rows)?;
        let Glimpse { kind, depth, path, content } = self.glimpse(shape, self.value_range(row)?)?;
        let end = self.end.tick(row, self.far_ends, |distance| start.0.wrapping_add(distance))?;
        let parent = self.parent.tick(row, self.far_parents, |distance| start.0.wrapping_sub(distance))?;
        // Every walk ends because of these: down and right the ticks rise, and upwards they fall.
        if end <= start || end.0 >= varint::SORTABLE_MAX || (parent >= start && kind != Kind::Document) {
            return None;
        }
        Some(Record { key: Key::loaded(start), kind, depth, end, parent, path, content })
    }

    #[inline(always)]
    fn value_range(&self, row: usize) -> Option<Range<usize>> {
        Some(self.value_start.get(row)? as usize..self.value_start.get(row + 1)? as usize)
    }

    #[inline(always)]
    fn glimpse(&self, shape: Shape, value: Range<usize>) -> Option<Glimpse<'t>> {
        let kind = shape.kind()?;
        // Tags, text and indentation alternate in no order that a branch could foresee.
        let is_constant = (kind == Kind::Text) & !shape.constant().is_empty();
        let (bytes, range) =
            select_unpredictable(is_constant, (self.constants, shape.constant()), (self.values, value));
        let path = PathId(select_unpredictable(kind.is_container(), shape.detail(), 0));
        Some(Glimpse { kind, depth: shape.depth(), path, content: bytes.get(range)? })
    }

    /// Adds a run of rows.
    #[inline]
    pub(super) fn skim(&self, rows: Range<usize>, out: &mut Vec<Glimpse<'t>>) -> Option<()> {
        out.reserve(rows.len());
        if (self.shape.width, self.value_start.width) != (1, 2) {
            for row in rows {
                out.push(self.glimpse(self.shape_of(row)?, self.value_range(row)?)?);
            }
            return Some(());
        }
        // The widths of nearly every page.
        let starts = self.value_start.cells.as_chunks::<2>().0.get(rows.start..=rows.end)?;
        let offset = |cell: [u8; 2]| usize::from(u16::from_le_bytes(cell));
        for (&shape, value) in self.shape.cells.get(rows)?.iter().zip(starts.windows(2)) {
            let shape = Shape(u64::from_le_bytes(*self.shapes.get(usize::from(shape))?));
            out.push(self.glimpse(shape, offset(value[0])..offset(value[1]))?);
        }
        Some(())
    }

    /// The text of an element that was loaded with that one child, if both lie on this page.
    #[inline(always)]
    pub(super) fn sole_text(&self, row: usize, start: Tick) -> Option<&'t [u8]> {
        let (child, child_start) = self.shape_and_start(row + 1).filter(|_| row + 1 < self.rows)?;
        let child = self.glimpse(child, self.value_range(row + 1)?)?;
        (self.end.get(row)? == 1 && child_start.0 == start.0 + 1 && child.kind == Kind::Text).then_some(child.content)
    }

    /// The first row that starts at or after `tick`, or the number of rows. `depth` is a guess
    /// at that row's, which finds it in one read when it is right.
    #[inline]
    pub(super) fn find(&self, tick: Tick, depth: u32) -> Option<usize> {
        let ordinal = tick.0.saturating_add(depth.into()).div_ceil(2);
        let mut row = ordinal.saturating_sub(self.first_ordinal).min(self.rows as u64 - 1) as usize;
        let (mut low, mut high) = (0, self.rows);
        let mut steps = 0;
        while low < high {
            let start = self.start(row)?;
            if start == tick {
                return Some(row);
            }
            (low, high, row) = if start < tick { (row + 1, high, row + 1) } else { (low, row, row.wrapping_sub(1)) };
            steps += 1;
            if steps > 4 {
                row = low.midpoint(high);
            }
        }
        Some(low)
    }
}
