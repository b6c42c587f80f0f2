//! The one error type.

use std::fmt;
use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Everything that can go wrong. The message names the place, the cause and the way out.
///
/// Unless the variant says otherwise, the store is as it was before the call.
#[derive(Debug)]
#[non_exhaustive]
pub enum Error {
    /// The operating system refused something.
    #[non_exhaustive]
    Io {
        /// What was tried, as a verb: `read`, `create`.
        action: &'static str,
        /// The file concerned.
        path: PathBuf,
        /// The system's reason.
        source: io::Error,
    },
    /// The writer that the caller passed in failed.
    Output(io::Error),
    /// The input is not well-formed XML, or passes a limit.
    Xml(Box<XmlError>),
    /// An XPath expression cannot be parsed, bound or evaluated.
    #[non_exhaustive]
    Query {
        /// The whole expression.
        query: String,
        /// The byte in `query` at which the fault lies.
        offset: usize,
        /// What is wrong there.
        message: String,
    },
    /// Text that was meant as a label is none.
    #[non_exhaustive]
    BadLabel {
        /// The text.
        text: String,
    },
    /// A target did not select the one node that was needed.
    #[non_exhaustive]
    Target {
        /// The label or expression.
        target: String,
        /// How many nodes it selected.
        matches: u64,
    },
    /// An edit or a request cannot be carried out, for instance because it would make a
    /// document ill-formed.
    #[non_exhaustive]
    Refused {
        /// Why, and what to do instead.
        reason: String,
    },
    /// So many nodes were inserted at one place that the next label would pass 4 KiB.
    LabelLimit,
    /// The store holds no document of this name.
    #[non_exhaustive]
    NoSuchDocument {
        /// The name asked for.
        name: String,
    },
    /// The store already holds a document of this name.
    #[non_exhaustive]
    DocumentExists {
        /// The name that is taken.
        name: String,
    },
    /// One document was needed, none was named, and the store does not hold exactly one.
    #[non_exhaustive]
    WhichDocument {
        /// How many documents the store holds.
        documents: u64,
    },
    /// The document was relabelled or loaded anew since the caller saved its labels.
    #[non_exhaustive]
    StaleEpoch {
        /// The document's name.
        document: String,
        /// The epoch that the caller gave.
        expected: u64,
        /// The document's epoch now.
        actual: u64,
    },
    /// Another writer held the store for the whole of the wait.
    #[non_exhaustive]
    Busy {
        /// The store.
        path: PathBuf,
        /// How long this writer waited.
        waited: Duration,
    },
    /// The store was opened for reading only.
    #[non_exhaustive]
    ReadOnly {
        /// The store.
        path: PathBuf,
    },
    /// The caller's progress callback asked to stop.
    Cancelled,
    /// The file is not an ordgap store.
    #[non_exhaustive]
    NotAStore {
        /// The file.
        path: PathBuf,
    },
    /// The store is in a format that only a later release can use in this way.
    #[non_exhaustive]
    NewerFormat {
        /// The store.
        path: PathBuf,
        /// The format version that the file asks for.
        version: u32,
        /// The highest version that this release knows.
        supported: u32,
    },
    /// The store fails a checksum or an invariant.
    #[non_exhaustive]
    Damaged {
        /// The store.
        path: PathBuf,
        /// The page at fault, where one can be named.
        page: Option<u64>,
        /// What is wrong.
        detail: String,
    },
    /// The log is damaged or belongs to another store. It is left as it is.
    #[non_exhaustive]
    BadLog {
        /// The log.
        path: PathBuf,
        /// What is wrong, and what can be done.
        detail: String,
    },
    /// A sync failed, so the last commit may or may not be on disk. The [`Store`](crate::Store)
    /// refuses to write until it is opened again.
    #[non_exhaustive]
    Unconfirmed {
        /// The file that could not be synced.
        path: PathBuf,
        /// The system's reason.
        source: io::Error,
    },
}

/// A fault in XML input, with its place.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct XmlError {
    /// The file's path, or the name given to the input.
    pub file: String,
    /// The line, from 1.
    pub line: u64,
    /// The column in characters, from 1.
    pub column: u64,
    /// The cause, and the way out if there is one.
    pub message: String,
}

impl Error {
    pub(crate) fn io(action: &'static str, path: &Path, source: io::Error) -> Self {
        Self::Io { action, path: path.to_owned(), source }
    }

    pub(crate) fn refused(reason: impl Into<String>) -> Self {
        Self::Refused { reason: reason.into() }
    }
}

impl From<XmlError> for Error {
    fn from(error: XmlError) -> Self {
        Self::Xml(Box::new(error))
    }
}

impl fmt::Display for XmlError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}: {}", self.file, self.line, self.column, self.message)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Io { action, path, source } => write!(f, "cannot {action} {}: {source}", path.display()),
            Self::Output(source) => write!(f, "cannot write the output: {source}"),
            Self::Xml(error) => error.fmt(f),
            Self::Query { query, offset, message } => point_into(f, query, *offset, message),
            Self::BadLabel { text } => {
                write!(f, "`{text}` is not a label; labels look like 641, 641.1 or 111@key")
            }
            Self::Target { target, matches: 0 } => write!(f, "the target `{target}` selects no node"),
            Self::Target { target, matches } => {
                write!(f, "the target `{target}` selects {matches} nodes; narrow it to one, or take each with --all")
            }
            Self::Refused { reason } => f.write_str(reason),
            Self::LabelLimit => f.write_str(
                "the new node's label would pass the limit of 4 KiB; `relabel` gives the document short labels again",
            ),
            Self::NoSuchDocument { name } => {
                write!(f, "the store has no document named `{name}`; `list` shows the names")
            }
            Self::DocumentExists { name } => write!(
                f,
                "the store already has a document named `{name}`; choose another with --name, or use --replace or `sync`"
            ),
            Self::WhichDocument { documents: 0 } => f.write_str("the store holds no document; `load` adds one"),
            Self::WhichDocument { documents } => {
                write!(f, "the store holds {documents} documents; pick one with --doc (`list` shows the names)")
            }
            Self::StaleEpoch { document, expected, actual } => write!(
                f,
                "`{document}` is in epoch {actual}, not {expected}: labels saved in another epoch are stale, so query them again"
            ),
            Self::Busy { path, waited } => write!(
                f,
                "{} is busy: another writer held it for {:.1} s; try again, or wait longer with --wait",
                path.display(),
                waited.as_secs_f64()
            ),
            Self::ReadOnly { path } => write!(f, "{} is open for reading only", path.display()),
            Self::Cancelled => f.write_str("interrupted; nothing was changed"),
            Self::NotAStore { path } => {
                write!(f, "{} is not an ordgap store; `ordgap load STORE FILE` makes one", path.display())
            }
            Self::NewerFormat { path, version, supported } => write!(
                f,
                "{} needs format version {version}, and this release knows up to version {supported}; use a newer ordgap",
                path.display()
            ),
            Self::Damaged { path, page, detail } => {
                write!(f, "{} is damaged", path.display())?;
                if let Some(page) = page {
                    write!(f, " at page {page}")?;
                }
                write!(f, ": {detail}; restore a backup, or see what is left with `ogdump`")
            }
            Self::BadLog { path, detail } => write!(f, "cannot use the log {}: {detail}", path.display()),
            Self::Unconfirmed { path, source } => write!(
                f,
                "cannot sync {}: {source}; the last commit may or may not be on disk, so open the store again and look",
                path.display()
            ),
        }
    }
}

/// Shows the stretch of the query around `offset`, with a caret under the fault.
fn point_into(f: &mut fmt::Formatter<'_>, query: &str, offset: usize, message: &str) -> fmt::Result {
    const CONTEXT: usize = 60;
    let column = query.char_indices().take_while(|&(at, _)| at < offset).count();
    let skipped = column.saturating_sub(CONTEXT);
    let shown: String =
        query.chars().skip(skipped).take(2 * CONTEXT).map(|c| if c.is_control() { ' ' } else { c }).collect();
    write!(f, "query:1:{}: {message}\n  {shown}\n  {:indent$}^", column + 1, "", indent = column - skipped)
}

impl std::error::Error for XmlError {}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        match self {
            Self::Io { source, .. } | Self::Output(source) | Self::Unconfirmed { source, .. } => Some(source),
            _ => None,
        }
    }
}
