//! Compares ORD-GAP with other labelling schemes, in memory and in SQLite. See `docs/schemes.md`.
//!
//! ```text
//! cargo bench --bench schemes -- [--chart OUT.svg] [--limit SECONDS] [--only PART] FILE...
//! ```

mod chart;
mod clock;
mod export;
mod in_memory;
mod in_sqlite;
mod mapping;
mod scheme;
mod tree;
mod twig;

use std::path::PathBuf;
use std::time::Duration;

use clap::{Parser, ValueEnum};

use crate::tree::Tree;

type Outcome<T> = Result<T, Box<dyn std::error::Error>>;

/// Compares labelling schemes on XML files, and prints Markdown.
#[derive(Parser)]
struct Options {
    /// The SQLite part needs queries for a file's root element in queries.tsv
    files: Vec<PathBuf>,
    /// Draw the last file's SQLite figures beside the papers'
    #[arg(long, value_name = "OUT.svg")]
    chart: Option<PathBuf>,
    /// Stop a query after this much CPU time
    #[arg(long, value_name = "SECONDS", default_value_t = 5)]
    limit: u64,
    /// Run one part
    #[arg(long, value_name = "PART")]
    only: Option<Part>,
    /// Passed by `cargo bench`
    #[arg(long, hide = true)]
    bench: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Part {
    Memory,
    Sqlite,
    Export,
}

fn main() -> Outcome<()> {
    let options = Options::parse();
    if options.files.is_empty() {
        eprintln!("schemes: nothing to measure; name some XML files, as docs/schemes.md does");
    }
    let wants = |part| options.only.is_none_or(|only| only == part);
    for file in &options.files {
        let folder = tempfile::tempdir()?;
        let store = tree::load(file, folder.path())?;
        println!("\n## {}", file.display());
        if wants(Part::Export) {
            export::compare(file)?;
        }
        if wants(Part::Memory) {
            in_memory::compare(&Tree::read(file, &store)?)?;
        }
        if wants(Part::Sqlite) {
            let figures = in_sqlite::compare(&Tree::read(file, &store)?, &store, Duration::from_secs(options.limit))?;
            if let Some(chart) = &options.chart {
                std::fs::write(chart, chart::draw(&figures))?;
            }
        }
    }
    Ok(())
}

/// Starts a Markdown table.
fn print_heading(title: &str, columns: &[&str]) {
    println!("\n{title}\n\n| {} |\n|{}", columns.join(" | "), "---|".repeat(columns.len()));
}
