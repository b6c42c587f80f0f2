//! A store in which a lost commit, a changed label or half a transaction shows.
//!
//! Each writer appends entries numbered from 0, and now and then sets all `copy` elements to one
//! value in a single transaction.

use std::collections::BTreeMap;
use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdout, Command, Output, Stdio};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;
use std::time::Duration;

use ordgap::Store;
use serde_json::{Value, json};
use tempfile::TempDir;

pub const ORDGAP: &str = env!("CARGO_BIN_EXE_ordgap");
const COPIES: usize = 20;

/// The labels of each writer's entries, in order.
pub type Entries = BTreeMap<String, Vec<String>>;

pub struct Journal {
    pub folder: TempDir,
    pub path: PathBuf,
}

impl Journal {
    pub fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("s.og");
        let xml = format!("<journal>{}</journal>", "<copy>0</copy>".repeat(COPIES));
        Store::open(&path).unwrap().load_str("journal", &xml).unwrap();
        Self { folder, path }
    }

    pub fn command(&self, verb: &str) -> Command {
        let mut command = Command::new(ORDGAP);
        command.arg(verb).arg(&self.path);
        command
    }

    /// A command that writes, and outwaits any other.
    pub fn writing(&self, verb: &str) -> Command {
        let mut command = self.command(verb);
        command.args(["--wait", "600"]);
        command
    }

    pub fn file_names(&self) -> Vec<String> {
        let entries = fs::read_dir(&self.folder).unwrap();
        let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// Runs `work` while one reader keeps the store open and another starts a process for each look.
    pub fn beside_readers<T>(&self, work: impl FnOnce() -> T) -> T {
        struct Stop<'s>(&'s AtomicBool);
        impl Drop for Stop<'_> {
            fn drop(&mut self) {
                self.0.store(true, Relaxed);
            }
        }

        let is_done = AtomicBool::new(false);
        let goes_on = || {
            thread::sleep(Duration::from_millis(10));
            !is_done.load(Relaxed)
        };
        thread::scope(|scope| {
            scope.spawn(|| {
                let store = Store::open_read_only(&self.path).unwrap();
                let mut seen = Entries::new();
                while goes_on() {
                    let now = entries(&store);
                    assert_extends(&now, &seen);
                    seen = now;
                }
            });
            scope.spawn(|| {
                while goes_on() {
                    let equal = ["--doc", "journal", "--count", "/journal/copy[. = /journal/copy[1]]"];
                    assert_eq!(succeed(self.command("query").args(equal)).trim(), COPIES.to_string());
                }
            });
            let _stop = Stop(&is_done);
            work()
        })
    }
}

/// Asserts that the latest commit is consistent, and returns its entries.
pub fn entries(store: &Store) -> Entries {
    let snapshot = store.snapshot().unwrap();
    let document = snapshot.document("journal").unwrap();
    let copies: Vec<_> =
        document.query("/journal/copy").unwrap().map(|copy| copy.unwrap().text().unwrap().into_owned()).collect();
    assert_eq!(copies, vec![copies[0].clone(); COPIES], "half a transaction");
    let mut entries = Entries::new();
    for entry in document.query("/journal/*[number]").unwrap() {
        let entry = entry.unwrap();
        let labels = entries.entry(entry.name().to_owned()).or_default();
        let number = entry.children().last().unwrap().unwrap();
        assert_eq!(number.text().unwrap(), labels.len().to_string(), "an entry is missing");
        labels.push(entry.label().to_string());
    }
    entries
}

pub fn entries_at(path: &Path) -> Entries {
    entries(&Store::open_read_only(path).unwrap())
}

pub fn assert_extends(later: &Entries, earlier: &Entries) {
    for (writer, labels) in earlier.iter().filter(|(_, labels)| !labels.is_empty()) {
        assert!(later[writer].starts_with(labels), "an entry of `{writer}` was lost or relabelled");
    }
}

pub fn insertion(writer: &str, number: usize) -> Value {
    let xml = format!("<{writer}><first/><number>{number}</number></{writer}>");
    json!({"op": "insert", "doc": "journal", "target": "/journal", "at": "last", "xml": xml})
}

/// Sets every copy to `len` bytes or so.
pub fn overwrite(number: usize, len: usize) -> Value {
    json!({"op": "set", "doc": "journal", "target": "/journal/copy", "all": true, "value": format!("{number:0len$}")})
}

pub fn succeed(command: &mut Command) -> String {
    let Output { status, stdout, stderr } = command.output().unwrap();
    assert!(status.success(), "{command:?} ended with {status}: {}", String::from_utf8_lossy(&stderr));
    String::from_utf8(stdout).unwrap()
}

/// A running `ordgap apply`. Dropping it kills it.
pub struct Applier {
    child: Child,
    answers: BufReader<ChildStdout>,
}

impl Applier {
    pub fn start(command: &mut Command) -> Self {
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        Self { answers: BufReader::new(child.stdout.take().unwrap()), child }
    }

    pub fn send(&mut self, edit: &Value) {
        self.child.stdin.as_mut().unwrap().write_all(format!("{edit}\n").as_bytes()).unwrap();
    }

    /// The labels that the next acknowledged edit has made. `None` once the process has ended.
    pub fn answer(&mut self) -> Option<Vec<String>> {
        let mut line = String::new();
        self.answers.read_line(&mut line).unwrap();
        let mut answer: Value = serde_json::from_str(line.strip_suffix('\n')?).unwrap();
        Some(serde_json::from_value(answer["labels"].take()).unwrap())
    }

    pub fn commit(&mut self, edit: &Value) -> Vec<String> {
        self.send(edit);
        self.answer().expect("the writer has ended")
    }

    pub fn end_input(&mut self) {
        self.child.stdin.take();
    }

    pub fn kill(&mut self) {
        self.child.kill().unwrap();
        self.child.wait().unwrap();
    }

    pub fn finish(mut self) {
        self.end_input();
        assert!(self.child.wait().unwrap().success());
    }
}

impl Drop for Applier {
    fn drop(&mut self) {
        self.kill();
    }
}
