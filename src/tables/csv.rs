//! The tables as CSV files, with a script that imports them into SQLite.

use std::fs;
use std::io::{self, Write};
use std::path::Path;

use super::rows::{self, Field};
use super::schema::{self, Table};
use super::staged::{self, Staged};
use super::{Dialect, Export, key};
use crate::error::{Error, Result};

const BUFFER: usize = 1 << 16;

pub(super) fn write(export: &Export<'_>, folder: &Path) -> Result<u64> {
    let missing: Vec<_> = folder.ancestors().take_while(|folder| !folder.exists()).collect();
    let made = fs::create_dir_all(folder).map_err(|error| Error::io("create the folder", folder, error));
    let outcome = made.and_then(|()| write_files(export, folder));
    if outcome.is_err() {
        for folder in missing {
            // Fails, as it should, if anything else was put there meanwhile.
            let _ = fs::remove_dir(folder);
        }
    }
    outcome
}

fn write_files(export: &Export<'_>, folder: &Path) -> Result<u64> {
    let open = |name: &str, first: String| Ok((Staged::new(&folder.join(name))?, first.into_bytes()));
    let mut files = Table::ALL
        .iter()
        .map(|table| open(&format!("{}.csv", table.name()), table.column_names().collect::<Vec<_>>().join(",") + "\n"))
        .chain([open("import-sqlite.sql", sqlite_script())])
        .collect::<Result<Vec<_>>>()?;

    let rows = rows::each(export, &mut |table, fields| {
        let (file, buffer) = &mut files[table as usize];
        write_row(buffer, fields).map_err(Error::Output)?;
        if buffer.len() >= BUFFER { flush(file, buffer) } else { Ok(()) }
    })?;
    files.iter_mut().try_for_each(|(file, buffer)| flush(file, buffer))?;
    staged::publish(files.into_iter().map(|(file, _)| file).collect())?;
    Ok(rows)
}

fn flush(staged: &mut Staged, buffer: &mut Vec<u8>) -> Result<()> {
    staged.file.as_file_mut().write_all(buffer).map_err(|error| Error::io("write", &staged.target, error))?;
    buffer.clear();
    Ok(())
}

/// Text is always quoted and NULL never, which is how PostgreSQL tells NULL from empty text, and which the `csv`
/// crate cannot choose field by field.
fn write_row(out: &mut Vec<u8>, fields: &[Field<'_>]) -> io::Result<()> {
    for (column, field) in fields.iter().enumerate() {
        if column > 0 {
            out.push(b',');
        }
        match *field {
            Field::Null => {}
            Field::Integer(number) => write!(out, "{number}")?,
            Field::Key(key) => key::write_hex(out, key),
            Field::Text(text) => {
                for piece in text.split('"') {
                    out.extend([b"\"", piece.as_bytes(), b"\""].into_iter().flatten());
                }
            }
        }
    }
    writeln!(out)
}

fn sqlite_script() -> String {
    let imports = Table::ALL.map(|table| format!(".import --csv --skip 1 {0}.csv {0}\n", table.name()));
    format!(
        "-- In this folder: sqlite3 NEW.db < import-sqlite.sql\n.bail on\nBEGIN;\n{}{}{}COMMIT;\n",
        schema::create_tables(Dialect::Sqlite),
        imports.concat(),
        schema::create_indexes(Dialect::Sqlite).concat()
    )
}
