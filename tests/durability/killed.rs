//! `kill -9` at random moments.

use std::fs;
use std::os::unix::process::ExitStatusExt;
use std::process::{Command, Stdio};
use std::thread::sleep;
use std::time::{Duration, Instant};

use fastrand::Rng;
use ordgap::Store;

use crate::journal::*;

/// Kills a writer amid its commits, or while it closes. Returns how many insertions it was sent.
fn kill_applier(journal: &Journal, acknowledged: &mut Vec<String>, rng: &mut Rng) -> usize {
    let mut applier = Applier::start(journal.writing("apply").arg("--each"));
    applier.commit(&overwrite(0, 1));
    let (first, count) = (acknowledged.len(), rng.usize(2..12));
    let started = Instant::now();
    for number in first..first + count {
        applier.send(&insertion("entry", number));
        // The long ones fill the log, so that some kills meet a checkpoint.
        applier.send(&overwrite(number, if rng.u8(..4) == 0 { 10_000 } else { 5 }));
    }
    if rng.u8(..8) == 0 {
        applier.end_input();
    }
    let awaited = rng.usize(1..=2 * count);
    (0..awaited).for_each(|_| acknowledged.extend(applier.answer().unwrap()));
    sleep((started.elapsed() / awaited as u32).mul_f64(2.0 * rng.f64()));
    applier.kill();
    acknowledged.extend(std::iter::from_fn(|| applier.answer()).flatten());
    count
}

/// Says whether the kill came before the command had ended.
fn kill_within(command: &mut Command, limit: Duration, rng: &mut Rng) -> bool {
    let mut child = command.stderr(Stdio::null()).spawn().unwrap();
    sleep(limit.mul_f64(rng.f64()));
    child.kill().unwrap();
    let status = child.wait().unwrap();
    assert!(status.success() || status.signal() == Some(9), "{command:?} ended with {status}");
    !status.success()
}

#[test]
fn a_writer_killed_a_hundred_times_loses_no_acknowledged_commit() {
    const ROWS: u64 = 5000;
    let (journal, inputs) = (Journal::new(), tempfile::tempdir().unwrap());
    let table = inputs.path().join("table.xml");
    fs::write(&table, format!("<table>{}</table>", "<row>text</row>".repeat(ROWS as usize))).unwrap();
    let load = || {
        let mut command = journal.writing("load");
        command.arg(&table).arg("--replace");
        command
    };
    let started = Instant::now();
    succeed(&mut load());
    let usual_time = started.elapsed();

    let rng = &mut Rng::with_seed(1);
    let mut acknowledged = Vec::new();
    journal.beside_readers(|| {
        let mut kills = 0;
        while kills < 100 {
            let before = acknowledged.len();
            let (was_killed, sent) = match rng.u8(..10) {
                0 => (kill_within(&mut load(), usual_time, rng), 0),
                1 => (kill_within(&mut journal.writing("compact"), usual_time, rng), 0),
                _ => (true, kill_applier(&journal, &mut acknowledged, rng)),
            };
            kills += usize::from(was_killed);

            let store = Store::open_read_only(&journal.path).unwrap();
            let found = entries(&store).remove("entry").unwrap_or_default();
            assert!(found.starts_with(&acknowledged), "an acknowledged commit was lost");
            assert!(found.len() <= (acknowledged.len() + 1).min(before + sent), "more than one commit was in flight");
            assert_eq!(store.snapshot().unwrap().count("/table/row").unwrap(), ROWS);
            acknowledged = found;
        }
    });
    assert!(acknowledged.len() > 100);

    succeed(&mut journal.command("check"));
    succeed(&mut journal.writing("compact"));
    assert_eq!(journal.file_names(), ["s.og"]);
    assert_eq!(entries_at(&journal.path)["entry"], acknowledged);
}
