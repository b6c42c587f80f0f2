//! `ordgap completions`

use std::io::Write;

use clap::CommandFactory;
use clap_complete::Shell;

use crate::shared::{Outcome, stdout};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  ordgap completions bash > ~/.local/share/bash-completion/completions/ordgap")]
pub struct Args {
    /// The shell that will read it
    shell: Shell,
}

pub fn run(args: Args) -> Outcome {
    // The generator panics if a write fails, so it is given none that can.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut crate::Command::command(), "ordgap", &mut script);
    let mut out = stdout();
    out.write_all(&script)?;
    Ok(out.flush()?)
}
