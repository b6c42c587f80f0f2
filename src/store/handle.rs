//! An open store.

use std::fmt;
use std::io::Read;
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use super::{Snapshot, Transaction};
use crate::edit::{Editor, LoadOptions, LoadReport};
use crate::error::{Error, Result};
use crate::storage::{Access, Database, View, Writer};
use crate::tree::{self, Schema, Tree, TreeWriter};
use crate::xml::Input;

/// Less waste than this is not worth a compaction, however small the store.
const MIN_WASTE: u64 = 64 << 10;

/// How to open a store. [`Store::options`] makes one.
#[derive(Clone, Debug)]
pub struct OpenOptions {
    create: bool,
    read_only: bool,
    keep_empty: bool,
    wait: Duration,
}

impl OpenOptions {
    /// Whether to create the store if it is missing. The default is to.
    #[must_use]
    pub fn create(self, create: bool) -> Self {
        Self { create, ..self }
    }

    /// Opens for reading only, which needs no write permission and creates no file.
    #[must_use]
    pub fn read_only(self, read_only: bool) -> Self {
        Self { read_only, ..self }
    }

    /// With `false`, a store that this call creates is removed again when it is closed without
    /// anyone having committed to it.
    #[must_use]
    pub fn keep_empty(self, keep_empty: bool) -> Self {
        Self { keep_empty, ..self }
    }

    /// How long to wait for another writer before [`Error::Busy`]. The default is five seconds.
    #[must_use]
    pub fn wait(self, wait: Duration) -> Self {
        Self { wait, ..self }
    }

    /// Opens the store.
    pub fn open(&self, path: impl AsRef<Path>) -> Result<Store> {
        Ok(self.wrap(Database::open(path.as_ref(), self.access())?))
    }

    fn access(&self) -> Access {
        match self {
            Self { read_only: true, .. } => Access::ReadOnly,
            Self { create: true, .. } => Access::Create,
            _ => Access::ReadWrite,
        }
    }

    fn wrap(&self, database: Database) -> Store {
        Store { database, options: self.clone(), shared: Mutex::default() }
    }
}

/// A file of XML documents. It can be shared between threads, and other processes can have it
/// open too: any number read, and one at a time writes.
///
/// Dropping it closes it; [`close`](Self::close) does the same and reports trouble.
pub struct Store {
    database: Database,
    options: OpenOptions,
    shared: Mutex<Shared>,
}

#[derive(Default)]
struct Shared {
    /// The names and paths last seen, which seldom change.
    schema: Option<Arc<Schema>>,
    /// That of the last transaction, since making one is a tenth of the work of a small edit.
    editor: Editor,
    has_committed: bool,
    /// The waste at which a compaction last failed. The next waits for twice that.
    failed_at_waste: u64,
}

/// What [`Store::check`] verified.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct CheckReport {
    /// Pages whose checksums hold.
    pub pages: u64,
    /// Documents.
    pub documents: u64,
    /// Elements, text nodes, comments and instructions.
    pub nodes: u64,
}

impl Store {
    /// Opens a store, and creates it if it is missing.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::options().open(path)
    }

    /// Opens a store for reading only.
    pub fn open_read_only(path: impl AsRef<Path>) -> Result<Self> {
        Self::options().read_only(true).open(path)
    }

    /// The other ways to open a store.
    pub fn options() -> OpenOptions {
        OpenOptions { create: true, read_only: false, keep_empty: true, wait: Duration::from_secs(5) }
    }

    #[cfg(any(test, fuzzing))]
    pub(crate) fn open_on(files: Arc<dyn crate::storage::FileSystem>, path: impl AsRef<Path>) -> Result<Self> {
        Ok(Self::options().wrap(Database::open_on(files, path.as_ref(), Access::Create)?))
    }

    /// The store as of the latest commit of any process. It never waits for a writer.
    pub fn snapshot(&self) -> Result<Snapshot> {
        Ok(Snapshot { tree: self.tree(self.database.view()?)? })
    }

    /// Begins the one write transaction, waiting for another writer if need be.
    pub fn write(&self) -> Result<Transaction<'_>> {
        let writer = self.database.begin(self.options.wait)?;
        let tree = self.tree(writer.view().clone())?;
        Ok(Transaction::new(self, TreeWriter::new(writer, tree), std::mem::take(&mut self.shared().editor)))
    }

    /// Loads a file as a document of the file's name, and commits.
    pub fn load_file(&self, path: impl AsRef<Path>) -> Result<LoadReport> {
        self.load(Input::file(path), &LoadOptions::default())
    }

    /// Loads a string as a document, and commits.
    pub fn load_str(&self, name: &str, xml: &str) -> Result<LoadReport> {
        self.load(Input::text(name, xml), &LoadOptions::default())
    }

    /// Loads what a reader gives as a document, and commits.
    pub fn load_reader(&self, name: &str, reader: impl Read + Send) -> Result<LoadReport> {
        self.load(Input::reader(name, reader), &LoadOptions::default())
    }

    /// Loads any [`Input`], and commits. [`Transaction::load_all`] loads many at once.
    pub fn load(&self, input: Input<'_>, options: &LoadOptions) -> Result<LoadReport> {
        let mut transaction = self.write()?;
        let report = transaction.load(input, options)?;
        transaction.commit()?;
        Ok(report)
    }

    /// Rewrites the file without its dead space. Every label stays, and open snapshots go on
    /// reading the old file. It also runs by itself when more than half of the file is dead,
    /// and on closing when edits have replaced more than a third of its pages.
    pub fn compact(&self) -> Result<()> {
        self.database.compact(self.options.wait, &mut |old, new| self.copy(old, new))
    }

    /// Writes a compact copy of the latest commit to a new file, without holding up writers.
    pub fn backup(&self, path: impl AsRef<Path>) -> Result<()> {
        self.database.backup(path.as_ref(), &mut |old, new| self.copy(old, new))
    }

    /// Verifies every checksum and every invariant, and fails with [`Error::Damaged`] at the
    /// first fault.
    pub fn check(&self) -> Result<CheckReport> {
        let view = self.database.view()?;
        let pages = view.verify()?;
        let tree = Tree::new(view, None)?;
        Ok(CheckReport { pages, documents: tree.document_count(), nodes: tree::check(&tree)? })
    }

    /// Folds the log into the file, so that the file alone is the whole store, unless another writer
    /// is at work. An error loses nothing: what was committed is still in the log.
    pub fn close(self) -> Result<()> {
        self.shut()
    }

    /// Notes a commit, and compacts if `waste` calls for it.
    pub(super) fn after_commit(&self, schema: Arc<Schema>, editor: Editor, waste: Option<u64>) -> Result<()> {
        let mut shared = self.shared();
        (shared.schema, shared.editor, shared.has_committed) = (Some(schema), editor.trimmed(), true);
        drop(shared);
        self.reclaim(waste)
    }

    fn reclaim(&self, waste: Option<u64>) -> Result<()> {
        let floor = MIN_WASTE.max(self.shared().failed_at_waste.saturating_mul(2));
        let Some(waste) = waste.filter(|&waste| waste >= floor) else { return Ok(()) };
        match self.database.compact(Duration::ZERO, &mut |old, new| self.copy(old, new)) {
            // The other writer will see the same waste.
            Err(Error::Busy { .. }) => Ok(()),
            outcome => {
                self.shared().failed_at_waste = if outcome.is_ok() { 0 } else { waste };
                outcome
            }
        }
    }

    fn shut(&self) -> Result<()> {
        let has_committed = std::mem::take(&mut self.shared().has_committed);
        self.database.close()?;
        if has_committed {
            self.reclaim(self.snapshot()?.tree.waste_at_rest())?;
        }
        if self.options.keep_empty { Ok(()) } else { self.database.remove_if_unused() }
    }

    fn copy(&self, old: &View, new: &mut Writer<'_>) -> Result<()> {
        tree::compact_into(&self.tree(old.clone())?, new)
    }

    fn tree(&self, view: View) -> Result<Tree> {
        let known = self.shared().schema.clone();
        let tree = Tree::new(view, known)?;
        self.shared().schema = Some(tree.shared_schema());
        Ok(tree)
    }

    fn shared(&self) -> MutexGuard<'_, Shared> {
        self.shared.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Drop for Store {
    fn drop(&mut self) {
        // Only upkeep can fail here, and the next writer takes it up again.
        self.shut().ok();
    }
}

impl fmt::Debug for Store {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Store").field("options", &self.options).finish_non_exhaustive()
    }
}
