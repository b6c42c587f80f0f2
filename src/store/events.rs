//! Nodes as xml-rs events.

use std::fmt;

use xml_rs::attribute::OwnedAttribute;
use xml_rs::common::XmlVersion;
use xml_rs::name::OwnedName;
use xml_rs::namespace::{Namespace, NamespaceStack};
use xml_rs::reader::XmlEvent;

use super::Node;
use crate::error::Result;
use crate::tree::{Kind, Name, Record, Step, Walk};

/// A node as the events that xml-rs would read from its XML, from `StartDocument` to
/// `EndDocument`. An attribute is its value as `Characters`.
pub struct Events<'s> {
    node: Node<'s>,
    stage: Stage<'s>,
    scopes: Vec<Namespace>,
}

enum Stage<'s> {
    Start,
    Doctype,
    Walking(Box<Walk<'s>>),
    Value,
    End,
    Done,
}

impl<'s> Events<'s> {
    pub(super) fn new(node: Node<'s>) -> Self {
        Self { node, stage: Stage::Start, scopes: Vec::new() }
    }

    fn advance(&mut self) -> Result<Option<XmlEvent>> {
        let (tree, root) = (self.node.tree(), self.node.item.record);
        loop {
            // An error ends the events.
            let (next, event) = match std::mem::replace(&mut self.stage, Stage::Done) {
                Stage::Start => {
                    let next = if self.node.record().is_some() { Stage::Doctype } else { Stage::Value };
                    let encoding = "UTF-8".to_owned();
                    (next, Some(XmlEvent::StartDocument { version: XmlVersion::Version10, encoding, standalone: None }))
                }
                Stage::Doctype => {
                    let doctype = self.node.document.doctype().filter(|_| root.kind == Kind::Document);
                    let event = doctype.map(|doctype| XmlEvent::Doctype { syntax: doctype.to_owned() });
                    (Stage::Walking(Box::new(tree.walk(root))), event)
                }
                Stage::Walking(mut walk) => match walk.next()? {
                    Some(step) => (Stage::Walking(walk), self.event(step)?),
                    None => (Stage::End, None),
                },
                Stage::Value => (Stage::End, Some(XmlEvent::Characters(self.node.text()?.into_owned()))),
                Stage::End => (Stage::Done, Some(XmlEvent::EndDocument)),
                Stage::Done => return Ok(None),
            };
            self.stage = next;
            if event.is_some() {
                return Ok(event);
            }
        }
    }

    fn event(&mut self, step: Step<'s>) -> Result<Option<XmlEvent>> {
        let tree = self.node.tree();
        let string = |bytes| tree.utf8(bytes).map(str::to_owned);
        Ok(Some(match step {
            Step::Enter(node) => match node.kind {
                Kind::Document => return Ok(None),
                Kind::Element => self.start_element(&node)?,
                Kind::Text if node.content.iter().all(u8::is_ascii_whitespace) => {
                    XmlEvent::Whitespace(string(node.content)?)
                }
                Kind::Text => XmlEvent::Characters(string(node.content)?),
                Kind::Comment => XmlEvent::Comment(string(node.content)?),
                Kind::Instruction => XmlEvent::ProcessingInstruction {
                    name: string(node.target())?,
                    data: Some(string(node.value())?).filter(|data| !data.is_empty()),
                },
            },
            Step::Leave(node) if node.kind == Kind::Document => return Ok(None),
            Step::Leave(node) => {
                self.scopes.pop();
                XmlEvent::EndElement { name: owned_name(tree.schema().name_of(node.path())) }
            }
        }))
    }

    fn start_element(&mut self, element: &Record<'s>) -> Result<XmlEvent> {
        let tree = self.node.tree();
        let mut namespace = self.scopes.last().cloned().unwrap_or_else(|| NamespaceStack::default().squash());
        if self.scopes.is_empty() {
            for (prefix, uri) in tree.reader().declarations(element)? {
                namespace.force_put(prefix, uri);
            }
        }
        let mut attributes = Vec::new();
        for (name, value) in element.attributes() {
            let (name, value) = (tree.schema().name(name), tree.utf8(value)?);
            match name.declared_prefix() {
                Some(prefix) => drop(namespace.force_put(prefix, value)),
                None => attributes.push(OwnedAttribute::new(owned_name(name), value)),
            }
        }
        self.scopes.push(namespace.clone());
        Ok(XmlEvent::StartElement { name: owned_name(tree.schema().name_of(element.path())), attributes, namespace })
    }
}

fn owned_name(name: &Name) -> OwnedName {
    let unless_empty = |part: &str| (!part.is_empty()).then(|| part.to_owned());
    OwnedName {
        local_name: name.local().to_owned(),
        namespace: unless_empty(name.uri()),
        prefix: unless_empty(name.prefix()),
    }
}

impl Iterator for Events<'_> {
    type Item = Result<XmlEvent>;

    fn next(&mut self) -> Option<Self::Item> {
        self.advance().transpose()
    }
}

impl fmt::Debug for Events<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Events").field("node", &self.node).finish_non_exhaustive()
    }
}
