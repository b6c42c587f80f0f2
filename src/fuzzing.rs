//! What the targets in `fuzz/` call. Each takes any bytes, and panics only on a bug.

/// The XML reader, against itself at other buffer edges and against xml-rs.
pub fn reader(data: &[u8]) {
    crate::xml::fuzzing::reader(data);
}

/// The encoding and order of labels.
pub fn label_encoding(data: &[u8]) {
    crate::label::fuzzing::encoding(data);
}

/// Replaying a damaged log.
pub fn log_replay(data: &[u8]) {
    crate::storage::fuzzing::log_replay(data);
}

/// Opening and querying a damaged store whose checksums are valid.
pub fn damaged_store(data: &[u8]) {
    crate::store::fuzzing::damaged_store(data);
}

/// Sequences of edits, against a model.
pub fn edits(data: &[u8]) {
    crate::store::fuzzing::edits(data);
}

/// Parsing queries, and the planner against plain walking.
pub fn query(data: &[u8]) {
    crate::xpath::fuzzing::query(data);
}
