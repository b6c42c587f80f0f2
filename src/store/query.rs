//! What goes into a query, and what comes out.

use std::fmt;

use super::{Document, Node};
use crate::error::Result;
use crate::tree::Tree;
use crate::xpath::{self, Item, Outcome, Scope, XPath};

/// An expression as text, or compiled as an [`XPath`], which can take variables.
pub trait IntoXPath {
    /// Compiles it, if it is text.
    fn into_xpath(self) -> Result<XPath>;
}

impl IntoXPath for XPath {
    fn into_xpath(self) -> Result<XPath> {
        Ok(self)
    }
}

impl IntoXPath for &XPath {
    fn into_xpath(self) -> Result<XPath> {
        Ok(self.clone())
    }
}

impl IntoXPath for &str {
    fn into_xpath(self) -> Result<XPath> {
        XPath::new(self)
    }
}

impl IntoXPath for &String {
    fn into_xpath(self) -> Result<XPath> {
        XPath::new(self)
    }
}

impl IntoXPath for String {
    fn into_xpath(self) -> Result<XPath> {
        XPath::new(&self)
    }
}

/// The nodes that a query selects, found as they are asked for.
pub struct Nodes<'s> {
    tree: &'s Tree,
    found: xpath::Nodes<'s>,
}

impl<'s> Nodes<'s> {
    pub(super) fn select(tree: &'s Tree, xpath: impl IntoXPath, scope: Scope<'s>) -> Result<Self> {
        Ok(Self { tree, found: xpath::select(tree, &xpath.into_xpath()?, scope)? })
    }
}

impl<'s> Iterator for Nodes<'s> {
    type Item = Result<Node<'s>>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        Some(self.found.next()?.map(|(entry, item)| Node { document: Document { tree: self.tree, entry }, item }))
    }
}

impl fmt::Debug for Nodes<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Nodes").finish_non_exhaustive()
    }
}

/// The value of an expression: one of XPath's four types.
#[derive(Debug)]
#[non_exhaustive]
pub enum Value<'s> {
    /// A node-set, in document order.
    Nodes(Nodes<'s>),
    /// A number.
    Number(f64),
    /// A string.
    String(String),
    /// A boolean.
    Boolean(bool),
}

impl<'s> Value<'s> {
    pub(super) fn evaluate(document: &Document<'s>, xpath: impl IntoXPath, context: Option<Item<'s>>) -> Result<Self> {
        let tree = document.tree;
        Ok(match xpath::evaluate(tree, &xpath.into_xpath()?, document.entry, context)? {
            Outcome::Nodes(found) => Self::Nodes(Nodes { tree, found }),
            Outcome::Number(number) => Self::Number(number),
            Outcome::String(string) => Self::String(string),
            Outcome::Boolean(boolean) => Self::Boolean(boolean),
        })
    }

    /// What XPath's `string()` makes of it: for nodes, the text of the first.
    pub fn into_string(self) -> Result<String> {
        Ok(match self {
            Self::Nodes(mut nodes) => match nodes.next() {
                Some(first) => first?.text()?.into_owned(),
                None => String::new(),
            },
            Self::Number(number) => xpath::number_to_string(number),
            Self::String(string) => string,
            Self::Boolean(boolean) => boolean.to_string(),
        })
    }
}
