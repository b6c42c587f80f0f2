//! `ordgap sql`

use std::io::Write;

use ordgap::tables::{self, Dialect};

use crate::flags::XPathFlags;
use crate::shared::{self, Outcome};

const EXAMPLES: &str = "\
Examples:
  ordgap sql '//item[price > 10]/name' | sqlite3 shop.db
  ordgap sql '//item[name = $name]' --var name=Tea --dialect postgres | psql shop";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A path, with predicates made of paths, comparisons, contains, starts-with, and, or, not
    #[arg(value_name = "XPATH")]
    expression: String,
    /// The engine that is to run it
    #[arg(long, value_enum, default_value_t = Engine::Sqlite)]
    dialect: Engine,
    #[command(flatten)]
    xpath: XPathFlags,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Engine {
    Sqlite,
    #[value(alias = "postgresql")]
    Postgres,
}

pub fn run(args: Args) -> Outcome {
    let dialect = match args.dialect {
        Engine::Sqlite => Dialect::Sqlite,
        Engine::Postgres => Dialect::Postgres,
    };
    let select = tables::translate(&args.xpath.compile(&args.expression)?, dialect)?;
    let mut out = shared::stdout();
    writeln!(out, "{select}")?;
    Ok(out.flush()?)
}
