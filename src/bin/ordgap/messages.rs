//! Wording that several commands share.

use std::fmt::Display;
use std::path::Path;

use ordgap::{Snapshot, XPath};

use crate::shared::{Failure, Status, tell};

pub fn warn(message: impl Display) {
    tell(format_args!("warning: {message}"));
}

/// The failure of a file other than the store or standard output.
pub fn cannot(action: &str, path: &Path, cause: impl Display) -> Failure {
    Failure::new(Status::Unchanged, format_args!("cannot {action} {}: {cause}", path.display()))
}

/// `1 node`, `2,048 nodes`.
pub fn counted(count: u64, noun: &str) -> String {
    format!("{} {noun}{}", indicatif::HumanCount(count), if count == 1 { "" } else { "s" })
}

/// For a query that found nothing: points out the names in it that the store lacks.
pub fn warn_of_unknown_names(snapshot: &Snapshot, xpath: &XPath) {
    for (name, nearest) in snapshot.unknown_names(xpath) {
        match nearest {
            Some(nearest) => warn(format_args!("the store has no `{name}`; did you mean `{nearest}`?")),
            None => warn(format_args!("the store has no `{name}`; `ordgap paths` shows what it has")),
        }
    }
}
