//! The log: a header, a frame for each transaction, and an empty frame that marks the end.
//!
//! Frames overwrite zeros, or the frames of an older generation, since a sync is much cheaper
//! when the file's length stays. So the length says nothing, and the mark says where to stop.

use byteorder::{ByteOrder, LittleEndian as Le};

use super::changes::{Change, Changes};
use super::files::Handle;
use super::header::{Header, VERSION};
use super::node::MAX_KEY_LEN;
use crate::{Error, Result};

pub(super) const HEADER_LEN: usize = 64;
/// The salt, the sequence number, the length and the checksum, before a frame's changes.
pub(super) const FRAME_PREFIX: usize = 24;

const MAGIC: &[u8; 8] = b"ORDGAPWL";
/// The part of the header that is the same in every log of one store.
const FIXED_LEN: usize = 32;
/// No crash leaves this many broken frames behind, so the search for a whole one can stop.
const MAX_BROKEN_FRAMES: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct LogHeader {
    pub version: u32,
    pub store_id: [u8; 16],
    pub generation: u64,
    pub salt: u64,
}

impl LogHeader {
    pub(super) fn of(store: &Header) -> Self {
        Self { version: VERSION, store_id: store.store_id, generation: store.generation, salt: store.salt }
    }

    pub(super) fn encode(&self) -> [u8; HEADER_LEN] {
        let mut bytes = [0; HEADER_LEN];
        bytes[..8].copy_from_slice(MAGIC);
        Le::write_u32(&mut bytes[8..], self.version);
        bytes[16..32].copy_from_slice(&self.store_id);
        Le::write_u64_into(&[self.generation, self.salt], &mut bytes[32..48]);
        let crc = crc32fast::hash(&bytes[..60]);
        Le::write_u32(&mut bytes[60..], crc);
        bytes
    }

    pub(super) fn decode(bytes: &[u8]) -> Option<Self> {
        let bytes = bytes.get(..HEADER_LEN)?;
        (bytes.starts_with(MAGIC) && crc32fast::hash(&bytes[..60]) == Le::read_u32(&bytes[60..])).then(|| Self {
            version: Le::read_u32(&bytes[8..]),
            store_id: Le::read_u128(&bytes[16..]).to_le_bytes(),
            generation: Le::read_u64(&bytes[32..]),
            salt: Le::read_u64(&bytes[40..]),
        })
    }
}

/// Appends one change to a frame's body.
#[inline]
pub(super) fn encode_change(body: &mut Vec<u8>, key: &[u8], change: Change<'_>) {
    let (tag, value): (usize, &[u8]) = match change {
        Change::Absent => (0, &[]),
        Change::Deleted => (1, &[]),
        Change::Value(value) => (2 + value.len(), value),
    };
    for mut number in [key.len(), tag] {
        while number >= 0x80 {
            body.push(number as u8 | 0x80);
            number >>= 7;
        }
        body.push(number as u8);
    }
    body.extend_from_slice(key);
    body.extend_from_slice(value);
}

/// Takes one change off the front of a frame's body.
#[inline]
pub(super) fn decode_change<'b>(body: &mut &'b [u8]) -> Option<(&'b [u8], Change<'b>)> {
    let mut number = || {
        let mut number = 0u64;
        for shift in (0..63).step_by(7) {
            let byte = *body.split_off_first()?;
            number |= u64::from(byte & 0x7F) << shift;
            if byte < 0x80 {
                return usize::try_from(number).ok();
            }
        }
        None
    };
    let (key_len, tag) = (number().filter(|&len| len <= MAX_KEY_LEN)?, number()?);
    let key = body.split_off(..key_len)?;
    let change = match tag {
        0 => Change::Absent,
        1 => Change::Deleted,
        _ => Change::Value(body.split_off(..tag - 2)?),
    };
    Some((key, change))
}

/// One transaction, or the mark if the body is empty.
#[derive(Clone, Copy)]
pub(super) struct Frame<'b> {
    pub salt: u64,
    pub sequence: u64,
    pub body: &'b [u8],
}

impl<'b> Frame<'b> {
    pub fn mark(salt: u64, sequence: u64) -> [u8; FRAME_PREFIX] {
        Frame { salt, sequence, body: &[] }.prefix()
    }

    pub fn prefix(&self) -> [u8; FRAME_PREFIX] {
        let mut prefix = [0; FRAME_PREFIX];
        Le::write_u64_into(&[self.salt, self.sequence], &mut prefix[..16]);
        Le::write_u32(&mut prefix[16..], self.body.len() as u32);
        let mut hasher = crc32fast::Hasher::new();
        hasher.update(&prefix[..20]);
        hasher.update(self.body);
        Le::write_u32(&mut prefix[20..], hasher.finalize());
        prefix
    }

    /// The frame at the start of `bytes`, without a look at its checksum.
    pub fn locate(bytes: &'b [u8]) -> Option<Self> {
        let (prefix, rest) = bytes.split_at_checked(FRAME_PREFIX)?;
        let body = rest.get(..Le::read_u32(&prefix[16..]) as usize)?;
        Some(Self { salt: Le::read_u64(prefix), sequence: Le::read_u64(&prefix[8..]), body })
    }

    /// The frame at the start of `bytes`, if it is whole.
    pub fn decode(bytes: &'b [u8]) -> Option<Self> {
        Self::locate(bytes).filter(|frame| bytes.starts_with(&frame.prefix()))
    }

    pub fn size(&self) -> usize {
        FRAME_PREFIX + self.body.len()
    }
}

/// What follows the last whole transaction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Ending {
    /// The log has no header of this generation, so nothing in it counts.
    Unstarted,
    Marked,
    /// Part of a write, which is going on or was cut off.
    Torn,
}

/// An open log, and how far it has been read.
#[derive(Clone)]
pub(super) struct Log {
    pub handle: Handle,
    /// The file's length when it was last seen.
    pub file_len: u64,
    pub ending: Ending,
    pub commits: u64,
    /// Where the last transaction starts, and where it ends.
    pub last: u64,
    pub end: u64,
    /// The last transaction's prefix, whose checksum tells it from any other in its place.
    last_prefix: [u8; FRAME_PREFIX],
    /// Whether this process has seen to it that all before `end` is on disk.
    pub is_durable: bool,
}

impl Log {
    pub fn unstarted(handle: Handle, file_len: u64) -> Self {
        let (end, last_prefix) = (HEADER_LEN as u64, [0; FRAME_PREFIX]);
        Self { handle, file_len, ending: Ending::Unstarted, commits: 0, last: end, end, last_prefix, is_durable: false }
    }

    /// Whether the last transaction that was read is still there. One whose sync failed can vanish
    /// from the system's cache, and the next writer takes a damaged one for torn and replaces it.
    pub fn still_has_last(&self) -> Result<bool> {
        Ok(self.commits == 0 || self.handle.read_into(self.last, &mut [0; FRAME_PREFIX])? == self.last_prefix)
    }

    /// Replays into `changes` the transactions that have come since the last call.
    pub fn catch_up(&mut self, store: &Header, changes: &mut Changes) -> Result<()> {
        // The first reading goes to the end of the file, to be sure that no transaction lies past the mark.
        let is_first = self.ending == Ending::Unstarted;
        if is_first && !self.is_started(store)? {
            return Ok(());
        }
        let mut window = if is_first { u64::MAX } else { FRAME_PREFIX as u64 };
        loop {
            let available = self.file_len.saturating_sub(self.end);
            let bytes = self.handle.read(self.end, window.min(available))?;
            let rest = self.replay(store.salt, &bytes, changes)?;
            let is_marked = rest.starts_with(&Frame::mark(store.salt, self.commits + 1));
            self.ending = if is_marked { Ending::Marked } else { Ending::Torn };
            if is_marked && !is_first {
                return Ok(());
            }
            if window >= available {
                return self.refuse_transactions_in(rest, store.salt, self.commits + 2);
            }
            window = (8 * window).max(8192);
        }
    }

    fn replay<'b>(&mut self, salt: u64, mut bytes: &'b [u8], changes: &mut Changes) -> Result<&'b [u8]> {
        while let Some(frame) = Frame::decode(bytes)
            && (frame.salt, frame.sequence) == (salt, self.commits + 1)
            && !frame.body.is_empty()
        {
            let mut body = frame.body;
            while !body.is_empty() {
                let (key, change) = decode_change(&mut body).ok_or_else(|| self.damaged("cannot be decoded"))?;
                changes.set(key, change, |_| {});
            }
            self.count_frame(&bytes[..frame.size()]);
            self.is_durable = false;
            bytes = &bytes[frame.size()..];
        }
        Ok(bytes)
    }

    pub fn count_frame(&mut self, frame: &[u8]) {
        self.commits += 1;
        self.last = self.end;
        self.end += frame.len() as u64;
        self.last_prefix.copy_from_slice(&frame[..FRAME_PREFIX]);
    }

    /// Whether the header is of the store's generation. It is an error if the log must be kept
    /// and cannot be used.
    fn is_started(&self, store: &Header) -> Result<bool> {
        let expected = LogHeader::of(store);
        let bytes = self.handle.read(0, HEADER_LEN as u64)?;
        let whose = match LogHeader::decode(&bytes) {
            Some(found) if found == expected => return Ok(true),
            Some(found) if found.store_id != store.store_id => "belongs to another store",
            Some(found) if found.generation < store.generation => return Ok(false),
            Some(found) if found.generation > store.generation => "belongs to a later state of this store",
            Some(found) if found.salt != store.salt => "belongs to another copy of this store",
            Some(_) => "is in another format version",
            // A torn write leaves each byte as it was, or as it was meant to be.
            None if bytes
                .iter()
                .zip(&expected.encode()[..FIXED_LEN])
                .all(|(&byte, &meant)| byte == 0 || byte == meant) =>
            {
                self.refuse_transactions_in(&self.handle.read(0, self.file_len)?, store.salt, 1)?;
                return Ok(false);
            }
            None => "is damaged, or is no log of this store",
        };
        Err(foreign(&self.handle, whose))
    }

    /// A transaction is written only once all before it is on disk. So to find one past the point
    /// where reading stopped means damage there, and not a crash.
    fn refuse_transactions_in(&self, bytes: &[u8], salt: u64, from_sequence: u64) -> Result<()> {
        let salt = salt.to_le_bytes();
        // A mark is written together with the transaction before it, so it proves one less.
        let is_later = |frame: Frame<'_>| frame.sequence >= from_sequence + u64::from(frame.body.is_empty());
        let found = memchr::memmem::find_iter(bytes, &salt)
            .map(|offset| &bytes[offset..])
            .filter(|bytes| Frame::locate(bytes).is_some_and(is_later))
            .enumerate()
            .any(|(broken, bytes)| broken == MAX_BROKEN_FRAMES || Frame::decode(bytes).is_some());
        if found { Err(self.damaged("is damaged, and later ones follow it")) } else { Ok(()) }
    }

    fn damaged(&self, fault: &str) -> Error {
        let place = match self.ending {
            Ending::Unstarted if self.commits == 0 => "its start".to_owned(),
            _ => format!("transaction {} at byte {}", self.commits + 1, self.end),
        };
        let detail = format!(
            "{place} {fault}; `ogdump --wal` shows what is left, and moving the log away gives up all commits in it"
        );
        Error::BadLog { path: self.handle.path.to_path_buf(), detail }
    }
}

pub(super) fn foreign(log: &Handle, whose: &str) -> Error {
    let detail = format!("it {whose}; put it back beside its own store, or move it away to go on without its commits");
    Error::BadLog { path: log.path.to_path_buf(), detail }
}
