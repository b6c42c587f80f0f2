//! One store under several names, and the files that lie beside it.

use std::fs;
use std::os::unix::fs::symlink;
use std::path::Path;

use ordgap::{Position, Store};

fn store_at(path: &Path) -> Store {
    let store = Store::open(path).unwrap();
    store.load_str("list", "<list/>").unwrap();
    store
}

fn append(store: &Store) -> ordgap::Result<()> {
    let mut transaction = store.write()?;
    transaction.insert("/list", Position::Last, "<item/>")?;
    transaction.commit().map(drop)
}

#[test]
fn a_link_leads_to_the_same_log_however_it_is_spelled() {
    let folder = tempfile::tempdir().unwrap();
    let store = store_at(&folder.path().join("s.og"));
    symlink("s.og", folder.path().join("link.og")).unwrap();
    for spelling in ["link.og", "link.og/", "./link.og/."] {
        append(&store).unwrap();
        append(&Store::open(folder.path().join(spelling)).unwrap()).unwrap();
    }
    assert_eq!(store.snapshot().unwrap().count("//item").unwrap(), 6);
}

#[test]
fn a_store_that_has_moved_and_left_a_link_must_be_opened_anew() {
    let folder = tempfile::tempdir().unwrap();
    let (old, new) = (folder.path().join("old.og"), folder.path().join("new.og"));
    let store = store_at(&old);
    fs::rename(&old, &new).unwrap();
    symlink(&new, &old).unwrap();
    for error in [append(&store).unwrap_err(), store.snapshot().unwrap_err()] {
        assert!(error.to_string().contains("symbolic link"), "{error}");
    }
    append(&Store::open(&old).unwrap()).unwrap();
}

#[test]
fn a_backup_minds_what_others_left_behind() {
    let folder = tempfile::tempdir().unwrap();
    let store = store_at(&folder.path().join("s.og"));
    let (log, stray) = (folder.path().join("copy.og-wal"), folder.path().join(".monday.og.ordgap-tmp-abc"));
    [&log, &stray].into_iter().for_each(|path| fs::write(path, "left").unwrap());
    assert!(store.backup(folder.path().join("copy.og")).unwrap_err().to_string().contains("copy.og-wal"));
    store.backup(folder.path().join("tuesday.og")).unwrap();
    assert!(log.exists() && !stray.exists());
}
