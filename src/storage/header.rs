//! The two header slots, which say how much of the file counts and where its tree is.

use std::io;

use byteorder::{ByteOrder, LittleEndian as Le};

use super::files::Handle;
use super::page::{PageNo, UNIT};
use crate::{Error, Result};

/// The newest format that this release reads and writes.
pub(super) const VERSION: u32 = 1;
/// Each slot has a block to itself, and the committed length is a multiple of it, so that no
/// write touches a block that an earlier commit depends on.
pub(super) const BLOCK: u64 = 4096;
/// Where the pages begin.
pub(super) const PAGES_START: u64 = 2 * BLOCK;
pub(super) const SLOT_LEN: usize = 128;

const MAGIC: &[u8; 8] = b"ORDGAP\r\n";
const CRC_AT: usize = SLOT_LEN - 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Header {
    /// The format that a release must know in order to read the store.
    pub read_version: u32,
    /// The format that a release must know in order to change it.
    pub write_version: u32,
    pub store_id: [u8; 16],
    /// Counts header writes, from 1.
    pub generation: u64,
    /// Ties the log to this very header.
    pub salt: u64,
    /// The committed length of the file.
    pub len: u64,
    pub root: Option<PageNo>,
    /// The size of replaced tree pages and padding.
    pub dead_bytes: u64,
}

/// Why a slot cannot be used.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SlotFault {
    NoMagic,
    /// It fails its checksum, is cut short, or holds impossible values.
    Damaged,
    /// It has this read version. A later format may keep its checksum elsewhere.
    Newer {
        version: u32,
        has_valid_checksum: bool,
    },
}

pub(crate) type Slot = Result<Header, SlotFault>;

impl Header {
    /// The header of a new, empty store.
    pub(super) fn first() -> io::Result<Self> {
        let mut store_id = [0; 16];
        getrandom::fill(&mut store_id).map_err(no_randomness)?;
        let (read_version, write_version) = (VERSION, VERSION);
        Self {
            read_version,
            write_version,
            store_id,
            generation: 0,
            salt: 0,
            len: PAGES_START,
            root: None,
            dead_bytes: 0,
        }
        .successor()
    }

    /// The same contents in the next generation.
    pub(super) fn successor(&self) -> io::Result<Self> {
        Ok(Self { generation: self.generation + 1, salt: getrandom::u64().map_err(no_randomness)?, ..*self })
    }

    pub(super) fn encode(&self) -> [u8; BLOCK as usize] {
        let mut block = [0; BLOCK as usize];
        block[..8].copy_from_slice(MAGIC);
        Le::write_u32_into(&[self.read_version, self.write_version], &mut block[8..16]);
        block[16..32].copy_from_slice(&self.store_id);
        let root = self.root.map_or(0, |page| page.0);
        Le::write_u64_into(&[self.generation, self.salt, self.len, root, self.dead_bytes], &mut block[32..72]);
        seal(&mut block);
        block
    }

    pub(super) fn decode(block: &[u8]) -> Slot {
        if !block.starts_with(MAGIC) {
            return Err(SlotFault::NoMagic);
        }
        let slot = block.get(..SLOT_LEN).ok_or(SlotFault::Damaged)?;
        let has_valid_checksum = crc32fast::hash(&slot[..CRC_AT]) == Le::read_u32(&slot[CRC_AT..]);
        let header = Self {
            read_version: Le::read_u32(&slot[8..]),
            write_version: Le::read_u32(&slot[12..]),
            store_id: Le::read_u128(&slot[16..]).to_le_bytes(),
            generation: Le::read_u64(&slot[32..]),
            salt: Le::read_u64(&slot[40..]),
            len: Le::read_u64(&slot[48..]),
            root: Some(PageNo(Le::read_u64(&slot[56..]))).filter(|page| page.0 != 0),
            dead_bytes: Le::read_u64(&slot[64..]),
        };
        if header.read_version > VERSION {
            return Err(SlotFault::Newer { version: header.read_version, has_valid_checksum });
        }
        let is_possible = header.len >= PAGES_START
            && header.len.is_multiple_of(BLOCK)
            && header.dead_bytes <= header.len
            && header.generation <= i64::MAX as u64;
        if has_valid_checksum && is_possible { Ok(header) } else { Err(SlotFault::Damaged) }
    }
}

/// Sets the checksum of the slot at the start of `block`.
pub(super) fn seal(block: &mut [u8]) {
    let crc = crc32fast::hash(&block[..CRC_AT]);
    Le::write_u32(&mut block[CRC_AT..], crc);
}

fn no_randomness(error: getrandom::Error) -> io::Error {
    io::Error::other(format!("the system gives no random numbers: {error}"))
}

/// Both slots, as one read found them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Slots(pub [Slot; 2]);

impl Slots {
    pub fn read(store: &Handle) -> Result<Self> {
        let mut buffer = [0; BLOCK as usize + SLOT_LEN];
        let bytes = store.read_into(0, &mut buffer)?;
        Ok(Self([Header::decode(bytes), Header::decode(bytes.get(BLOCK as usize..).unwrap_or_default())]))
    }

    /// The page number under which errors name a slot.
    pub fn page(index: usize) -> u64 {
        index as u64 * BLOCK / UNIT
    }

    pub fn are_equal(&self) -> bool {
        self.0[0] == self.0[1]
    }

    /// The header that counts.
    pub fn newest(&self, store: &Handle) -> Result<Header> {
        let path = || store.path.to_path_buf();
        for slot in self.0 {
            if let Err(SlotFault::Newer { version, has_valid_checksum }) = slot
                && (has_valid_checksum || self.are_equal())
            {
                return Err(Error::NewerFormat { path: path(), version, supported: VERSION });
            }
        }
        match self.0 {
            [Ok(first), Ok(second)] => Ok(if second.generation > first.generation { second } else { first }),
            [Ok(header), _] | [_, Ok(header)] => Ok(header),
            [Err(SlotFault::NoMagic), Err(SlotFault::NoMagic)] => Err(Error::NotAStore { path: path() }),
            _ => Err(store.damaged(Some(0), "neither header slot is whole")),
        }
    }
}
