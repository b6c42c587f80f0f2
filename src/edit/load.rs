//! Loading documents: one thread parses while the caller's builds pages.

use std::fmt;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, Sender, SyncSender};

use foldhash::HashSet;

use crate::error::{Error, Result};
use crate::tree::{self, Changes, Document, Loader, Outline, Tick, TreeWriter};
use crate::xml::{self, Batch, Input, ReadOptions, Warning};

/// How far the parser may run ahead, which evens out the builder's pauses to sort and write.
const BATCHES_AHEAD: usize = 32;
/// A batch that read this much holds a huge value, and the parser waits until it is stored.
const HUGE_BATCH: usize = 4 << 20;

type Progress = dyn Fn(u64) -> ControlFlow<()> + Send + Sync;

/// How to load.
#[derive(Clone, Default)]
pub struct LoadOptions {
    read: ReadOptions,
    replace: bool,
    gap: Option<u64>,
    skip_errors: bool,
    progress: Option<Arc<Progress>>,
}

impl LoadOptions {
    /// How to read the input.
    #[must_use]
    pub fn read(self, read: ReadOptions) -> Self {
        Self { read, ..self }
    }

    /// Lets a new document take the place of one with its name, under a new epoch.
    #[must_use]
    pub fn replace(self, replace: bool) -> Self {
        Self { replace, ..self }
    }

    /// Spaces labels by this gap, in place of the one worked out from the document.
    #[must_use]
    pub fn gap(self, gap: u64) -> Self {
        Self { gap: Some(gap), ..self }
    }

    /// Passes over inputs that cannot be read, and lists them in [`LoadReport::skipped`].
    #[must_use]
    pub fn skip_errors(self, skip_errors: bool) -> Self {
        Self { skip_errors, ..self }
    }

    /// Is told now and then how many bytes of input have been read in all. If it breaks, the
    /// load fails with [`Error::Cancelled`].
    #[must_use]
    pub fn progress(self, progress: impl Fn(u64) -> ControlFlow<()> + Send + Sync + 'static) -> Self {
        Self { progress: Some(Arc::new(progress)), ..self }
    }
}

impl fmt::Debug for LoadOptions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("LoadOptions")
            .field("read", &self.read)
            .field("replace", &self.replace)
            .field("gap", &self.gap)
            .field("skip_errors", &self.skip_errors)
            .finish_non_exhaustive()
    }
}

/// What a load added.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct LoadReport {
    /// Documents added or replaced.
    pub documents: u64,
    /// Their elements.
    pub elements: u64,
    /// Their attributes, without namespace declarations.
    pub attributes: u64,
    /// Their elements, text nodes, comments and instructions.
    pub nodes: u64,
    /// Bytes of input read, before any decompression.
    pub bytes: u64,
    /// What was repaired or guessed.
    pub warnings: Vec<Warning>,
    /// The inputs passed over under [`LoadOptions::skip_errors`].
    pub skipped: Vec<Error>,
}

enum Message {
    Begin(String),
    Batch(Batch),
    End(Result<Vec<Warning>>),
}

/// Loads all inputs or, if it fails, none.
pub(crate) fn load<'a>(
    writer: &mut TreeWriter<'_>,
    inputs: impl Iterator<Item = Input<'a>> + Send,
    options: &LoadOptions,
) -> Result<LoadReport> {
    if options.gap == Some(0) {
        return Err(Error::refused("the gap must be at least 1"));
    }
    writer.atomically(|writer| {
        let (report, obsolete) = writer.change(|changes| {
            std::thread::scope(|scope| {
                let (send, messages) = mpsc::sync_channel(BATCHES_AHEAD);
                let (hand_back, used) = mpsc::channel();
                std::thread::Builder::new()
                    .spawn_scoped(scope, move || parse(inputs, &options.read, &send, &used))
                    .map_err(|error| Error::io("start a thread to read", "the input".as_ref(), error))?;
                Load::new(changes, options).run(messages, hand_back)
            })
        })?;
        // Each in a change of its own, since documents share chunks of postings.
        for start in obsolete {
            writer.change(|changes| changes.clear_document(start))?;
        }
        Ok(report)
    })
}

/// Ends early when the other side hangs up.
fn parse<'a>(
    inputs: impl Iterator<Item = Input<'a>>,
    options: &ReadOptions,
    send: &SyncSender<Message>,
    used: &Receiver<Batch>,
) -> Result<()> {
    let send = |message| send.send(message).map_err(|_| Error::Cancelled);
    let mut reader = xml::Reader::new();
    let mut under_way = 0;
    for input in inputs {
        send(Message::Begin(input.name().to_owned()))?;
        let outcome = reader.read(input, options, &mut |batch| {
            let is_huge = batch.weight() > HUGE_BATCH;
            send(Message::Batch(std::mem::take(batch)))?;
            under_way += 1;
            if is_huge {
                used.iter().take(std::mem::take(&mut under_way)).for_each(drop);
            } else if let Ok(spare) = used.try_recv() {
                (*batch, under_way) = (spare, under_way - 1);
            }
            Ok(())
        });
        send(Message::End(outcome))?;
    }
    Ok(())
}

struct Load<'a, 't, 'db> {
    changes: &'a mut Changes<'t, 'db>,
    options: &'a LoadOptions,
    loader: Loader,
    report: LoadReport,
    names: HashSet<String>,
    /// The starts of replaced documents, and of those that failed halfway.
    obsolete: Vec<Tick>,
}

impl<'a, 't, 'db> Load<'a, 't, 'db> {
    fn new(changes: &'a mut Changes<'t, 'db>, options: &'a LoadOptions) -> Self {
        let loader = Loader::new(changes);
        Self {
            changes,
            options,
            loader,
            report: LoadReport::default(),
            names: HashSet::default(),
            obsolete: Vec::new(),
        }
    }

    fn run(mut self, messages: Receiver<Message>, hand_back: Sender<Batch>) -> Result<(LoadReport, Vec<Tick>)> {
        let (mut name, mut earlier_bytes) = (String::new(), 0);
        for message in messages {
            match message {
                Message::Begin(next) => {
                    self.check_name(&next)?;
                    (name, earlier_bytes) = (next, self.report.bytes);
                }
                Message::Batch(batch) => {
                    if !self.loader.is_in_document() {
                        self.loader.begin_document(self.changes)?;
                    }
                    self.loader.add_batch(self.changes, &batch)?;
                    self.report.bytes = earlier_bytes + batch.bytes_read();
                    if self.options.progress.as_ref().is_some_and(|progress| progress(self.report.bytes).is_break()) {
                        return Err(Error::Cancelled);
                    }
                    // The parser is gone only when it has no use for it.
                    hand_back.send(batch).ok();
                }
                Message::End(Ok(warnings)) => {
                    self.report.warnings.extend(warnings);
                    let outline = self.loader.end_document(self.changes)?;
                    self.list(std::mem::take(&mut name), &outline)?;
                }
                Message::End(Err(error)) if self.options.skip_errors => {
                    self.report.skipped.push(error);
                    if self.loader.is_in_document() {
                        self.obsolete.push(self.loader.end_document(self.changes)?.start);
                    }
                }
                Message::End(Err(error)) => return Err(error),
            }
        }
        self.loader.finish(self.changes)?;
        Ok((self.report, self.obsolete))
    }

    fn check_name(&self, name: &str) -> Result<()> {
        tree::check_name(name)?;
        if self.names.contains(name) {
            return Err(Error::refused(format!(
                "two inputs would both be named `{name}`; load one of them apart, with --name"
            )));
        }
        if !self.options.replace && self.changes.tree.document(name)?.is_some() {
            return Err(Error::DocumentExists { name: name.to_owned() });
        }
        Ok(())
    }

    fn list(&mut self, name: String, outline: &Outline) -> Result<()> {
        if let Some(old) = self.changes.tree.document(&name)? {
            self.changes.unlist_document(&old);
            self.obsolete.push(old.start);
        }
        let document = Document {
            name: &name,
            start: outline.start,
            end: outline.end,
            gap: self.options.gap.map_or(outline.gap(), |gap| gap.min(outline.widest_gap())),
            epoch: self.changes.new_epoch(),
            strip_space: self.options.read.strips_space(),
            doctype: outline.doctype.as_deref(),
            doctype_place: outline.doctype_place,
        };
        self.changes.add_document(&document);
        self.report.documents += 1;
        self.report.elements += outline.elements;
        self.report.attributes += outline.attributes;
        self.report.nodes += outline.nodes();
        self.names.insert(name);
        self.changes.make_room()
    }
}
