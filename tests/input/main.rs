//! Loading XML as it is really published.
#![cfg(feature = "cli")]

mod compressed;
mod conformance;
mod external;
mod limits;
mod listed;
mod published;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use tempfile::TempDir;

const ORDGAP: &str = env!("CARGO_BIN_EXE_ordgap");

fn here(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/input").join(path)
}

fn test_data(path: &str) -> PathBuf {
    Path::new(&std::env::var_os("ORDGAP_TEST_DATA").expect("ORDGAP_TEST_DATA names the test data")).join(path)
}

/// A folder for inputs, and a store in it.
struct Scratch(TempDir);

impl Scratch {
    fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn store(&self) -> PathBuf {
        self.path("store.og")
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(&path, content).unwrap();
        path
    }

    /// The command that loads `input` into an empty store.
    fn load(&self, input: &Path, flags: &[&str]) -> Command {
        let _ = fs::remove_file(self.store());
        let mut command = Command::new(ORDGAP);
        command.arg("load").arg(self.store()).arg(input).args(flags);
        command
    }

    /// Runs a load that must succeed, and returns its warnings.
    #[track_caller]
    fn accepts(&self, load: &mut Command) -> Vec<String> {
        let Output { status, stderr, .. } = load.output().unwrap();
        let messages = String::from_utf8(stderr).unwrap();
        assert!(status.success(), "{load:?}: {status}: {messages}");
        messages.lines().filter(|line| line.starts_with("warning:")).map(str::to_owned).collect()
    }

    /// Runs a load that must fail with these words, and leave no store.
    #[track_caller]
    fn refuses(&self, load: &mut Command, words: &[&str]) {
        let Output { status, stderr, .. } = load.output().unwrap();
        let message = String::from_utf8(stderr).unwrap();
        assert_eq!(status.code(), Some(1), "{load:?}: {message}");
        assert!(message.starts_with("error:"), "{load:?}: {message}");
        assert!(words.iter().all(|word| message.contains(word)), "{load:?}: expected {words:?} in {message}");
        assert!(!self.store().exists(), "{load:?} left a store");
    }

    #[track_caller]
    fn value(&self, xpath: &str) -> String {
        let output = Command::new(ORDGAP).arg("query").arg(self.store()).arg(xpath).output().unwrap();
        assert!(output.status.success(), "{xpath}: {}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap().strip_suffix('\n').unwrap().to_owned()
    }
}
