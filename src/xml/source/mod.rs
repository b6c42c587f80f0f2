//! A window on the input that holds only legal characters, in UTF-8, with line ends as `\n`.

mod compression;
mod encoding;

use std::cell::Cell;
use std::io::{self, Read};
use std::mem;
use std::path::Path;
use std::rc::Rc;

use self::compression::Compression;
use self::encoding::{Charset, Decoder};
use super::assembler::make_room;
use super::place::{Place, Step, Stop, excerpt, fault};
use super::simd;
use super::warning::{Slip, Slips};
use crate::{Error, Result};

/// How much is read at a time: enough to pay for a system call and a hand-over between threads,
/// and little enough to stay in the cache.
const CHUNK: usize = 128 << 10;

const REPLACEMENT: &[u8] = "\u{FFFD}".as_bytes();

/// Memory that outlives one input, so that small files cost no allocation.
pub(super) struct Buffers {
    raw: Vec<u8>,
    pub window: Vec<u8>,
    /// How many bytes are decoded at a time, four at least. Tests lower it to move the edges.
    pub stride: usize,
}

impl Default for Buffers {
    fn default() -> Self {
        Self { raw: Vec::new(), window: Vec::new(), stride: CHUNK }
    }
}

pub(super) struct Source<'a> {
    /// The input's name in messages.
    pub name: &'a str,
    raw: Raw<'a>,
    window: &'a mut Vec<u8>,
    stride: usize,
    /// The place of the window's first byte.
    origin: Place,
    decoder: Decoder,
    is_forced: bool,
    cleaner: Cleaner,
    is_complete: bool,
    /// A fault at the window's end. It waits, so that faults are reported in their order.
    pending: Option<Box<Stop>>,
}

impl<'a> Source<'a> {
    pub fn open(
        name: &'a str,
        bytes: Box<dyn Read + 'a>,
        encoding: Option<&str>,
        buffers: &'a mut Buffers,
    ) -> Result<Self> {
        let forced = encoding.map(|name| Charset::named(name).ok_or_else(|| Error::refused(encoding::unknown(name))));
        let forced = forced.transpose()?;
        let Buffers { raw, window, stride } = buffers;
        let mut raw = Raw::open(name, bytes, raw)?;
        if let Some(kind) = compression::archive(raw.unread()) {
            return Err(Place::START.error(name, format!("this is a {kind} archive; unpack it and load its files")));
        }
        let (charset, mark) = Charset::detect(raw.unread(), forced).map_err(|cause| Place::START.error(name, cause))?;
        raw.start += mark;
        window.clear();
        Ok(Self {
            name,
            raw,
            window,
            stride: *stride,
            origin: Place::START,
            decoder: Decoder::new(charset),
            is_forced: forced.is_some(),
            cleaner: Cleaner::default(),
            is_complete: false,
            pending: None,
        })
    }

    #[inline]
    pub fn window(&self) -> &[u8] {
        self.window
    }

    /// Whether the window reaches to the end of the input.
    pub fn is_complete(&self) -> bool {
        self.is_complete
    }

    pub fn bytes_read(&self) -> u64 {
        self.raw.count.get()
    }

    pub fn place(&self, at: usize) -> Place {
        self.origin.after(&self.window[..at.min(self.window.len())])
    }

    pub fn error(&self, stop: Stop) -> Error {
        stop.into_error(self.name, self.origin, self.window)
    }

    /// Moves the window's start to `at`. The old window is left in `retired`, whose memory it takes.
    pub fn advance(&mut self, at: usize, retired: &mut Vec<u8>, slips: &mut Slips) {
        slips.settle(|at| self.place(at));
        self.origin = self.place(at);
        retired.clear();
        retired.extend_from_slice(&self.window[at..]);
        mem::swap(self.window, retired);
    }

    /// Gives up the last window, after which nothing can be placed.
    pub fn retire(&mut self, retired: &mut Vec<u8>) {
        mem::swap(self.window, retired);
    }

    /// Adds to the window, and returns how much. It at least doubles, so that reading a huge
    /// construct again from its start takes linear time in all.
    pub fn fill(&mut self, slips: &mut Slips) -> Result<usize> {
        let before = self.window.len();
        let wanted = before + before.max(self.stride.div_ceil(4));
        while self.window.len() < wanted && !self.is_complete && self.pending.is_none() {
            self.pending = self.decode_more(slips).err();
        }
        match self.pending.take_if(|_| self.window.len() == before) {
            Some(stop) => Err(self.error(*stop)),
            None => Ok(self.window.len() - before),
        }
    }

    fn decode_more(&mut self, slips: &mut Slips) -> Step<()> {
        if self.raw.unread().len() < 4 {
            self.raw.read_more(self.name, self.window.len())?;
        }
        let (unread, charset) = (self.raw.unread(), self.decoder.charset);
        let is_last = self.raw.is_exhausted && unread.len() <= self.stride;
        let decoded = self.decoder.decode(&unread[..unread.len().min(self.stride)], is_last);
        make_room(self.window, decoded.text.len()).or_else(|message| fault(0, message))?;
        self.cleaner.append(decoded.text, self.window, slips)?;
        if decoded.is_malformed {
            let name = charset.name();
            let cause =
                format_args!("the bytes here are not {name}; name the true encoding, as in --encoding windows-1252");
            slips.repair(Slip::Undecodable, self.window.len(), cause)?;
            self.cleaner.append(REPLACEMENT, self.window, slips)?;
        }
        self.is_complete = is_last && decoded.consumed == unread.len();
        self.raw.start += decoded.consumed;
        Ok(())
    }

    /// Checks that a declaration at `at` names the encoding that the input is being read in.
    pub fn check_declared(&self, name: &str, at: usize, slips: &mut Slips) -> Step<()> {
        match (Charset::named(name), self.decoder.charset) {
            _ if self.is_forced => {}
            (None, _) => return fault(at, encoding::unknown(name)),
            (Some(declared), actual) if declared.name() == actual.name() => {}
            (Some(Charset::Ascii), Charset::Utf8 | Charset::Iso(..)) => {}
            (Some(Charset::Utf16(_)), Charset::Utf8) => slips.note(Slip::NotUtf16, at),
            (Some(_), actual) => {
                let (name, actual) = (excerpt(name), actual.name());
                let cause = format!("the declaration says {name}, but the input starts as {actual}");
                return fault(at, format!("{cause}; if all of it is that, say so with --encoding {actual}"));
            }
        }
        Ok(())
    }
}

/// Turns line ends into `\n` and finds illegal characters.
#[derive(Default)]
pub(super) struct Cleaner {
    after_return: bool,
}

impl Cleaner {
    /// Appends `text`, which is whole characters of UTF-8, up to the first fault.
    pub fn append(&mut self, text: &[u8], out: &mut Vec<u8>, slips: &mut Slips) -> Step<()> {
        let Some(&first) = text.first() else { return Ok(()) };
        let mut copied = usize::from(mem::replace(&mut self.after_return, text.ends_with(b"\r")) && first == b'\n');
        let mut at = copied;
        loop {
            let stop = simd::find_suspect(text, at);
            let (illegal, len) = match text[stop..] {
                [] => break,
                [b'\r', b'\n', ..] => (None, 2),
                [b'\r', ..] => (None, 1),
                [0xEF, 0xBF, last @ (0xBE | 0xBF), ..] => (Some(0xFFC0 | u32::from(last & 0x3F)), 3),
                [0xEF, ..] => {
                    at = stop + 1;
                    continue;
                }
                [control, ..] => (Some(u32::from(control)), 1),
            };
            out.extend_from_slice(&text[copied..stop]);
            (copied, at) = (stop + len, stop + len);
            match illegal {
                None => out.push(b'\n'),
                Some(code) => {
                    let cause = format_args!("XML forbids the character U+{code:04X}; remove it");
                    slips.repair(Slip::IllegalCharacter, out.len(), cause)?;
                    out.extend_from_slice(REPLACEMENT);
                }
            }
        }
        // One large `memcpy` between buffers of like alignment is several times slower on some processors.
        text[copied..].chunks(2048).for_each(|piece| out.extend_from_slice(piece));
        Ok(())
    }
}

/// The bytes of the input, decompressed but not decoded.
struct Raw<'a> {
    reader: Box<dyn Read + 'a>,
    compression: Option<Compression>,
    /// Bytes taken from the input itself.
    count: Rc<Cell<u64>>,
    buffer: &'a mut [u8],
    start: usize,
    end: usize,
    is_exhausted: bool,
}

impl<'a> Raw<'a> {
    fn open(name: &str, bytes: Box<dyn Read + 'a>, buffer: &'a mut Vec<u8>) -> Result<Self> {
        if buffer.is_empty() {
            *buffer = vec![0; CHUNK];
        }
        let count = Rc::new(Cell::new(0));
        let reader = Box::new(Counted { bytes, count: Rc::clone(&count) });
        let mut raw = Self { reader, compression: None, count, buffer, start: 0, end: 0, is_exhausted: false };
        let placed = |stop: Box<Stop>| stop.into_error(name, Place::START, b"");
        raw.read_more(name, 0).map_err(placed)?;
        if let Some(compression) = Compression::detect(raw.unread()) {
            let packed = io::Cursor::new(raw.unread().to_vec()).chain(raw.reader);
            let reader = compression.unpack(packed).map_err(|error| Error::io("read", Path::new(name), error))?;
            raw = Self { reader, compression: Some(compression), end: 0, is_exhausted: false, ..raw };
            raw.read_more(name, 0).map_err(placed)?;
        }
        Ok(raw)
    }

    fn unread(&self) -> &[u8] {
        &self.buffer[self.start..self.end]
    }

    /// Fills the buffer. Damage to compressed data is a fault at `at`.
    fn read_more(&mut self, name: &str, at: usize) -> Step<()> {
        self.buffer.copy_within(self.start..self.end, 0);
        (self.start, self.end) = (0, self.end - self.start);
        while self.end < self.buffer.len() && !self.is_exhausted {
            match (self.reader.read(&mut self.buffer[self.end..]), self.compression) {
                (Ok(0), _) => self.is_exhausted = true,
                (Ok(len), _) => self.end += len,
                (Err(error), Some(compression)) if error.raw_os_error().is_none() => {
                    let kind = compression.name();
                    return fault(at, format!("the {kind} data is cut short or damaged ({error}); get the file again"));
                }
                (Err(error), _) => return Err(Error::io("read", Path::new(name), error).into()),
            }
        }
        Ok(())
    }
}

struct Counted<'a> {
    bytes: Box<dyn Read + 'a>,
    count: Rc<Cell<u64>>,
}

impl Read for Counted<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            match self.bytes.read(buffer) {
                // Retried here, since not every decompressor can go on after an error.
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                outcome => return outcome.inspect(|&len| self.count.set(self.count.get() + len as u64)),
            }
        }
    }
}
