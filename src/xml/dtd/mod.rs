//! What a DTD says that changes a document: entities, attribute defaults and attribute types.
//! The rest is checked for its syntax and dropped; nothing is validated.

mod cache;
mod declarations;
mod extent;
mod files;
mod parser;

use std::path::Path;
use std::sync::Arc;

use foldhash::HashMap;

pub(super) use self::cache::Dtds;
pub(super) use self::extent::extent;
pub(super) use self::files::Files;
use super::ReadOptions;
use super::place::Place;
use super::references::Budget;
use super::source::Cleaner;
use super::warning::Slips;
use crate::Result;

#[derive(Default)]
pub(super) struct Dtd {
    /// The general entities.
    pub entities: HashMap<Arc<str>, Entity>,
    pub attributes: Vec<DeclaredAttribute>,
    pub coverage: Coverage,
    pub is_standalone: bool,
    /// Whether a lenient reading passed over a fault.
    pub is_broken: bool,
}

/// How much of the DTD there was to read.
#[derive(Default)]
pub(super) enum Coverage {
    #[default]
    Whole,
    /// The first part that was not to be had.
    Lacks(String),
    /// Content for an edit, which cannot have a DTD.
    Fragment,
}

#[derive(Clone)]
pub(super) struct Entity {
    pub name: Arc<str>,
    pub replacement: Replacement,
    /// Whether it is declared outside the internal subset.
    pub is_external: bool,
}

#[derive(Clone)]
pub(super) enum Replacement {
    /// Text that reads the same in content and in an attribute.
    Plain(Arc<str>),
    Markup(Arc<str>),
    File(Link),
    Unparsed,
}

/// A system identifier, and the file of the DTD that gave it, if it was not the document.
#[derive(Clone)]
pub(super) struct Link {
    system: Arc<str>,
    base: Option<Arc<Path>>,
}

pub(super) struct DeclaredAttribute {
    pub element: String,
    pub name: String,
    pub kind: AttributeType,
    /// Already normalized.
    pub default: Option<Box<[u8]>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum AttributeType {
    Text,
    Id,
    Tokens,
}

impl AttributeType {
    /// What becomes of a value whose type is not `Text`.
    pub fn collapse(value: &[u8]) -> Vec<u8> {
        value.split(|&byte| byte == b' ').filter(|token| !token.is_empty()).collect::<Vec<_>>().join(&b' ')
    }
}

/// The text of an entity, and how far it has been read.
#[derive(Clone)]
pub(super) struct Piece {
    pub text: Arc<str>,
    pub at: usize,
    /// The file, if this is the whole of one.
    pub file: Option<Arc<Path>>,
}

impl Piece {
    pub fn internal(text: &Arc<str>) -> Self {
        Self { text: Arc::clone(text), at: 0, file: None }
    }

    fn rest(&self) -> &str {
        &self.text[self.at..]
    }
}

/// A `<!DOCTYPE ...>` in its document.
pub(super) struct Doctype<'a> {
    pub text: &'a str,
    pub is_standalone: bool,
    pub file: &'a str,
    pub place: &'a dyn Fn() -> Place,
}

/// Checks that this is one well-formed DOCTYPE. Opens no file.
pub(crate) fn check_doctype(doctype: &str) -> Result<()> {
    internal_subset(doctype).map(drop)
}

/// The element and the name of each attribute that the internal subset declares as an ID.
pub(crate) fn id_attributes(doctype: &str) -> Vec<(String, String)> {
    let attributes = internal_subset(doctype).unwrap_or_default().attributes.into_iter();
    attributes.filter(|it| it.kind == AttributeType::Id).map(|it| (it.element, it.name)).collect()
}

fn internal_subset(text: &str) -> Result<Dtd> {
    const NAME: &str = "DOCTYPE";
    // With no folder there is no file to be found, and allowing them keeps any from being refused.
    let options = ReadOptions::default().allow_external_entities(true);
    let (mut budget, mut slips, mut clean) = (Budget::new(options.max_expansion), Slips::default(), Vec::new());
    budget.earn(text.len());
    let cleaned = Cleaner::default().append(text.as_bytes(), &mut clean, &mut slips);
    cleaned.map_err(|stop| stop.into_error(NAME, Place::START, &clean))?;
    let text = &String::from_utf8_lossy(&clean);
    let doctype = Doctype { text, is_standalone: false, file: NAME, place: &|| Place::START };
    Ok(parser::parse(&doctype, Files { folder: None, options: &options }, &mut budget, &mut slips)?.0)
}
