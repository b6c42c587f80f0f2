//! `ordgap remove`

use crate::flags::{self, DocumentFlags, StoreToWrite};
use crate::shared::Outcome;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  ordgap remove orders.og 2024/0001.xml")]
pub struct Args {
    #[command(flatten)]
    store: StoreToWrite,
    /// The document's name, as `list` prints it
    #[arg(allow_hyphen_values = flags::has_hyphen_value())]
    name: String,
    /// Fail unless the document is in this epoch
    #[arg(long, value_name = "N")]
    epoch: Option<u64>,
}

pub fn run(args: Args) -> Outcome {
    let store = args.store.open()?;
    let mut transaction = store.write()?;
    DocumentFlags { doc: Some(args.name.clone()), epoch: args.epoch }.one(transaction.snapshot())?;
    transaction.remove(&args.name)?;
    flags::commit(transaction)?;
    flags::close(store);
    Ok(())
}
