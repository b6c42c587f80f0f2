//! Nodes as XML text.

use std::io::Write;

use super::Node;
use crate::error::{Error, Result};
use crate::tree::{Kind, Reader, Record, Schema, Step, Tree};
use crate::xml::escape;
use crate::xpath::Part;

const FLUSH_AT: usize = 128 << 10;

/// How to write XML.
#[derive(Clone, Debug, Default)]
pub struct WriteOptions {
    indent: bool,
}

impl WriteOptions {
    /// Puts each child on a line of its own, indented by two spaces a level. Elements with text
    /// of their own, or under `xml:space="preserve"`, stay as they are.
    #[must_use]
    pub fn indent(self, indent: bool) -> Self {
        Self { indent }
    }
}

pub(super) fn write_file(root: &Node<'_>, out: &mut dyn Write, options: &WriteOptions) -> Result<()> {
    let mut printer = Printer::new(root, out, options);
    printer.push(b"<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n");
    printer.document(root)?;
    printer.push(b"\n");
    printer.flush()
}

pub(super) fn write_node(node: &Node<'_>, out: &mut dyn Write, options: &WriteOptions) -> Result<()> {
    let mut printer = Printer::new(node, out, options);
    let record = &node.item.record;
    match node.item.part {
        Part::Attribute(_, value) => printer.attribute(node.name(), value),
        Part::Namespace(prefix, uri) => printer.declaration(prefix, uri),
        Part::Node if record.kind == Kind::Document => printer.document(node)?,
        Part::Node => printer.subtree(record, &inherited_declarations(node.tree(), record)?)?,
    }
    printer.flush()
}

/// The declarations of its ancestors that a subtree uses: in a name, or in an attribute value that
/// looks like one, as `xsi:type` has.
fn inherited_declarations<'t>(tree: &'t Tree, root: &Record<'t>) -> Result<Vec<(&'t str, &'t str)>> {
    let schema = tree.schema();
    if root.kind != Kind::Element || !schema.has_declarations() {
        return Ok(Vec::new());
    }
    let mut reader = tree.reader();
    let is_own = |prefix| root.attributes().any(|(name, _)| schema.name(name).declared_prefix() == Some(prefix));
    let mut unused = reader.declarations(root)?;
    unused.retain(|&(prefix, uri)| !uri.is_empty() && !is_own(prefix));
    let mut used = Vec::new();
    let mut node = Some(*root);
    while let Some(current) = node.filter(|_| !unused.is_empty()) {
        if current.kind == Kind::Element {
            used.extend(unused.extract_if(.., |&mut (prefix, _)| uses_prefix(schema, &current, prefix)));
        }
        node = reader.next_within(&current, root)?;
    }
    used.sort_unstable();
    Ok(used)
}

fn uses_prefix(schema: &Schema, element: &Record<'_>, prefix: &str) -> bool {
    let in_value = |value: &[u8]| value.strip_prefix(prefix.as_bytes()).is_some_and(|rest| rest.starts_with(b":"));
    schema.name_of(element.path()).prefix() == prefix
        || (!prefix.is_empty()
            && element.attributes().any(|(name, value)| schema.name(name).prefix() == prefix || in_value(value)))
}

struct Printer<'a, 't> {
    tree: &'t Tree,
    out: &'a mut dyn Write,
    buffer: Vec<u8>,
    indent: bool,
}

impl<'a, 't> Printer<'a, 't> {
    fn new(node: &Node<'t>, out: &'a mut dyn Write, options: &WriteOptions) -> Self {
        Self { tree: node.tree(), out, buffer: Vec::with_capacity(512), indent: options.indent }
    }

    fn document(&mut self, root: &Node<'t>) -> Result<()> {
        let entry = &root.document.entry;
        let mut doctype = entry.doctype;
        for (index, child) in (0..).zip(root.children()) {
            let child = child?.item.record;
            if index > 0 {
                self.push(b"\n");
            }
            if let Some(doctype) = doctype.take_if(|_| index >= entry.doctype_place || child.kind == Kind::Element) {
                self.push(doctype.as_bytes());
                self.push(b"\n");
            }
            self.subtree(&child, &[])?;
        }
        Ok(())
    }

    fn subtree(&mut self, root: &Record<'t>, mut inherited: &[(&str, &str)]) -> Result<()> {
        let schema = self.tree.schema();
        let mut walk = self.tree.walk(*root);
        let mut layout = self.indent.then(|| Layout::new(self.tree, root)).transpose()?;
        while let Some(step) = walk.next()? {
            if let Some(layout) = &mut layout
                && !layout.prepare(&step, &mut self.buffer)?
            {
                continue;
            }
            match step {
                Step::Enter(node) if node.kind == Kind::Text => escape::text(&mut self.buffer, node.content),
                Step::Enter(node) if node.kind.is_container() => {
                    self.push(b"<");
                    self.push(schema.name_of(node.path()).qualified().as_bytes());
                    for (prefix, uri) in std::mem::take(&mut inherited) {
                        self.push(b" ");
                        self.declaration(prefix, uri.as_bytes());
                    }
                    for (name, value) in node.attributes() {
                        self.push(b" ");
                        self.attribute(schema.name(name).qualified(), value);
                    }
                    if walk.upcoming().is_some_and(|next| next.depth > node.depth) {
                        self.push(b">");
                    } else {
                        self.push(b"/>");
                        walk.skip_leave();
                        layout.as_mut().map(Layout::leave);
                    }
                }
                Step::Enter(node) => self.comment_or_instruction(&node),
                Step::Leave(node) => {
                    self.push(b"</");
                    self.push(schema.name_of(node.path()).qualified().as_bytes());
                    self.push(b">");
                }
            }
            if self.buffer.len() >= FLUSH_AT {
                self.flush()?;
            }
        }
        Ok(())
    }

    fn comment_or_instruction(&mut self, node: &Record<'_>) {
        let parts: [&[u8]; 3] = match node.kind {
            Kind::Comment => [b"<!--", node.content, b"-->"],
            _ if node.value().is_empty() => [b"<?", node.target(), b"?>"],
            _ => [b"<?", node.content, b"?>"],
        };
        parts.into_iter().for_each(|part| self.push(part));
    }

    fn declaration(&mut self, prefix: &str, uri: &[u8]) {
        self.push(if prefix.is_empty() { b"xmlns" } else { b"xmlns:" });
        self.attribute(prefix, uri);
    }

    #[inline]
    fn attribute(&mut self, name: &str, value: &[u8]) {
        self.push(name.as_bytes());
        self.push(b"=\"");
        escape::attribute(&mut self.buffer, value);
        self.push(b"\"");
    }

    #[inline(always)]
    fn push(&mut self, bytes: &[u8]) {
        self.buffer.extend_from_slice(bytes);
    }

    fn flush(&mut self) -> Result<()> {
        self.out.write_all(&self.buffer).map_err(Error::Output)?;
        self.buffer.clear();
        Ok(())
    }
}

/// Decides where white space may be replaced by indentation.
struct Layout<'t> {
    reader: Reader<'t>,
    /// For each open element, whether its children get lines of their own.
    open: Vec<bool>,
    may_indent_root: bool,
}

impl<'t> Layout<'t> {
    fn new(tree: &'t Tree, root: &Record<'t>) -> Result<Self> {
        let mut layout = Self { reader: tree.reader(), open: Vec::new(), may_indent_root: true };
        let mut node = *root;
        while let Some(parent) = layout.reader.parent(&node)? {
            layout.may_indent_root &= !layout.preserves_space(&parent);
            node = parent;
        }
        Ok(layout)
    }

    /// Breaks the line before a step if it may, and says whether the step is to be written.
    fn prepare(&mut self, step: &Step<'t>, out: &mut Vec<u8>) -> Result<bool> {
        let breaks = match step {
            Step::Enter(_) => self.open.last() == Some(&true),
            Step::Leave(_) => self.leave(),
        };
        if breaks {
            if matches!(step, Step::Enter(node) if node.kind == Kind::Text) {
                return Ok(false);
            }
            out.push(b'\n');
            out.resize(out.len() + 2 * self.open.len(), b' ');
        }
        if let Step::Enter(node) = step
            && node.kind.is_container()
        {
            let may_indent = self.open.last().copied().unwrap_or(self.may_indent_root) && !self.preserves_space(node);
            let indents = may_indent && self.has_only_markup(node)?;
            self.open.push(indents);
        }
        Ok(true)
    }

    fn leave(&mut self) -> bool {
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
