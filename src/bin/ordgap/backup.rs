//! `ordgap backup`

use std::path::PathBuf;

use crate::flags::StoreToRead;
use crate::progress::Progress;
use crate::shared::Outcome;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  ordgap backup shop.og shop-monday.og")]
pub struct Args {
    #[command(flatten)]
    store: StoreToRead,
    /// The new store's file, which must not exist
    copy: PathBuf,
}

pub fn run(args: Args) -> Outcome {
    let store = args.store.open()?;
    let _progress = Progress::spinner("copying");
    Ok(store.backup(&args.copy)?)
}
