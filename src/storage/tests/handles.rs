//! Handles beside each other, the life of the files, and what the tree costs.

use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;

use super::*;
use crate::Error;
use crate::storage::node::MAX_KEY_LEN;
use crate::storage::{Inspector, PageKind};

const PATIENT: Duration = Duration::from_secs(120);

#[test]
fn a_second_writer_is_told_that_the_store_is_busy() {
    let files = SimulatedFiles::new();
    let (one, other) = (open(&files, Access::Create).unwrap(), open(&files, Access::Create).unwrap());
    let mut writer = one.begin(NO_WAIT).unwrap();
    writer.put(b"a", b"");
    for database in [&one, &other] {
        assert!(matches!(database.begin(Duration::from_millis(2)), Err(Error::Busy { .. })));
        assert_eq!(keys(database), "");
    }
    writer.commit().unwrap();
    commit(&other, "b").unwrap();
    assert_eq!(keys(&one), "ab");
    assert!(matches!(open(&files, Access::ReadOnly).unwrap().begin(NO_WAIT), Err(Error::ReadOnly { .. })));
}

#[test]
fn a_view_that_outlives_a_rollback_keeps_its_pages() {
    let files = SimulatedFiles::new();
    let database = open(&files, Access::Create).unwrap();
    let before = files.disk().file(STORE).unwrap().to_vec();
    let mut writer = database.begin(NO_WAIT).unwrap();
    let page = writer.append_page(PageKind::Labels, &[&vec![9; 3 << 20], b"end"]).unwrap();
    writer.flush_pages().unwrap();
    let view = writer.view().clone();
    drop(writer);
    assert!(matches!(commit(&database, "a"), Err(Error::Busy { .. })));
    assert!(view.page(page, PageKind::Labels).unwrap().ends_with(b"\x09end"));
    drop(view);
    assert!(files.disk().file(STORE).unwrap() == before);
    commit(&database, "a").unwrap();
}

#[test]
fn only_an_unused_store_is_taken_back() {
    let files = SimulatedFiles::new();
    let (creator, other) = (open(&files, Access::Create).unwrap(), open(&files, Access::Create).unwrap());
    other.remove_if_unused().unwrap();
    assert_eq!(files.disk().names().count(), 1);
    creator.remove_if_unused().unwrap();
    assert_eq!(files.disk().names().count(), 0);
    assert_eq!(keys(&other), "");
    commit(&other, "a").unwrap();
    other.remove_if_unused().unwrap();
    assert_eq!(keys(&creator), "a");
}

#[test]
fn an_overlong_key_fails_the_commit() {
    let database = open(&SimulatedFiles::new(), Access::Create).unwrap();
    let mut writer = database.begin(NO_WAIT).unwrap();
    writer.put(b"a", b"");
    writer.put(&[0; MAX_KEY_LEN + 1], b"");
    assert!(matches!(writer.commit(), Err(Error::Refused { .. })));
    assert_eq!(keys(&database), "");
}

#[test]
fn files_keep_their_permissions_and_links() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    fs::write(path(STORE), "").unwrap();
    fs::set_permissions(path(STORE), fs::Permissions::from_mode(0o660)).unwrap();
    symlink(STORE, path("link")).unwrap();
    fs::write(path(".s.og.ordgap-tmp-killed"), "stray").unwrap();
    let in_use = fs::File::create(path(".s.og.ordgap-tmp-in-use")).unwrap();
    in_use.lock().unwrap();

    let database = Database::open(&path("link"), Access::Create).unwrap();
    commit(&database, "a").unwrap();
    database.compact(NO_WAIT, &mut copy).unwrap();
    commit(&database, "b").unwrap();
    database.backup(&path("copy.og"), &mut copy).unwrap();
    assert!(matches!(database.backup(&path("copy.og"), &mut copy), Err(Error::Refused { .. })));
    for name in [STORE, LOG, "copy.og"] {
        assert_eq!(fs::metadata(path(name)).unwrap().permissions().mode() & 0o777, 0o660, "{name}");
    }
    drop(database);

    let mut names: Vec<_> = fs::read_dir(&folder).unwrap().map(|entry| entry.unwrap().file_name()).collect();
    names.sort();
    assert_eq!(names, [".s.og.ordgap-tmp-in-use", "copy.og", "link", STORE]);
    assert!(path("link").is_symlink());
    for name in [STORE, "copy.og"] {
        assert_eq!(keys(&Database::open(&path(name), Access::ReadOnly).unwrap()), "ab");
    }
}

#[test]
fn what_is_no_store_is_left_alone() {
    let folder = tempfile::tempdir().unwrap();
    let text = folder.path().join("notes.xml");
    fs::write(&text, "<notes/>").unwrap();
    for (path, access) in
        [&text, folder.path()].into_iter().flat_map(|path| [(path, Access::ReadOnly), (path, Access::Create)])
    {
        assert!(matches!(Database::open(path, access), Err(Error::NotAStore { .. })));
        assert!(matches!(Inspector::open(path), Err(Error::NotAStore { .. })));
    }
    assert!(matches!(Database::open(&folder.path().join(STORE), Access::ReadWrite), Err(Error::Io { .. })));
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
    assert_eq!(fs::read(&text).unwrap(), b"<notes/>");
}

/// Each transaction adds the next number and sets a counter, so a lost or half-seen one shows.
#[test]
fn readers_see_whole_commits_beside_writers_checkpoints_and_compactions() {
    const ROUNDS: u32 = 60;
    let folder = tempfile::tempdir().unwrap();
    let open = || Database::open(&folder.path().join(STORE), Access::Create).unwrap();
    let counter = |view: &View| view.get(b"counter").unwrap().map_or(0, |n| u32::from_be_bytes(n.try_into().unwrap()));
    let write = |database: &Database, tidies: bool| {
        for round in 0..ROUNDS {
            let mut writer = database.begin(PATIENT).unwrap();
            let number = counter(writer.view()) + 1;
            writer.put(&number.to_be_bytes(), &[1; 3000]);
            writer.put(b"counter", &number.to_be_bytes());
            assert!(writer.commit().unwrap().is_none());
            assert!(counter(&database.view().unwrap()) >= number);
            match round % 4 {
                0 if tidies => database.close().unwrap(),
                1 if tidies => database.compact(PATIENT, &mut copy).unwrap(),
                _ => {}
            }
        }
    };
    let is_done = AtomicBool::new(false);
    let read = |view: &dyn Fn() -> Result<View>| {
        let mut seen = 0;
        while !is_done.load(Relaxed) {
            let view = view().unwrap();
            assert!(counter(&view) >= seen);
            seen = counter(&view);
            assert_eq!(contents(&view).unwrap().len() as u32, seen + seen.min(1));
            view.verify().unwrap();
            thread::sleep(Duration::from_micros(200));
        }
    };
    let shared = open();
    thread::scope(|scope| {
        scope.spawn(|| read(&|| shared.view()));
        scope.spawn(|| read(&|| open().view()));
        let writers = [
            scope.spawn(|| write(&shared, false)),
            scope.spawn(|| write(&shared, true)),
            scope.spawn(|| write(&open(), true)),
        ];
        let outcomes = writers.map(|writer| writer.join());
        is_done.store(true, Relaxed);
        assert!(outcomes.iter().all(Result::is_ok));
    });
    assert_eq!(counter(&shared.view().unwrap()), 3 * ROUNDS);
}

#[test]
fn the_log_is_folded_in_and_then_overwritten_in_place() {
    let files = SimulatedFiles::new();
    let database = open(&files, Access::Create).unwrap();
    for number in 0..130u8 {
        let mut writer = database.begin(NO_WAIT).unwrap();
        writer.put(&[number % 7], &vec![number; 100_000]);
        assert!(writer.commit().unwrap().is_none());
        let view = open(&files, Access::ReadOnly).unwrap().view().unwrap();
        assert_eq!(view.get(&[number % 7]).unwrap().unwrap()[99_999], number);
    }
    assert_eq!(database.known().header.generation, 7);
    assert!(files.disk().file(LOG).unwrap().len() < 3 << 20);
}

#[test]
fn emptying_a_stored_queue_from_its_front_leaves_few_marks() {
    let database = open(&SimulatedFiles::new(), Access::Create).unwrap();
    let mut writer = database.begin(NO_WAIT).unwrap();
    (0..20_000u32).for_each(|number| writer.put(&number.to_be_bytes(), b""));
    writer.spill().unwrap();
    while let Some(key) = writer.view().cursor().seek(&[]).unwrap().map(|(key, _)| key.to_vec()) {
        writer.delete(&key);
        writer.make_room().unwrap();
        assert!(writer.view().changes.memory() < 100_000);
    }
    writer.spill().unwrap();
    writer.put(b"a", b"");
    writer.delete(b"a");
    assert!(writer.view().changes.is_empty() && writer.view().root.is_none());
}

#[test]
fn pages_stay_well_filled_and_dead_bytes_are_counted() {
    let files = SimulatedFiles::new();
    let database = open(&files, Access::Create).unwrap();
    let rng = &mut fastrand::Rng::with_seed(3);
    for _ in 0..60 {
        let mut writer = database.begin(NO_WAIT).unwrap();
        (0..200).for_each(|_| writer.put(&rng.u64(..).to_be_bytes(), &[0; 20]));
        writer.commit().unwrap();
        database.close().unwrap();
    }
    let view = database.view().unwrap();
    let (live, data) = (view.file_len() - view.dead_bytes(), 60 * 200 * 28);
    assert!((data..data * 13 / 10).contains(&live), "{live} bytes for {data}");
}

/// Large enough for the writes to be made by another thread, whose failures come to light late.
#[test]
fn a_large_transaction_goes_on_after_the_disk_was_full() {
    for megabytes in [1, 3, 7] {
        let files = SimulatedFiles::new();
        let database = open(&files, Access::Create).unwrap();
        let mut writer = database.begin(NO_WAIT).unwrap();
        files.set_capacity(Some(megabytes << 20));
        let payload = |number: usize| vec![number as u8; 50_000];
        let mut append = |number| writer.append_page(PageKind::Labels, &[&payload(number)]);
        let pages: Vec<_> = (0..400).map_while(|number| append(number).ok()).collect();
        assert!((20 * megabytes..400).contains(&pages.len()));
        assert!(matches!(writer.flush_pages(), Err(Error::Io { .. })));

        files.set_capacity(None);
        assert!(writer.commit().unwrap().is_none());
        let view = open(&files, Access::ReadOnly).unwrap().view().unwrap();
        view.verify().unwrap();
        for (number, &page) in pages.iter().enumerate() {
            assert!(view.page(page, PageKind::Labels).unwrap() == payload(number));
        }

        let mut writer = database.begin(NO_WAIT).unwrap();
        assert!((0..150).all(|number| writer.append_page(PageKind::Labels, &[&payload(number)]).is_ok()));
        drop(writer);
        assert_eq!(files.disk().file(STORE).unwrap().len() as u64, view.file_len());
    }
}
