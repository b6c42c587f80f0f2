//! The tables as a script for `psql`.

use std::io::{self, Write};

use super::rows::{self, Field};
use super::schema::{self, Table};
use super::{Dialect, Export, key};
use crate::error::{Error, Result};

/// The rows of all tables come mixed, so each table's are held back until they fill a `COPY` of this size.
const BLOCK: usize = 1 << 20;

pub(super) fn write(export: &Export<'_>, out: &mut dyn Write) -> Result<u64> {
    if let Some(name) = export.document {
        export.snapshot.document(name)?;
    }
    // After a failed `COPY`, psql would read the rows as commands, so it must stop at the first error.
    let tables = schema::create_tables(Dialect::Postgres);
    write!(out, "\\set ON_ERROR_STOP on\n\\encoding UTF8\nBEGIN;\n{tables}").map_err(Error::Output)?;
    let mut blocks = Table::ALL.map(|_| Vec::new());
    let rows = rows::each(export, &mut |table, fields| {
        let block = &mut blocks[table as usize];
        write_row(block, fields).map_err(Error::Output)?;
        if block.len() >= BLOCK { copy(out, table, block) } else { Ok(()) }
    })?;
    for (table, block) in Table::ALL.into_iter().zip(&mut blocks).filter(|(_, block)| !block.is_empty()) {
        copy(out, table, block)?;
    }
    // A script that is cut short lacks the `COMMIT`, and so changes nothing.
    let indexes = schema::create_indexes(Dialect::Postgres).concat();
    writeln!(out, "{indexes}COMMIT;").and_then(|()| out.flush()).map_err(Error::Output)?;
    Ok(rows)
}

fn copy(out: &mut dyn Write, table: Table, block: &mut Vec<u8>) -> Result<()> {
    block.extend_from_slice(b"\\.\n");
    writeln!(out, "COPY {} FROM STDIN;", table.name()).and_then(|()| out.write_all(block)).map_err(Error::Output)?;
    block.clear();
    Ok(())
}

/// One line in `COPY`'s text format.
fn write_row(out: &mut Vec<u8>, fields: &[Field<'_>]) -> io::Result<()> {
    for (column, field) in fields.iter().enumerate() {
        if column > 0 {
            out.push(b'\t');
        }
        match *field {
            Field::Null => out.extend_from_slice(b"\\N"),
            Field::Integer(number) => write!(out, "{number}")?,
            Field::Key(key) => {
                out.push(b'\\');
                key::write_hex(out, key);
            }
            Field::Text(text) => text.bytes().for_each(|byte| match byte {
                b'\\' => out.extend_from_slice(b"\\\\"),
                b'\t' => out.extend_from_slice(b"\\t"),
                b'\n' => out.extend_from_slice(b"\\n"),
                b'\r' => out.extend_from_slice(b"\\r"),
                _ => out.push(byte),
            }),
        }
    }
    writeln!(out)
}
