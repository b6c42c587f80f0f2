//! The write transaction.

use std::cell::OnceCell;
use std::{fmt, io};

use super::{Snapshot, Store};
use crate::edit::{self, Edit, Editor, LoadOptions, LoadReport, Position, Target};
use crate::error::{Error, Result};
use crate::label::Label;
use crate::tree::{self, TreeWriter};
use crate::xml::Input;

/// Any number of loads and edits, over any documents, that take effect together or not at all.
///
/// It reads its own writes. A call that fails changes nothing and leaves the transaction usable.
/// Dropped without [`commit`](Self::commit), nothing has happened.
///
/// ```
/// # use ordgap::{Position, Store};
/// # let folder = tempfile::tempdir().unwrap();
/// # let store = Store::open(folder.path().join("shop.og"))?;
/// store.load_str("shop", "<shop><item>tea</item></shop>")?;
///
/// let mut transaction = store.write()?;
/// let label = transaction.insert("/shop", Position::Last, "<item/>")?;
/// transaction.set(&label, "milk & honey")?;
/// transaction.commit()?;
///
/// assert_eq!(store.snapshot()?.find(label)?.to_xml()?, "<item>milk &amp; honey</item>");
/// # Ok::<(), ordgap::Error>(())
/// ```
#[must_use = "a transaction does nothing unless it is committed"]
pub struct Transaction<'s> {
    // Before the writer, so that it lets go of the transaction's own pages before they are cut off.
    snapshot: OnceCell<Snapshot>,
    writer: TreeWriter<'s>,
    editor: Editor,
    store: &'s Store,
}

/// A commit that is durable.
#[derive(Debug)]
#[non_exhaustive]
pub struct Committed {
    /// Why the checkpoint or compaction after the commit failed, if one did. Nothing is lost by it.
    pub upkeep: Option<Error>,
}

impl<'s> Transaction<'s> {
    pub(super) fn new(store: &'s Store, writer: TreeWriter<'s>, editor: Editor) -> Self {
        Self { snapshot: OnceCell::new(), writer, editor, store }
    }

    /// The store with this transaction's changes so far.
    pub fn snapshot(&self) -> &Snapshot {
        self.snapshot.get_or_init(|| Snapshot { tree: self.writer.tree() })
    }

    /// Adds a document.
    pub fn load(&mut self, input: Input<'_>, options: &LoadOptions) -> Result<LoadReport> {
        self.load_all([input], options)
    }

    /// Adds many documents, which then share their pages.
    pub fn load_all<'a, I>(&mut self, inputs: I, options: &LoadOptions) -> Result<LoadReport>
    where
        I: IntoIterator<Item = Input<'a>, IntoIter: Send>,
    {
        edit::load(self.writer(), inputs.into_iter(), options)
    }

    /// Carries out any edit, and returns the labels of the top nodes that it inserted.
    pub fn apply(&mut self, target: impl Into<Target>, edit: &Edit) -> Result<Vec<Label>> {
        self.snapshot.take();
        self.editor.apply(&mut self.writer, &target.into(), edit)
    }

    /// Inserts content, and returns the label of its first node; [`apply`](Self::apply) gives
    /// them all. Text that lands beside text joins it, and has that node's label.
    pub fn insert(&mut self, target: impl Into<Target>, at: Position, xml: &str) -> Result<Label> {
        let target = target.into();
        self.snapshot.take();
        let labels = self.editor.apply(&mut self.writer, &target, &Edit::Insert { at, xml: xml.to_owned() })?;
        labels.into_iter().next().ok_or_else(|| Error::Target { target: target.to_string(), matches: 0 })
    }

    /// Sets the text of a node, or an element's whole content.
    pub fn set(&mut self, target: impl Into<Target>, value: &str) -> Result<()> {
        self.apply(target, &Edit::Set { value: value.to_owned() }).map(drop)
    }

    /// Adds or sets an element's attribute.
    pub fn set_attribute(&mut self, target: impl Into<Target>, name: &str, value: &str) -> Result<()> {
        self.apply(target, &Edit::SetAttribute { name: name.to_owned(), value: value.to_owned() }).map(drop)
    }

    /// Deletes a node with all below it, or an attribute.
    pub fn delete(&mut self, target: impl Into<Target>) -> Result<()> {
        self.apply(target, &Edit::Delete).map(drop)
    }

    /// Renames an element, an attribute or an instruction. A node keeps its label.
    pub fn rename(&mut self, target: impl Into<Target>, name: &str) -> Result<()> {
        self.apply(target, &Edit::Rename { name: name.to_owned() }).map(drop)
    }

    /// Puts content in a node's place, and returns the labels of its top nodes.
    pub fn replace(&mut self, target: impl Into<Target>, xml: &str) -> Result<Vec<Label>> {
        self.apply(target, &Edit::Replace { xml: xml.to_owned() })
    }

    /// Drops a document.
    pub fn remove(&mut self, document: &str) -> Result<()> {
        self.writer().change(|changes| changes.remove_document(&changes.tree.pick_document(Some(document))?))
    }

    /// Gives a document, or the only one, fresh labels as a load would, and returns its new epoch.
    /// `report` is told each node's old and new label, in document order.
    pub fn relabel(
        &mut self,
        document: Option<&str>,
        mut report: impl FnMut(&Label, &Label) -> io::Result<()>,
    ) -> Result<u64> {
        self.writer().change(|changes| {
            let document = changes.tree.pick_document(document)?;
            tree::relabel(changes, &document, &mut |old, new| report(old, new).map_err(Error::Output))
        })
    }

    /// Makes the changes durable. On [`Error::Unconfirmed`] they may or may not be; on any other
    /// error they are undone.
    pub fn commit(self) -> Result<Committed> {
        let Self { snapshot, writer, editor, store } = self;
        drop(snapshot);
        let (schema, waste) = {
            let tree = writer.tree();
            (tree.shared_schema(), tree.waste())
        };
        let checkpoint = writer.commit()?;
        let compaction = store.after_commit(schema, editor, waste.filter(|_| checkpoint.is_none())).err();
        Ok(Committed { upkeep: checkpoint.or(compaction) })
    }

    pub(super) fn writer(&mut self) -> &mut TreeWriter<'s> {
        self.snapshot.take();
        &mut self.writer
    }
}

impl fmt::Debug for Transaction<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Transaction").finish_non_exhaustive()
    }
}
