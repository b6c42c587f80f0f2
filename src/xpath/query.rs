//! A parsed query with its variables and prefixes.

use std::collections::BTreeMap;
use std::fmt;
use std::str::FromStr;
use std::sync::{Arc, OnceLock};

use super::bind::{Program, bind};
use super::parser;
use super::syntax::Expr;
use crate::error::{Error, Result};

/// A parsed XPath 1.0 expression, with the values of its variables and prefixes.
///
/// A clone is cheap and shares the parsed form, so parse once and give each use its own variables:
///
/// ```
/// # fn main() -> ordgap::Result<()> {
/// let by_author = ordgap::XPath::new("//article[author = $name]/title")?;
/// let query = by_author.clone().variable("name", "O'Neil");
/// assert!(query.selects_nodes());
/// # Ok(()) }
/// ```
#[derive(Clone)]
pub struct XPath {
    parsed: Arc<Parsed>,
    bindings: Arc<Bindings>,
}

struct Parsed {
    text: String,
    syntax: Expr,
}

#[derive(Clone, Default)]
struct Bindings {
    namespaces: BTreeMap<String, String>,
    variables: BTreeMap<String, Variable>,
    strict_namespaces: bool,
    only_walks: bool,
    /// The query with all of the above filled in.
    program: OnceLock<Arc<Program>>,
}

impl XPath {
    /// How deep [`XPath::new`] lets brackets be nested. Such a query runs on a stack of 2 MiB.
    pub const DEFAULT_MAX_NESTING: usize = 64;

    /// The bytes of stack that one level of nesting may take, in a build without optimization.
    pub const STACK_PER_LEVEL: usize = 30 * 1024;

    /// Parses an expression. A fault is an [`Error::Query`] that points at its place.
    pub fn new(text: &str) -> Result<Self> {
        Self::with_max_nesting(text, Self::DEFAULT_MAX_NESTING)
    }

    /// Parses an expression whose brackets may be nested `levels` deep.
    ///
    /// Threads that parse, run or drop it need [`XPath::STACK_PER_LEVEL`] bytes of stack a level.
    pub fn with_max_nesting(text: &str, levels: usize) -> Result<Self> {
        let syntax = parser::parse(text, levels)?;
        Ok(Self { parsed: Arc::new(Parsed { text: text.to_owned(), syntax }), bindings: Arc::default() })
    }

    /// Binds a prefix. This wins over a declaration on a document's root element.
    #[must_use]
    pub fn namespace(mut self, prefix: impl Into<String>, uri: impl Into<String>) -> Self {
        self.rebind().namespaces.insert(prefix.into(), uri.into());
        self
    }

    /// Gives `$name` a value: a string, a number or a boolean.
    #[must_use]
    pub fn variable(mut self, name: impl Into<String>, value: impl Into<Variable>) -> Self {
        self.rebind().variables.insert(name.into(), value.into());
        self
    }

    /// Asks for plain XPath 1.0: the root element's prefixes are not bound, and a name without a
    /// prefix does not match its default namespace.
    #[must_use]
    pub fn strict_namespaces(mut self, strict: bool) -> Self {
        self.rebind().strict_namespaces = strict;
        self
    }

    /// Whether the result is nodes, and not a string, number or boolean.
    pub fn selects_nodes(&self) -> bool {
        self.syntax().selects_nodes()
    }

    /// The expression as it was written.
    pub fn as_str(&self) -> &str {
        &self.parsed.text
    }

    /// Turns off the planner and every other shortcut, which leaves the evaluator to check them against.
    #[cfg(any(fuzzing, test))]
    pub(crate) fn walking_only(mut self) -> Self {
        self.rebind().only_walks = true;
        self
    }

    fn rebind(&mut self) -> &mut Bindings {
        let bindings = Arc::make_mut(&mut self.bindings);
        bindings.program.take();
        bindings
    }

    pub(super) fn program(&self) -> Result<Arc<Program>> {
        if let Some(program) = self.bindings.program.get() {
            return Ok(program.clone());
        }
        let program = Arc::new(bind(self)?);
        Ok(self.bindings.program.get_or_init(|| program).clone())
    }

    pub(super) fn only_walks(&self) -> bool {
        self.bindings.only_walks
    }

    pub(super) fn unknown_prefix(&self, prefix: &str, offset: usize) -> Error {
        self.error(offset, format!("unknown prefix `{prefix}`; bind it with --ns {prefix}=URI, or write `*:` for any"))
    }

    pub(crate) fn syntax(&self) -> &Expr {
        &self.parsed.syntax
    }

    /// The namespace that the caller gave to `prefix`.
    pub(crate) fn bound_namespace(&self, prefix: &str) -> Option<&str> {
        self.bindings.namespaces.get(prefix).map(String::as_str)
    }

    /// The value of the variable that is used at `offset`.
    pub(crate) fn bound_variable(&self, name: &str, offset: usize) -> Result<&Variable> {
        let unknown =
            || self.error(offset, format!("unknown variable `${name}`; give it a value with --var {name}=VALUE"));
        self.bindings.variables.get(name).ok_or_else(unknown)
    }

    pub(crate) fn is_strict(&self) -> bool {
        self.bindings.strict_namespaces
    }

    pub(crate) fn error(&self, offset: usize, message: impl Into<String>) -> Error {
        super::query_error(self.as_str(), offset, message)
    }
}

impl FromStr for XPath {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::new(text)
    }
}

impl fmt::Display for XPath {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.as_str())
    }
}

impl fmt::Debug for XPath {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("XPath").field(&self.as_str()).field(&self.bindings.variables).finish()
    }
}

/// The value of a variable in an [`XPath`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Variable {
    /// A string. It is compared as a string with nodes, and never read as part of the query.
    String(String),
    /// A number.
    Number(f64),
    /// A boolean.
    Boolean(bool),
}

macro_rules! variable_from {
    ($($source:ty => $variant:ident,)*) => {$(
        impl From<$source> for Variable {
            fn from(value: $source) -> Self {
                Self::$variant(value.into())
            }
        }
    )*};
}

variable_from! {
    &str => String,
    &String => String,
    String => String,
    f64 => Number,
    i32 => Number,
    u32 => Number,
    bool => Boolean,
}
