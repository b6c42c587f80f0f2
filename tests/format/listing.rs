//! All that a store says about its documents, in a form that both readers can give.

use std::fmt::{self, Display, Write};

use ordgap::{NodeKind, Store};

pub struct Document {
    pub name: String,
    pub epoch: u64,
    pub gap: u64,
    pub doctype: Option<String>,
    pub nodes: Vec<Node>,
}

pub struct Node {
    pub label: String,
    pub end: Option<u64>,
    pub level: Option<u64>,
    pub parent: Option<String>,
    pub kind: Kind,
    pub name: Name,
    pub declarations: Vec<Attribute>,
    pub attributes: Vec<Attribute>,
    /// Empty for elements and documents.
    pub value: String,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Document,
    Element,
    Text,
    Comment,
    Instruction,
}

#[derive(Clone, Default)]
pub struct Name {
    pub qualified: String,
    pub uri: String,
}

pub struct Attribute {
    pub name: Name,
    pub value: String,
}

/// The documents as the library's public API shows them.
pub fn by_library(store: &Store) -> Vec<Document> {
    let snapshot = store.snapshot().unwrap();
    let documents = snapshot.documents().map(Result::unwrap).map(|document| {
        let root = document.root().unwrap();
        Document {
            name: document.name().into(),
            epoch: document.epoch(),
            gap: document.gap(),
            doctype: document.doctype().map(String::from),
            nodes: [root].into_iter().chain(root.descendants().map(Result::unwrap)).map(node).collect(),
        }
    });
    documents.collect()
}

fn node(node: ordgap::Node<'_>) -> Node {
    let name = |node: ordgap::Node<'_>| Name { qualified: node.name().into(), uri: node.namespace().into() };
    let value = |node: ordgap::Node<'_>| node.text().unwrap().into_owned();
    let (kind, text) = match node.kind() {
        NodeKind::Document => (Kind::Document, String::new()),
        NodeKind::Element => (Kind::Element, String::new()),
        NodeKind::Text => (Kind::Text, value(node)),
        NodeKind::Comment => (Kind::Comment, value(node)),
        NodeKind::Instruction => (Kind::Instruction, value(node)),
        kind => panic!("a descendant of the kind {kind:?}"),
    };
    let declarations = node.namespace_declarations().map(Result::unwrap).map(|(prefix, uri)| {
        let qualified = if prefix.is_empty() { "xmlns".into() } else { format!("xmlns:{prefix}") };
        Attribute { name: Name { qualified, uri: String::new() }, value: uri.into() }
    });
    Node {
        label: node.label().to_string(),
        end: node.end(),
        level: node.level().map(u64::from),
        parent: node.parent_label().map(|label| label.to_string()),
        kind,
        name: name(node),
        declarations: declarations.collect(),
        attributes: node.attributes().map(|node| Attribute { name: name(node), value: value(node) }).collect(),
        value: text,
    }
}

/// A line for each document, and one for each of its nodes: label, end, level, parent, kind and the rest.
pub fn to_text(documents: &[Document]) -> String {
    let mut text = String::new();
    for Document { name, epoch, gap, doctype, nodes } in documents {
        let doctype = doctype.as_deref().map_or("-".into(), quoted);
        writeln!(text, "document {} epoch {epoch} gap {gap} doctype {doctype}", quoted(name)).unwrap();
        nodes.iter().for_each(|node| writeln!(text, "{node}").unwrap());
    }
    text
}

/// Fails at the first line that differs, as listings can be long.
#[track_caller]
pub fn assert_same(found: &str, expected: &str) {
    for (found, expected) in found.lines().zip(expected.lines()) {
        assert_eq!(found, expected);
    }
    assert_eq!(found.lines().count(), expected.lines().count());
}

/// Not `{:?}`, whose output may change from one Rust to the next.
fn quoted(text: &str) -> String {
    format!("\"{}\"", text.escape_default())
}

fn or_dash(value: Option<impl Display>) -> String {
    value.map_or("-".into(), |value| value.to_string())
}

impl Display for Node {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (end, level, parent) = (or_dash(self.end), or_dash(self.level), or_dash(self.parent.as_ref()));
        write!(f, "{} {end} {level} {parent} {:?}", self.label, self.kind)?;
        if !self.name.qualified.is_empty() {
            write!(f, " {}", self.name)?;
        }
        for Attribute { name, value } in &self.declarations {
            write!(f, " {}={}", name.qualified, quoted(value))?;
        }
        for Attribute { name, value } in &self.attributes {
            write!(f, " {name}={}", quoted(value))?;
        }
        if self.value.is_empty() { Ok(()) } else { write!(f, " {}", quoted(&self.value)) }
    }
}

impl Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.uri.is_empty() { f.write_str(&self.qualified) } else { write!(f, "{{{}}}{}", self.uri, self.qualified) }
    }
}
