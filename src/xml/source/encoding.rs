//! Which encoding an input is in, and turning it into UTF-8.

use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::xml::declaration;
use crate::xml::place::excerpt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Charset {
    Utf8,
    Ascii,
    Utf16(Order),
    Utf32(Order),
    /// A part of ISO 8859 that `encoding_rs` knows only as this Windows code page, which has
    /// letters where the standard has controls.
    Iso(&'static str, &'static Encoding),
    Legacy(&'static Encoding),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Order {
    Little,
    Big,
}

impl Charset {
    /// Knows the registered names, and those that Windows, Java and Python write.
    pub fn named(name: &str) -> Option<Self> {
        let bare: String = name.chars().filter(char::is_ascii_alphanumeric).map(|c| c.to_ascii_lowercase()).collect();
        let label = match &*bare {
            "ascii" | "usascii" | "us" | "ansix341968" | "iso646us" | "646" => return Some(Self::Ascii),
            "utf32" | "utf32le" | "ucs4" | "ucs4le" | "iso10646ucs4" => return Some(Self::Utf32(Order::Little)),
            "utf32be" | "ucs4be" => return Some(Self::Utf32(Order::Big)),
            "utf8" | "utf8sig" | "utf8bom" | "cp65001" => "utf-8",
            "utf16" | "utf16le" | "ucs2" | "ucs2le" => "utf-16le",
            "utf16be" | "ucs2be" => "utf-16be",
            "cp932" | "ms932" | "windows932" | "shiftjis" => "shift_jis",
            "cp936" | "ms936" | "windows936" | "euccn" => "gbk",
            "cp949" | "ms949" | "uhc" | "euckr" => "euc-kr",
            "cp950" | "ms950" | "windows950" => "big5",
            "cp874" | "ms874" => "windows-874",
            "eucjp" | "cp51932" => "euc-jp",
            "iso2022jp" => "iso-2022-jp",
            "macroman" => "macintosh",
            "maccyrillic" => "x-mac-cyrillic",
            "latin9" => "iso-8859-15",
            "koi8r" => "koi8-r",
            "koi8u" => "koi8-u",
            other => match other.strip_prefix("windows").or_else(|| other.strip_prefix("win")) {
                Some(page) if page.starts_with("125") => &format!("cp{page}"),
                _ => other,
            },
        };
        let lookup = |label: &str| Encoding::for_label_no_replacement(label.as_bytes());
        let encoding = lookup(label).or_else(|| lookup(name))?;
        let is_code_page = bare.contains("125") || bare.contains("874");
        Some(match encoding.name() {
            "UTF-8" => Self::Utf8,
            "UTF-16LE" => Self::Utf16(Order::Little),
            "UTF-16BE" => Self::Utf16(Order::Big),
            "windows-1252" if !is_code_page => Self::Iso("ISO-8859-1", encoding),
            "windows-1254" if !is_code_page => Self::Iso("ISO-8859-9", encoding),
            "windows-874" if !is_code_page => Self::Iso("ISO-8859-11", encoding),
            _ => Self::Legacy(encoding),
        })
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Utf8 => "UTF-8",
            Self::Ascii => "US-ASCII",
            Self::Utf16(_) => "UTF-16",
            Self::Utf32(_) => "UTF-32",
            Self::Iso(name, _) => name,
            Self::Legacy(encoding) => encoding.name(),
        }
    }

    /// The encoding of the input that starts with `head`, and the length of its byte-order mark.
    pub fn detect(head: &[u8], forced: Option<Self>) -> Result<(Self, usize), String> {
        let unmarked = match head {
            [0xEF, 0xBB, 0xBF, ..] => return Ok((Self::Utf8, 3)),
            [0xFF, 0xFE, 0, 0, ..] => return Ok((Self::Utf32(Order::Little), 4)),
            [0, 0, 0xFE, 0xFF, ..] => return Ok((Self::Utf32(Order::Big), 4)),
            [0xFF, 0xFE, ..] => return Ok((Self::Utf16(Order::Little), 2)),
            [0xFE, 0xFF, ..] => return Ok((Self::Utf16(Order::Big), 2)),
            [1..0x80, 0, 0, 0, ..] => Some(Self::Utf32(Order::Little)),
            [0, 0, 0, 1..0x80, ..] => Some(Self::Utf32(Order::Big)),
            [b'<' | b' ' | b'\t' | b'\r' | b'\n', 0, ..] => Some(Self::Utf16(Order::Little)),
            [0, b'<' | b' ' | b'\t' | b'\r' | b'\n', ..] => Some(Self::Utf16(Order::Big)),
            [0x4C, 0x6F, 0xA7, 0x94, ..] => return Err(unknown("EBCDIC")),
            _ => None,
        };
        let charset = match (unmarked, forced) {
            (Some(wide), Some(forced)) if wide.name() == forced.name() => wide,
            (_, Some(charset)) | (Some(charset), None) => charset,
            (None, None) => match declaration::peek_encoding(head).map(String::from_utf8_lossy) {
                None => Self::Utf8,
                Some(name) => match Self::named(&name).ok_or_else(|| unknown(&name))? {
                    // The declaration was legible in single bytes, so this cannot be true.
                    Self::Utf16(_) | Self::Utf32(_) => Self::Utf8,
                    declared => declared,
                },
            },
        };
        Ok((charset, 0))
    }
}

pub(super) fn unknown(name: &str) -> String {
    let name = excerpt(name);
    format!(
        "the encoding `{name}` is not known; name another with --encoding, or convert the input to UTF-8 with iconv"
    )
}

/// The start of some bytes, as UTF-8.
pub(super) struct Decoded<'a> {
    pub text: &'a [u8],
    /// How many bytes this used up.
    pub consumed: usize,
    /// Whether the last of them make no character.
    pub is_malformed: bool,
}

pub(super) struct Decoder {
    pub charset: Charset,
    stateful: encoding_rs::Decoder,
    buffer: Vec<u8>,
}

impl Decoder {
    pub fn new(charset: Charset) -> Self {
        let encoding = match charset {
            Charset::Utf16(Order::Little) => UTF_16LE,
            Charset::Utf16(Order::Big) => UTF_16BE,
            Charset::Iso(_, encoding) | Charset::Legacy(encoding) => encoding,
            Charset::Utf8 | Charset::Ascii | Charset::Utf32(_) => UTF_8,
        };
        Self { charset, stateful: encoding.new_decoder_without_bom_handling(), buffer: Vec::new() }
    }

    /// Decodes up to the first fault. Unless `is_last`, part of a character may be left over.
    pub fn decode<'a>(&'a mut self, bytes: &'a [u8], is_last: bool) -> Decoded<'a> {
        let as_they_are = |valid, faulty: usize| Decoded {
            text: &bytes[..valid],
            consumed: valid + faulty,
            is_malformed: faulty > 0,
        };
        match self.charset {
            Charset::Utf8 => match simdutf8::compat::from_utf8(bytes) {
                Ok(_) => as_they_are(bytes.len(), 0),
                Err(error) => {
                    let cut_off = if is_last { bytes.len() - error.valid_up_to() } else { 0 };
                    as_they_are(error.valid_up_to(), error.error_len().unwrap_or(cut_off))
                }
            },
            Charset::Ascii => {
                let valid = Encoding::ascii_valid_up_to(bytes);
                as_they_are(valid, usize::from(valid < bytes.len()))
            }
            Charset::Iso(_, encoding) if encoding == encoding_rs::WINDOWS_1252 => {
                self.reserve(2 * bytes.len());
                let written = encoding_rs::mem::convert_latin1_to_utf8(bytes, &mut self.buffer);
                Decoded { text: &self.buffer[..written], consumed: bytes.len(), is_malformed: false }
            }
            Charset::Iso(..) => match bytes.iter().position(|byte| (0x80..0xA0).contains(byte)) {
                Some(0) => self.control(bytes[0]),
                control => self.transcode(&bytes[..control.unwrap_or(bytes.len())], false),
            },
            Charset::Utf32(order) => self.utf32(bytes, order, is_last),
            Charset::Utf16(_) | Charset::Legacy(_) => self.transcode(bytes, is_last),
        }
    }

    fn reserve(&mut self, len: usize) {
        if self.buffer.len() < len {
            self.buffer.resize(len, 0);
        }
    }

    fn transcode(&mut self, bytes: &[u8], is_last: bool) -> Decoded<'_> {
        // No byte grows to more than three. The rest is for what the decoder has held back.
        self.reserve(3 * bytes.len() + 16);
        let (result, consumed, written) =
            self.stateful.decode_to_utf8_without_replacement(bytes, &mut self.buffer, is_last);
        Decoded { text: &self.buffer[..written], consumed, is_malformed: result != DecoderResult::InputEmpty }
    }

    fn control(&mut self, byte: u8) -> Decoded<'_> {
        self.reserve(2);
        Decoded { text: char::from(byte).encode_utf8(&mut self.buffer).as_bytes(), consumed: 1, is_malformed: false }
    }

    fn utf32(&mut self, bytes: &[u8], order: Order, is_last: bool) -> Decoded<'_> {
        self.reserve(bytes.len());
        let code = if order == Order::Little { u32::from_le_bytes } else { u32::from_be_bytes };
        let (mut consumed, mut written) = (0, 0);
        for c in bytes.as_chunks().0.iter().map_while(|&unit| char::from_u32(code(unit))) {
            written += c.encode_utf8(&mut self.buffer[written..]).len();
            consumed += 4;
        }
        let faulty = (bytes.len() - consumed).min(4);
        let is_malformed = faulty == 4 || faulty > 0 && is_last;
        Decoded {
            text: &self.buffer[..written],
            consumed: consumed + if is_malformed { faulty } else { 0 },
            is_malformed,
        }
    }
}
