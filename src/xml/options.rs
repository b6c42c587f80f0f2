//! How a document is read.

use std::path::PathBuf;

/// Which tokenizer reads the elements of a document.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Parser {
    /// This crate's own.
    #[default]
    Fast,
    /// xml-rs, the reference that the fast one is tested against.
    XmlRs,
}

/// How to read XML. The default takes any well-formed document and keeps all of it.
#[derive(Clone, Debug)]
#[must_use]
pub struct ReadOptions {
    pub(super) strip_space: bool,
    pub(super) dtd: Option<PathBuf>,
    pub(super) encoding: Option<String>,
    pub(super) wrap: Option<String>,
    pub(super) lenient: bool,
    pub(super) allow_external_entities: bool,
    pub(super) parser: Parser,
    pub(super) max_depth: u32,
    pub(super) max_expansion: u32,
}

impl Default for ReadOptions {
    fn default() -> Self {
        Self {
            strip_space: false,
            dtd: None,
            encoding: None,
            wrap: None,
            lenient: false,
            allow_external_entities: false,
            parser: Parser::Fast,
            max_depth: 10_000,
            max_expansion: 100,
        }
    }
}

impl ReadOptions {
    /// Drops text that is only white space, except under `xml:space="preserve"`.
    pub fn strip_space(self, strip_space: bool) -> Self {
        Self { strip_space, ..self }
    }

    /// Reads this DTD in place of the one that the document names, or where it names none.
    pub fn dtd(self, path: impl Into<PathBuf>) -> Self {
        Self { dtd: Some(path.into()), ..self }
    }

    /// Decodes the input by this encoding, whatever it declares. A byte-order mark still wins.
    pub fn encoding(self, name: impl Into<String>) -> Self {
        Self { encoding: Some(name.into()), ..self }
    }

    /// Puts an element of this name around a run of records or of whole documents.
    pub fn wrap(self, root: impl Into<String>) -> Self {
        Self { wrap: Some(root.into()), ..self }
    }

    /// Repairs stray `&` and `<`, illegal characters, a broken DOCTYPE and the like. Every repair
    /// is counted in a [`Warning`](crate::Warning).
    pub fn lenient(self, lenient: bool) -> Self {
        Self { lenient, ..self }
    }

    /// Lets the document include files from its own folder and below.
    pub fn allow_external_entities(self, allow_external_entities: bool) -> Self {
        Self { allow_external_entities, ..self }
    }

    /// Chooses the tokenizer.
    pub fn parser(self, parser: Parser) -> Self {
        Self { parser, ..self }
    }

    /// How deep elements may nest. The default is 10,000.
    pub fn max_depth(self, max_depth: u32) -> Self {
        Self { max_depth, ..self }
    }

    /// How many times its own size entities and attribute defaults may add to the input. The
    /// default is 100.
    pub fn max_expansion(self, ratio: u32) -> Self {
        Self { max_expansion: ratio, ..self }
    }

    pub(crate) fn strips_space(&self) -> bool {
        self.strip_space
    }
}
