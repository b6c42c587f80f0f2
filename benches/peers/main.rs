//! Measures ordgap beside its peers, and writes the figures into `docs/benchmarks.md`.
//!
//! `cargo bench --bench peers` runs the usual sections, and `cargo bench --bench peers -- load queries` those named.

mod chart;
mod command;
mod data;
mod dblp;
mod folder;
mod measure;
mod page;
mod peer;
mod report;
mod sections;

use std::env;
use std::fmt::Debug;
use std::process::ExitCode;
use std::time::Instant;

use folder::Folder;
use report::Report;
use sections::{SECTIONS, Section};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

fn main() -> ExitCode {
    let (flags, names): (Vec<_>, Vec<_>) = env::args().skip(1).partition(|argument| argument.starts_with('-'));
    // `cargo test --all-targets` runs this program too, without the flag.
    if !flags.iter().any(|flag| flag == "--bench") {
        return ExitCode::SUCCESS;
    }
    let chosen = match sections::choose(&names) {
        Ok(chosen) => chosen,
        Err(unknown) => {
            let known: Vec<_> = SECTIONS.iter().map(|section| section.name).collect();
            eprintln!("error: there is no section `{unknown}`; choose from: all {}", known.join(" "));
            return ExitCode::from(2);
        }
    };
    let mut status = ExitCode::SUCCESS;
    for section in chosen {
        if let Err(error) = run(section) {
            eprintln!("error: section `{}` failed, and its figures are unchanged: {error}", section.name);
            status = ExitCode::FAILURE;
        }
    }
    status
}

fn run(section: &Section) -> Result<()> {
    eprintln!("running `{}`", section.name);
    let (folder, mut report, start) = (Folder::new()?, Report::default(), Instant::now());
    (section.run)(&folder, &mut report)?;
    let markdown = report.markdown();
    println!("## {} ({:.0} s)\n\n{markdown}", section.name, start.elapsed().as_secs_f64());
    page::update(section.name, &markdown, folder.path())
}

/// A figure for a wrong answer means nothing, so a difference ends the section.
fn agree<T: PartialEq + Debug>(what: &str, found: T, expected: T) -> Result<()> {
    if found == expected { Ok(()) } else { Err(format!("{what}: found {found:?}, expected {expected:?}").into()) }
}
