//! Faults and their places. Readers keep byte offsets; lines and columns are worked out on demand.

use crate::{Error, XmlError};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Place {
    pub line: u64,
    pub column: u64,
}

impl Place {
    pub const START: Self = Self { line: 1, column: 1 };

    /// The place just past `text`, which starts here.
    pub fn after(self, text: &[u8]) -> Self {
        let characters = |bytes: &[u8]| {
            // Sums of one byte each are what the compiler turns into wide vectors.
            let starts = |run: &[u8]| run.iter().map(|&byte| u8::from(byte & 0xC0 != 0x80)).sum::<u8>();
            bytes.chunks(128).map(|run| u64::from(starts(run))).sum::<u64>()
        };
        match memchr::memrchr(b'\n', text) {
            None => Self { line: self.line, column: self.column + characters(text) },
            Some(last) => Self {
                line: self.line + memchr::memchr_iter(b'\n', text).count() as u64,
                column: 1 + characters(&text[last + 1..]),
            },
        }
    }

    pub fn error(self, file: &str, message: impl Into<String>) -> Error {
        XmlError { file: file.to_owned(), line: self.line, column: self.column, message: message.into() }.into()
    }
}

/// Why reading a piece of text did not get to the end of it.
#[derive(Debug)]
pub(super) enum Stop {
    /// The text ends inside the construct named.
    Incomplete(&'static str),
    /// What is wrong at this offset.
    Fault(usize, String),
    /// An error that is already placed, in another file.
    Elsewhere(Error),
}

impl Stop {
    /// For a fault in text that stands for the input at `at`, but is not part of it.
    pub fn moved_to(mut self: Box<Self>, at: usize) -> Box<Self> {
        if let Self::Fault(offset, _) = &mut *self {
            *offset = at;
        }
        self
    }

    /// Places this in `text`, which starts at `origin` in `file`.
    pub fn into_error(self, file: &str, origin: Place, text: &[u8]) -> Error {
        match self {
            Self::Incomplete(inside) => origin.after(text).error(file, cut_short(inside)),
            Self::Fault(at, message) => origin.after(&text[..at.min(text.len())]).error(file, message),
            Self::Elsewhere(error) => error,
        }
    }
}

pub(super) fn cut_short(inside: &str) -> String {
    format!("the input ends inside {inside}: it is cut short, or that is never closed")
}

/// Boxed, so that results on the hot path fit in registers.
pub(super) type Step<T> = Result<T, Box<Stop>>;

#[cold]
pub(super) fn incomplete<T>(inside: &'static str) -> Step<T> {
    Err(Box::new(Stop::Incomplete(inside)))
}

#[cold]
pub(super) fn fault<T>(at: usize, message: impl Into<String>) -> Step<T> {
    Err(Box::new(Stop::Fault(at, message.into())))
}

impl From<Error> for Box<Stop> {
    fn from(error: Error) -> Self {
        Box::new(Stop::Elsewhere(error))
    }
}

/// A piece of the input, cut to a length that suits a message.
pub(super) fn excerpt(text: impl AsRef<[u8]>) -> String {
    const MOST: usize = 60;
    let text = text.as_ref();
    let text = String::from_utf8_lossy(&text[..text.len().min(4 * MOST + 4)]);
    let shown: String = text.chars().take(MOST).map(|c| if c.is_control() { ' ' } else { c }).collect();
    if text.chars().count() > MOST { shown + "..." } else { shown }
}
