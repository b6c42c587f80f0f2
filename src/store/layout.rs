//! Deciding where white space may be replaced by indentation.

use crate::error::Result;
use crate::tree::{Kind, Reader, Record, Tree};

pub(super) struct Layout<'t> {
    reader: Reader<'t>,
    /// For each open element, whether its children get lines of their own.
    open: Vec<bool>,
    may_indent_root: bool,
}

impl<'t> Layout<'t> {
    pub fn new(tree: &'t Tree, root: &Record<'t>) -> Result<Self> {
        let mut layout = Self { reader: tree.reader(), open: Vec::new(), may_indent_root: true };
        let mut node = *root;
        while let Some(parent) = layout.reader.parent(&node)? {
            layout.may_indent_root &= !layout.preserves_space(&parent);
            node = parent;
        }
        Ok(layout)
    }

    /// Whether the children of the innermost open element get lines of their own.
    pub fn indents(&self) -> bool {
        self.open.last() == Some(&true)
    }

    pub fn enter(&mut self, node: &Record<'t>) -> Result<()> {
        if node.kind.is_container() {
            let may_indent = self.open.last().copied().unwrap_or(self.may_indent_root) && !self.preserves_space(node);
            let indents = may_indent && self.has_only_markup(node)?;
            self.open.push(indents);
        }
        Ok(())
    }

    /// Says whether the end tag gets a line of its own.
    pub fn leave(&mut self) -> bool {
        self.open.pop() == Some(true)
    }

    fn preserves_space(&self, element: &Record<'_>) -> bool {
        let schema = self.reader.tree().schema();
        element.attributes().any(|(name, value)| value == b"preserve" && schema.name(name).qualified() == "xml:space")
    }

    /// Whether an element has children other than text, and no text but white space.
    fn has_only_markup(&mut self, element: &Record<'t>) -> Result<bool> {
        let (mut child, mut has_markup) = (self.reader.first_child(element)?, false);
        while let Some(node) = child {
            if node.kind == Kind::Text && !node.content.iter().all(u8::is_ascii_whitespace) {
                return Ok(false);
            }
            has_markup |= node.kind != Kind::Text;
            child = self.reader.next_sibling(&node)?;
        }
        Ok(has_markup)
    }
}
