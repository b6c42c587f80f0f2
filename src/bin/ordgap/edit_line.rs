//! One edit as a line of JSON, which `apply` reads and `sync` prints.

use std::borrow::Cow;
use std::io::{self, Write};

use ordgap::{Edit, Position};
use serde::{Deserialize, Serialize};

#[derive(Debug)]
pub struct EditLine<'a> {
    pub doc: Option<Cow<'a, str>>,
    pub epoch: Option<u64>,
    /// A label or an XPath.
    pub target: Cow<'a, str>,
    pub all: bool,
    pub edit: Edit,
}

/// Why a line is no edit.
#[derive(Debug)]
pub struct BadLine {
    /// In characters, from 1.
    pub column: usize,
    pub message: String,
}

#[derive(Clone, Copy, Default, PartialEq, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
enum Op {
    #[default]
    Insert,
    Set,
    Delete,
    Rename,
    Replace,
    Doctype,
}

const POSITIONS: [(&str, Position); 4] =
    [("first", Position::First), ("last", Position::Last), ("before", Position::Before), ("after", Position::After)];

/// The fields of all operations in one flat struct, which serde reads in one pass; a tagged enum would take two.
#[derive(Default, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
struct Fields<'a> {
    op: Op,
    #[serde(skip_serializing_if = "Option::is_none")]
    doc: Option<Cow<'a, str>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    epoch: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    target: Option<Cow<'a, str>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    at: Option<Cow<'a, str>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    attr: Option<Cow<'a, str>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    name: Option<Cow<'a, str>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    value: Option<Cow<'a, str>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    xml: Option<Cow<'a, str>>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    all: bool,
}

impl<'a> EditLine<'a> {
    pub fn parse(line: &[u8]) -> Result<Self, BadLine> {
        // serde would also read the fields from an array, in an order that is nobody's business.
        if !line.trim_ascii_start().starts_with(b"{") {
            let message = r#"expected an object such as {"op":"delete","target":"641"}"#.to_owned();
            return Err(BadLine { column: 1, message });
        }
        let fields: Fields<'a> = serde_json::from_slice(line).map_err(|error| {
            let before = String::from_utf8_lossy(line.get(..error.column()).unwrap_or(line));
            let place = format!(" at line {} column {}", error.line(), error.column());
            BadLine { column: before.chars().count().max(1), message: error.to_string().replace(&place, "") }
        })?;
        Self::from_fields(fields).map_err(|message| BadLine { column: 1, message })
    }

    fn from_fields(mut fields: Fields<'a>) -> Result<Self, String> {
        let missing = |name: &str| format!("missing field `{name}`");
        let take =
            |field: &mut Option<Cow<'_, str>>, name| field.take().map(Cow::into_owned).ok_or_else(|| missing(name));
        let edit = match fields.op {
            Op::Insert => {
                Edit::Insert { at: position(&take(&mut fields.at, "at")?)?, xml: take(&mut fields.xml, "xml")? }
            }
            Op::Set => match (fields.attr.take(), take(&mut fields.value, "value")?) {
                (Some(name), value) => Edit::SetAttribute { name: name.into_owned(), value },
                (None, value) => Edit::Set { value },
            },
            Op::Delete => {
                fields.attr.take().map_or(Edit::Delete, |name| Edit::RemoveAttribute { name: name.into_owned() })
            }
            Op::Rename => Edit::Rename { name: take(&mut fields.name, "name")? },
            Op::Replace => Edit::Replace { xml: take(&mut fields.xml, "xml")? },
            Op::Doctype => Edit::SetDoctype { doctype: fields.value.take().map(Cow::into_owned) },
        };
        let Fields { op, doc, epoch, target, at, attr, name, value, xml, all } = fields;
        let unused = [at.map(|_| "at"), attr.map(|_| "attr"), name.map(|_| "name"), value.map(|_| "value")];
        if let Some(field) = unused.into_iter().chain([xml.map(|_| "xml")]).flatten().next() {
            return Err(format!("this `op` takes no field `{field}`"));
        }
        let target = match target {
            Some(target) => target,
            None if op == Op::Doctype => "0".into(),
            None => return Err(missing("target")),
        };
        Ok(Self { doc, epoch, target, all, edit })
    }

    /// Writes the line with its end.
    pub fn write(&self, out: &mut impl Write) -> io::Result<()> {
        fn text(text: &str) -> Option<Cow<'_, str>> {
            Some(text.into())
        }
        let (doc, target) = (self.doc.as_deref().and_then(text), text(&self.target));
        let common = Fields { doc, epoch: self.epoch, target, all: self.all, ..Fields::default() };
        let fields = match &self.edit {
            Edit::Insert { at, xml } => {
                let at = POSITIONS.iter().find(|(_, position)| position == at).and_then(|(name, _)| text(name));
                Fields { op: Op::Insert, at, xml: text(xml), ..common }
            }
            Edit::Set { value } => Fields { op: Op::Set, value: text(value), ..common },
            Edit::SetAttribute { name, value } => {
                Fields { op: Op::Set, attr: text(name), value: text(value), ..common }
            }
            Edit::RemoveAttribute { name } => Fields { op: Op::Delete, attr: text(name), ..common },
            Edit::Delete => Fields { op: Op::Delete, ..common },
            Edit::Rename { name } => Fields { op: Op::Rename, name: text(name), ..common },
            Edit::Replace { xml } => Fields { op: Op::Replace, xml: text(xml), ..common },
            Edit::SetDoctype { doctype } => {
                Fields { op: Op::Doctype, value: doctype.as_deref().and_then(text), ..common }
            }
            edit => return Err(io::Error::other(format!("{edit:?} has no form as a line"))),
        };
        serde_json::to_writer(&mut *out, &fields)?;
        out.write_all(b"\n")
    }
}

fn position(name: &str) -> Result<Position, String> {
    let found = POSITIONS.into_iter().find(|&(known, _)| known == name).map(|(_, position)| position);
    found.ok_or_else(|| format!("unknown position `{name}`, expected one of `first`, `last`, `before`, `after`"))
}

#[cfg(test)]
mod tests {
    use super::EditLine;

    #[test]
    fn every_operation_prints_as_it_was_read() {
        let lines = [
            r#"{"op":"insert","target":"11","at":"after","xml":"<a b=\"\\\">\n</a>"}"#,
            r#"{"op":"set","doc":"a.xml","epoch":3,"target":"31","value":""}"#,
            r#"{"op":"set","target":"111","attr":"xmlns:p","value":"urn:p"}"#,
            r#"{"op":"delete","target":"111","attr":"key"}"#,
            r#"{"op":"delete","target":"//article[last()]","all":true}"#,
            r#"{"op":"rename","target":"21","name":"vol"}"#,
            r#"{"op":"replace","target":"61","xml":"<no>1</no>"}"#,
            r#"{"op":"doctype","target":"0","value":"<!DOCTYPE a>"}"#,
            r#"{"op":"doctype","target":"0"}"#,
        ];
        for line in lines {
            let mut printed = Vec::new();
            EditLine::parse(line.as_bytes()).unwrap().write(&mut printed).unwrap();
            assert_eq!(String::from_utf8(printed).unwrap(), format!("{line}\n"));
        }
    }
}
