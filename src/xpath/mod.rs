//! XPath: syntax, plans, operators and functions.
//!
//! A query is parsed (`parser`, `syntax`) and bound into terms (`bind`, `rewrite`, `term`). `eval`
//! evaluates terms by walking axes, and asks `plan` to answer as much of each path as the indexes can.
//! `run` has the entry points.

mod bind;
mod eval;
mod functions;
#[cfg(any(fuzzing, test))]
pub(crate) mod fuzzing;
mod item;
mod names;
mod number;
mod parser;
mod pattern;
mod plan;
mod probe;
mod query;
mod rewrite;
mod run;
mod scalar;
pub(crate) mod syntax;
mod term;

pub(crate) use item::{Item, Part};
pub(crate) use names::unknown_names;
pub(crate) use number::{number_to_string, string_to_number};
pub(crate) use probe::Probe;
pub use query::{Variable, XPath};
pub(crate) use run::{Nodes, Outcome, Scope, count, evaluate, explain, select};

use crate::error::Error;

fn query_error(query: &str, offset: usize, message: impl Into<String>) -> Error {
    Error::Query { query: query.to_owned(), offset, message: message.into() }
}

/// The known name that `name` is most likely a slip for.
fn nearest<'k>(name: &str, known: impl Iterator<Item = &'k str>) -> Option<&'k str> {
    let name = name.to_lowercase();
    let tolerance = name.chars().count().div_ceil(3).clamp(1, 4);
    known
        .filter(|known| known.len().abs_diff(name.len()) <= 4 * tolerance)
        .map(|known| (strsim::osa_distance(&name, &known.to_lowercase()), known))
        .min()
        .and_then(|(distance, known)| (distance <= tolerance).then_some(known))
}
