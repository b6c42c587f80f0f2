//! Ctrl-C, for the commands that have something to tidy up or to report when they are stopped.
//!
//! The others just die, which a store survives as it does any crash.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::sync::Once;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use ordgap::{Error, Input};
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::low_level;

use crate::messages::cannot;
use crate::shared::Outcome;

/// Signals that come closer together than this are one request: `timeout` sends each twice.
const PATIENCE_MS: u64 = 1000;

/// When the first signal came, in milliseconds since [`catch`], or 0.
static REQUESTED_AT: AtomicU64 = AtomicU64::new(0);

/// From here on, Ctrl-C and `kill` ask the command to stop. If it is stuck and they are repeated, it dies.
pub fn catch() {
    static CAUGHT: Once = Once::new();
    CAUGHT.call_once(|| {
        let start = Instant::now();
        for signal in [SIGINT, SIGTERM] {
            let handler = move || {
                let now = start.elapsed().as_millis() as u64 + 1;
                if REQUESTED_AT.compare_exchange(0, now, Relaxed, Relaxed).is_err_and(|at| now > at + PATIENCE_MS) {
                    let _ = low_level::emulate_default_handler(signal);
                }
            };
            // Should this fail, the signal kills the process, which is safe too.
            #[allow(unsafe_code)]
            // SAFETY: the handler reads the clock, uses an atomic and raises a signal, all of which a handler may do.
            let _ = unsafe { low_level::register(signal, handler) };
        }
    });
}

pub fn requested() -> bool {
    REQUESTED_AT.load(Relaxed) != 0
}

pub fn check() -> Outcome {
    if requested() { Err(Error::Cancelled.into()) } else { Ok(()) }
}

/// Puts the interruption in the place of whatever error it caused on its way out.
pub fn explain<T>(result: ordgap::Result<T>) -> Outcome<T> {
    result.or_else(|error| check().and(Err(error.into())))
}

/// A file, pipe or terminal whose reads give up when the command is asked to stop.
pub struct Stream {
    file: File,
    /// Known only of a regular file, which is also the one kind that never keeps a reader waiting.
    pub len: Option<u64>,
}

impl Stream {
    /// Opens a path, or standard input for `-`.
    pub fn open(path: &Path) -> Outcome<Self> {
        let file = if is_stdin(path) { system::stdin() } else { File::open(path) };
        let file = file.map_err(|cause| cannot("open", path, cause))?;
        let len = file.metadata().ok().filter(|metadata| metadata.is_file()).map(|metadata| metadata.len());
        Ok(Self { file, len })
    }
}

impl Read for Stream {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while !requested() {
            if self.len.is_some() || system::becomes_readable(&self.file) {
                return self.file.read(buffer);
            }
        }
        Err(io::Error::other("interrupted"))
    }
}

pub fn is_stdin(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// What messages call the file.
pub fn shown(path: &Path) -> String {
    if is_stdin(path) { "stdin".to_owned() } else { path.display().to_string() }
}

/// The XML in a file, a named pipe or standard input, with its size if that is known.
pub fn xml_input(path: &Path) -> Outcome<(Input<'static>, Option<u64>)> {
    if is_stdin(path) {
        let stream = Stream::open(path)?;
        let len = stream.len;
        return Ok((Input::reader(shown(path), stream), len));
    }
    let file = Input::file(path);
    match path.metadata() {
        Ok(metadata) if !metadata.is_file() && !metadata.is_dir() => {
            Ok((Input::reader(shown(path), Stream::open(path)?).named(file.name()), None))
        }
        // The reader reports a file that is missing, when its turn comes.
        metadata => Ok((file, Some(metadata.map_or(0, |metadata| metadata.len())))),
    }
}

#[cfg(unix)]
mod system {
    use std::fs::File;
    use std::io;
    use std::os::fd::AsFd;

    use rustix::event::{PollFd, PollFlags, Timespec, poll};

    pub fn stdin() -> io::Result<File> {
        Ok(io::stdin().as_fd().try_clone_to_owned()?.into())
    }

    /// Waits only a moment, since the signal may be handed to another thread and leave this one asleep.
    pub fn becomes_readable(file: &File) -> bool {
        let moment = Timespec { tv_sec: 0, tv_nsec: 100_000_000 };
        !matches!(poll(&mut [PollFd::new(file, PollFlags::IN)], Some(&moment)), Ok(0) | Err(rustix::io::Errno::INTR))
    }
}
