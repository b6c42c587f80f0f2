//! Nodes as XML text.

use std::io::Write;
use std::mem;

use super::Node;
use super::layout::Layout;
use crate::error::{Error, Result};
use crate::tree::{Glimpse, Kind, Record, Schema, Skim, Step, Tree};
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
    /// The names of the elements that have no end tag yet.
    open: Vec<&'t [u8]>,
    /// Whether a start tag lacks its end, which waits until it is known whether content follows.
    is_in_tag: bool,
}

impl<'a, 't> Printer<'a, 't> {
    fn new(node: &Node<'t>, out: &'a mut dyn Write, options: &WriteOptions) -> Self {
        let buffer = Vec::with_capacity(512);
        Self { tree: node.tree(), out, buffer, indent: options.indent, open: Vec::new(), is_in_tag: false }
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

    fn subtree(&mut self, root: &Record<'t>, inherited: &[(&str, &str)]) -> Result<()> {
        self.enter(&root.glimpse(), inherited);
        if root.kind.is_container() {
            if self.indent { self.indented_content(root)? } else { self.content(root)? }
        }
        while !self.open.is_empty() {
            self.leave();
        }
        Ok(())
    }

    fn content(&mut self, root: &Record<'t>) -> Result<()> {
        let (mut reader, mut skim) = (self.tree.reader(), Skim::default());
        skim.start(root);
        while let batch @ [_, ..] = skim.next_batch(&mut reader)? {
            for node in batch {
                while self.open.len() > node.depth.saturating_sub(root.depth) as usize {
                    self.leave();
                }
                self.enter(node, &[]);
                self.flush_if_full()?;
            }
        }
        Ok(())
    }

    fn indented_content(&mut self, root: &Record<'t>) -> Result<()> {
        let (mut layout, mut walk) = (Layout::new(self.tree, root)?, self.tree.walk(*root));
        walk.next()?;
        layout.enter(root)?;
        while let Some(step) = walk.next()? {
            match step {
                Step::Enter(node) if layout.indents() && node.kind == Kind::Text => {}
                Step::Enter(node) => {
                    if layout.indents() {
                        self.break_line(self.open.len());
                    }
                    layout.enter(&node)?;
                    self.enter(&node.glimpse(), &[]);
                }
                Step::Leave(_) => {
                    if layout.leave() {
                        self.break_line(self.open.len().saturating_sub(1));
                    }
                    self.leave();
                }
            }
            self.flush_if_full()?;
        }
        Ok(())
    }

    #[inline(always)]
    fn enter(&mut self, node: &Glimpse<'t>, inherited: &[(&str, &str)]) {
        self.finish_tag();
        match node.kind {
            Kind::Text => escape::text(&mut self.buffer, node.content),
            Kind::Comment | Kind::Instruction => self.comment_or_instruction(node),
            Kind::Element | Kind::Document => {
                let schema = self.tree.schema();
                let name = schema.name_of(node.path).qualified().as_bytes();
                self.push(b"<");
                self.push(name);
                for (prefix, uri) in inherited {
                    self.push(b" ");
                    self.declaration(prefix, uri.as_bytes());
                }
                for (name, value) in node.attributes() {
                    self.push(b" ");
                    self.attribute(schema.name(name).qualified(), value);
                }
                self.open.push(name);
                self.is_in_tag = true;
            }
        }
    }

    #[inline(always)]
    fn leave(&mut self) {
        let name = self.open.pop().unwrap_or_default();
        if mem::take(&mut self.is_in_tag) {
            return self.push(b"/>");
        }
        self.push(b"</");
        self.push(name);
        self.push(b">");
    }

    #[inline(always)]
    fn finish_tag(&mut self) {
        if mem::take(&mut self.is_in_tag) {
            self.push(b">");
        }
    }

    fn break_line(&mut self, level: usize) {
        self.finish_tag();
        self.push(b"\n");
        self.buffer.resize(self.buffer.len() + 2 * level, b' ');
    }

    fn comment_or_instruction(&mut self, node: &Glimpse<'_>) {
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

    #[inline(always)]
    fn flush_if_full(&mut self) -> Result<()> {
        if self.buffer.len() < FLUSH_AT { Ok(()) } else { self.flush() }
    }

    fn flush(&mut self) -> Result<()> {
        self.out.write_all(&self.buffer).map_err(Error::Output)?;
        self.buffer.clear();
        Ok(())
    }
}
