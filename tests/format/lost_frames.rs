//! The log's last transaction can go after a handle has read it: its sync fails and the system drops the
//! cached bytes, or it is damaged and so counts as torn. That handle must not build on it.

use std::fs::{self, File};
use std::io::Write;
use std::path::PathBuf;

use ordgap::{Position, Result, Store};

use crate::samples::Sample;

fn append(store: &Store, text: &str) -> Result<()> {
    let mut transaction = store.write()?;
    transaction.insert("/r", Position::Last, &format!("<i>{text}</i>"))?;
    transaction.commit().map(drop)
}

fn text(store: &Store) -> String {
    store.snapshot().unwrap().find("/r").unwrap().text().unwrap().into_owned()
}

fn log_of(sample: &Sample) -> PathBuf {
    sample.path.with_extension("og-wal")
}

fn overwrite_log(sample: &Sample, bytes: &[u8]) {
    File::options().write(true).open(log_of(sample)).unwrap().write_all(bytes).unwrap();
}

#[test]
fn a_handle_sees_the_commit_that_took_the_place_of_a_lost_one() {
    for next in ["", "c", "SAME", "longer than the lost one"] {
        let sample = Sample::of("<r/>");
        append(&sample.store, "kept ").unwrap();
        let before = fs::read(log_of(&sample)).unwrap();
        append(&sample.store, "lost").unwrap();
        let reader = Store::open_read_only(&sample.path).unwrap();
        assert_eq!(text(&reader), "kept lost");

        overwrite_log(&sample, &before);
        let newcomer = Store::open(&sample.path).unwrap();
        if !next.is_empty() {
            append(&newcomer, next).unwrap();
        }
        assert_eq!(text(&reader), format!("kept {next}"));
        append(&sample.store, " last").unwrap();
        assert_eq!(text(&Store::open_read_only(&sample.path).unwrap()), format!("kept {next} last"));
    }
}

#[test]
fn nothing_is_acknowledged_behind_a_transaction_that_is_partly_lost() {
    let sample = Sample::of("<r/>");
    append(&sample.store, "kept ").unwrap();
    append(&sample.store, "lost").unwrap();
    let successor = Store::open(&sample.path).unwrap();

    let mut log = fs::read(log_of(&sample)).unwrap();
    let place = log.windows(4).position(|bytes| bytes == b"lost").unwrap();
    log[place] = 0;
    overwrite_log(&sample, &log);

    let error = append(&successor, "refused").unwrap_err();
    assert!(error.to_string().contains("try again"), "{error}");
    append(&successor, "last").unwrap();
    assert_eq!(text(&Store::open_read_only(&sample.path).unwrap()), "kept last");
}
