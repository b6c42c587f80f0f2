//! Bytes to events, and values back to bytes. Knows no store.
//!
//! ```text
//! source       decompress, decode, check characters, join line ends: a window of clean UTF-8
//! tokenizer    tags, text and references (or `events`, for xml-rs)
//! assembler    namespaces, attribute defaults and types, joined text: a batch of events
//! ```
//!
//! A `session` drives these for one input. Nothing here recurses on its input.

mod assembler;
mod batch;
pub(crate) mod chars;
mod declaration;
mod dtd;
pub(crate) mod escape;
mod events;
#[cfg(any(fuzzing, test))]
pub(crate) mod fuzzing;
mod input;
mod names;
mod options;
mod place;
mod reader;
mod references;
mod session;
mod simd;
mod source;
#[cfg(test)]
mod tests;
mod tokenizer;
#[cfg(any(fuzzing, test))]
mod transcript;
mod warning;

pub(crate) use batch::{Batch, Event, QName, Symbol};
pub(crate) use dtd::{check_doctype, id_attributes};
pub use input::Input;
pub use options::{Parser, ReadOptions};
pub(crate) use reader::Reader;
pub use warning::Warning;

/// The namespace that the prefix `xml` always stands for.
pub(crate) const XML_URI: &str = "http://www.w3.org/XML/1998/namespace";
/// The namespace of namespace declarations.
pub(crate) const XMLNS_URI: &str = "http://www.w3.org/2000/xmlns/";
