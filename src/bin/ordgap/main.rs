//! The `ordgap` command. Each of its subcommands has a file, with its `Args` and its `run`.

mod apply;
mod backup;
mod check;
mod compact;
mod completions;
mod delete;
mod edit;
mod edit_line;
mod export;
mod flags;
mod insert;
mod interrupt;
mod list;
mod load;
mod messages;
mod paths;
mod progress;
mod query;
mod relabel;
mod remove;
mod rename;
mod replace;
mod set;
#[path = "../shared/mod.rs"]
mod shared;
mod sql;
mod sync;
mod tables;

use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser};

use crate::shared::{Outcome, reading};

const AFTER_HELP: &str = "\
Example:
  ordgap load shop.og catalog.xml
  ordgap query shop.og '//item[price > 10]/name'
  ordgap insert shop.og /catalog --last '<item><name>Tea</name></item>'

Exit status:
  0 done, 1 failed and nothing changed, 2 wrong usage, 3 the store is damaged or is no store,
  4 partly done or not known";

/// Keeps XML in one file, answers XPath from indexes, and edits it under labels that never change
#[derive(Parser)]
// Building the flags of every subcommand would take longer than most queries do.
#[command(name = "ordgap", version, defer = true, after_help = AFTER_HELP)]
enum Command {
    /// Add files, folders or standard input to a store, in one transaction
    Load(load::Args),
    /// Evaluate an XPath expression
    Query(query::Args),
    /// Write a document or a subtree as XML
    Export(export::Args),
    /// Insert XML, and print the label of each new top node
    Insert(insert::Args),
    /// Set a node's text, an element's whole content, or an attribute
    Set(set::Args),
    /// Delete a node with all below it, or an attribute
    Delete(delete::Args),
    /// Rename an element, attribute or instruction; it keeps its label
    Rename(rename::Args),
    /// Put XML in the place of a node, and print the label of each new top node
    Replace(replace::Args),
    /// Carry out edits that are given as JSON Lines
    Apply(apply::Args),
    /// Write the store as relational tables: to SQLite, to CSV, or for PostgreSQL
    Tables(tables::Args),
    /// Translate an XPath expression to SQL over those tables
    Sql(sql::Args),
    /// Make a document equal to a new version, keeping its labels, and print the edits
    Sync(sync::Args),
    /// Print each document's name and epoch
    List(list::Args),
    /// Drop a document
    Remove(remove::Args),
    /// Print each distinct path with its count
    Paths(paths::Args),
    /// Verify every checksum, the nodes, and the indexes against them
    Check(check::Args),
    /// Reclaim dead space; every label stays
    Compact(compact::Args),
    /// Make a consistent copy, also beside a running writer
    Backup(backup::Args),
    /// Give a document fresh labels and a new epoch, and print old<TAB>new for each node
    Relabel(relabel::Args),
    /// Print a completion script for a shell
    Completions(completions::Args),
}

impl Command {
    fn run(self) -> Outcome {
        match self {
            Self::Load(args) => load::run(args),
            Self::Query(args) => reading(query::run(args)),
            Self::Export(args) => reading(export::run(args)),
            Self::Insert(args) => insert::run(args),
            Self::Set(args) => set::run(args),
            Self::Delete(args) => delete::run(args),
            Self::Rename(args) => rename::run(args),
            Self::Replace(args) => replace::run(args),
            Self::Apply(args) => apply::run(args),
            Self::Tables(args) => reading(tables::run(args)),
            Self::Sql(args) => reading(sql::run(args)),
            Self::Sync(args) => sync::run(args),
            Self::List(args) => reading(list::run(args)),
            Self::Remove(args) => remove::run(args),
            Self::Paths(args) => reading(paths::run(args)),
            Self::Check(args) => reading(check::run(args)),
            Self::Compact(args) => compact::run(args),
            Self::Backup(args) => backup::run(args),
            Self::Relabel(args) => relabel::run(args),
            Self::Completions(args) => reading(completions::run(args)),
        }
    }
}

fn main() -> ExitCode {
    let mut parser = Command::command();
    let parsed = parser
        .try_get_matches_from_mut(std::env::args_os())
        .and_then(|mut matches| Ok((flags::max_nesting(&matches), Command::from_arg_matches_mut(&mut matches)?)));
    match parsed {
        Ok((nesting, command)) => shared::exit(flags::with_stack_for(nesting, || command.run())),
        Err(stop) => shared::explain_usage(&stop),
    }
}
