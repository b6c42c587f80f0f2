//! Loads and edits: what they mean, and when they are refused.

mod element;
mod fragment;
mod leaf;
mod load;
mod splice;
mod sync;
mod target;

use self::fragment::{Content, Fragments};
pub(crate) use self::load::load;
pub use self::load::{LoadOptions, LoadReport};
pub(crate) use self::sync::sync;
pub use self::sync::{SyncOptions, SyncReport, SyncWarning};
pub use self::target::Target;
pub(crate) use self::target::{find_label, label_of};
use crate::error::{Error, Result};
use crate::label::Label;
use crate::tree::{Changes, Document, Gap, Kind, Reader, Record, TreeWriter};
use crate::xml;
use crate::xpath::{Item, Part};

/// Where new content goes, seen from the target.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Position {
    /// Inside the target, before its children.
    First,
    /// Inside the target, after its children.
    Last,
    /// Just before the target.
    Before,
    /// Just after the target.
    After,
}

/// One edit, as a value for [`Transaction::apply`](crate::Transaction::apply).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Edit {
    /// Inserts content, in which the namespaces of its new place are in scope.
    Insert {
        /// Where it goes.
        at: Position,
        /// Any run of elements, text, comments and instructions.
        xml: String,
    },
    /// Sets the text of a node, or an element's whole content. Text set to nothing is deleted.
    Set {
        /// Plain text, not markup.
        value: String,
    },
    /// Adds or sets an attribute. With `xmlns` or `xmlns:prefix` it declares a namespace, and the
    /// names in its scope follow.
    SetAttribute {
        /// The qualified name.
        name: String,
        /// Plain text, not markup.
        value: String,
    },
    /// Removes an element's attribute or namespace declaration.
    RemoveAttribute {
        /// The qualified name.
        name: String,
    },
    /// Deletes a node with all below it.
    Delete,
    /// Renames an element, an attribute or an instruction. A node keeps its label.
    Rename {
        /// The new qualified name.
        name: String,
    },
    /// Deletes a node and inserts content in its place, under new labels.
    Replace {
        /// Any run of elements, text, comments and instructions.
        xml: String,
    },
    /// Sets or removes the DOCTYPE of the target's document. No node changes.
    SetDoctype {
        /// The whole `<!DOCTYPE ...>`.
        doctype: Option<String>,
    },
}

/// Carries out edits, keeping the XML reader between them.
#[derive(Default)]
pub(crate) struct Editor {
    fragments: Fragments,
}

impl Editor {
    /// This one, unless it holds more memory than is worth keeping.
    pub fn trimmed(self) -> Self {
        if self.fragments.is_small() { self } else { Self::default() }
    }

    /// Returns the labels of the new top nodes. If it fails, nothing has changed.
    pub fn apply(&mut self, writer: &mut TreeWriter<'_>, target: &Target, edit: &Edit) -> Result<Vec<Label>> {
        if target.is_all() {
            return writer.atomically(|writer| self.apply_to_all(writer, target, edit));
        }
        writer.change(|changes| {
            let (document, item) = target.find(changes.tree)?;
            self.apply_to(changes, &document, item, edit)
        })
    }

    fn apply_to_all(&mut self, writer: &mut TreeWriter<'_>, target: &Target, edit: &Edit) -> Result<Vec<Label>> {
        let found = target.find_all(&writer.tree())?;
        let mut labels = Vec::new();
        // Text goes first, since an edit of its neighbour could join it to text that is no target.
        for texts in [true, false] {
            for (index, found) in found.iter().enumerate().filter(|(_, found)| found.is_text == texts) {
                let new = writer.change(|changes| {
                    let document = changes.tree.pick_document(Some(&found.document))?;
                    match target::find_label(changes.tree, &document, &found.label)? {
                        Some(item) => self.apply_to(changes, &document, item, edit),
                        // It went with an earlier target.
                        None => Ok(Vec::new()),
                    }
                })?;
                labels.extend(new.into_iter().map(|label| (index, label)));
            }
        }
        labels.sort_by_key(|&(index, _)| index);
        // New text can have joined other text since, or gone with a later target.
        let (tree, mut live) = (writer.tree(), Vec::<(usize, Label)>::new());
        for (index, label) in labels {
            let name = &found[index].document;
            let is_repeat = live.last().is_some_and(|last| last.1 == label && found[last.0].document == *name);
            if !is_repeat && target::find_label(&tree, &tree.pick_document(Some(name))?, &label)?.is_some() {
                live.push((index, label));
            }
        }
        Ok(live.into_iter().map(|(_, label)| label).collect())
    }

    fn apply_to<'t>(
        &mut self,
        changes: &mut Changes<'t, '_>,
        document: &Document<'t>,
        item: Item<'t>,
        edit: &Edit,
    ) -> Result<Vec<Label>> {
        let mut site = Site { reader: changes.tree.reader(), changes, document };
        let node = &item.record;
        match (edit, item.part) {
            (Edit::SetDoctype { doctype }, _) => site.set_doctype(doctype.as_deref())?,
            (_, Part::Namespace(..)) => {
                return Err(Error::refused("a namespace node cannot be edited; set xmlns:PREFIX on its element"));
            }
            (Edit::Set { value }, Part::Attribute(name, _)) => {
                site.set_attribute(node, site.changes.tree.schema().name(name).qualified(), value)?;
            }
            (Edit::Delete, Part::Attribute(name, _)) => {
                site.remove_attribute(node, site.changes.tree.schema().name(name).qualified())?;
            }
            (Edit::Rename { name: new }, Part::Attribute(name, _)) => site.rename_attribute(node, name, new)?,
            (_, Part::Attribute(..)) => {
                return Err(Error::refused("the target is an attribute, which can only be set, renamed or deleted"));
            }
            (Edit::Insert { at, xml }, _) => {
                let gap = site.gap_at(node, *at)?;
                let content = self.fragments.read(xml, &site.reader.declarations(&gap.parent)?)?;
                let labels = site.splice(gap, true, content)?;
                if labels.is_empty() {
                    return Err(Error::refused("there is nothing to insert"));
                }
                return Ok(labels);
            }
            (Edit::Replace { xml }, _) => {
                let gap = site.gap_around(node)?;
                let content = self.fragments.read(xml, &site.reader.declarations(&gap.parent)?)?;
                return site.splice(gap, false, content);
            }
            (Edit::Delete, _) => site.delete(node)?,
            (Edit::Set { value }, _) => site.set(node, value)?,
            (Edit::Rename { name }, _) if node.kind == Kind::Instruction => site.rename_instruction(node, name)?,
            (Edit::Rename { name }, _) => site.rename_element(node, name)?,
            (Edit::SetAttribute { name, value }, _) => site.set_attribute(node, name, value)?,
            (Edit::RemoveAttribute { name }, _) => site.remove_attribute(node, name)?,
        }
        Ok(Vec::new())
    }
}

/// One edit of one document. It reads the document as it was before.
struct Site<'a, 't, 'db> {
    changes: &'a mut Changes<'t, 'db>,
    reader: Reader<'t>,
    document: &'a Document<'t>,
}

impl<'t> Site<'_, 't, '_> {
    fn gap_at(&mut self, node: &Record<'t>, position: Position) -> Result<Gap<'t>> {
        let own = Some(*node);
        Ok(match position {
            Position::First | Position::Last if !node.kind.is_container() => {
                return Err(self.refuse(node, "cannot have children; insert before or after it"));
            }
            Position::First => Gap { parent: *node, left: None, right: self.reader.first_child(node)? },
            Position::Last => Gap { parent: *node, left: self.reader.last_child(node)?, right: None },
            Position::Before => {
                Gap { parent: self.parent(node)?, left: self.reader.previous_sibling(node)?, right: own }
            }
            Position::After => Gap { parent: self.parent(node)?, left: own, right: self.reader.next_sibling(node)? },
        })
    }

    fn gap_around(&mut self, node: &Record<'t>) -> Result<Gap<'t>> {
        Ok(Gap { right: self.reader.next_sibling(node)?, ..self.gap_at(node, Position::Before)? })
    }

    fn parent(&mut self, node: &Record<'t>) -> Result<Record<'t>> {
        let way_out = "has no parent or siblings; edit its children, or drop the whole document with `remove`";
        self.reader.parent(node)?.ok_or_else(|| self.refuse(node, way_out))
    }

    fn delete(&mut self, node: &Record<'t>) -> Result<()> {
        let gap = self.gap_around(node)?;
        self.splice(gap, false, Content::text("")).map(drop)
    }

    fn set_doctype(&mut self, doctype: Option<&str>) -> Result<()> {
        doctype.map(xml::check_doctype).transpose()?;
        self.changes.update_document(&Document { doctype: doctype.map(str::trim), ..*self.document });
        Ok(())
    }

    /// An error that says "node 21, a comment, …".
    fn refuse(&self, node: &Record<'_>, why: &str) -> Error {
        let kind = match node.kind {
            Kind::Document => "the document node",
            Kind::Element => "an element",
            Kind::Text => "a text node",
            Kind::Comment => "a comment",
            Kind::Instruction => "a processing instruction",
        };
        Error::refused(format!("node {}, {kind}, {why}", self.document.label(node.key)))
    }
}

fn check_characters(value: &str) -> Result<()> {
    match xml::chars::first_illegal(value) {
        Some(illegal) => Err(Error::refused(format!(
            "the value holds U+{:04X}, which XML forbids; leave it out",
            u32::from(illegal)
        ))),
        None => Ok(()),
    }
}
