//! XPath: syntax, plans, operators and functions.

mod number;
mod parser;
mod query;
pub(crate) mod syntax;

pub(crate) use number::{number_to_string, string_to_number};
pub use query::{Variable, XPath};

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
