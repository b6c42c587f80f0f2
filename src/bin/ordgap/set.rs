//! `ordgap set`

use ordgap::Edit;

use crate::edit::Subject;
use crate::flags;
use crate::shared::Outcome;

const EXAMPLES: &str = "\
Examples:
  ordgap set shop.og '//item[@id=\"a7\"]/price' 12.50
  ordgap set shop.og //item --all --attr currency EUR";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Add or set this attribute of the target
    #[arg(long, value_name = "NAME")]
    attr: Option<String>,
    #[command(flatten)]
    subject: Subject,
    /// Plain text, not XML
    #[arg(allow_hyphen_values = flags::has_hyphen_value())]
    value: String,
}

pub fn run(Args { attr, subject, value }: Args) -> Outcome {
    subject.edit(&match attr {
        Some(name) => Edit::SetAttribute { name, value },
        None => Edit::Set { value },
    })
}
