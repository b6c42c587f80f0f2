//! `ordgap rename`

use ordgap::Edit;

use crate::edit::Subject;
use crate::flags;
use crate::shared::Outcome;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  ordgap rename shop.og //item/name title --all")]
pub struct Args {
    #[command(flatten)]
    subject: Subject,
    /// The new name; its prefix must be in scope at the target
    #[arg(allow_hyphen_values = flags::has_hyphen_value())]
    name: String,
}

pub fn run(args: Args) -> Outcome {
    args.subject.edit(&Edit::Rename { name: args.name })
}
