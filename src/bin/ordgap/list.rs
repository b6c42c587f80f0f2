//! `ordgap list`

use std::io::Write;

use crate::flags::StoreToRead;
use crate::shared::{Outcome, stdout};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  ordgap list shop.og")]
pub struct Args {
    #[command(flatten)]
    store: StoreToRead,
}

pub fn run(args: Args) -> Outcome {
    let snapshot = args.store.snapshot()?;
    let mut out = stdout();
    for document in snapshot.documents() {
        let document = document?;
        writeln!(out, "{}\t{}", document.name(), document.epoch())?;
    }
    Ok(out.flush()?)
}
