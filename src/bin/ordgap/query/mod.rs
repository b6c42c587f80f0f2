//! `ordgap query`

mod columns;
mod csv;
mod jsonl;

use std::io::Write;

use ordgap::{Document, Label, Node, Nodes, Snapshot, Value, WriteOptions, XPath};

use self::columns::Column;
use crate::flags::{self, DocumentFlags, StoreToRead, XPathFlags};
use crate::messages::warn_of_unknown_names;
use crate::shared::{Failure, Out, Outcome, Status, stdout};

const EXAMPLES: &str = "\
Examples:
  ordgap query shop.og '//item[price > 10]/name' --format text
  ordgap query shop.og '//item[@id = $id]' --var id=a7
  ordgap query shop.og //item --format csv --col id=@id --col name=name --col tags=tag";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    store: StoreToRead,
    /// An XPath 1.0 expression
    #[arg(id = "xpath", value_name = "XPATH", allow_hyphen_values = flags::has_hyphen_value())]
    expression: String,
    /// Print only how many nodes it selects, over all documents
    #[arg(long)]
    count: bool,
    /// Stop after this many results
    #[arg(long, value_name = "N")]
    limit: Option<usize>,
    /// Start from this node instead of the document
    #[arg(long, value_name = "LABEL", allow_hyphen_values = flags::has_hyphen_value())]
    from: Option<String>,
    /// Print the plan instead of running it
    #[arg(long)]
    explain: bool,
    /// How nodes are printed [default: xml, or csv with --col]
    #[arg(long, value_enum)]
    format: Option<Format>,
    /// A column for jsonl and csv, evaluated from each result; NAME[] is always a JSON array
    #[arg(long, value_name = "NAME=XPATH", value_parser = flags::name_and_value)]
    #[arg(allow_hyphen_values = flags::has_hyphen_value())]
    col: Vec<(String, String)>,
    /// What stands between the values of a repeated field in a CSV cell
    #[arg(long, value_name = "TEXT", default_value = "|", allow_hyphen_values = flags::has_hyphen_value())]
    separator: String,
    /// Put no ' before CSV cells that a spreadsheet would run as a formula
    #[arg(long)]
    raw: bool,
    /// Indent XML, where that changes no text
    #[arg(long)]
    indent: bool,
    #[command(flatten)]
    document: DocumentFlags,
    #[command(flatten)]
    bindings: XPathFlags,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Xml,
    Text,
    Label,
    Jsonl,
    Csv,
}

pub fn run(args: Args) -> Outcome {
    let format = match (args.format, args.col.is_empty()) {
        (None, true) => Format::Xml,
        (None, false) => Format::Csv,
        (Some(Format::Xml | Format::Text | Format::Label), false) => {
            return Err(Failure::new(Status::Usage, "--col needs --format csv or --format jsonl"));
        }
        (Some(format), _) => format,
    };
    let snapshot = args.store.snapshot()?;
    let xpath = args.bindings.compile(&args.expression)?;
    let query = Query { scope: Scope::new(&snapshot, &args)?, xpath, limit: args.limit };
    let mut out = stdout();
    let found = if args.explain {
        writeln!(out, "{}", query.explain()?.trim_end())?;
        true
    } else if args.count {
        let count = query.count()?;
        writeln!(out, "{count}")?;
        count > 0
    } else if query.xpath.selects_nodes() || !args.col.is_empty() {
        print_nodes(&snapshot, &query, format, &args, &mut out)?
    } else {
        print_values(&query, &mut out)?
    };
    out.flush()?;
    if !found {
        warn_of_unknown_names(&snapshot, &query.xpath);
    }
    Ok(())
}

/// Returns whether there were any.
fn print_nodes(snapshot: &Snapshot, query: &Query<'_>, format: Format, args: &Args, out: &mut Out) -> Outcome<bool> {
    let mut nodes = query.nodes()?.peekable();
    // A fault such as an unknown prefix shows with the first result, and must come before a CSV header does.
    nodes.next_if(Result::is_err).transpose()?;
    let found = nodes.peek().is_some();
    let mut lines = |print: &mut dyn FnMut(Node<'_>, &mut Out) -> Outcome| {
        nodes.try_for_each(|node| print(node?, out).and_then(|()| Ok(out.write_all(b"\n")?)))
    };
    match format {
        Format::Xml => {
            let options = WriteOptions::default().indent(args.indent);
            lines(&mut |node, out| Ok(node.write_xml(out, &options)?))?;
        }
        Format::Text => lines(&mut |node, out| Ok(out.write_all(node.text()?.as_bytes())?))?,
        Format::Label if query.scope.has_several_documents() => {
            lines(&mut |node, out| Ok(write!(out, "{}\t{}", node.document().name(), node.label())?))?;
        }
        Format::Label => lines(&mut |node, out| Ok(write!(out, "{}", node.label())?))?,
        Format::Jsonl | Format::Csv => {
            let mut columns = Column::all(&args.col, &args.bindings)?;
            if let Format::Jsonl = format {
                columns::find_lists(&mut columns, || query.nodes())?;
                jsonl::write(nodes, &columns, out)?;
            } else {
                csv::Writer::new(&args.separator, args.raw).write(nodes, &columns, out)?;
            }
            out.flush()?;
            for xpath in columns.iter().filter(|_| found).filter_map(Column::if_never_filled) {
                warn_of_unknown_names(snapshot, xpath);
            }
        }
    }
    Ok(found)
}

/// Prints a number, string or boolean for each document. Returns whether any was other than 0, empty or false.
fn print_values(query: &Query<'_>, out: &mut Out) -> Outcome<bool> {
    let mut found = false;
    let mut print = |value: Value<'_>| -> Outcome {
        let text = value.into_string()?;
        found |= !matches!(&*text, "" | "0" | "NaN" | "false");
        Ok(writeln!(out, "{text}")?)
    };
    match query.scope {
        Scope::Store(snapshot) => {
            for document in snapshot.documents().take(query.limit.unwrap_or(usize::MAX)) {
                print(document?.evaluate(&query.xpath)?)?;
            }
        }
        _ if query.limit == Some(0) => {}
        Scope::Document(document) => print(document.evaluate(&query.xpath)?)?,
        Scope::Node(node) => print(node.evaluate(&query.xpath)?)?,
    }
    Ok(found)
}

struct Query<'s> {
    scope: Scope<'s>,
    xpath: XPath,
    limit: Option<usize>,
}

impl<'s> Query<'s> {
    fn nodes(&self) -> ordgap::Result<std::iter::Take<Nodes<'s>>> {
        let nodes = match self.scope {
            Scope::Store(snapshot) => snapshot.query(&self.xpath),
            Scope::Document(document) => document.query(&self.xpath),
            Scope::Node(node) => node.query(&self.xpath),
        };
        Ok(nodes?.take(self.limit.unwrap_or(usize::MAX)))
    }

    fn count(&self) -> ordgap::Result<u64> {
        match self.scope {
            _ if self.limit.is_some() => self.nodes()?.map(|node| node.map(|_| 1)).sum(),
            Scope::Store(snapshot) => snapshot.count(&self.xpath),
            Scope::Document(document) => document.count(&self.xpath),
            Scope::Node(node) => node.count(&self.xpath),
        }
    }

    fn explain(&self) -> ordgap::Result<String> {
        match self.scope {
            Scope::Store(snapshot) => snapshot.explain(&self.xpath),
            Scope::Document(document) => document.explain(&self.xpath),
            Scope::Node(node) => node.explain(&self.xpath),
        }
    }
}

/// Where a query starts.
#[derive(Clone, Copy)]
enum Scope<'s> {
    Store(&'s Snapshot),
    Document(Document<'s>),
    Node(Node<'s>),
}

impl<'s> Scope<'s> {
    fn new(snapshot: &'s Snapshot, args: &Args) -> Outcome<Self> {
        Ok(match &args.from {
            Some(label) => Self::Node(snapshot.find(args.document.narrow(label.parse::<Label>()?.into()))?),
            None => args.document.if_given(snapshot)?.map_or(Self::Store(snapshot), Self::Document),
        })
    }

    fn has_several_documents(self) -> bool {
        matches!(self, Self::Store(snapshot) if snapshot.document_count() > 1)
    }
}
