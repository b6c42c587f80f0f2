//! Compressed input, known by its first bytes.

use std::io::{self, Read};

#[derive(Clone, Copy, Debug)]
pub(super) enum Compression {
    Gzip,
    Bzip2,
    Xz,
    Zstd,
}

impl Compression {
    pub fn detect(head: &[u8]) -> Option<Self> {
        match head {
            [0x1F, 0x8B, ..] => Some(Self::Gzip),
            [b'B', b'Z', b'h', b'1'..=b'9', ..] => Some(Self::Bzip2),
            [0xFD, b'7', b'z', b'X', b'Z', 0, ..] => Some(Self::Xz),
            // The second is a skippable frame, which parallel compressors put first.
            [0x28, 0xB5, 0x2F, 0xFD, ..] | [0x50..=0x5F, 0x2A, 0x4D, 0x18, ..] => Some(Self::Zstd),
            _ => None,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Gzip => "gzip",
            Self::Bzip2 => "bzip2",
            Self::Xz => "xz",
            Self::Zstd => "zstd",
        }
    }

    /// Reads all the streams in `packed`, one after another.
    #[cfg(feature = "compression")]
    pub fn unpack<'a>(self, packed: impl Read + 'a) -> io::Result<Box<dyn Read + 'a>> {
        /// Eight times the dictionary of `xz -9`. A header may ask for 4 GiB.
        const XZ_MEMORY_KIB: u32 = 512 << 10;
        /// The largest window that `zstd --long` writes.
        const ZSTD_WINDOW_LOG: u32 = if usize::BITS < 64 { 30 } else { 31 };
        let packed = io::BufReader::with_capacity(64 << 10, packed);
        Ok(match self {
            Self::Gzip => Box::new(flate2::bufread::MultiGzDecoder::new(packed)),
            Self::Bzip2 => Box::new(bzip2::bufread::MultiBzDecoder::new(packed)),
            Self::Xz => Box::new(lzma_rust2::XzReader::new_mem_limit(packed, true, XZ_MEMORY_KIB)),
            Self::Zstd => {
                let mut decoder = zstd::Decoder::with_buffer(packed)?;
                decoder.window_log_max(ZSTD_WINDOW_LOG)?;
                Box::new(decoder)
            }
        })
    }

    #[cfg(not(feature = "compression"))]
    pub fn unpack<'a>(self, _packed: impl Read + 'a) -> io::Result<Box<dyn Read + 'a>> {
        let message = format!("it is {} data; unpack it, or build ordgap with the feature `compression`", self.name());
        Err(io::Error::new(io::ErrorKind::Unsupported, message))
    }
}

/// The kind of archive that this is the start of. An archive holds files rather than a document.
pub(super) fn archive(head: &[u8]) -> Option<&'static str> {
    match head {
        [b'P', b'K', 3, 4, ..] => Some("zip"),
        [b'7', b'z', 0xBC, 0xAF, ..] => Some("7z"),
        _ => (head.get(257..262) == Some(b"ustar") && head[..257].contains(&0)).then_some("tar"),
    }
}
