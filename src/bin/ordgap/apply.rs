//! `ordgap apply`

use std::io::{self, BufRead, BufReader, BufWriter, Seek, Write};
use std::path::PathBuf;

use ordgap::{Edit, Label, Store, Target};
use tempfile::SpooledTempFile;

use crate::edit_line::EditLine;
use crate::flags::{self, DocumentFlags, StoreToWrite, XPathFlags};
use crate::interrupt::{self, Stream};
use crate::messages::{cannot, counted};
use crate::progress::Progress;
use crate::shared::{Failure, Outcome, Status, stdout};

const AFTER_HELP: &str = r#"Lines, each answered with {"labels":[...]} once it is durable:
  {"op":"insert","target":"11","at":"after","xml":"<issue/>"}
  {"op":"set","target":"31","value":"12"}
  {"op":"set","target":"111","attr":"key","value":"x"}
  {"op":"rename","target":"21","name":"vol"}
  {"op":"replace","target":"61","xml":"<no>1</no>"}
  {"op":"delete","target":"//article[last()]","all":true}
  {"op":"delete","target":"111","attr":"key"}
  {"op":"doctype","value":"<!DOCTYPE catalog>"}
Any line may have "doc" and "epoch", which win over --doc and --epoch.

Example:
  ordgap apply shop.og edits.jsonl"#;

/// Answers wait for the commit. Past this many bytes they do so in a temporary file.
const ANSWERS_IN_MEMORY: usize = 8 << 20;

#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Args {
    #[command(flatten)]
    store: StoreToWrite,
    /// The edits, or - for standard input
    #[arg(default_value = "-")]
    file: PathBuf,
    /// Commit and answer each line before reading the next, instead of all in one transaction
    #[arg(long)]
    each: bool,
    #[command(flatten)]
    document: DocumentFlags,
    #[command(flatten)]
    xpath: XPathFlags,
}

pub fn run(args: Args) -> Outcome {
    let store = args.store.open()?;
    // Also for a script that has no line to fail at.
    args.document.if_given(&store.snapshot()?)?;
    let script = Script::open(&args)?;
    let outcome = if args.each { each_on_its_own(&store, script) } else { all_or_none(&store, script) };
    flags::close(store);
    outcome
}

fn all_or_none(store: &Store, mut script: Script<'_>) -> Outcome {
    let cannot_keep = |cause| cannot("keep the answers in", &std::env::temp_dir(), cause);
    let mut answers = BufWriter::new(SpooledTempFile::new(ANSWERS_IN_MEMORY));
    // The lock is not taken while the first line is awaited: its sender may be a writer of this very store.
    let mut next = script.next()?;
    let mut transaction = store.write()?;
    interrupt::catch();
    while let Some((target, edit)) = next {
        let labels = transaction.apply(target, &edit).map_err(|error| script.blame(error.into()))?;
        answer(&mut answers, &labels).map_err(cannot_keep)?;
        next = script.next()?;
    }
    drop(script);
    let mut answers = answers.into_inner().map_err(|error| cannot_keep(error.into_error()))?;
    answers.rewind().map_err(cannot_keep)?;
    flags::commit(transaction)?;

    let mut out = stdout();
    io::copy(&mut answers, &mut out).and_then(|_| out.flush()).map_err(|cause| {
        Failure::new(
            Status::Partial,
            format_args!("every edit is committed, but not every answer was printed: {cause}"),
        )
    })
}

fn each_on_its_own(store: &Store, mut script: Script<'_>) -> Outcome {
    interrupt::catch();
    let (mut committed, mut last_line) = (0, 0);
    let mut out = stdout();
    let mut work = || -> Outcome {
        while let Some((target, edit)) = script.next()? {
            let labels = commit_one(store, target, &edit).map_err(|failure| script.blame(failure))?;
            (committed, last_line) = (committed + 1, script.number);
            answer(&mut out, &labels)?;
            out.flush()?;
        }
        Ok(())
    };
    work().map_err(|failure| {
        if committed == 0 {
            return failure;
        }
        let cause = if interrupt::requested() { "interrupted" } else { &failure.message };
        let done = counted(committed, "edit");
        Failure::new(Status::Partial, format_args!("{cause}\n  committed so far: {done}, up to line {last_line}"))
    })
}

fn commit_one(store: &Store, target: Target, edit: &Edit) -> Outcome<Vec<Label>> {
    let mut transaction = store.write()?;
    let labels = transaction.apply(target, edit)?;
    flags::commit(transaction)?;
    Ok(labels)
}

/// No label holds a character that JSON escapes.
fn answer(out: &mut impl Write, labels: &[Label]) -> io::Result<()> {
    out.write_all(b"{\"labels\":[")?;
    for (index, label) in labels.iter().enumerate() {
        out.write_all(if index == 0 { b"\"" } else { b",\"" })?;
        write!(out, "{label}\"")?;
    }
    out.write_all(b"]}\n")
}

/// The edits of the input, read as they are needed.
struct Script<'a> {
    args: &'a Args,
    input: BufReader<Stream>,
    progress: Option<Progress>,
    line: Vec<u8>,
    /// Of the line last read, from 1.
    number: u64,
}

impl<'a> Script<'a> {
    fn open(args: &'a Args) -> Outcome<Self> {
        let stream = Stream::open(&args.file)?;
        // Under --each the answers show the progress, and a bar would get in the way of whoever types the lines.
        let progress = stream.len.filter(|_| !args.each).map(|len| Progress::bytes("applying", Some(len)));
        Ok(Self { args, input: BufReader::with_capacity(1 << 16, stream), progress, line: Vec::new(), number: 0 })
    }

    fn next(&mut self) -> Outcome<Option<(Target, Edit)>> {
        loop {
            self.line.clear();
            let read = self.input.read_until(b'\n', &mut self.line);
            // Ctrl-C also ends the sender, and what it has sent so far must not pass for the whole.
            interrupt::check()?;
            let len = read.map_err(|cause| cannot("read", interrupt::shown(&self.args.file).as_ref(), cause))?;
            if len == 0 {
                return Ok(None);
            }
            self.number += 1;
            self.progress.iter().for_each(|progress| progress.advance(len as u64));
            let text = self.line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&self.line).trim_ascii_end();
            if !text.is_empty() {
                return self.interpret(text).map(Some);
            }
        }
    }

    fn interpret(&self, text: &[u8]) -> Outcome<(Target, Edit)> {
        let line = EditLine::parse(text)
            .map_err(|bad| self.blame_column(bad.column, Failure::new(Status::Unchanged, bad.message)))?;
        let target = self.args.xpath.target(&line.target).map_err(|failure| self.blame(failure))?;
        let mut target = self.args.document.narrow(target);
        if let Some(name) = &line.doc {
            target = target.document(&**name);
        }
        if let Some(epoch) = line.epoch {
            target = target.epoch(epoch);
        }
        Ok((if line.all { target.all() } else { target }, line.edit))
    }

    /// Places a failure at the line last read.
    fn blame(&self, failure: Failure) -> Failure {
        self.blame_column(1, failure)
    }

    fn blame_column(&self, column: usize, failure: Failure) -> Failure {
        let file = interrupt::shown(&self.args.file);
        Failure::new(failure.status, format_args!("{file}:{}:{column}: {}", self.number, failure.message))
    }
}
