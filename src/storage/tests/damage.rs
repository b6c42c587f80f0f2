//! Damaged stores, and damaged, stale and foreign logs.

use fastrand::Rng;

use super::*;
use crate::Error;
use crate::storage::fuzzing::{log_replay, repair_checksums};
use crate::storage::header::{BLOCK, PAGES_START};
use crate::storage::simulated::Disk;
use crate::storage::{Inspector, PageKind, TreePage};

/// A closed store whose tree has three levels.
fn closed_store() -> Vec<u8> {
    let files = SimulatedFiles::new();
    let database = open(&files, Access::Create).unwrap();
    let mut writer = database.begin(NO_WAIT).unwrap();
    for number in 0..160u32 {
        writer.put(&number.to_be_bytes().repeat(if number % 2 == 0 { 180 } else { 1 }), b"value");
    }
    writer.commit().unwrap();
    drop(database);
    files.disk().file(STORE).unwrap().to_vec()
}

/// The store and the log of a writer that was killed after three commits.
fn killed_store() -> (Vec<u8>, Vec<u8>) {
    let files = SimulatedFiles::new();
    let database = open(&files, Access::Create).unwrap();
    ["a", "b", "c"].into_iter().for_each(|key| commit(&database, key).unwrap());
    (files.disk().file(STORE).unwrap().to_vec(), files.disk().file(LOG).unwrap().to_vec())
}

fn machine(store: &[u8], log: Option<&[u8]>) -> Arc<SimulatedFiles> {
    let disk = Disk::default().with_file(STORE, store.to_vec());
    SimulatedFiles::on(log.into_iter().fold(disk, |disk, log| disk.with_file(LOG, log.to_vec())))
}

fn inspect(files: &Arc<SimulatedFiles>) -> Inspector {
    Inspector::open_on(files.clone(), Path::new(STORE)).unwrap()
}

fn assert_log_is_refused_and_kept(store: &[u8], log: &[u8], reason: &str) {
    let files = machine(store, Some(log));
    for access in [Access::ReadOnly, Access::Create] {
        let error = open(&files, access).err().unwrap();
        assert!(
            matches!(&error, Error::BadLog { path, detail } if path.ends_with(LOG) && detail.contains(reason)),
            "{error}"
        );
    }
    assert!(files.disk().file(STORE) == Some(store) && files.disk().file(LOG) == Some(log));
}

#[test]
fn damage_with_valid_checksums_is_an_error_and_never_a_panic() {
    let store = closed_store();
    let inspector = inspect(&machine(&store, None));
    let root = inspector.tree_page(inspector.header().unwrap().root.unwrap());
    assert!(matches!(root, Some(TreePage::Branch { level: 2, .. })));
    let pages: Vec<_> = inspector.pages().filter(|page| page.kind != Some(PageKind::Padding)).collect();
    let rng = &mut Rng::with_seed(1);
    let mut refused = 0;
    for _ in 0..3000 {
        let mut file = store.clone();
        let page = &pages[rng.usize(..pages.len())];
        let (start, len) = (page.number.0 as usize * 256, 16 + page.payload.len());
        let other = pages[rng.usize(..pages.len())].number.0.to_le_bytes();
        match rng.u8(..5) {
            0 => file[start + len - 8..start + len].copy_from_slice(&other),
            1 => file[start + rng.usize(4..len.min(64))] = rng.u8(..),
            2 => file[start + rng.usize(4..len)] = rng.u8(..),
            3 => file[start + rng.usize(16..len.min(100))] ^= 1 << rng.u8(..8),
            _ => file[rng.usize(32..72)] ^= 1 << rng.u8(..8),
        }
        repair_checksums(&mut file);
        let files = machine(&file, None);
        let inspector = inspect(&files);
        inspector.pages().for_each(|page| drop(inspector.tree_page(page.number)));
        let outcome = open(&files, Access::ReadWrite).and_then(|database| {
            let view = database.view()?;
            let mut cursor = view.cursor();
            let mut entry = cursor.seek_before(&[0xFF; 9]);
            while let Ok(Some((later, _))) = entry {
                entry = cursor.seek_before(later);
                assert!(!matches!(entry, Ok(Some((key, _))) if key >= later));
            }
            let read = contents(&view);
            let mut writer = database.begin(NO_WAIT)?;
            (0..8).for_each(|_| writer.put(&rng.u32(..160).to_be_bytes(), b"new"));
            let spilled = writer.spill().and_then(|()| contents(writer.view()));
            view.verify()?;
            assert!(read.is_ok() && spilled.is_ok(), "`verify` passed a tree that cannot be used");
            Ok(())
        });
        assert!(matches!(outcome, Ok(()) | Err(Error::Damaged { page: Some(_), .. })), "{outcome:?}");
        refused += usize::from(outcome.is_err());
    }
    assert!(refused > 1000, "only {refused} of the damaged stores were refused");
}

#[test]
fn the_walk_of_pages_goes_on_after_damage() {
    let mut store = closed_store();
    let summary = |store: &[u8]| -> Vec<_> {
        inspect(&machine(store, None)).pages().map(|page| (page.number, page.size, page.fault.is_some())).collect()
    };
    let mut expected = summary(&store);
    assert_eq!(PAGES_START + expected.iter().map(|page| page.1).sum::<u64>(), store.len() as u64);
    store[..PAGES_START as usize].fill(0);
    for (index, at) in [(1, 9), (4, 100)] {
        store[expected[index].0.0 as usize * 256 + at] ^= 0x10;
        expected[index].2 = true;
    }
    assert_eq!(summary(&store), expected);
}

#[test]
fn a_writer_repairs_a_damaged_slot() {
    let store = closed_store();
    for slot in [0, BLOCK as usize] {
        let mut file = store.clone();
        file[slot..slot + 100].fill(0xAA);
        let files = machine(&file, None);
        let database = open(&files, Access::ReadWrite).unwrap();
        let error = database.view().unwrap().verify().unwrap_err();
        assert!(matches!(error, Error::Damaged { page, .. } if page == Some(slot as u64 / 256)));
        drop(database.begin(NO_WAIT).unwrap());
        assert!(files.disk().file(STORE).unwrap() == store);
    }
}

#[test]
fn a_newer_format_is_refused_by_its_version() {
    let with_version = |at: usize, repairs: bool| {
        let mut file = closed_store();
        (file[at], file[BLOCK as usize + at]) = (7, 7);
        if repairs {
            repair_checksums(&mut file);
        }
        open(&machine(&file, None), Access::Create)
    };
    for repairs in [true, false] {
        assert!(matches!(with_version(8, repairs), Err(Error::NewerFormat { version: 7, supported: 1, .. })));
    }
    let readable = with_version(12, true).unwrap();
    assert_eq!(contents(&readable.view().unwrap()).unwrap().len(), 160);
    assert!(matches!(readable.begin(NO_WAIT), Err(Error::NewerFormat { version: 7, .. })));
}

#[test]
fn damage_in_the_log_costs_at_most_its_last_transaction() {
    let (store, log) = killed_store();
    let report = inspect(&machine(&store, Some(&log))).log().unwrap().unwrap();
    assert_eq!(
        report.frames.iter().map(|frame| (frame.sequence, frame.counts)).collect::<Vec<_>>(),
        [1, 2, 3].map(|n| (Some(n), true))
    );
    let last = report.frames[2].offset as usize..(report.frames[2].offset + report.frames[2].size) as usize;
    for at in 0..last.end + 40 {
        let mut log = log.clone();
        log[at] ^= 0x04;
        if at < last.start {
            assert_log_is_refused_and_kept(&store, &log, "damaged");
            continue;
        }
        let files = machine(&store, Some(&log));
        let database = open(&files, Access::ReadWrite).unwrap();
        commit(&database, "d").unwrap();
        assert_eq!(keys(&open(&files, Access::ReadOnly).unwrap()), if last.contains(&at) { "abd" } else { "abcd" });
    }
}

#[test]
fn the_mark_shows_that_several_transactions_were_wiped() {
    let (store, mut log) = killed_store();
    let frames = inspect(&machine(&store, Some(&log))).log().unwrap().unwrap().frames;
    log[frames[1].offset as usize..(frames[2].offset + frames[2].size) as usize].fill(0);
    assert_log_is_refused_and_kept(&store, &log, "damaged");
}

#[test]
fn a_log_of_another_store_or_state_is_neither_applied_nor_destroyed() {
    let (store, log) = killed_store();
    assert_log_is_refused_and_kept(&closed_store(), &log, "another store");

    let continued = || {
        let files = machine(&store, Some(&log));
        let database = open(&files, Access::ReadWrite).unwrap();
        commit(&database, "d").unwrap();
        database.close().unwrap();
        commit(&database, "e").unwrap();
        database.backup(Path::new("copy.og"), &mut copy).unwrap();
        files.disk()
    };
    let (one, other) = (continued(), continued());
    let later_log = one.file(LOG).unwrap();
    assert_log_is_refused_and_kept(&store, later_log, "later state");
    assert_log_is_refused_and_kept(other.file(STORE).unwrap(), later_log, "another copy");
    assert_log_is_refused_and_kept(one.file("copy.og").unwrap(), later_log, "another store");
    assert_log_is_refused_and_kept(&store, b"some notes", "no log");

    let files = SimulatedFiles::on(Disk::default().with_file(LOG, log));
    assert!(matches!(open(&files, Access::Create), Err(Error::BadLog { .. })));
    assert_eq!(files.disk().names().collect::<Vec<_>>(), [Path::new(LOG)]);
}

#[test]
fn a_log_of_an_older_generation_is_ignored() {
    let (store, log) = killed_store();
    let files = machine(&store, Some(&log));
    let database = open(&files, Access::ReadWrite).unwrap();
    let mut writer = database.begin(NO_WAIT).unwrap();
    writer.delete(b"b");
    writer.commit().unwrap();
    drop(database);

    let files = machine(files.disk().file(STORE).unwrap(), Some(&log));
    let database = open(&files, Access::ReadWrite).unwrap();
    assert_eq!(keys(&database), "ac");
    commit(&database, "d").unwrap();
    assert_eq!(keys(&open(&files, Access::ReadOnly).unwrap()), "acd");
}

#[test]
fn any_log_is_replayed_or_refused() {
    let rng = &mut Rng::with_seed(2);
    for _ in 0..1500 {
        let mut data = Vec::new();
        for _ in 0..rng.usize(..5) {
            let (key_len, tag) = (rng.u8(..3), rng.u8(..6));
            let len = key_len + tag.saturating_sub(2);
            data.extend([2 + len, if rng.u8(..5) == 0 { rng.u8(..) } else { 0 }, key_len, tag]);
            data.extend((0..len).map(|_| rng.u8(..2)));
        }
        if !data.is_empty() && rng.bool() {
            let at = rng.usize(..data.len());
            data[at] = rng.u8(..);
        }
        log_replay(&data);
    }
}
