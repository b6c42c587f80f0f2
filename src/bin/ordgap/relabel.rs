//! `ordgap relabel`

use std::io::Write;

use crate::flags::{self, DocumentFlags, StoreToWrite};
use crate::progress::Progress;
use crate::shared::{Outcome, stdout, tell};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  ordgap relabel shop.og > old-to-new.tsv")]
pub struct Args {
    #[command(flatten)]
    store: StoreToWrite,
    #[command(flatten)]
    document: DocumentFlags,
}

pub fn run(args: Args) -> Outcome {
    let store = args.store.open()?;
    let mut transaction = store.write()?;
    let name = args.document.one(transaction.snapshot())?.name().to_owned();

    let progress = Progress::spinner("relabelling").beside_output();
    let mut out = stdout();
    let epoch = transaction.relabel(Some(&name), |old, new| writeln!(out, "{old}\t{new}"))?;
    // Without the whole mapping, saved labels could never be brought up to date.
    out.flush()?;
    drop(progress);

    flags::commit(transaction)?;
    flags::close(store);
    tell(format_args!("relabelled {name}: it is now in epoch {epoch}"));
    Ok(())
}
