//! `ordgap check`

use std::io::Write;

use crate::flags::StoreToRead;
use crate::messages::counted;
use crate::progress::Progress;
use crate::shared::{Outcome, stdout};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  ordgap check shop.og")]
pub struct Args {
    #[command(flatten)]
    store: StoreToRead,
}

pub fn run(args: Args) -> Outcome {
    let store = args.store.open()?;
    let progress = Progress::spinner("checking");
    let report = store.check()?;
    drop(progress);

    let counts = [(report.documents, "document"), (report.nodes, "node"), (report.pages, "page")];
    let mut out = stdout();
    writeln!(out, "ok: {}", counts.map(|(count, noun)| counted(count, noun)).join(", "))?;
    Ok(out.flush()?)
}
