//! `ordgap tables`

use std::path::PathBuf;

use ordgap::tables::Export;

use crate::flags::StoreToRead;
use crate::interrupt;
use crate::messages::counted;
use crate::progress::Progress;
use crate::shared::{self, Outcome, tell};

const EXAMPLES: &str = "\
Examples:
  ordgap tables shop.og --sqlite shop.db
  ordgap tables shop.og --postgres | psql shop";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    store: StoreToRead,
    #[command(flatten)]
    to: Destination,
    /// Only this document
    #[arg(long, value_name = "NAME")]
    doc: Option<String>,
}

#[derive(clap::Args)]
#[group(required = true, multiple = false)]
struct Destination {
    /// Make a new SQLite database
    #[arg(long, value_name = "FILE")]
    sqlite: Option<PathBuf>,
    /// Write a CSV file for each table, and a script that imports them into SQLite
    #[arg(long, value_name = "DIR")]
    csv: Option<PathBuf>,
    /// Print a script for psql
    #[arg(long)]
    postgres: bool,
}

pub fn run(args: Args) -> Outcome {
    let snapshot = args.store.snapshot()?;
    let progress = Progress::spinner("writing tables");
    let progress = if args.to.postgres { progress.beside_output() } else { progress };
    let mut export = Export::new(&snapshot).progress(progress.callback());
    if let Some(name) = &args.doc {
        export = export.document(name);
    }

    let Some(path) = args.to.sqlite.as_ref().or(args.to.csv.as_ref()) else {
        return Ok(export.to_postgres(shared::stdout()).map(drop)?);
    };
    // Ctrl-C must not leave temporary files behind.
    interrupt::catch();
    let rows = if args.to.sqlite.is_some() { export.to_sqlite(path) } else { export.to_csv(path) }?;
    drop(progress);
    tell(format_args!("wrote {} to {}", counted(rows, "row"), path.display()));
    Ok(())
}
