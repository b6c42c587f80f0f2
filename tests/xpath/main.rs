//! XPath through the public API.

mod against_libxml2;
mod language;
mod libxml2_cases;
mod limits;
mod plans;

use ordgap::{IntoXPath, Snapshot, Store, Value};
use tempfile::TempDir;

/// A store in a folder of its own.
struct Fixture {
    store: Store,
    folder: TempDir,
}

impl Fixture {
    fn of_all(documents: &[(&str, &str)]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let store = Store::open(folder.path().join("s.og")).unwrap();
        let inputs = documents.iter().map(|(name, xml)| ordgap::Input::text(*name, xml));
        let mut transaction = store.write().unwrap();
        transaction.load_all(inputs, &Default::default()).unwrap();
        transaction.commit().unwrap();
        Self { store, folder }
    }

    fn of(xml: &str) -> Self {
        Self::of_all(&[("doc", xml)])
    }

    fn snapshot(&self) -> Snapshot {
        self.store.snapshot().unwrap()
    }

    /// A scalar as a string, or the string values of nodes with commas between them.
    fn answer(&self, xpath: impl IntoXPath) -> ordgap::Result<String> {
        match self.snapshot().only_document()?.evaluate(xpath)? {
            Value::Nodes(nodes) => Ok(nodes.map(|node| node?.text()).collect::<Result<Vec<_>, _>>()?.join(",")),
            scalar => scalar.into_string(),
        }
    }

    #[track_caller]
    fn expect(&self, cases: &[(&str, &str)]) {
        for &(xpath, expected) in cases {
            assert_eq!(self.answer(xpath).unwrap_or_else(|error| panic!("{error}")), expected, "{xpath}");
        }
    }
}
