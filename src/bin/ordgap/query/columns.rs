//! The columns of `jsonl` and `csv` output.

use std::borrow::Cow;
use std::cell::Cell;

use ordgap::{Label, Node, Nodes, Value, XPath};

use crate::flags::XPathFlags;
use crate::shared::{Failure, Outcome, Status};

pub struct Column {
    pub name: String,
    /// Whether JSON holds its nodes in an array.
    pub is_list: bool,
    source: Source,
    was_filled: Cell<bool>,
}

enum Source {
    Document,
    Label,
    Name,
    Text,
    XPath(XPath),
}

/// What a column holds in one row.
pub enum Field<'s> {
    Text(Cow<'s, str>),
    Label(Label),
    /// A finite number or a boolean, as both XPath and JSON write it.
    Literal(String),
    /// `NaN` or an infinity, which JSON lacks.
    NotFinite(String),
    /// The first node, and the others.
    Nodes(Node<'s>, Nodes<'s>),
    Missing,
}

impl Column {
    /// The columns of `--col`, or without any the usual four.
    pub fn all(given: &[(String, String)], bindings: &XPathFlags) -> Outcome<Vec<Self>> {
        if given.is_empty() {
            let usual = [
                ("document", Source::Document),
                ("label", Source::Label),
                ("name", Source::Name),
                ("text", Source::Text),
            ];
            return Ok(usual.into_iter().map(|(name, source)| Self::new(name, source)).collect());
        }
        let mut columns: Vec<Self> = Vec::new();
        for (name, text) in given {
            let column = Self::new(name, Source::XPath(bindings.compile(text)?));
            if columns.iter().any(|other| other.name == column.name) {
                return Err(Failure::new(Status::Usage, format_args!("--col names two columns `{}`", column.name)));
            }
            columns.push(column);
        }
        Ok(columns)
    }

    fn new(name: &str, source: Source) -> Self {
        let list = name.strip_suffix("[]");
        Self { name: list.unwrap_or(name).to_owned(), is_list: list.is_some(), source, was_filled: Cell::new(false) }
    }

    pub fn field<'s>(&self, node: Node<'s>) -> ordgap::Result<Field<'s>> {
        Ok(match &self.source {
            Source::Document => Field::Text(node.document().name().into()),
            Source::Label => Field::Label(node.label()),
            Source::Name => Field::Text(node.name().into()),
            Source::Text => Field::Text(node.text()?),
            Source::XPath(xpath) => {
                let field = Field::of(node.evaluate(xpath)?)?;
                self.was_filled.set(self.was_filled.get() || !matches!(field, Field::Missing));
                field
            }
        })
    }

    /// The column's expression, if it has found nothing in any row.
    pub fn if_never_filled(&self) -> Option<&XPath> {
        self.selection().filter(|_| !self.was_filled.get())
    }

    fn selection(&self) -> Option<&XPath> {
        match &self.source {
            Source::XPath(xpath) if xpath.selects_nodes() => Some(xpath),
            _ => None,
        }
    }
}

impl<'s> Field<'s> {
    fn of(value: Value<'s>) -> ordgap::Result<Self> {
        Ok(match value {
            Value::Nodes(mut nodes) => {
                nodes.next().transpose()?.map_or(Self::Missing, |first| Self::Nodes(first, nodes))
            }
            Value::String(text) => Self::Text(text.into()),
            Value::Number(number) if !number.is_finite() => Self::NotFinite(value.into_string()?),
            value => Self::Literal(value.into_string()?),
        })
    }
}

/// Makes a list of each column that has several nodes in some row, so that it has one shape in all of them.
///
/// This reads ahead through the results, until every column is known to be one.
pub fn find_lists<'s, I>(columns: &mut [Column], results: impl FnOnce() -> ordgap::Result<I>) -> ordgap::Result<()>
where
    I: Iterator<Item = ordgap::Result<Node<'s>>>,
{
    let mut open: Vec<_> =
        columns.iter_mut().filter(|column| !column.is_list && column.selection().is_some()).collect();
    if open.is_empty() {
        return Ok(());
    }
    for node in results()? {
        let node = node?;
        for column in &mut open {
            if let Field::Nodes(_, mut others) = column.field(node)? {
                column.is_list = others.next().transpose()?.is_some();
            }
        }
        open.retain(|column| !column.is_list);
        if open.is_empty() {
            break;
        }
    }
    Ok(())
}
