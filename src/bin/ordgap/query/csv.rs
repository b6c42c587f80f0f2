//! Results as CSV.

use std::io::Write;

use ordgap::Node;

use super::columns::{Column, Field};
use crate::shared::{Out, Outcome};

pub struct Writer<'a> {
    separator: &'a str,
    raw: bool,
    /// Held back until it is whole, so that a failure leaves no half line. Each cell ends in a comma.
    row: Vec<u8>,
    joined: String,
}

impl<'a> Writer<'a> {
    pub fn new(separator: &'a str, raw: bool) -> Self {
        Self { separator, raw, row: Vec::new(), joined: String::new() }
    }

    pub fn write<'s>(
        mut self,
        nodes: impl Iterator<Item = ordgap::Result<Node<'s>>>,
        columns: &[Column],
        out: &mut Out,
    ) -> Outcome {
        columns.iter().for_each(|column| push_cell(&mut self.row, &column.name, self.raw));
        self.end_row();
        for node in nodes {
            let node = node?;
            // The header stays in `row` meanwhile, so that a column that cannot be evaluated prints nothing.
            for column in columns {
                self.push_field(column.field(node)?)?;
            }
            self.end_row();
            out.write_all(&self.row)?;
            self.row.clear();
        }
        Ok(out.write_all(&self.row)?)
    }

    fn push_field(&mut self, field: Field<'_>) -> Outcome {
        match field {
            Field::Text(text) => push_cell(&mut self.row, &text, self.raw),
            Field::Literal(text) | Field::NotFinite(text) => push_cell(&mut self.row, &text, self.raw),
            Field::Label(label) => write!(self.row, "{label},")?,
            Field::Missing => self.row.push(b','),
            Field::Nodes(first, others) => {
                self.joined.clear();
                self.joined += &first.text()?;
                for node in others {
                    self.joined += self.separator;
                    self.joined += &node?.text()?;
                }
                push_cell(&mut self.row, &self.joined, self.raw);
            }
        }
        Ok(())
    }

    fn end_row(&mut self) {
        self.row.pop();
        // Readers skip a blank line, which is what one empty cell would be.
        if matches!(self.row.last(), None | Some(b'\n')) {
            self.row.extend_from_slice(b"\"\"");
        }
        self.row.push(b'\n');
    }
}

fn push_cell(row: &mut Vec<u8>, text: &str, raw: bool) {
    let guard: &[u8] = if !raw && is_formula(text) { b"'" } else { b"" };
    if text.bytes().fold(false, |found, byte| found | matches!(byte, b'"' | b',' | b'\n' | b'\r')) {
        row.push(b'"');
        row.extend_from_slice(guard);
        for piece in text.split('"') {
            row.extend_from_slice(piece.as_bytes());
            row.extend_from_slice(b"\"\"");
        }
        row.pop();
    } else {
        row.extend_from_slice(guard);
        row.extend_from_slice(text.as_bytes());
    }
    row.push(b',');
}

/// Some spreadsheets trim a cell before they look at it.
fn is_formula(text: &str) -> bool {
    let trimmed = text.trim_ascii();
    match trimmed.strip_prefix('-') {
        Some(rest) => !(rest.starts_with(|c: char| c.is_ascii_digit() || c == '.') && rest.parse::<f64>().is_ok()),
        None => trimmed.starts_with(['=', '+', '@']) || text.starts_with(['\t', '\r']),
    }
}
