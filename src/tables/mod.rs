//! The papers' relational mapping: a store as tables, and XPath as SQL over them.
//!
//! ```
//! use ordgap::tables::{self, Dialect, Export};
//! use ordgap::{Store, XPath};
//!
//! # let folder = tempfile::tempdir().unwrap();
//! let store = Store::open(folder.path().join("shop.og"))?;
//! store.load_str("shop", "<shop><item><price>12</price></item></shop>")?;
//!
//! let mut script = Vec::new(); // for psql
//! Export::new(&store.snapshot()?).to_postgres(&mut script)?;
//!
//! let select = tables::translate(&XPath::new("//item[price > 10]")?, Dialect::Postgres)?;
//! assert!(select.starts_with("SELECT"));
//! # Ok::<(), ordgap::Error>(())
//! ```
//!
//! `docs/sql.md` describes the tables and what can be translated.

mod csv;
mod key;
mod paths;
mod postgres;
mod rows;
mod schema;
mod sql;
#[cfg(feature = "sqlite")]
mod sqlite;
mod staged;

use std::fmt;
use std::io::Write;
use std::ops::ControlFlow;
use std::path::Path;

pub use sql::translate;

use crate::error::Result;
use crate::store::Snapshot;

/// The SQL engine that a query is written for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Dialect {
    /// SQLite 3.35 or later.
    #[default]
    Sqlite,
    /// PostgreSQL 12 or later, in a UTF-8 database.
    Postgres,
}

/// Writes a snapshot's documents as tables, in one pass. Each way of writing returns the number of rows.
///
/// A file that has content is never overwritten, and a failed export leaves no file behind.
pub struct Export<'a> {
    snapshot: &'a Snapshot,
    document: Option<&'a str>,
    progress: Box<dyn Fn(u64) -> ControlFlow<()> + Send + Sync + 'a>,
}

impl<'a> Export<'a> {
    /// An export of every document.
    pub fn new(snapshot: &'a Snapshot) -> Self {
        Self { snapshot, document: None, progress: Box::new(|_| ControlFlow::Continue(())) }
    }

    /// Exports this document alone.
    #[must_use]
    pub fn document(self, name: &'a str) -> Self {
        Self { document: Some(name), ..self }
    }

    /// Calls `progress` now and then with the rows written so far. If it breaks, the export ends with
    /// [`Error::Cancelled`](crate::Error::Cancelled).
    #[must_use]
    pub fn progress(self, progress: impl Fn(u64) -> ControlFlow<()> + Send + Sync + 'a) -> Self {
        Self { progress: Box::new(progress), ..self }
    }

    /// Makes a new SQLite database, with its indexes. Needs the `sqlite` feature.
    #[cfg(feature = "sqlite")]
    pub fn to_sqlite(&self, file: impl AsRef<Path>) -> Result<u64> {
        sqlite::write(self, file.as_ref())
    }

    /// Writes a CSV file for each table, and a script for the `sqlite3` shell. A missing folder is made.
    pub fn to_csv(&self, folder: impl AsRef<Path>) -> Result<u64> {
        csv::write(self, folder.as_ref())
    }

    /// Writes a script for `psql` that creates, fills and indexes the tables in one transaction.
    pub fn to_postgres(&self, mut out: impl Write) -> Result<u64> {
        postgres::write(self, &mut out)
    }
}

impl fmt::Debug for Export<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Export").field("document", &self.document).finish_non_exhaustive()
    }
}
