//! What a sync tells the caller.

use std::fmt;

use crate::xml::Warning;

/// What a sync did.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct SyncReport {
    /// Edits that inserted content.
    pub inserts: u64,
    /// Edits that deleted a node.
    pub deletes: u64,
    /// Edits that put content in the place of a node.
    pub replacements: u64,
    /// Edits of a text, a name, an attribute or the DOCTYPE, under the label that it had.
    pub updates: u64,
    /// Elements that changed places among their siblings, and so have new labels.
    pub moved: u64,
    /// Bytes of input read, before any decompression.
    pub bytes: u64,
    /// What the caller should know before relying on the labels.
    pub warnings: Vec<SyncWarning>,
}

impl SyncReport {
    /// How many edits there were in all; none if the document was up to date.
    pub fn edits(&self) -> u64 {
        self.inserts + self.deletes + self.replacements + self.updates
    }
}

/// Something that did not stop a sync.
#[derive(Debug)]
#[non_exhaustive]
pub enum SyncWarning {
    /// The input was repaired, or something about it guessed.
    Input(Warning),
    /// Records have the key of an earlier sibling. They were told apart by their content.
    #[non_exhaustive]
    RepeatedKeys {
        /// Whether they are in the new version, and not in the stored one.
        in_input: bool,
        /// How many records repeat a key.
        records: u64,
        /// The first key that is repeated.
        first: String,
    },
    /// Elements have no key, though others on their path do. They were matched by their content.
    #[non_exhaustive]
    MissingKeys {
        /// Whether they are in the new version, and not in the stored one.
        in_input: bool,
        /// How many elements lack a key.
        records: u64,
        /// An XPath to the first of them.
        first: String,
    },
    /// The key gives no element of a version a value, so it is likely a slip.
    #[non_exhaustive]
    NoKeys {
        /// Whether that is the new version. If not, it is the stored one alone.
        in_input: bool,
        /// The expression.
        key: String,
    },
    /// More than half of the elements lie in records that moved.
    #[non_exhaustive]
    MostlyMoved {
        /// How many records moved.
        moved: u64,
    },
}

impl fmt::Display for SyncWarning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let version = |in_input: &bool| if *in_input { "the new version" } else { "the stored version" };
        let counted = |count: &u64| format!("{count} record{}", if *count == 1 { "" } else { "s" });
        match self {
            Self::Input(warning) => warning.fmt(f),
            Self::RepeatedKeys { in_input, records, first } => write!(
                f,
                "{} has {} with a repeated key, the first being {first:?}; records with one key are told apart by content",
                version(in_input),
                counted(records)
            ),
            Self::MissingKeys { in_input, records, first } => write!(
                f,
                "{} has {} with a missing key, the first being {first}; such records are matched by content",
                version(in_input),
                counted(records)
            ),
            Self::NoKeys { in_input: false, key } => write!(
                f,
                "the key `{key}` is missing from every element of the stored version, so changed records get new labels; \
                 if its namespace has changed, write `*:name`"
            ),
            Self::NoKeys { key, .. } => write!(
                f,
                "the key `{key}` is missing from every element of the new version, so records are matched by content; \
                 a key is an XPath from the record, such as @id"
            ),
            Self::MostlyMoved { moved } => write!(
                f,
                "most of the file moved: {} changed places and got new labels; \
                 to keep labels, have every version list its records in the same order",
                counted(moved)
            ),
        }
    }
}
