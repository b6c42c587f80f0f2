//! The edits of a sync: each is made, counted and passed on.

use super::{Feed, SyncReport};
use crate::edit::{Edit, Editor, Target, find_label};
use crate::error::{Error, Result};
use crate::label::Label;
use crate::tree::{Document, Record, TreeWriter};

/// Edits map pages all over the store. After this many, it lets go of them.
const RELEASE_EVERY: u64 = 32;

pub(super) struct Script<'a, 'db> {
    writer: &'a mut TreeWriter<'db>,
    editor: Editor,
    document: Document<'a>,
    feed: Feed<'a>,
    pub report: SyncReport,
}

impl<'a, 'db> Script<'a, 'db> {
    pub fn new(writer: &'a mut TreeWriter<'db>, document: Document<'a>, feed: Feed<'a>) -> Self {
        Self { writer, editor: Editor::default(), document, feed, report: SyncReport::default() }
    }

    /// Of a node of the stored version.
    pub fn label(&self, node: &Record<'_>) -> Label {
        self.document.label(node.key)
    }

    pub fn edit(&mut self, node: &Record<'_>, edit: &Edit) -> Result<()> {
        self.apply(&self.label(node), edit).map(drop)
    }

    /// Returns the labels of the new top nodes. An edit that is refused is not passed on.
    pub fn apply(&mut self, label: &Label, edit: &Edit) -> Result<Vec<Label>> {
        let labels = self.editor.apply(self.writer, &Target::from(label).document(self.document.name), edit)?;
        (self.feed)(label, edit).map_err(Error::Output)?;
        *match edit {
            Edit::Insert { .. } => &mut self.report.inserts,
            Edit::Delete => &mut self.report.deletes,
            Edit::Replace { .. } => &mut self.report.replacements,
            _ => &mut self.report.updates,
        } += 1;
        if self.report.edits().is_multiple_of(RELEASE_EVERY) {
            self.writer.tree().view().release_memory();
        }
        Ok(labels)
    }

    /// The label of an element's last child, as the edits so far have left it.
    pub fn last_child(&self, element: &Label) -> Result<Label> {
        let tree = self.writer.tree();
        let element = find_label(&tree, &self.document, element)?;
        let child = element.map(|element| tree.reader().last_child(&element.record)).transpose()?.flatten();
        child.map(|child| self.label(&child)).ok_or_else(|| tree.damaged("a node that was just inserted is missing"))
    }
}
