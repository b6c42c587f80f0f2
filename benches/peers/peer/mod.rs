//! The peers. SQLite is linked in. The others each run in a small program that times itself.
//!
//! Such a program reads lines of `VERB<TAB>ARGUMENT`, and answers each with `NANOSECONDS<TAB>ANSWER` or
//! `error<TAB>MESSAGE`.

pub mod sqlite;

use std::ffi::OsString;
use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdout, Command, Stdio};

use crate::Result;
use crate::command::{self, Memory};
use crate::folder::{self, Folder};
use crate::measure::Timed;

const BASEX_JAR: &str = "/usr/share/java/basex.jar";

pub struct Peer {
    name: &'static str,
    process: Child,
    answers: BufReader<ChildStdout>,
}

impl Peer {
    pub fn pugixml(folder: &Folder) -> Result<Self> {
        Self::dom(folder, "pugixml")
    }

    pub fn libxml2(folder: &Folder) -> Result<Self> {
        Self::dom(folder, "libxml2")
    }

    fn dom(folder: &Folder, library: &'static str) -> Result<Self> {
        let program = build(folder, "dom.cpp", "g++, libpugixml-dev and libxml2-dev", |source, program| {
            let mut compiler = Command::new("g++");
            compiler.args(["-O2", "-std=c++17", "-I/usr/include/libxml2"]).arg(source).arg("-o").arg(program);
            compiler.args(["-lpugixml", "-lxml2"]);
            compiler
        })?;
        Self::start(library, Command::new(program).arg(library))
    }

    /// BaseX keeps each database in a folder under `databases`, named like the file that it came from.
    pub fn basex(folder: &Folder, databases: &Path) -> Result<Self> {
        let classes = build(folder, "BaseXDriver.java", "basex and default-jdk-headless", |source, classes| {
            let mut compiler = Command::new("javac");
            compiler.args(["-cp", BASEX_JAR, "-d"]).arg(classes).arg(source);
            compiler
        })?;
        let mut location = OsString::from("-Dorg.basex.DBPATH=");
        location.push(databases);
        let class_path = std::env::join_paths([Path::new(BASEX_JAR), &classes])?;
        Self::start("BaseX", Command::new("java").arg(location).arg("-cp").arg(class_path).arg("BaseXDriver"))
    }

    fn start(name: &'static str, command: &mut Command) -> Result<Self> {
        let process = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn();
        let mut process = process.map_err(|error| format!("cannot start {name}: {error}"))?;
        let answers = BufReader::new(process.stdout.take().expect("it is piped"));
        Ok(Self { name, process, answers })
    }

    pub fn name_and_version(&mut self) -> Result<String> {
        let (_, version) = self.ask("version", "")?;
        Ok(format!("{} {version}", self.name))
    }

    /// Loads a file without its white-space-only text, in place of the one before.
    pub fn load(&mut self, xml: &Path) -> Result<f64> {
        self.ask_about("load", xml)
    }

    /// BaseX only.
    pub fn load_with_space(&mut self, xml: &Path) -> Result<f64> {
        self.ask_about("load-with-space", xml)
    }

    /// BaseX only.
    pub fn open(&mut self, database: &Path) -> Result<f64> {
        self.ask_about("open", database)
    }

    /// pugixml and libxml2 only.
    pub fn save(&mut self, xml: &Path) -> Result<f64> {
        self.ask_about("save", xml)
    }

    pub fn count(&mut self, xpath: &str) -> Result<Timed<u64>> {
        let (seconds, answer) = self.ask("count", xpath)?;
        Ok((seconds, answer.parse()?))
    }

    pub fn memory(&self) -> Memory {
        let mut memory = Memory::default();
        memory.observe(self.process.id());
        memory
    }

    fn ask_about(&mut self, verb: &str, path: &Path) -> Result<f64> {
        Ok(self.ask(verb, path.to_str().ok_or("the peers need paths in UTF-8")?)?.0)
    }

    fn ask(&mut self, verb: &str, argument: &str) -> Result<Timed<String>> {
        self.process.stdin.as_mut().expect("it is piped").write_all(format!("{verb}\t{argument}\n").as_bytes())?;
        let mut line = String::new();
        self.answers.read_line(&mut line)?;
        match line.trim_end_matches('\n').split_once('\t') {
            Some(("error", message)) => Err(format!("{}, asked to {verb} {argument}: {message}", self.name).into()),
            Some((nanoseconds, answer)) => Ok((nanoseconds.parse::<f64>()? / 1e9, answer.into())),
            None => Err(format!("{} ended when asked to {verb} {argument}", self.name).into()),
        }
    }
}

impl Drop for Peer {
    fn drop(&mut self) {
        // Waiting closes the peer's input, which ends it. Its answers are in, so how it ends is of no account.
        let _ = self.process.wait();
    }
}

/// Compiles a peer's program, once for each version of its source.
fn build(folder: &Folder, file: &str, packages: &str, compiler: fn(&Path, &Path) -> Command) -> Result<PathBuf> {
    let source = folder::source("benches/peers/peer").join(file);
    let name = format!("{file}-{:08x}", crc32fast::hash(&fs::read(&source)?));
    let built = folder.cached(&name, |output| command::run(&mut compiler(&source, output)).map(drop));
    built.map_err(|error| format!("{error}\nthis needs the packages {packages}").into())
}
