//! Sort keys: labels as bytes that any SQL engine compares in document order.
//!
//! A key is the document's number, the label's position and its tail, all in the encoding of ORDPATH components.
//! It depends on no other node, so edits to a document leave the keys of its other nodes as they were.

use crate::label::{Label, ordpath};

/// Sorts after every component, and so after every descendant.
const AFTER: u8 = 0xFF;
/// Sorts before every component, and so before every child.
const BEFORE: u8 = 0x00;

pub(super) fn of_node(key: &mut Vec<u8>, document: u64, label: &Label) {
    key.clear();
    // The gap keeps positions within `i64`.
    ordpath::push(key, document as i64);
    ordpath::push(key, label.position() as i64);
    key.extend_from_slice(label.tail());
}

/// A key that no node has, after the node's descendants and before all that follows it.
pub(super) fn of_end(key: &mut Vec<u8>, document: u64, label: &Label, end: Option<u64>) {
    of_node(key, document, &end.map_or_else(|| label.clone(), Label::from));
    if end.is_none() {
        key.push(AFTER);
    }
}

pub(super) fn of_document_end(document: u64) -> Vec<u8> {
    let mut key = Vec::new();
    ordpath::push(&mut key, document as i64);
    key.push(AFTER);
    key
}

/// The key of what is written at this `place` in an element's start tag.
pub(super) fn of_attribute(key: &mut Vec<u8>, element: &[u8], place: usize) {
    key.clear();
    key.extend_from_slice(element);
    key.push(BEFORE);
    ordpath::push(key, place as i64);
}

/// Appends the key as `\x` and hex digits, which PostgreSQL reads as bytes and which sorts the same as text.
pub(super) fn write_hex(out: &mut Vec<u8>, key: &[u8]) {
    out.extend_from_slice(b"\\x");
    out.extend(
        key.iter().flat_map(|byte| [byte >> 4, byte & 0xF]).map(|digit| b"0123456789abcdef"[usize::from(digit)]),
    );
}
