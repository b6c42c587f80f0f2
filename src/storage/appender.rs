//! Appending pages to the file, through a buffer.

use super::files::Handle;
use super::header::BLOCK;
use super::page::{self, PREFIX_LEN, PageKind, PageNo, UNIT};
use crate::Result;

/// Writes end on multiples of this where they can. The system then caches the file in large
/// pieces, which makes both writing and mapping it cheaper.
const CHUNK: u64 = 512 << 10;
/// How much is written before the disk is set to work on it, so that the last sync has little left.
const WRITEBACK_STEP: u64 = 4 << 20;

static ZEROS: [u8; BLOCK as usize] = [0; BLOCK as usize];

/// After a failure it is as it was before the call, but for bytes in the file past [`Self::end`].
pub(super) struct Appender {
    store: Handle,
    buffer: Vec<u8>,
    /// Where the buffer belongs in the file.
    offset: u64,
    writeback_from: u64,
}

impl Appender {
    pub fn new(store: Handle, offset: u64) -> Self {
        Self { store, buffer: Vec::new(), offset, writeback_from: offset }
    }

    pub fn end(&self) -> u64 {
        self.offset + self.buffer.len() as u64
    }

    /// Appends a page whose payload is the parts, joined.
    pub fn append(&mut self, kind: PageKind, parts: &[&[u8]]) -> Result<PageNo> {
        self.write_up_to(self.end() / CHUNK * CHUNK)?;
        let number = PageNo(self.end() / UNIT);
        let len = parts.iter().map(|part| part.len()).sum();
        let size = page::size_for(len);
        let mut prefix = page::prefix(kind, len);
        let padding = &ZEROS[..size as usize - PREFIX_LEN - len];
        let body = || parts.iter().copied().chain([padding]);

        if size <= CHUNK {
            let start = self.buffer.len();
            self.buffer.extend_from_slice(&prefix);
            body().for_each(|part| self.buffer.extend_from_slice(part));
            let checksum = page::checksum(number, [&self.buffer[start + 4..]]);
            self.buffer[start..start + 4].copy_from_slice(&checksum);
        } else {
            // A copy of a page this large would only cost memory.
            self.flush()?;
            let checksum = page::checksum(number, [&prefix[4..]].into_iter().chain(body()));
            prefix[..4].copy_from_slice(&checksum);
            let mut offset = self.offset;
            for part in [&prefix[..]].into_iter().chain(body()) {
                self.store.write(offset, part)?;
                offset += part.len() as u64;
            }
            self.offset = offset;
        }
        Ok(number)
    }

    /// Fills the last block with a page of padding, and returns the size of that.
    pub fn pad(&mut self) -> Result<u64> {
        let size = self.end().next_multiple_of(BLOCK) - self.end();
        if size > 0 {
            self.append(PageKind::Padding, &[&ZEROS[..size as usize - PREFIX_LEN]])?;
        }
        Ok(size)
    }

    pub fn flush(&mut self) -> Result<()> {
        self.write_up_to(self.end())
    }

    fn write_up_to(&mut self, end: u64) -> Result<()> {
        if end <= self.offset {
            return Ok(());
        }
        let count = (end - self.offset) as usize;
        self.store.write(self.offset, &self.buffer[..count])?;
        self.buffer.drain(..count);
        self.offset = end;
        let settled = end / WRITEBACK_STEP * WRITEBACK_STEP;
        if settled > self.writeback_from {
            self.store.file.start_writeback(self.writeback_from..settled);
            self.writeback_from = settled;
        }
        Ok(())
    }
}
