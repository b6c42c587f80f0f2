//! The way in: a reader that keeps its symbols, buffers and DTDs from one input to the next.

use std::fs::File;
use std::io::Read;
use std::mem;
use std::path::Path;

use super::assembler::{Assembler, Shape, Sink, make_room};
use super::dtd::{Dtds, Files};
use super::input::Content;
use super::place::{Place, Step, Stop, cut_short, fault};
use super::session::Session;
use super::source::{Buffers, Cleaner, Source};
use super::tokenizer::{Pause, Tokenizer};
use super::{Batch, Input, ReadOptions, Warning, chars, declaration, events};
use crate::{Error, Result};

/// What messages call a fragment.
const FRAGMENT: &str = "content";

pub(crate) struct Reader {
    out: Assembler,
    dtds: Dtds,
    pub(super) buffers: Buffers,
}

impl Reader {
    pub(crate) fn new() -> Self {
        let dtds = Dtds::new();
        Self { out: Assembler::new(dtds.for_fragments().clone()), dtds, buffers: Buffers::default() }
    }

    /// Reads a document on this thread, and gives its events to `sink` a batch at a time. The sink
    /// may swap the batch for another. A batch may be empty; only `Ok` proves the document sound.
    pub(crate) fn read(
        &mut self,
        input: Input<'_>,
        options: &ReadOptions,
        sink: &mut Sink<'_>,
    ) -> Result<Vec<Warning>> {
        let Input { shown: name, content, .. } = input;
        self.out.begin_document(options)?;
        let files = Files { folder: None, options };
        let encoding = options.encoding.as_deref();
        match content {
            Content::File(path) => {
                let file = File::open(&path).map_err(|error| Error::io("open", &path, error))?;
                let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
                self.read_bytes(&name, Box::new(file), encoding, Files { folder: Some(folder), options }, sink)?;
            }
            Content::Reader(reader) => self.read_bytes(&name, reader, encoding, files, sink)?,
            Content::Text(text) => self.read_bytes(&name, Box::new(text.as_bytes()), Some("UTF-8"), files, sink)?,
            Content::Events(events) => events::read(&name, events, &mut self.out, &mut self.dtds, files, sink)?,
        }
        Ok(mem::take(&mut self.out.slips).into_warnings(&name))
    }

    fn read_bytes(
        &mut self,
        name: &str,
        bytes: Box<dyn Read + '_>,
        encoding: Option<&str>,
        files: Files<'_>,
        sink: &mut Sink<'_>,
    ) -> Result<()> {
        let source = Source::open(name, bytes, encoding, &mut self.buffers)?;
        Session::new(source, &mut self.out, &mut |batch| sink(batch), &mut self.dtds, files).read()
    }

    /// Reads any content into one batch, with these prefixes bound to these namespaces.
    pub(crate) fn read_fragment(
        &mut self,
        content: &str,
        namespaces: &[(&str, &str)],
        batch: &mut Batch,
    ) -> Result<()> {
        let out = &mut self.out;
        out.begin(Shape::Fragment, &ReadOptions::default());
        out.dtd = self.dtds.for_fragments().clone();
        for &(prefix, uri) in namespaces {
            let prefix = out.names.prefix(prefix);
            out.names.declare(prefix, uri).map_err(Error::refused)?;
        }
        let mut input = mem::take(&mut out.batch.input);
        let content = content.strip_prefix('\u{FEFF}').unwrap_or(content);
        tokenize_fragment(out, content, &mut input).map_err(|stop| stop.into_error(FRAGMENT, Place::START, &input))?;
        out.batch.input = input;
        out.batch.bytes_read = content.len() as u64;
        out.announce_names();
        mem::swap(batch, &mut out.batch);
        Ok(())
    }
}

fn tokenize_fragment(out: &mut Assembler, content: &str, input: &mut Vec<u8>) -> Step<()> {
    out.slips.offers_repair = false;
    make_room(input, content.len()).or_else(|message| fault(0, message))?;
    Cleaner::default().append(content.as_bytes(), input, &mut out.slips)?;
    // The content may well be a whole file, with its declaration.
    let mut start = 0;
    if declaration::starts(input) {
        start = chars::skip_space(input, declaration::parse(input, 0, declaration::Heads::Document)?.1);
    }
    let mut tokenizer = Tokenizer::new(out, input, start);
    (tokenizer.is_kept, tokenizer.full_at) = (true, usize::MAX);
    match tokenizer.run().map_err(|stop| *stop) {
        Ok(Pause::End) => out.finish(input.len()),
        Ok(_) => fault(tokenizer.at, "an XML declaration or a DOCTYPE cannot stand inside content; remove it"),
        Err(Stop::Incomplete(inside)) => fault(tokenizer.at, cut_short(inside)),
        Err(stop) => Err(Box::new(stop)),
    }
}
