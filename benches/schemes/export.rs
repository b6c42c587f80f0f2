//! `ordgap tables --sqlite` against the `sqlite3` shell, which imports and indexes the same rows from CSV.

use std::fs::{self, File};
use std::path::Path;
use std::process::{Command, Stdio};

use crate::clock::Time;
use crate::{Outcome, print_heading};

const ORDGAP: &str = env!("CARGO_BIN_EXE_ordgap");

pub fn compare(file: &Path) -> Outcome<()> {
    let folder = tempfile::tempdir()?;
    let folder = folder.path();
    let file = fs::canonicalize(file)?;
    run(folder, &[ORDGAP, "load", "store.og", &file.to_string_lossy()], Stdio::null())?;
    run(folder, &[ORDGAP, "tables", "store.og", "--csv", "."], Stdio::null())?;
    let ours = run(folder, &[ORDGAP, "tables", "store.og", "--sqlite", "ours.db"], Stdio::null())?;
    let shell = run(folder, &["sqlite3", "shell.db"], File::open(folder.join("import-sqlite.sql"))?.into())?;

    let rows = [rows(&folder.join("ours.db"))?, rows(&folder.join("shell.db"))?];
    if rows[0] != rows[1] {
        return Err(format!("the two databases have {rows:?} rows").into());
    }
    print_heading(
        &format!("{} nodes to SQLite, white space kept.", rows[0]),
        &["", "CPU ms (wall ms)", "Peak memory, MB"],
    );
    for (name, (time, megabytes)) in [("`ordgap tables --sqlite`", ours), ("`sqlite3` shell", shell)] {
        println!("| {name} | {time} | {megabytes:.0} |");
    }
    // GNU time counts hundredths of a second.
    if shell.0.cpu >= 0.1 {
        println!("| Ratio | {:.2} ({:.2}) | |", ours.0.cpu / shell.0.cpu, ours.0.wall / shell.0.wall);
    }
    Ok(())
}

/// Runs a command under GNU time, and returns its time and its peak resident megabytes.
fn run(folder: &Path, command: &[&str], input: Stdio) -> Outcome<(Time, f64)> {
    let mut time = Command::new("time");
    time.args(["--format=%U %S %e %M", "--output=usage"]).args(command).current_dir(folder).stdin(input);
    let output = time.output().map_err(|error| format!("cannot run GNU time: {error}"))?;
    if !output.status.success() {
        return Err(format!("{command:?} failed: {}", String::from_utf8_lossy(&output.stderr)).into());
    }
    let usage = fs::read_to_string(folder.join("usage"))?;
    let usage: Vec<f64> = usage.split_whitespace().map(str::parse).collect::<Result<_, _>>()?;
    let [user, system, wall, kibibytes] = usage[..] else { return Err("GNU time printed something else".into()) };
    Ok((Time { cpu: user + system, wall }, kibibytes * 1024.0 / 1e6))
}

fn rows(database: &Path) -> Outcome<i64> {
    let counts = ["iTable", "tTable", "aTable"].map(|table| format!("(SELECT count(*) FROM {table})"));
    Ok(rusqlite::Connection::open(database)?
        .query_row(&format!("SELECT {}", counts.join(" + ")), [], |row| row.get(0))?)
}
