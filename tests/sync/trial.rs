//! Syncs a document, and checks all that must hold after any sync.

use std::collections::BTreeSet;

use ordgap::{
    Edit, Input, Label, LoadOptions, Node, NodeKind, Snapshot, Store, SyncOptions, SyncReport, Target, Transaction,
    WriteOptions, XPath,
};
use tempfile::TempDir;

const NAME: &str = "doc";

/// A store, a copy that only ever follows its edits, and a store to load the expected outcome into.
pub struct Trial {
    pub store: Store,
    copy: Store,
    reference: Store,
    _folder: TempDir,
}

pub struct Synced {
    pub report: SyncReport,
    pub edits: Vec<(Label, Edit)>,
    pub before: Snapshot,
    pub after: Snapshot,
}

impl Trial {
    pub fn new(xml: &str) -> Self {
        let folder = TempDir::new().unwrap();
        let [store, copy, reference] =
            ["store", "copy", "reference"].map(|name| Store::open(folder.path().join(name)).unwrap());
        let trial = Self { store, copy, reference, _folder: folder };
        trial.start_over(xml);
        trial
    }

    pub fn start_over(&self, xml: &str) {
        for store in [&self.store, &self.copy] {
            store.load(Input::text(NAME, xml), &LoadOptions::default().replace(true)).unwrap();
        }
    }

    #[track_caller]
    pub fn sync(&self, xml: &str, key: Option<&str>) -> Synced {
        let options = key.map_or_else(SyncOptions::default, |key| SyncOptions::default().key(XPath::new(key).unwrap()));
        let before = self.store.snapshot().unwrap();
        let mut transaction = self.store.write().unwrap();
        let (report, edits) = run(&mut transaction, xml, &options);
        assert_eq!(report.edits(), edits.len() as u64);
        assert_eq!(run(&mut transaction, xml, &options).1, [], "a second sync finds nothing");
        transaction.commit().unwrap();
        self.store.check().unwrap();
        let after = self.store.snapshot().unwrap();

        let mut loading = self.reference.write().unwrap();
        loading.load(Input::text(NAME, xml), &LoadOptions::default()).unwrap();
        assert_same(&canonical(&after), &canonical(loading.snapshot()), "the store is the new version");

        let mut replay = self.copy.write().unwrap();
        for (label, edit) in &edits {
            replay.apply(Target::from(label), edit).unwrap();
        }
        assert_same(
            &labels(replay.snapshot(), "//node()"),
            &labels(&after, "//node()"),
            "a replay gives the same labels",
        );
        assert!(export(replay.snapshot()) == export(&after), "a replay gives the same document");
        replay.commit().unwrap();
        Synced { report, edits, before, after }
    }
}

#[track_caller]
pub fn sync(old: &str, new: &str) -> Synced {
    Trial::new(old).sync(new, None)
}

#[track_caller]
pub fn sync_by(key: &str, old: &str, new: &str) -> Synced {
    Trial::new(old).sync(new, Some(key))
}

impl Synced {
    /// Whether an expression selects some nodes, and the same labels before and after.
    pub fn keeps(&self, xpath: &str) -> bool {
        self.passes(xpath, xpath)
    }

    pub fn passes(&self, from: &str, to: &str) -> bool {
        let before = labels(&self.before, from);
        assert!(!before.is_empty(), "{from} selects nothing");
        before == labels(&self.after, to)
    }

    /// How many of the nodes now selected have a label that is new.
    pub fn new_labels(&self, xpath: &str) -> usize {
        let old = BTreeSet::from_iter(labels(&self.before, "//node()"));
        labels(&self.after, xpath).iter().filter(|label| !old.contains(label)).count()
    }

    pub fn warnings(&self) -> Vec<String> {
        self.report.warnings.iter().map(ToString::to_string).collect()
    }
}

fn run(transaction: &mut Transaction<'_>, xml: &str, options: &SyncOptions) -> (SyncReport, Vec<(Label, Edit)>) {
    let mut edits = Vec::new();
    let report = transaction.sync(Input::text("new", xml), options, |label, edit| {
        edits.push((label.clone(), edit.clone()));
        Ok(())
    });
    (report.unwrap(), edits)
}

pub fn labels(snapshot: &Snapshot, xpath: &str) -> Vec<Label> {
    snapshot.query(xpath).unwrap().map(|node| node.unwrap().label()).collect()
}

pub fn export(snapshot: &Snapshot) -> String {
    let mut xml = Vec::new();
    snapshot.only_document().unwrap().write_xml(&mut xml, &WriteOptions::default()).unwrap();
    String::from_utf8(xml).unwrap()
}

/// A line for the DOCTYPE and for each node, with every name's namespace, and attributes sorted.
fn canonical(snapshot: &Snapshot) -> Vec<String> {
    let document = snapshot.only_document().unwrap();
    let describe = |node: Node<'_>| {
        let text = (node.kind() != NodeKind::Element).then(|| node.text().unwrap());
        format!("{:?} {:?} {} {:?} {text:?}", node.level(), node.kind(), node.name(), node.namespace())
    };
    let nodes = document.root().unwrap().descendants().map(Result::unwrap).map(|node| {
        let attributes = BTreeSet::from_iter(node.attributes().map(describe));
        let declarations = BTreeSet::from_iter(node.namespace_declarations().map(Result::unwrap));
        format!("{} {attributes:?} {declarations:?}", describe(node))
    });
    nodes.chain([format!("{:?}", document.doctype())]).collect()
}

/// Shows only the first difference, since the lists can be long.
#[track_caller]
fn assert_same<T: PartialEq + std::fmt::Debug>(left: &[T], right: &[T], claim: &str) {
    let place = left.iter().zip(right).take_while(|(left, right)| left == right).count();
    assert_eq!(left.get(place), right.get(place), "{claim}: at node {place}");
}
