//! The one read-only memory map.
#![allow(unsafe_code)]

use std::ops::{Deref, Range};
use std::{fs, io};

use memmap2::{Mmap, MmapOptions, UncheckedAdvice};

/// Bytes of a file that nobody changes.
pub(crate) enum Map {
    File(Mmap),
    #[cfg(any(test, fuzzing))]
    Simulated(std::sync::Arc<[u8]>),
}

impl Map {
    pub(super) fn of_file(file: &fs::File, range: Range<u64>) -> io::Result<Self> {
        let len = usize::try_from(range.end - range.start).map_err(|_| io::ErrorKind::FileTooLarge)?;
        // SAFETY: the mapped bytes exist and never change. Pages are only appended; the header
        // slots, which are rewritten, lie before the range; and a map that reaches past the
        // committed length holds the writer's lock, without which nobody cuts the file (see
        // `Tail`). A program that ignores these rules breaks this, as the manual warns.
        unsafe { MmapOptions::new().offset(range.start).len(len).map(file) }.map(Self::File)
    }

    /// Stops counting the bytes read so far against this process. They stay in the system's cache.
    pub(super) fn release(&self) {
        match self {
            // SAFETY: the map is shared and read-only, so the next access finds the same bytes.
            Self::File(map) => drop(unsafe { map.unchecked_advise(UncheckedAdvice::DontNeed) }),
            #[cfg(any(test, fuzzing))]
            Self::Simulated(_) => {}
        }
    }
}

impl Deref for Map {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        match self {
            Self::File(map) => map,
            #[cfg(any(test, fuzzing))]
            Self::Simulated(bytes) => bytes,
        }
    }
}
