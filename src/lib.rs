//! An embedded XML storage engine.

mod edit;
mod error;
#[cfg(fuzzing)]
pub mod fuzzing;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod inspect;
mod label;
mod storage;
mod store;
pub mod tables;
mod tree;
mod xml;
mod xpath;

pub use edit::*;
pub use error::{Error, Result, XmlError};
pub use label::*;
pub use store::*;
pub use xml::*;
pub use xml_rs;
pub use xpath::*;
