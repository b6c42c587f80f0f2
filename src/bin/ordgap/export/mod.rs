//! `ordgap export`

mod folder;

use std::io::Write;
use std::path::PathBuf;

use ordgap::{Error, Label, Node, NodeKind, Snapshot, WriteOptions};

use crate::flags::{self, DocumentFlags, StoreToRead, XPathFlags};
use crate::messages::warn_of_unknown_names;
use crate::progress::Progress;
use crate::shared::{Out, Outcome, stdout};

const EXAMPLES: &str = "\
Examples:
  ordgap export shop.og > catalog.xml
  ordgap export shop.og '//item[@id=\"a7\"]' --indent
  ordgap export orders.og --dir out/";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    store: StoreToRead,
    /// A label, or an XPath that selects one node [default: the whole document]
    #[arg(allow_hyphen_values = flags::has_hyphen_value())]
    target: Option<String>,
    /// Write every node that the XPath selects, be it none or many
    #[arg(long, requires = "target")]
    all: bool,
    /// Put elements on lines of their own, where that changes no text
    #[arg(long)]
    indent: bool,
    /// Write every document to a file of its name below this folder
    #[arg(long, conflicts_with = "target")]
    dir: Option<PathBuf>,
    #[command(flatten)]
    document: DocumentFlags,
    #[command(flatten)]
    xpath: XPathFlags,
}

pub fn run(args: Args) -> Outcome {
    let snapshot = args.store.snapshot()?;
    let options = WriteOptions::default().indent(args.indent);
    if let Some(dir) = &args.dir {
        return folder::write(&snapshot, args.document.if_given(&snapshot)?, dir, &args.store.store, &options);
    }
    let mut out = stdout();
    match &args.target {
        Some(text) if args.all && text.parse::<Label>().is_err() => {
            let xpath = args.xpath.compile(text)?;
            let mut nodes = match args.document.if_given(&snapshot)? {
                Some(document) => document.query(&xpath)?,
                None => snapshot.query(&xpath)?,
            };
            nodes.try_for_each(|node| write_node(node?, &mut out, &options))?;
        }
        Some(text) => write_node(find(&snapshot, text, &args)?, &mut out, &options)?,
        None => {
            let document = args.document.one(&snapshot)?;
            let _progress = Progress::spinner("exporting").beside_output();
            document.write_xml(&mut out, &options)?;
        }
    }
    Ok(out.flush()?)
}

fn find<'s>(snapshot: &'s Snapshot, text: &str, args: &Args) -> Outcome<Node<'s>> {
    let found = snapshot.find(args.document.narrow(args.xpath.target(text)?));
    if let Err(Error::Target { matches: 0, .. }) = found
        && let Ok(xpath) = args.xpath.compile(text)
    {
        warn_of_unknown_names(snapshot, &xpath);
    }
    Ok(found?)
}

fn write_node(node: Node<'_>, out: &mut Out, options: &WriteOptions) -> Outcome {
    if node.kind() == NodeKind::Document {
        return Ok(node.document().write_xml(out, options)?);
    }
    node.write_xml(&mut *out, options)?;
    Ok(out.write_all(b"\n")?)
}
