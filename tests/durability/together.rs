//! Writers, compactions and backups at the same time.

use std::thread;

use ordgap::Store;

use crate::journal::*;

/// Commits entries through one process for as long as `goes_on`, and returns their labels.
fn write_steadily(journal: &Journal, mut goes_on: impl FnMut(&[String]) -> bool) -> Vec<String> {
    let mut applier = Applier::start(journal.writing("apply").arg("--each"));
    let mut labels = Vec::new();
    while goes_on(&labels) {
        labels.extend(applier.commit(&insertion("steady", labels.len())));
        applier.commit(&overwrite(labels.len(), 200));
        thread::sleep(std::time::Duration::from_millis(1));
    }
    applier.finish();
    labels
}

#[test]
fn a_writer_loses_nothing_beside_one_that_keeps_closing_and_compacting() {
    let journal = Journal::new();
    let write_fitfully = || {
        let mut labels = Vec::new();
        for number in 0..30 {
            let mut applier = Applier::start(&mut journal.writing("apply"));
            applier.send(&overwrite(number, 3));
            applier.send(&insertion("fitful", number));
            applier.end_input();
            labels.extend(std::iter::from_fn(|| applier.answer()).flatten());
            applier.finish();
            if number % 2 == 0 {
                succeed(&mut journal.writing("compact"));
            }
        }
        labels
    };
    let (steady, fitful) = journal.beside_readers(|| {
        thread::scope(|scope| {
            let fitful = scope.spawn(write_fitfully);
            (write_steadily(&journal, |labels| labels.len() < 30 || !fitful.is_finished()), fitful.join().unwrap())
        })
    });
    assert_eq!(fitful.len(), 30);
    assert_eq!(entries_at(&journal.path), Entries::from([("steady".into(), steady), ("fitful".into(), fitful)]));
    assert_eq!(journal.file_names(), ["s.og"]);
    succeed(&mut journal.command("check"));
}

#[test]
fn a_backup_beside_a_writer_is_one_whole_state() {
    let (journal, copies) = (Journal::new(), tempfile::tempdir().unwrap());
    let back_up = |number: usize| {
        let copy = copies.path().join(format!("{number}.og"));
        let before = entries_at(&journal.path);
        succeed(journal.command("backup").arg(&copy));
        let copied = entries_at(&copy);
        assert_extends(&copied, &before);
        assert_extends(&entries_at(&journal.path), &copied);
        Store::open_read_only(&copy).unwrap().check().unwrap();
    };
    thread::scope(|scope| {
        let mut backups = None;
        write_steadily(&journal, |labels| {
            labels.is_empty() || !backups.get_or_insert_with(|| scope.spawn(|| (0..15).for_each(back_up))).is_finished()
        });
    });
    assert_eq!(std::fs::read_dir(&copies).unwrap().count(), 15);
}
