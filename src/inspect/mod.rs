//! What `ogdump` shows. It is no part of the library's interface.
//!
//! Each view writes all that it can, marks each fault where it lies, and then fails with the first.

mod labels;
mod layout;
mod log;
mod pages;
mod salvage;
mod summary;
mod svg;

use std::fmt;
use std::io::Write;
use std::path::Path;

use crate::error::{Error, Result};
use crate::label::Label;
use crate::storage::{Inspector, PageNo};
use crate::store::{Snapshot, Store};
use crate::tree::{Kind, Tree};

/// What to show of a store.
#[derive(Debug)]
pub enum Show<'a> {
    /// The header, the documents, and the bytes by part.
    Summary,
    /// Every node of a document, as the papers' tables have it.
    Labels {
        /// Without a name, the only document.
        document: Option<&'a str>,
    },
    /// A line for each page.
    Pages,
    /// One page, decoded.
    Page(u64),
    /// The log's frames.
    Log,
    /// A tree as a picture.
    Svg {
        /// Without a name, the only document.
        document: Option<&'a str>,
        /// The node at the top, if not the document's.
        root: Option<Label>,
        /// How many levels below the top to draw.
        depth: Option<u32>,
    },
}

/// Shows the store at `path`, which is neither changed nor locked. Returns a warning, if there is one.
pub fn dump(path: &Path, show: Show<'_>, out: &mut dyn Write) -> Result<Option<String>> {
    let file = Inspector::open(path)?;
    let mut report = Report { out, first_fault: None, warning: None };
    match show {
        Show::Summary => summary::write(&file, &mut report)?,
        Show::Labels { document } => labels::write(&file, document, &mut report)?,
        Show::Pages => pages::write_map(&file, &mut report)?,
        Show::Page(number) => pages::write_one(&file, PageNo(number), &mut report)?,
        Show::Log => log::write(&file, &mut report)?,
        Show::Svg { document, root, depth } => svg::write(&open_tree(&file)?, document, root, depth, &mut report)?,
    }
    // What was shown may be whole and yet not be all: a cut file, a damaged header, a log that was not replayed.
    report.first_fault.map_or_else(|| snapshot(&file), Err).map(|_| report.warning)
}

fn snapshot(file: &Inspector) -> Result<Snapshot> {
    Store::open_read_only(file.view().path())?.snapshot()
}

/// The latest commit if the store opens, which also holds beside a writer; otherwise what is left of one.
fn open_tree(file: &Inspector) -> Result<Tree> {
    if let Ok(snapshot) = snapshot(file) {
        return Ok(snapshot.tree);
    }
    match file.header() {
        Some(_) => Tree::new(file.view().clone(), None),
        None => Err(file.view().damaged(None, "neither header slot can be used")),
    }
}

/// The output, and what has been found wrong so far.
struct Report<'o> {
    out: &'o mut dyn Write,
    first_fault: Option<Error>,
    warning: Option<String>,
}

impl Report<'_> {
    /// Lets `write!` be used, with the crate's own error.
    fn write_fmt(&mut self, text: fmt::Arguments<'_>) -> Result<()> {
        self.out.write_fmt(text).map_err(Error::Output)
    }

    fn remember(&mut self, fault: Error) {
        self.first_fault.get_or_insert(fault);
    }

    /// Puts a line in the place of what damage has made unreadable. Any other error ends the report.
    fn mark(&mut self, error: Error) -> Result<()> {
        match &error {
            Error::Damaged { page: Some(page), detail, .. } => writeln!(self, "# damaged: page {page}: {detail}")?,
            Error::Damaged { page: None, detail, .. } => writeln!(self, "# damaged: {detail}")?,
            _ => return Err(error),
        }
        self.remember(error);
        Ok(())
    }

    fn or_mark<T>(&mut self, result: Result<T>) -> Result<Option<T>> {
        result.map(Some).or_else(|error| self.mark(error).map(|()| None))
    }
}

fn kind_name(kind: Kind) -> &'static str {
    match kind {
        Kind::Document => "document",
        Kind::Element => "element",
        Kind::Text => "text",
        Kind::Comment => "comment",
        Kind::Instruction => "instruction",
    }
}

/// Text that stays within one cell of a tab-separated line.
struct Cell<'a>(&'a [u8]);

impl fmt::Display for Cell<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = String::from_utf8_lossy(self.0);
        let mut rest = &*text;
        while let Some(at) = rest.bytes().position(|byte| matches!(byte, b'\t' | b'\n' | b'\r' | b'\\')) {
            write!(f, "{}{}", &rest[..at], rest.as_bytes()[at].escape_ascii())?;
            rest = &rest[at + 1..];
        }
        f.write_str(rest)
    }
}
