//! The public face: stores, snapshots, nodes and transactions.

mod axes;
#[cfg(test)]
mod crash_tests;
mod document;
mod events;
#[cfg(any(test, fuzzing))]
pub(crate) mod fuzzing;
mod handle;
mod layout;
#[cfg(any(test, fuzzing))]
mod model;
mod node;
mod query;
mod serialize;
mod snapshot;
mod sync;
mod transaction;

pub use self::axes::Axis;
pub use self::document::Document;
pub use self::events::Events;
pub use self::handle::{CheckReport, OpenOptions, Store};
pub use self::node::{Node, NodeKind};
pub use self::query::{IntoXPath, Nodes, Value};
pub use self::serialize::WriteOptions;
pub use self::snapshot::Snapshot;
pub use self::transaction::{Committed, Transaction};
