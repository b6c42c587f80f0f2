//! The library as its users see it.

mod documents;
mod edits;
mod label_growth;
mod nodes;

use ordgap::{Store, Transaction};
use tempfile::TempDir;

/// A store in a folder of its own.
struct Fixture {
    store: Store,
    folder: TempDir,
}

impl Fixture {
    fn empty() -> Self {
        let folder = tempfile::tempdir().unwrap();
        Self { store: Store::open(folder.path().join("s.og")).unwrap(), folder }
    }

    fn of(xml: &str) -> Self {
        let fixture = Self::empty();
        fixture.store.load_str("doc", xml).unwrap();
        fixture
    }

    /// Commits what `edit` does, and checks the store.
    fn edit<T>(&self, edit: impl FnOnce(&mut Transaction<'_>) -> ordgap::Result<T>) -> T {
        let mut transaction = self.store.write().unwrap();
        let value = edit(&mut transaction).unwrap();
        transaction.commit().unwrap();
        self.store.check().unwrap();
        value
    }

    fn xml(&self) -> String {
        self.store.snapshot().unwrap().find("/").unwrap().to_xml().unwrap()
    }

    fn labels(&self, xpath: &str) -> Vec<String> {
        self.store.snapshot().unwrap().query(xpath).unwrap().map(|node| node.unwrap().label().to_string()).collect()
    }

    fn count(&self, xpath: &str) -> u64 {
        self.store.snapshot().unwrap().count(xpath).unwrap()
    }

    fn file_len(&self) -> u64 {
        self.folder.path().join("s.og").metadata().unwrap().len()
    }
}
