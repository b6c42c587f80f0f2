//! The tables as an SQLite database.

use std::io;
use std::path::Path;

use rusqlite::types::ValueRef;
use rusqlite::{Connection, OpenFlags};

use super::rows::{self, Field};
use super::schema::{self, Table};
use super::staged::{self, Staged};
use super::{Dialect, Export};
use crate::error::{Error, Result};

/// A file that fails is thrown away, and one that is done is synced once, so SQLite need guard nothing.
/// The cache also bounds the memory in which indexes are sorted.
const SETTINGS: &str = "PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; PRAGMA cache_size = -8192;";

pub(super) fn write(export: &Export<'_>, path: &Path) -> Result<u64> {
    let staged = Staged::new(path)?;
    // SQLite would play an earlier database's journal into the new one.
    for suffix in ["-wal", "-journal"] {
        let mut journal = path.as_os_str().to_owned();
        journal.push(suffix);
        staged::refuse_taken(journal.as_ref())?;
    }
    let failed = |error: rusqlite::Error| Error::io("write", path, io::Error::other(error));

    let flags = OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_NO_MUTEX;
    let database = Connection::open_with_flags(staged.file.path(), flags).map_err(failed)?;
    database.execute_batch(&format!("{SETTINGS} BEGIN; {}", schema::create_tables(Dialect::Sqlite))).map_err(failed)?;
    let mut inserts = Vec::new();
    for table in Table::ALL {
        let places: Vec<_> = table.column_names().map(|_| "?").collect();
        let insert = format!("INSERT INTO {} VALUES ({})", table.name(), places.join(", "));
        inserts.push(database.prepare(&insert).map_err(failed)?);
    }
    let rows = rows::each(export, &mut |table, fields| {
        inserts[table as usize].execute(rusqlite::params_from_iter(fields.iter().map(value))).map(drop).map_err(failed)
    })?;
    drop(inserts);

    for statement in schema::create_indexes(Dialect::Sqlite) {
        database.execute_batch(&statement).map_err(failed)?;
        rows::report(export, rows)?;
    }
    database.execute_batch("COMMIT").map_err(failed)?;
    database.close().map_err(|(_, error)| failed(error))?;
    staged::publish(vec![staged])?;
    Ok(rows)
}

fn value<'a>(field: &Field<'a>) -> ValueRef<'a> {
    match *field {
        Field::Null => ValueRef::Null,
        Field::Integer(number) => ValueRef::Integer(number),
        Field::Text(text) => ValueRef::Text(text.as_bytes()),
        Field::Key(key) => ValueRef::Blob(key),
    }
}
