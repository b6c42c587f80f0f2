//! `ordgap paths`

use std::io::Write;

use crate::flags::{DocumentFlags, StoreToRead};
use crate::shared::{Outcome, stdout};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  ordgap paths dump.og | sort -k2 -n -r | head")]
pub struct Args {
    #[command(flatten)]
    store: StoreToRead,
    #[command(flatten)]
    document: DocumentFlags,
}

pub fn run(args: Args) -> Outcome {
    let snapshot = args.store.snapshot()?;
    let paths = match args.document.if_given(&snapshot)? {
        Some(document) => document.paths()?,
        None => snapshot.paths()?,
    };
    let mut out = stdout();
    for (path, count) in paths {
        writeln!(out, "{path}\t{count}")?;
    }
    Ok(out.flush()?)
}
