//! The `ogdump` command.

#[path = "../shared/mod.rs"]
mod shared;

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{ArgGroup, Parser};
use ordgap::Label;
use ordgap::inspect::{self, Show};

use crate::shared::{Outcome, reading, stdout, tell};

const AFTER_HELP: &str = "\
Without a flag it shows the header, the documents with their gaps and node counts, and the bytes by part.
On a damaged store it shows all it can, marks the rest, and exits with status 3.

Examples:
  ogdump shop.og
  ogdump shop.og --labels --doc catalog.xml
  ogdump shop.og --svg --root 11 --depth 2 > tree.svg";

/// Shows what an ordgap store holds, from its labels down to its pages; it changes nothing
#[derive(Parser)]
#[command(name = "ogdump", version, after_help = AFTER_HELP)]
#[command(group = ArgGroup::new("view"), group = ArgGroup::new("nodes"))]
struct Args {
    /// The store's file
    store: PathBuf,
    /// Every node: start, end, level, pstart, kind and value
    #[arg(long, groups = ["view", "nodes"])]
    labels: bool,
    /// The page map
    #[arg(long, group = "view")]
    pages: bool,
    /// One page, decoded
    #[arg(long, value_name = "N", group = "view")]
    page: Option<u64>,
    /// The log's frames
    #[arg(long, group = "view")]
    wal: bool,
    /// The labelled tree as a picture, with inserted nodes dotted
    #[arg(long, groups = ["view", "nodes"])]
    svg: bool,
    /// The document, where the store has several
    #[arg(long, value_name = "NAME", requires = "nodes")]
    doc: Option<String>,
    /// Draw only this node's subtree
    #[arg(long, value_name = "LABEL", requires = "svg")]
    root: Option<String>,
    /// Draw only this many levels below the top node
    #[arg(long, value_name = "N", requires = "svg")]
    depth: Option<u32>,
}

fn run(args: &Args) -> Outcome {
    let document = args.doc.as_deref();
    let show = match *args {
        Args { labels: true, .. } => Show::Labels { document },
        Args { pages: true, .. } => Show::Pages,
        Args { page: Some(number), .. } => Show::Page(number),
        Args { wal: true, .. } => Show::Log,
        Args { svg: true, depth, .. } => {
            Show::Svg { document, root: args.root.as_deref().map(str::parse::<Label>).transpose()?, depth }
        }
        _ => Show::Summary,
    };
    let mut out = stdout();
    let shown = inspect::dump(&args.store, show, &mut out);
    let flushed = out.flush();
    if let Some(warning) = shown? {
        tell(format_args!("warning: {warning}"));
    }
    Ok(flushed?)
}

fn main() -> ExitCode {
    match Args::try_parse() {
        Ok(args) => shared::exit(reading(run(&args))),
        Err(stop) => shared::explain_usage(&stop),
    }
}
