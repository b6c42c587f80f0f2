//! Appending pages to the file, through a buffer.

use std::mem::replace;

use super::files::Handle;
use super::header::BLOCK;
use super::page::{self, PREFIX_LEN, PageKind, PageNo, UNIT};
use super::write_behind::{Chunk, WriteBehind};
use crate::Result;

/// Writes end on multiples of this where they can. The system then caches the file in large
/// pieces, which makes both writing and mapping it cheaper.
const CHUNK: u64 = 512 << 10;
/// A transaction that appends less than this is not worth a thread.
const WRITE_BEHIND_FROM: u64 = 2 << 20;

static ZEROS: [u8; BLOCK as usize] = [0; BLOCK as usize];

/// A failure loses none of the pages appended before it: the next call tries their write again.
pub(super) struct Appender {
    store: Handle,
    buffer: Vec<u8>,
    /// Where the buffer belongs in the file.
    offset: u64,
    start: u64,
    /// What belongs before the buffer, and is neither in the file nor on its way.
    unwritten: Vec<Chunk>,
    write_behind: Option<WriteBehind>,
}

impl Appender {
    pub fn new(store: Handle, offset: u64) -> Self {
        Self { store, buffer: Vec::new(), offset, start: offset, unwritten: Vec::new(), write_behind: None }
    }

    pub fn end(&self) -> u64 {
        self.offset + self.buffer.len() as u64
    }

    /// Appends a page whose payload is the parts, joined.
    pub fn append(&mut self, kind: PageKind, parts: &[&[u8]]) -> Result<PageNo> {
        self.pass_on_full_chunk()?;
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

    /// Returns once all pages are in the file.
    pub fn flush(&mut self) -> Result<()> {
        while self.take_back(true).is_some() {}
        self.write_unwritten()?;
        if !self.buffer.is_empty() {
            self.store.write(self.offset, &self.buffer)?;
            self.offset = self.end();
            self.buffer.clear();
        }
        Ok(())
    }

    fn pass_on_full_chunk(&mut self) -> Result<()> {
        let end = self.end() / CHUNK * CHUNK;
        if end > self.offset {
            let mut next = self.take_back(false).unwrap_or_default();
            next.clear();
            next.reserve(self.buffer.capacity());
            next.extend(self.buffer.drain((end - self.offset) as usize..));
            let chunk = Chunk { offset: replace(&mut self.offset, end), bytes: replace(&mut self.buffer, next) };
            if self.write_behind.is_none() && end - self.start > WRITE_BEHIND_FROM {
                self.write_behind = WriteBehind::start(self.store.file.clone());
            }
            match &mut self.write_behind {
                Some(thread) => thread.send(chunk),
                None => self.unwritten.push(chunk),
            }
        }
        self.write_unwritten()
    }

    /// Takes a chunk back from the thread, for its memory, or to try it again.
    fn take_back(&mut self, must_wait: bool) -> Option<Vec<u8>> {
        let (chunk, is_written) = self.write_behind.as_mut()?.receive(must_wait)?;
        if is_written {
            return Some(chunk.bytes);
        }
        self.unwritten.push(chunk);
        Some(Vec::new())
    }

    fn write_unwritten(&mut self) -> Result<()> {
        while let Some(chunk) = self.unwritten.last() {
            chunk.write_to(&*self.store.file).map_err(|source| self.store.error("write", source))?;
            self.unwritten.pop();
        }
        Ok(())
    }
}
