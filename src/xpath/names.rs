//! Name tests, and the prefixes that a document's root element lends to a query.

use std::fmt;
use std::sync::atomic::{AtomicU64, Ordering};

use super::bind::Program;
use super::item::declarations;
use super::syntax::{Axis, NodeTest, Prefix};
use super::term::Test;
use super::{XPath, nearest};
use crate::error::Result;
use crate::tree::{Document, Kind, Name, Reader, Record, Tick, Tree};

#[derive(Clone, Debug)]
pub(super) struct NameTest {
    pub namespace: Namespace,
    /// As it was written.
    pub prefix: Prefix,
    /// `None` for a star.
    pub local: Option<String>,
}

#[derive(Clone, Debug)]
pub(super) enum Namespace {
    Any,
    /// Empty for no namespace.
    Uri(String),
    NoneOrDefault,
    /// An index into [`Program::root_prefixes`].
    OnRoot(usize),
}

impl NameTest {
    #[inline]
    pub fn matches(&self, name: &Name, root: &RootNamespaces<'_>) -> bool {
        self.local.as_ref().is_none_or(|local| local == name.local())
            && match (&self.namespace, root) {
                (Namespace::Uri(uri), _) => uri == name.uri(),
                (Namespace::Any, _) | (_, RootNamespaces::Unknown) => true,
                (Namespace::NoneOrDefault, RootNamespaces::Known { default, .. }) => {
                    name.uri().is_empty() || name.uri().as_bytes() == *default
                }
                (Namespace::OnRoot(prefix), RootNamespaces::Known { prefixes, .. }) => {
                    prefixes.get(*prefix) == Some(&Some(name.uri().as_bytes()))
                }
            }
    }

    /// A namespace node is named by its prefix, and that name is in no namespace.
    pub fn matches_prefix(&self, prefix: &str) -> bool {
        !matches!(self.prefix, Prefix::Named(_)) && self.local.as_ref().is_none_or(|local| local == prefix)
    }
}

impl fmt::Display for NameTest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        NodeTest::Name { prefix: self.prefix.clone(), local: self.local.clone() }.fmt(f)
    }
}

/// A prefix that the caller did not bind.
#[derive(Debug)]
pub(super) struct RootPrefix {
    pub prefix: String,
    /// Where the query first uses it.
    offset: usize,
    /// Where a document started that bound it: the first place to look for one again.
    hint: AtomicU64,
}

impl RootPrefix {
    pub fn new(prefix: &str, offset: usize) -> Self {
        Self { prefix: prefix.to_owned(), offset, hint: AtomicU64::new(0) }
    }

    fn uri_on<'t>(&self, tree: &'t Tree, root: &Record<'t>) -> Option<&'t [u8]> {
        declarations(tree.schema(), root).find(|&(prefix, _)| prefix == self.prefix).map(|(_, uri)| uri)
    }

    /// A prefix matches nothing in a document that does not bind it, but one that none binds is a mistake.
    pub fn check(&self, tree: &Tree, xpath: &XPath) -> Result<()> {
        let mut reader = tree.reader();
        let hinted = tree.document_at(Tick(self.hint.load(Ordering::Relaxed)))?;
        for document in hinted.map(Ok).into_iter().chain(tree.documents()) {
            let document = document?;
            if root_element(&mut reader, &document)?.is_some_and(|root| self.uri_on(tree, &root).is_some()) {
                self.hint.store(document.start.0, Ordering::Relaxed);
                return Ok(());
            }
        }
        Err(xpath.unknown_prefix(&self.prefix, self.offset))
    }
}

/// What a document's root element declares, as far as one query cares.
#[derive(Debug, PartialEq, Eq)]
pub(super) enum RootNamespaces<'t> {
    /// Stands for every document at once, by matching whatever any of them could.
    Unknown,
    Known {
        default: &'t [u8],
        prefixes: Vec<Option<&'t [u8]>>,
    },
}

impl<'t> RootNamespaces<'t> {
    pub const NONE: Self = Self::Known { default: &[], prefixes: Vec::new() };

    pub fn of(reader: &mut Reader<'t>, document: &Document<'t>, program: &Program) -> Result<Self> {
        let tree = reader.tree();
        let Some(root) = root_element(reader, document)? else { return Ok(Self::NONE) };
        let default = declarations(tree.schema(), &root).find(|(prefix, _)| prefix.is_empty());
        Ok(Self::Known {
            default: default.map_or(&[], |(_, uri)| uri),
            prefixes: program.root_prefixes.iter().map(|prefix| prefix.uri_on(tree, &root)).collect(),
        })
    }

    pub fn binds(&self, prefix: usize) -> bool {
        matches!(self, Self::Known { prefixes, .. } if prefixes.get(prefix).is_some_and(Option::is_some))
    }
}

fn root_element<'t>(reader: &mut Reader<'t>, document: &Document<'t>) -> Result<Option<Record<'t>>> {
    let document = reader.expect(document.key())?;
    let mut child = reader.first_child(&document)?;
    while let Some(other) = child.filter(|child| child.kind != Kind::Element) {
        child = reader.next_sibling(&other)?;
    }
    Ok(child)
}

/// The names in a query that the store lacks, each with the nearest that it has.
///
/// Attributes are written `@name`. A name that is there in another namespace is offered as `*:name`.
pub(crate) fn unknown_names(tree: &Tree, xpath: &XPath) -> Vec<(String, Option<String>)> {
    /// Each one costs a pass over the store's names.
    const MOST_REPORTED: usize = 8;
    let Ok(program) = xpath.program() else { return Vec::new() };
    let first = tree.documents().next().and_then(Result::ok).filter(|_| tree.document_count() == 1);
    let root = first.and_then(|only| RootNamespaces::of(&mut tree.reader(), &only, &program).ok());
    let root = root.unwrap_or(RootNamespaces::Unknown);

    let mut unknown = Vec::new();
    let mut pending = vec![&program.term];
    while let Some(term) = pending.pop() {
        pending.extend(term.operands.iter().chain(term.op.predicates()).collect::<Vec<_>>().into_iter().rev());
        for step in term.op.steps().iter().filter(|step| step.axis != Axis::Namespace) {
            let Test::Name(test) = &step.test else { continue };
            let is_attribute = step.axis == Axis::Attribute;
            let written = spelled(is_attribute, test);
            if unknown.len() < MOST_REPORTED && !unknown.iter().any(|(known, _)| *known == written) {
                unknown.extend(lacks(tree, test, is_attribute, &root).map(|nearest| (written, nearest)));
            }
        }
    }
    unknown
}

/// `None` if some node passes the test, and otherwise what to offer instead.
fn lacks(tree: &Tree, test: &NameTest, is_attribute: bool, root: &RootNamespaces<'_>) -> Option<Option<String>> {
    let (schema, local) = (tree.schema(), test.local.as_deref()?);
    let same_kind = |path| schema.path(path).is_attribute == is_attribute;
    let is_used = |path| tree.path_count(path).is_ok_and(|count| count > 0);
    let namesakes = || schema.paths_named(local).filter(|&path| is_used(path));
    if namesakes().any(|path| same_kind(path) && test.matches(schema.name_of(path), root)) {
        return None;
    }
    if namesakes().any(same_kind) {
        return Some(Some(spelled(is_attribute, format_args!("*:{local}"))));
    }
    if namesakes().next().is_some() {
        return Some(Some(spelled(!is_attribute, local)));
    }
    let paths = || schema.paths().skip(1).map(|(path, _)| path).filter(|&path| same_kind(path) && is_used(path));
    let names = || paths().map(|path| schema.name_of(path));
    let near = nearest(local, names().map(Name::local).filter(|&other| other != local));
    Some(names().find(|name| Some(name.local()) == near).map(|name| spelled(is_attribute, name.qualified())))
}

fn spelled(is_attribute: bool, name: impl fmt::Display) -> String {
    format!("{}{name}", if is_attribute { "@" } else { "" })
}
