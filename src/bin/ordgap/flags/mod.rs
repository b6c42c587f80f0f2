//! Groups of flags that several commands take.
//!
//! The groups carry plain comments, since clap would show a doc comment as the command's description.

mod document;
mod read;
mod store;
mod xpath;

pub use self::document::DocumentFlags;
pub use self::read::ReadFlags;
pub use self::store::{StoreToRead, StoreToWrite, close, commit};
pub use self::xpath::{XPathFlags, max_nesting, with_stack_for};

/// Whether the command line has a word such as `-5` or `- note`, which starts with a hyphen and cannot be a long flag.
///
/// Free text takes hyphens only then, so that a mistyped flag is reported instead of being stored as a value.
pub fn has_hyphen_value() -> bool {
    std::env::args_os().any(|word| match word.as_encoded_bytes() {
        [b'-', b'-', next, ..] => !next.is_ascii_alphabetic(),
        [b'-', next, ..] => *next != b'-',
        _ => false,
    })
}

/// Splits `NAME=VALUE` at its first `=`.
pub fn name_and_value(text: &str) -> Result<(String, String), &'static str> {
    match text.split_once('=') {
        Some((name, value)) if !name.is_empty() => Ok((name.to_owned(), value.to_owned())),
        _ => Err("it needs a name, then `=`, then a value"),
    }
}
