//! Results as JSON Lines.

use std::io::{self, Write};

use ordgap::Node;

use super::columns::{Column, Field};
use crate::shared::{Out, Outcome};

pub fn write<'s>(nodes: impl Iterator<Item = ordgap::Result<Node<'s>>>, columns: &[Column], out: &mut Out) -> Outcome {
    let key = |(index, column): (usize, &Column)| {
        format!("{}{}:", if index == 0 { '{' } else { ',' }, serde_json::Value::from(&*column.name))
    };
    let keys: Vec<_> = columns.iter().enumerate().map(key).collect();
    // A row is held back until it is whole, so that a failure leaves no half line.
    let mut row = Vec::new();
    for node in nodes {
        let node = node?;
        row.clear();
        for (column, key) in columns.iter().zip(&keys) {
            row.extend_from_slice(key.as_bytes());
            write_field(column.field(node)?, column.is_list, &mut row)?;
        }
        row.extend_from_slice(b"}\n");
        out.write_all(&row)?;
    }
    Ok(())
}

fn write_field(field: Field<'_>, is_list: bool, row: &mut Vec<u8>) -> Outcome {
    match field {
        Field::Text(text) => write_string(&text, row)?,
        Field::Label(label) => write!(row, "\"{label}\"")?,
        Field::Literal(text) => row.extend_from_slice(text.as_bytes()),
        Field::Missing | Field::NotFinite(_) => row.extend_from_slice(b"null"),
        Field::Nodes(only, _) if !is_list => write_string(&only.text()?, row)?,
        Field::Nodes(first, others) => {
            row.push(b'[');
            write_string(&first.text()?, row)?;
            for node in others {
                row.push(b',');
                write_string(&node?.text()?, row)?;
            }
            row.push(b']');
        }
    }
    Ok(())
}

fn write_string(text: &str, row: &mut Vec<u8>) -> io::Result<()> {
    Ok(serde_json::to_writer(row, text)?)
}
