//! The XML declaration, and the text declaration of an external entity.

use super::chars::{is_space, skip_space};
use super::place::{Step, excerpt, fault};

#[derive(Debug, Default)]
pub(super) struct Declaration<'a> {
    pub encoding: Option<&'a str>,
    pub is_standalone: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Heads {
    Document,
    Entity,
}

const OPENING: &[u8] = b"<?xml";

pub(super) fn starts(bytes: &[u8]) -> bool {
    bytes.strip_prefix(OPENING).and_then(<[u8]>::first).is_some_and(|&byte| is_space(byte))
}

/// Parses the declaration at `start`, and returns the offset after it.
pub(super) fn parse(bytes: &[u8], start: usize, heads: Heads) -> Step<(Declaration<'_>, usize)> {
    let mut at = start + OPENING.len();
    let is_version = |value: &str| {
        value.strip_prefix("1.").is_some_and(|minor| !minor.is_empty() && minor.bytes().all(|b| b.is_ascii_digit()))
    };
    if field(bytes, &mut at, "version", is_version)?.is_none() && heads == Heads::Document {
        return fault(at, "the XML declaration must start with version=\"1.0\"");
    }
    let is_encoding = |value: &str| {
        value.starts_with(|c: char| c.is_ascii_alphabetic())
            && value.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"._-".contains(&byte))
    };
    let encoding = field(bytes, &mut at, "encoding", is_encoding)?;
    let standalone = match heads {
        Heads::Document => field(bytes, &mut at, "standalone", |value| matches!(value, "yes" | "no"))?,
        Heads::Entity if encoding.is_none() => return fault(at, "an entity's declaration must name its encoding"),
        Heads::Entity => None,
    };
    at = skip_space(bytes, at);
    if !bytes[at..].starts_with(b"?>") {
        return fault(at, "expected `?>`: an XML declaration holds version, encoding and standalone, in this order");
    }
    Ok((Declaration { encoding, is_standalone: standalone == Some("yes") }, at + 2))
}

/// Takes ` name="value"`, if that name comes next.
fn field<'a>(bytes: &'a [u8], at: &mut usize, name: &str, is_valid: impl Fn(&str) -> bool) -> Step<Option<&'a str>> {
    let start = skip_space(bytes, *at);
    if start == *at || !bytes[start..].starts_with(name.as_bytes()) {
        return Ok(None);
    }
    let Some((value, end)) = assigned(bytes, start + name.len()) else {
        return fault(start, format!("expected {name}=\"...\" in the XML declaration"));
    };
    *at = end;
    match str::from_utf8(value) {
        Ok(value) if is_valid(value) => Ok(Some(value)),
        _ => fault(start, format!("`{}` is no value for {name} in the XML declaration", excerpt(value))),
    }
}

/// The value of the `="value"` at `at`, and the offset after it.
fn assigned(bytes: &[u8], at: usize) -> Option<(&[u8], usize)> {
    let equals = skip_space(bytes, at);
    let opening = skip_space(bytes, equals + 1);
    let quote = *bytes.get(opening).filter(|quote| bytes[equals] == b'=' && b"\"'".contains(quote))?;
    let len = memchr::memchr(quote, &bytes[opening + 1..])?;
    Some((&bytes[opening + 1..][..len], opening + len + 2))
}

/// The encoding that the start of an input declares, read before it is decoded or checked.
pub(super) fn peek_encoding(head: &[u8]) -> Option<&[u8]> {
    let head = &head[skip_space(head, 0)..];
    if !starts(head) {
        return None;
    }
    let declaration = &head[..memchr::memchr(b'>', head)?];
    let name = declaration.windows(8).position(|word| word == b"encoding")?;
    assigned(declaration, name + 8).map(|(value, _)| value)
}
