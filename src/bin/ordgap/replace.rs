//! `ordgap replace`

use ordgap::Edit;

use crate::edit::{Subject, xml_argument};
use crate::flags;
use crate::shared::Outcome;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  ordgap replace shop.og '//item[1]/price' '<price currency=\"EUR\">9</price>'")]
pub struct Args {
    #[command(flatten)]
    subject: Subject,
    /// Any content, or - for standard input
    #[arg(allow_hyphen_values = flags::has_hyphen_value())]
    xml: String,
}

pub fn run(args: Args) -> Outcome {
    args.subject.edit(&Edit::Replace { xml: xml_argument(args.xml)? })
}
