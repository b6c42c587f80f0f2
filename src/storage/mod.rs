//! The file, its pages, the B+tree, the log and the lock. Knows no XML.
//!
//! A [`Database`] is an ordered map of byte strings, plus immutable pages that callers append.
//! A [`View`] of it is a B+tree in the file, under a tree in memory of the changes made since.
//! A [`Writer`] commits either by one frame in the log, or by merging the changes into the file
//! and writing a header. `format-spec.md` gives the bytes, and the rules that keep them safe.

// Reaching the disk.
mod files;
mod map;
mod os;

// What lies on it.
mod header;
mod log;
mod node;
mod page;

// Reading.
mod changes;
mod cursor;
mod inspect;
mod search;
mod snapshot;
mod verify;
mod view;

// Writing.
mod appender;
mod database;
mod draft;
mod lock;
mod merge;
mod new_file;
mod savepoint;
mod scratch;
mod session;
mod write_behind;
mod writer;

#[cfg(any(test, fuzzing))]
pub(crate) mod fuzzing;
#[cfg(any(test, fuzzing))]
#[cfg_attr(not(test), allow(dead_code, reason = "fuzzing needs only part of it"))]
pub(crate) mod simulated;
#[cfg(test)]
mod tests;

pub(crate) use cursor::{Cursor, Entry};
pub(crate) use database::{Access, Database};
#[cfg(any(test, fuzzing))]
pub(crate) use files::FileSystem;
pub(crate) use header::SlotFault;
pub(crate) use inspect::{Inspector, LogReport, PageReport, TreePage};
pub(crate) use page::{PageKind, PageNo};
pub(crate) use savepoint::Savepoint;
pub(crate) use view::{CheckedPage, View};
pub(crate) use writer::Writer;
