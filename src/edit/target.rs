//! What an edit or a lookup is aimed at.

use std::borrow::Cow;
use std::fmt;
use std::rc::Rc;

use crate::error::{Error, Result};
use crate::label::Label;
use crate::tree::{Document, Kind, Tree};
use crate::xpath::{self, Item, Part, Scope, XPath};

/// A label or an XPath, with the conditions on what it selects.
///
/// Strings, labels and compiled expressions convert into it. A string is a label if it reads as
/// one. A target must select exactly one node, unless it is for [`all`](Self::all).
///
/// ```
/// # use ordgap::Target;
/// let one = Target::from("641.1").document("SigmodRecord.xml").epoch(1);
/// let many = Target::from("//article[not(authors)]").all();
/// ```
#[derive(Clone, Debug)]
pub struct Target {
    selector: Selector,
    document: Option<String>,
    epoch: Option<u64>,
    all: bool,
}

#[derive(Clone, Debug)]
enum Selector {
    Label(Label),
    XPath(XPath),
    /// Compiled on use, where its faults can be reported.
    Text(String),
}

/// A node that was selected, in a form that outlasts changes to the tree.
pub(super) struct Found {
    pub document: Rc<str>,
    pub label: Label,
    pub is_text: bool,
}

type Matches<'t> = Box<dyn Iterator<Item = Result<(Document<'t>, Item<'t>)>> + 't>;

impl Target {
    /// Looks only in this document. Without it an XPath runs on every document, and a label needs
    /// a store of one.
    #[must_use]
    pub fn document(self, name: impl Into<String>) -> Self {
        Self { document: Some(name.into()), ..self }
    }

    /// Fails with [`Error::StaleEpoch`] unless this is the document's epoch.
    #[must_use]
    pub fn epoch(self, epoch: u64) -> Self {
        Self { epoch: Some(epoch), ..self }
    }

    /// Edits every node that is selected, however many there are.
    #[must_use]
    pub fn all(self) -> Self {
        Self { all: true, ..self }
    }

    fn new(selector: Selector) -> Self {
        Self { selector, document: None, epoch: None, all: false }
    }

    pub(super) fn is_all(&self) -> bool {
        self.all
    }

    /// The one node that this selects.
    pub(crate) fn find<'t>(&self, tree: &'t Tree) -> Result<(Document<'t>, Item<'t>)> {
        let mut matches = self.matches(tree)?;
        let first = matches.next().transpose()?;
        match (first, matches.try_fold(0, |count, found| found.map(|_| count + 1))?) {
            (Some(only), 0) => Ok(only),
            (first, more) => {
                Err(Error::Target { target: self.to_string(), matches: u64::from(first.is_some()) + more })
            }
        }
    }

    pub(super) fn find_all(&self, tree: &Tree) -> Result<Vec<Found>> {
        let mut name: Rc<str> = Rc::default();
        let keep = |found: Result<(Document<'_>, Item<'_>)>| {
            let (document, item) = found?;
            if *name != *document.name {
                name = document.name.into();
            }
            let label = label_of(tree, &document, &item);
            Ok(Found { document: name.clone(), label, is_text: item.record.kind == Kind::Text })
        };
        self.matches(tree)?.map(keep).collect()
    }

    fn matches<'t>(&self, tree: &'t Tree) -> Result<Matches<'t>> {
        let document = || self.picked_document(tree);
        let xpath = match &self.selector {
            Selector::Label(label) => {
                let document = document()?;
                return Ok(Box::new(find_label(tree, &document, label)?.map(|item| Ok((document, item))).into_iter()));
            }
            Selector::XPath(xpath) => Cow::Borrowed(xpath),
            Selector::Text(text) => Cow::Owned(XPath::new(text)?),
        };
        let is_one = self.document.is_some() || self.epoch.is_some();
        Ok(Box::new(xpath::select(tree, &xpath, if is_one { Scope::Document(document()?) } else { Scope::Store })?))
    }

    fn picked_document<'t>(&self, tree: &'t Tree) -> Result<Document<'t>> {
        let document = tree.pick_document(self.document.as_deref())?;
        match self.epoch {
            Some(expected) if expected != document.epoch => {
                Err(Error::StaleEpoch { document: document.name.to_owned(), expected, actual: document.epoch })
            }
            _ => Ok(document),
        }
    }
}

/// The live node or attribute that a label names.
#[inline]
pub(crate) fn find_label<'t>(tree: &'t Tree, document: &Document<'t>, label: &Label) -> Result<Option<Item<'t>>> {
    let Some(key) = document.key_of(label) else { return Ok(None) };
    let Some(record) = tree.reader().get(key)? else { return Ok(None) };
    let Some(wanted) = label.attribute() else { return Ok(Some(Item::node(record))) };
    let attribute = record.attributes().find(|&(name, _)| tree.schema().name(name).qualified() == wanted);
    Ok(attribute.map(|(name, value)| Item { record, part: Part::Attribute(name, value) }))
}

/// A namespace node is labelled as the attribute that would declare it.
#[inline]
pub(crate) fn label_of(tree: &Tree, document: &Document<'_>, item: &Item<'_>) -> Label {
    let label = document.label(item.record.key);
    match item.part {
        Part::Node => label,
        Part::Attribute(name, _) => label.with_attribute(tree.schema().name(name).qualified()),
        Part::Namespace("", _) => label.with_attribute("xmlns"),
        Part::Namespace(prefix, _) => label.with_attribute(&format!("xmlns:{prefix}")),
    }
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.selector {
            Selector::Label(label) => label.fmt(f),
            Selector::XPath(xpath) => xpath.fmt(f),
            Selector::Text(text) => text.fmt(f),
        }
    }
}

impl From<&str> for Target {
    fn from(text: &str) -> Self {
        let label = text.starts_with(|first: char| first.is_ascii_digit()).then(|| text.parse().ok()).flatten();
        Self::new(label.map_or_else(|| Selector::Text(text.to_owned()), Selector::Label))
    }
}

impl From<String> for Target {
    fn from(text: String) -> Self {
        text.as_str().into()
    }
}

impl From<&String> for Target {
    fn from(text: &String) -> Self {
        text.as_str().into()
    }
}

impl From<Label> for Target {
    fn from(label: Label) -> Self {
        Self::new(Selector::Label(label))
    }
}

impl From<&Label> for Target {
    fn from(label: &Label) -> Self {
        label.clone().into()
    }
}

impl From<XPath> for Target {
    fn from(xpath: XPath) -> Self {
        Self::new(Selector::XPath(xpath))
    }
}

impl From<&XPath> for Target {
    fn from(xpath: &XPath) -> Self {
        xpath.clone().into()
    }
}

impl From<&Target> for Target {
    fn from(target: &Target) -> Self {
        target.clone()
    }
}
