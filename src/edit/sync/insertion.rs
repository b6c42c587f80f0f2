//! Inserting nodes of the new version, in edits of bounded size.

use super::script::Script;
use super::version::{Scan, Version};
use crate::edit::{Edit, Position};
use crate::error::{Error, Result};
use crate::label::Label;
use crate::tree::{Key, Kind, Record};
use crate::xml::escape;

/// An edit ends at the first tag after this many bytes.
const EDIT_LEN: usize = 256 << 10;

/// Where content goes: beside or inside a node, or with no position in its place.
pub(super) type Spot = (Label, Option<Position>);

/// Inserts the siblings from `first` through `last`.
pub(super) fn insert<'t>(
    script: &mut Script<'_, '_>,
    scan: &mut Scan<'t>,
    spot: Spot,
    parent: &Record<'t>,
    (first, last): (Record<'t>, Key<'t>),
) -> Result<()> {
    let mut insertion =
        Insertion { script, version: scan.version, spot, xml: Vec::new(), open: Vec::new(), stored: Vec::new() };
    let mut next = Some(first);
    while let Some(node) = next {
        next = scan.next_within(&node, parent)?.filter(|next| next.depth > first.depth || next.key <= last);
        let next_depth = next.map_or(first.depth, |next| next.depth);
        insertion.write(&node, next_depth > node.depth);
        for _ in next_depth..node.depth {
            insertion.close()?;
        }
        // An edit that ended in text could join it to the stored text behind the gap.
        if insertion.xml.len() >= EDIT_LEN && insertion.xml.ends_with(b">") {
            insertion.flush()?;
        }
    }
    insertion.flush()
}

struct Insertion<'a, 's, 'db, 't> {
    script: &'a mut Script<'s, 'db>,
    version: &'t Version<'t>,
    /// Where `xml` will go.
    spot: Spot,
    xml: Vec<u8>,
    /// The names of the elements that are open in `xml`.
    open: Vec<&'t str>,
    /// The elements around those, which earlier edits have stored with some of their children.
    stored: Vec<Label>,
}

impl Insertion<'_, '_, '_, '_> {
    fn write(&mut self, node: &Record<'_>, has_children: bool) {
        match node.kind {
            Kind::Text => {
                let mut text = node.content;
                // The reader would take it for a byte-order mark.
                if let Some(rest) = text.strip_prefix("\u{feff}".as_bytes()) {
                    self.push(&[b"&#xFEFF;"]);
                    text = rest;
                }
                escape::text(&mut self.xml, text);
            }
            Kind::Comment => self.push(&[b"<!--", node.content, b"-->"]),
            Kind::Instruction if node.value().is_empty() => self.push(&[b"<?", node.target(), b"?>"]),
            Kind::Instruction => self.push(&[b"<?", node.content, b"?>"]),
            Kind::Element | Kind::Document => {
                let (name, schema) = (self.version.name_of(node), self.version.tree.schema());
                self.push(&[b"<", name.as_bytes()]);
                for (name, value) in node.attributes() {
                    self.push(&[b" ", schema.name(name).qualified().as_bytes(), b"=\""]);
                    escape::attribute(&mut self.xml, value);
                    self.push(&[b"\""]);
                }
                self.push(&[if has_children { b">" } else { b"/>" }]);
                self.open.extend(has_children.then_some(name));
            }
        }
    }

    fn close(&mut self) -> Result<()> {
        if let Some(name) = self.open.pop() {
            self.push(&[b"</", name.as_bytes(), b">"]);
            return Ok(());
        }
        self.flush()?;
        if let Some(element) = self.stored.pop() {
            self.spot = (element, Some(Position::After));
        }
        Ok(())
    }

    /// Makes an edit of what is written, and moves the spot to where that ends.
    fn flush(&mut self) -> Result<()> {
        if self.xml.is_empty() {
            return Ok(());
        }
        let unfinished = self.open.len();
        (0..unfinished).try_for_each(|_| self.close())?;
        let xml = self.version.tree.utf8_owned(std::mem::take(&mut self.xml))?;
        let edit = match self.spot.1 {
            Some(at) => Edit::Insert { at, xml },
            None => Edit::Replace { xml },
        };
        let Some(mut last) = self.script.apply(&self.spot.0, &edit).map_err(explain)?.pop() else { return Ok(()) };
        for level in 0..unfinished {
            if level > 0 {
                last = self.script.last_child(&last)?;
            }
            self.stored.push(last.clone());
        }
        self.spot = (last, Some(if unfinished > 0 { Position::Last } else { Position::After }));
        Ok(())
    }

    fn push(&mut self, parts: &[&[u8]]) {
        parts.iter().for_each(|part| self.xml.extend_from_slice(part));
    }
}

fn explain(error: Error) -> Error {
    match error {
        Error::LabelLimit => Error::refused(
            "a new node's label would pass the limit of 4 KiB, as it lies thousands of levels deep in new content or \
             where very many were inserted; `load --replace` takes the new version, under new labels",
        ),
        error => error,
    }
}
