//! Running whole processes, `ordgap` above all.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::Duration;

use ordgap::Label;

use crate::Result;
use crate::folder::Folder;
use crate::measure::{Timed, time};

/// `ordgap VERB STORE`.
pub fn ordgap(verb: &str, store: &Path) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_ordgap"));
    // Cargo sets this for benchmarks, and it makes every start search its folders for system libraries.
    command.env_remove("LD_LIBRARY_PATH").arg(verb).arg(store);
    command
}

pub fn new_store(folder: &Folder, name: &str, xml: &Path) -> Result<PathBuf> {
    let store = folder.fresh(&format!("{name}.og"))?;
    run(ordgap("load", &store).arg(xml))?;
    Ok(store)
}

pub fn count(store: &Path, xpath: &str) -> Result<Timed<u64>> {
    let (seconds, output) = run(ordgap("query", store).args(["--count", xpath]))?;
    Ok((seconds, output.trim().parse()?))
}

/// The line that makes `ordgap apply` insert `xml`.
pub fn insert_line(target: &Label, at: &str, xml: &str) -> String {
    serde_json::json!({ "op": "insert", "target": target.to_string(), "at": at, "xml": xml }).to_string() + "\n"
}

/// Times a process from its start to its exit, and gives its standard output.
pub fn run(command: &mut Command) -> Result<Timed<String>> {
    time(|| finish(start(command)?, command))
}

/// Starts a process whose output is piped.
pub fn start(command: &mut Command) -> Result<Child> {
    let child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn();
    child.map_err(|error| format!("cannot run {}: {error}", command.get_program().display()).into())
}

fn finish(child: Child, command: &Command) -> Result<String> {
    let output = child.wait_with_output()?;
    if !output.status.success() {
        return Err(format!("{command:?}: {}\n{}", output.status, String::from_utf8_lossy(&output.stderr)).into());
    }
    Ok(String::from_utf8(output.stdout)?)
}

/// The most memory that a process had, in bytes.
#[derive(Clone, Copy, Default)]
pub struct Memory {
    /// With the pages of mapped files, which the kernel can take back.
    pub resident: f64,
    /// Heap and stacks alone.
    pub heap: f64,
}

impl Memory {
    /// Takes in what a running process has now. One that has ended adds nothing.
    pub fn observe(&mut self, process: u32) {
        let status = fs::read_to_string(format!("/proc/{process}/status")).unwrap_or_default();
        let bytes = |field| {
            let kibibytes = status.lines().find_map(|line| line.strip_prefix(field)?.strip_suffix("kB"));
            kibibytes.and_then(|number| number.trim().parse().ok()).unwrap_or(0.0) * 1024.0
        };
        self.resident = self.resident.max(bytes("VmHWM:"));
        self.heap = self.heap.max(bytes("RssAnon:"));
    }
}

/// Like [`run`], and also finds the peak memory.
pub fn watch(command: &mut Command) -> Result<(Timed<String>, Memory)> {
    watch_feeding(command, |_| Ok(()))
}

/// Like [`watch`], with `feed` called once the process has started.
pub fn watch_feeding(
    command: &mut Command,
    feed: impl FnOnce(&mut Child) -> Result<()>,
) -> Result<(Timed<String>, Memory)> {
    // The peak that `wait4` reports starts from this process's own, so the child's status is sampled instead.
    let mut child = start(command)?;
    let (process, is_done, mut memory) = (child.id(), AtomicBool::new(false), Memory::default());
    let timed = thread::scope(|scope| {
        scope.spawn(|| {
            while !is_done.load(Ordering::Relaxed) {
                memory.observe(process);
                thread::sleep(Duration::from_millis(2));
            }
        });
        let timed = time(|| {
            let fed = feed(&mut child);
            // The child's own message says more than the broken pipe that it leaves.
            let output = finish(child, command)?;
            fed.map(|()| output)
        });
        is_done.store(true, Ordering::Relaxed);
        timed
    })?;
    if memory.resident == 0.0 {
        return Err(format!("cannot read the memory of {command:?} from /proc").into());
    }
    Ok((timed, memory))
}
