//! `ordgap sync`

use std::io::Write;
use std::path::PathBuf;
use std::time::Instant;

use ordgap::{SyncOptions, SyncReport};

use crate::edit_line::EditLine;
use crate::flags::{self, DocumentFlags, ReadFlags, StoreToWrite, XPathFlags};
use crate::interrupt;
use crate::messages::{counted, warn};
use crate::progress::Progress;
use crate::shared::{Outcome, stdout, tell};

const EXAMPLES: &str = "\
Examples:
  ordgap sync dblp.og dblp.xml.gz --key @key > changes.jsonl
  ordgap sync pubmed.og update.xml --key MedlineCitation/PMID --dry-run";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    store: StoreToWrite,
    /// The new version, or - for standard input
    input: PathBuf,
    /// What identifies a record, seen from the record; a label never passes to another key
    #[arg(long, value_name = "XPATH")]
    key: Option<String>,
    /// Print the edits, and change nothing
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    document: DocumentFlags,
    #[command(flatten)]
    read: ReadFlags,
    #[command(flatten)]
    xpath: XPathFlags,
}

pub fn run(args: Args) -> Outcome {
    let started = Instant::now();
    let mut options = SyncOptions::default().read(args.read.options());
    if let Some(key) = &args.key {
        options = options.key(args.xpath.compile(key)?);
    }
    let store = args.store.open()?;
    let (input, bytes) = interrupt::xml_input(&args.input)?;
    let mut transaction = store.write()?;

    let snapshot = transaction.snapshot();
    let name = args.document.one(snapshot)?.name().to_owned();
    let doc = (snapshot.document_count() > 1).then_some(name.as_str());

    let progress = Progress::bytes("syncing", bytes).beside_output();
    let options = options.document(&name).progress(progress.callback());
    let mut out = stdout();
    let report = transaction.sync(input, &options, |label, edit| {
        let (doc, target) = (doc.map(Into::into), label.to_string().into());
        EditLine { doc, epoch: None, target, all: false, edit: edit.clone() }.write(&mut out)
    })?;
    // A feed that lacks some of what was committed would put its readers out of step for good.
    out.flush()?;
    drop(progress);

    report.warnings.iter().for_each(warn);
    if args.dry_run || report.edits() == 0 {
        drop(transaction);
    } else {
        flags::commit(transaction)?;
    }
    flags::close(store);
    tell(summary(&name, &report, args.dry_run, started));
    Ok(())
}

fn summary(name: &str, report: &SyncReport, is_dry_run: bool, started: Instant) -> String {
    let edits = counted(report.edits(), "edit");
    let outcome = match report.edits() {
        0 => return format!("{name} is up to date: {edits}"),
        _ if is_dry_run => format!("dry run, nothing changed: {name} needs {edits}"),
        _ => format!("synced {name} in {:.2} s with {edits}", started.elapsed().as_secs_f64()),
    };
    format!(
        "{outcome}: {}, {}, {}, {}{}",
        counted(report.inserts, "insert"),
        counted(report.deletes, "delete"),
        counted(report.replacements, "replacement"),
        counted(report.updates, "update"),
        if report.moved > 0 { format!("; {} moved", counted(report.moved, "record")) } else { String::new() },
    )
}
