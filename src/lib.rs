//! An embedded XML storage engine: one file, fast XPath, durable edits, and node labels that
//! never change.
//!
//! # Load and query
//!
//! A [`Store`] is one file that holds any number of documents. Load each once, from a file, a
//! string, a reader or xml-rs events (see [`Input`]). Then ask a [`Snapshot`], which does not
//! change while you hold it.
//!
//! ```
//! use ordgap::Store;
//!
//! # let folder = tempfile::tempdir().unwrap();
//! # let path = folder.path().join("shop.og");
//! let store = Store::open(path)?;
//! store.load_str("shop", "<shop><item price='12'>Tea</item><item price='4'>Cup</item></shop>")?;
//!
//! let snapshot = store.snapshot()?;
//! for item in snapshot.query("//item[@price > 10]")? {
//!     assert_eq!(item?.text()?, "Tea");
//! }
//! assert_eq!(snapshot.count("//item")?, 2);
//! assert_eq!(snapshot.document("shop")?.evaluate("sum(//@price)")?.into_string()?, "16");
//! # Ok::<(), ordgap::Error>(())
//! ```
//!
//! A [`Node`] is a cheap handle with an iterator for each axis. Results come as `Result`s because
//! pages are read, and their checksums verified, only as they are reached.
//!
//! # Variables
//!
//! Never paste text from outside into an expression. Compile an [`XPath`] and give it variables.
//!
//! ```
//! # use ordgap::{Store, XPath};
//! # let folder = tempfile::tempdir().unwrap();
//! # let store = Store::open(folder.path().join("shop.og"))?;
//! # store.load_str("shop", "<shop><item price='4'>Baker's cup</item></shop>")?;
//! let by_name = XPath::new("//item[. = $name]")?.variable("name", "Baker's cup");
//! assert_eq!(store.snapshot()?.find(by_name)?.attribute("price")?, Some("4"));
//! # Ok::<(), ordgap::Error>(())
//! ```
//!
//! # Edit, and keep labels
//!
//! A [`Transaction`] is durable when its commit returns, and leaves no trace if it is dropped. Each
//! node has a [`Label`] that names it for the life of its document, whatever is inserted or deleted
//! around it. Save it as text, together with the document's [epoch](Document::epoch).
//!
//! ```
//! use ordgap::{Label, Position, Target};
//!
//! # let folder = tempfile::tempdir().unwrap();
//! # let store = ordgap::Store::open(folder.path().join("shop.og"))?;
//! store.load_str("shop", "<shop><item>Tea</item></shop>")?;
//! let snapshot = store.snapshot()?;
//! let tea = snapshot.find("//item")?;
//! let (saved, epoch) = (tea.label().to_string(), tea.document().epoch());
//!
//! let mut transaction = store.write()?;
//! let kettle = transaction.insert("/shop", Position::First, "<item>Kettle</item>")?;
//! transaction.commit()?;
//! store.compact()?;
//!
//! let tea: Label = saved.parse()?;
//! assert!(kettle < tea, "labels sort in document order");
//! assert_eq!(store.snapshot()?.find(Target::from(tea).epoch(epoch))?.text()?, "Tea");
//! # Ok::<(), ordgap::Error>(())
//! ```
//!
//! When a new version of a whole file arrives, [`Transaction::sync`] finds the edits that lead
//! there, so that unchanged records keep their labels.
//!
//! # Threads and processes
//!
//! A store is `Send + Sync`, and other processes can have it open too. One transaction writes at a
//! time. Snapshots never wait for it and never hold it up.
//!
//! # Errors
//!
//! Everything that can fail returns [`Error`]. A panic is a bug, whatever the input, the query or
//! the state of the file. The file is read through a memory map, so no other program may truncate
//! or overwrite it while it is open.
//!
//! # Features
//!
//! | Feature | Adds |
//! |---|---|
//! | `cli` (default) | the `ordgap` and `ogdump` commands, and the two features below |
//! | `compression` | reading gzip, bzip2, xz and zstd input |
//! | `sqlite` | writing the relational [`tables`] into an SQLite file |

mod edit;
mod error;
#[cfg(fuzzing)]
pub mod fuzzing;
// For `ogdump` alone: no part of the API.
#[doc(hidden)]
pub mod inspect;
mod label;
mod storage;
mod store;
pub mod tables;
mod tree;
mod xml;
mod xpath;

/// The version of xml-rs whose events [`Input::events`] takes and [`Node::events`] gives.
pub use xml_rs;

pub use crate::edit::{Edit, LoadOptions, LoadReport, Position, SyncOptions, SyncReport, SyncWarning, Target};
pub use crate::error::{Error, Result, XmlError};
pub use crate::label::{Interval, Label};
pub use crate::store::{
    Axis, CheckReport, Committed, Document, Events, IntoXPath, Node, NodeKind, Nodes, OpenOptions, Snapshot, Store,
    Transaction, Value, WriteOptions,
};
pub use crate::xml::{Input, Parser, ReadOptions, Warning};
pub use crate::xpath::{Variable, XPath};

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct ReadmeExamples;
