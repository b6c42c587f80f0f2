//! A scratch folder to run the commands in.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use tempfile::TempDir;

pub const ORDGAP: &str = env!("CARGO_BIN_EXE_ordgap");
pub const OGDUMP: &str = env!("CARGO_BIN_EXE_ogdump");

pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    /// With a store `s.og` that holds `xml` as `doc.xml`.
    pub fn with_store(xml: &str) -> Self {
        let folder = Self::new();
        folder.add("doc.xml", xml);
        folder
    }

    /// Loads another document into `s.og`.
    pub fn add(&self, name: &str, xml: &str) {
        self.feed(&["load", "s.og", "-", "--name", name], xml).succeeds();
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: impl AsRef<Path>, content: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    /// The names at the top of the folder, sorted.
    pub fn files(&self) -> Vec<String> {
        let entries = fs::read_dir(self.0.path()).unwrap();
        let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().to_string_lossy().into()).collect();
        names.sort();
        names
    }

    /// With all three streams piped.
    pub fn command(&self, program: &str, args: &[&str]) -> Command {
        let mut command = Command::new(program);
        command.args(args).current_dir(self.0.path());
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub fn run(&self, args: &[&str]) -> Ran {
        self.feed(args, "")
    }

    pub fn feed(&self, args: &[&str], input: impl AsRef<[u8]>) -> Ran {
        let mut child = self.command(ORDGAP, args).spawn().unwrap();
        let (mut stdin, input) = (child.stdin.take().unwrap(), input.as_ref());
        std::thread::scope(|scope| {
            // A command that fails need not read all of it.
            scope.spawn(move || stdin.write_all(input));
            child.wait_with_output().unwrap().into()
        })
    }

    /// The output of a run that must succeed without a message.
    #[track_caller]
    pub fn out(&self, args: &[&str]) -> String {
        self.run(args).quietly()
    }

    pub fn dump(&self, args: &[&str]) -> Ran {
        self.command(OGDUMP, args).output().unwrap().into()
    }

    /// The only document of `s.og`, without the XML declaration and the last line's end.
    #[track_caller]
    pub fn xml(&self) -> String {
        without_declaration(&self.out(&["export", "s.og"]))
    }
}

pub fn without_declaration(xml: &str) -> String {
    let body = xml.strip_prefix("<?xml ").map_or(xml, |rest| rest.split_once("?>").unwrap().1);
    body.trim_matches('\n').to_owned()
}

#[derive(Debug)]
pub struct Ran {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl From<Output> for Ran {
    fn from(output: Output) -> Self {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self { status: output.status.code(), stdout: text(output.stdout), stderr: text(output.stderr) }
    }
}

impl Ran {
    #[track_caller]
    pub fn succeeds(self) -> Self {
        assert_eq!(self.status, Some(0), "{self:?}");
        self
    }

    #[track_caller]
    pub fn quietly(self) -> String {
        assert_eq!((self.status, &*self.stderr), (Some(0), ""), "{self:?}");
        self.stdout
    }

    #[track_caller]
    pub fn warns(self, words: &str) -> Self {
        assert!(self.stderr.lines().any(|line| line.starts_with("warning: ") && line.contains(words)), "{self:?}");
        self
    }

    #[track_caller]
    pub fn fails(self, status: i32, words: &str) -> Self {
        assert_eq!(self.status, Some(status), "{self:?}");
        assert!(self.stderr.starts_with("error: ") || self.stderr.starts_with("warning: "), "{self:?}");
        assert!(self.stderr.split_once("error: ").is_some_and(|(_, error)| error.contains(words)), "{self:?}");
        self
    }
}
