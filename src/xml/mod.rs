//! Bytes to events, and values back to bytes. Knows no store.

mod batch;
pub(crate) mod chars;
pub(crate) mod escape;
mod input;
mod options;
mod place;
mod simd;
mod warning;

pub(crate) use batch::{Batch, Event, QName, Symbol};
pub use input::Input;
pub use options::{Parser, ReadOptions};
pub use warning::Warning;

/// The namespace that the prefix `xml` always stands for.
pub(crate) const XML_URI: &str = "http://www.w3.org/XML/1998/namespace";
/// The namespace of namespace declarations.
pub(crate) const XMLNS_URI: &str = "http://www.w3.org/2000/xmlns/";
