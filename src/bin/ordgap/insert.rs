//! `ordgap insert`

use ordgap::{Edit, Position};

use crate::edit::{Subject, xml_argument};
use crate::flags;
use crate::shared::Outcome;

const EXAMPLES: &str = "\
Examples:
  ordgap insert shop.og '/catalog/item[1]' --after '<item><name>Tea</name></item>'
  ordgap insert shop.og 641 --last - < review.xml";

#[derive(clap::Args)]
#[command(
    after_help = EXAMPLES,
    override_usage = "ordgap insert [OPTIONS] <STORE> <TARGET> <--first|--last|--before|--after> <XML>",
    group = clap::ArgGroup::new("position").required(true),
)]
pub struct Args {
    /// As the target's first child
    #[arg(long, group = "position")]
    first: bool,
    /// As the target's last child
    #[arg(long, group = "position")]
    last: bool,
    /// Just before the target
    #[arg(long, group = "position")]
    before: bool,
    /// Just after the target
    #[arg(long, group = "position")]
    after: bool,
    #[command(flatten)]
    subject: Subject,
    /// Any content, or - for standard input; the target's namespaces are in scope
    #[arg(allow_hyphen_values = flags::has_hyphen_value())]
    xml: String,
}

pub fn run(args: Args) -> Outcome {
    let at = match args {
        Args { first: true, .. } => Position::First,
        Args { last: true, .. } => Position::Last,
        Args { before: true, .. } => Position::Before,
        _ => Position::After,
    };
    args.subject.edit(&Edit::Insert { at, xml: xml_argument(args.xml)? })
}
