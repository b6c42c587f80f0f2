//! What the store is put through, and how its state is told.

use std::fmt::Write;
use std::path::Path;
use std::sync::Arc;

use crate::storage::simulated::{Disk, SimulatedFiles};
use crate::storage::{Access, Database};
use crate::{Error, Input, LoadOptions, Position, Result, Store, Transaction, WriteOptions};

pub const STORE: &str = "s.og";
pub const LOG: &str = "s.og-wal";

/// One request, which changes the store wholly or not at all.
#[derive(Clone, Copy, Debug)]
pub enum Step {
    /// Adds or replaces a document, with this many records.
    Load(&'static str, usize),
    /// A load that is rolled back after its pages have reached the file.
    AbandonedLoad,
    /// Appends an element with this much text.
    Insert(usize),
    /// Several edits in one transaction.
    Edits,
    Remove(&'static str),
    Relabel,
    /// Closes the store, which makes a checkpoint. The next step opens it again.
    Close,
    Compact,
}

/// Each way to commit follows each other, and the log is created, grown, reused and removed.
pub const WORKLOAD: &[Step] = {
    use Step::*;
    &[
        Load("a", 30),
        Insert(10),
        Edits,
        Insert(9000),
        Load("b", 10),
        Insert(600),
        Edits,
        AbandonedLoad,
        Insert(10),
        Close,
        Edits,
        Compact,
        Insert(1500),
        Remove("b"),
        Load("b", 4),
        Load("b", 6),
        Compact,
        Edits,
        Relabel,
        Insert(10),
        Close,
    ]
};

fn records(count: usize) -> String {
    let records: String = (0..count).map(|n| format!("<r id='{n}'><name>name {n}</name><!--{n}--></r>")).collect();
    format!("<list>{records}</list>")
}

fn load(transaction: &mut Transaction<'_>, name: &str, count: usize) -> Result<()> {
    transaction.load(Input::text(name, &records(count)), &LoadOptions::default().replace(true)).map(drop)
}

/// One process. It opens the store when it needs to.
pub struct Process {
    pub files: Arc<SimulatedFiles>,
    pub store: Option<Store>,
}

impl Process {
    pub fn start(disk: Disk) -> Self {
        Self { files: SimulatedFiles::on(disk), store: None }
    }

    /// `Ok` acknowledges the step. An error inside it is from the upkeep that followed.
    pub fn run(&mut self, step: Step) -> Result<Option<Error>> {
        let store = match &self.store {
            Some(store) => store,
            None => self.store.insert(Store::open_on(self.files.clone(), STORE)?),
        };
        let target = |path: &str| crate::Target::from(path).document("a");
        let mut transaction = match step {
            Step::Close => return self.store.take().map_or(Ok(()), Store::close).map(|()| None),
            Step::Compact => return store.compact().map(|_| None),
            _ => store.write()?,
        };
        match step {
            Step::Load(name, count) => load(&mut transaction, name, count)?,
            Step::AbandonedLoad => return load(&mut transaction, "a", 50).map(|()| None),
            Step::Insert(len) => {
                transaction.insert(target("/list"), Position::Last, &format!("<new>{}</new>", "x".repeat(len)))?;
            }
            Step::Edits => {
                transaction.delete(target("/list/r[1]"))?;
                transaction.set(target("/list/r[1]/name"), "changed")?;
                transaction.set_attribute(target("/list/r[2]"), "seen", "yes")?;
                transaction.insert(target("/list/r[3]"), Position::Before, "<r id='new'><name>new</name></r>")?;
            }
            Step::Remove(name) => transaction.remove(name).map(drop)?,
            Step::Relabel => transaction.relabel(Some("a"), |_, _| Ok(())).map(drop)?,
            Step::Close | Step::Compact => unreachable!("these need no transaction"),
        }
        Ok(transaction.commit()?.upkeep)
    }
}

pub fn open_read_only(disk: &Disk) -> Result<Store> {
    let files = SimulatedFiles::on(disk.clone());
    // `Store::open_on` alone would make a new store of an empty file.
    Database::open_on(files.clone(), Path::new(STORE), Access::ReadOnly)?;
    Store::open_on(files, STORE)
}

/// What a new reader finds on the disk. No store at all counts as an empty one.
pub fn state(disk: &Disk) -> Result<String> {
    if disk.file(STORE).is_some() { state_of(&open_read_only(disk)?) } else { Ok(String::new()) }
}

/// Every document with its epoch, its XML, its labels, and answers that come from its indexes.
pub fn state_of(store: &Store) -> Result<String> {
    let (snapshot, mut state) = (store.snapshot()?, String::new());
    for document in snapshot.documents() {
        let (document, mut xml) = (document?, Vec::new());
        document.write_xml(&mut xml, &WriteOptions::default())?;
        write!(state, "\n{} {} {}", document.name(), document.epoch(), String::from_utf8_lossy(&xml)).unwrap();
        for query in ["//node()", "/list/new", "//r[@id = 'new']", "//r[name = 'name 3']"] {
            for node in document.query(query)? {
                write!(state, " {}", node?.label()).unwrap();
            }
        }
    }
    Ok(state)
}

/// The state before the workload, and after each of its steps, when nothing goes wrong.
pub fn expected_states() -> Vec<String> {
    let mut process = Process::start(Disk::default());
    let mut states = vec![String::new()];
    for &step in WORKLOAD {
        assert!(process.run(step).unwrap().is_none());
        let now = process.store.as_ref().map_or_else(|| state(&process.files.disk()), state_of).unwrap();
        let changes_nothing = matches!(step, Step::AbandonedLoad | Step::Close | Step::Compact);
        assert_eq!(states.last() == Some(&now), changes_nothing, "{step:?}");
        states.push(now);
    }
    states
}
