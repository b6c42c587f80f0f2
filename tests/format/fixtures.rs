//! Stores that earlier releases wrote must go on working. The files under `version-N` are never rewritten.
//!
//! To add those of a new format version, name a folder that does not exist yet, and add a test for it:
//!
//! ```text
//! ORDGAP_WRITE_FIXTURES=tests/format/version-2 cargo test --test format todays_stores
//! ```

use std::path::{Path, PathBuf};
use std::{env, fs};

use ordgap::{Position, Store, Target, XPath};

use crate::listing::{self, Document, Kind, assert_same, to_text};
use crate::reader::Reader;
use crate::samples::Sample;

type Recipe = fn() -> Sample;

const FIXTURES: [(&str, Recipe); 4] =
    [("fresh", Sample::fresh), ("edited", Sample::edited), ("several", Sample::several), ("logged", Sample::logged)];

#[test]
fn stores_of_version_1() {
    check_all(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/format/version-1"));
}

#[test]
fn todays_stores() {
    let scratch = tempfile::tempdir().unwrap();
    let folder = env::var_os("ORDGAP_WRITE_FIXTURES").map_or(scratch.path().join("fixtures"), PathBuf::from);
    fs::create_dir(&folder).expect("fixtures go into a new folder");
    for (name, recipe) in FIXTURES {
        let sample = recipe();
        fs::write(folder.join(format!("{name}.txt")), to_text(&sample.read_both_ways())).unwrap();
        copy_store(&sample.path, &folder.join(format!("{name}.og")));
    }
    check_all(&folder);
}

fn check_all(folder: &Path) {
    for (name, _) in FIXTURES {
        let expected = fs::read_to_string(folder.join(format!("{name}.txt"))).unwrap();
        let scratch = tempfile::tempdir().unwrap();
        let copy = scratch.path().join(format!("{name}.og"));
        copy_store(&folder.join(format!("{name}.og")), &copy);
        assert_eq!(Reader::open(&copy).replayed() > 0, name == "logged");
        assert_same(&to_text(&listing::by_library(&Store::open_read_only(&copy).unwrap())), &expected);

        let sample = Sample::in_folder(scratch, name);
        let documents = sample.read_both_ways();
        assert_same(&to_text(&documents), &expected);
        documents.iter().for_each(|document| look_up_books(&sample.store, document));

        documents.iter().for_each(|document| append_a_book(&sample, &document.name));
        let sample = sample.reopened();
        sample.store.compact().unwrap();
        let edited = sample.read_both_ways();
        edited.iter().for_each(|document| look_up_books(&sample.store, document));
        let edited = to_text(&edited);
        let (new, old): (Vec<_>, Vec<_>) = edited.lines().partition(|line| line.ends_with("id=\"appended\""));
        assert_eq!(new.len(), documents.len());
        assert_same(&old.join("\n"), &expected);
    }
}

fn copy_store(from: &Path, to: &Path) {
    fs::copy(from, to).unwrap();
    if from.with_extension("og-wal").exists() {
        fs::copy(from.with_extension("og-wal"), to.with_extension("og-wal")).unwrap();
    }
}

/// Finds each book by its id, through the value index.
fn look_up_books(store: &Store, expected: &Document) {
    let snapshot = store.snapshot().unwrap();
    let document = snapshot.document(&expected.name).unwrap();
    let by_id = XPath::new("//book[@id = $id]").unwrap();
    let books = expected.nodes.iter().filter(|node| node.kind == Kind::Element && node.name.qualified == "book");
    assert_eq!(document.count("//book").unwrap(), books.clone().count() as u64);
    for book in books {
        let query = by_id.clone().variable("id", book.attributes[0].value.as_str());
        let plan = document.explain(query.clone()).unwrap();
        assert!(plan.contains("value index"), "{plan}");
        let found: Vec<_> = document.query(query).unwrap().map(|node| node.unwrap().label().to_string()).collect();
        assert_eq!(found, [book.label.as_str()]);
    }
}

/// The new book lands where the edited samples have a tombstone, whose label they note.
fn append_a_book(sample: &Sample, document: &str) {
    let root = Target::from("/library").document(document);
    let label = sample.commit(|transaction| transaction.insert(&root, Position::Last, "<book id='appended'/>"));
    let snapshot = sample.store.snapshot().unwrap();
    assert_ne!(snapshot.find(&root).unwrap().attribute("retired").unwrap(), Some(label.to_string().as_str()));
}
