//! `ordgap delete`

use ordgap::Edit;

use crate::edit::Subject;
use crate::shared::Outcome;

const EXAMPLES: &str = "\
Examples:
  ordgap delete shop.og 641.1
  ordgap delete shop.og '//item[stock = 0]' --all";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Delete only this attribute or namespace declaration of the target
    #[arg(long, value_name = "NAME")]
    attr: Option<String>,
    #[command(flatten)]
    subject: Subject,
}

pub fn run(args: Args) -> Outcome {
    args.subject.edit(&args.attr.map_or(Edit::Delete, |name| Edit::RemoveAttribute { name }))
}
