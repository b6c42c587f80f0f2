//! `ordgap compact`

use indicatif::DecimalBytes;

use crate::flags::{self, StoreToWrite};
use crate::progress::Progress;
use crate::shared::{Outcome, tell};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  ordgap compact shop.og")]
pub struct Args {
    #[command(flatten)]
    store: StoreToWrite,
}

pub fn run(args: Args) -> Outcome {
    let size = || args.store.store.metadata().map(|metadata| DecimalBytes(metadata.len()));
    let store = args.store.open()?;
    let before = size();
    let progress = Progress::spinner("compacting");
    store.compact()?;
    drop(progress);
    flags::close(store);
    if let (Ok(before), Ok(after)) = (before, size()) {
        tell(format_args!("compacted from {before} to {after}"));
    }
    Ok(())
}
