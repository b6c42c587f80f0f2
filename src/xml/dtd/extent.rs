//! Finds where a DOCTYPE ends without parsing it, so that the parser can be given all of it.

use memchr::memmem;

use crate::xml::chars::skip_space;
use crate::xml::place::{Step, incomplete};

/// The length of the DOCTYPE that `bytes` starts with. For a broken one this is a guess.
pub(in crate::xml) fn extent(bytes: &[u8], is_complete: bool) -> Step<usize> {
    let (mut at, mut is_in_subset) = (1, false);
    while let Some(&byte) = bytes.get(at) {
        let rest = &bytes[at..];
        let past = |from: usize, closing: &[u8]| Some(from + memmem::find(&rest[from..], closing)? + closing.len());
        let len = match rest {
            [b'"' | b'\'', ..] => past(1, &[byte]),
            [b'<', b'!', b'-', b'-', ..] => past(4, b"-->"),
            [b'<', b'?', ..] => past(2, b"?>"),
            [b'<', b'!', ..] | [b'<'] => Some(1),
            // A tag: the document has begun.
            [b'<', ..] => return Ok(guess(&bytes[..at])),
            [b'>', ..] if !is_in_subset => return Ok(at + 1),
            [b'[' | b']', ..] => {
                is_in_subset = byte == b'[';
                Some(1)
            }
            _ => Some(1),
        };
        let Some(len) = len else { break };
        at += len;
    }
    if is_complete { Ok(guess(bytes)) } else { incomplete("the DOCTYPE") }
}

/// Looks again without regard to quotes, of which one may be missing.
fn guess(bytes: &[u8]) -> usize {
    let closing = match memchr::memchr2(b'>', b'[', bytes) {
        Some(at) if bytes[at] == b'>' => Some(at),
        _ => memchr::memchr_iter(b']', bytes)
            .map(|bracket| skip_space(bytes, bracket + 1))
            .find(|&at| bytes.get(at) == Some(&b'>')),
    };
    closing.map_or(bytes.len(), |at| at + 1)
}
