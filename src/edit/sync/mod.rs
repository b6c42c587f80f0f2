//! Making a stored document equal to a new version of it, by few edits.
//!
//! The new version is loaded into a scratch file, so that both are trees that can be read at any
//! place. The two are then compared from the top down. The children of two nodes are aligned;
//! what lies between the matches is deleted or inserted; and matches that differ are compared in
//! their turn. Every change is an ordinary [`Edit`], which is why the edits can be replayed.

// Reading the two versions.
mod equality;
mod keys;
mod summary;
mod version;

// Deciding which nodes are the same.
mod align;
mod chain;
mod likeness;
mod repeats;

// Editing.
mod descent;
mod gap;
mod insertion;
mod script;
mod tag;

mod options;
mod report;
#[cfg(test)]
mod tests;

use std::io;

pub use self::options::SyncOptions;
pub use self::report::{SyncReport, SyncWarning};
use self::script::Script;
use self::version::Version;
use super::{Edit, LoadReport};
use crate::error::Result;
use crate::label::Label;
use crate::storage::Writer;
use crate::tree::{Document, Tree, TreeWriter};
use crate::xml::Input;

/// Is told each edit once it is made.
type Feed<'f> = &'f mut dyn FnMut(&Label, &Edit) -> io::Result<()>;

/// Makes every edit or, if it fails, none.
pub(crate) fn sync(
    writer: &mut TreeWriter<'_>,
    input: Input<'_>,
    options: &SyncOptions,
    feed: Feed<'_>,
) -> Result<SyncReport> {
    let stored = writer.tree();
    let document = stored.pick_document(options.document.as_deref())?;
    let (scratch, loaded) = load_aside(&stored, &document, input, options)?;
    let [old, new] = Version::pair((&stored, document), (&scratch, scratch.pick_document(None)?));

    let mut warnings = Vec::from_iter(loaded.warnings.into_iter().map(SyncWarning::Input));
    if let Some(key) = &options.key {
        warnings.extend(keys::census(&old, &new, key)?);
    }
    writer.atomically(|writer| {
        let mut script = Script::new(writer, document, feed);
        let moved = descent::run(&old, &new, options.key.as_ref(), loaded.elements, &mut script)?;
        if moved.elements > loaded.elements / 2 {
            warnings.push(SyncWarning::MostlyMoved { moved: moved.subtrees });
        }
        Ok(SyncReport { moved: moved.subtrees, bytes: loaded.bytes, warnings, ..script.report })
    })
}

/// Reads the whole input before anything is edited, into a file that goes away with the tree.
fn load_aside(
    stored: &Tree,
    document: &Document<'_>,
    input: Input<'_>,
    options: &SyncOptions,
) -> Result<(Tree, LoadReport)> {
    let scratch = Writer::scratch(stored.view().path())?;
    let empty = Tree::new(scratch.view().clone(), None)?;
    let mut scratch = TreeWriter::new(scratch, empty);
    let report = super::load(&mut scratch, [input.named(document.name)].into_iter(), &options.loading(document))?;
    Ok((scratch.tree(), report))
}
