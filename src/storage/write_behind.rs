//! A thread that writes the pages of a large transaction while the next are being made.

use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};
use std::{io, panic};

use super::files::File;

/// How many chunks may be on their way.
const DEPTH: usize = 8;
/// How much is written before the disk is set to work on it, so that the last sync has little left.
const WRITEBACK_STEP: u64 = 4 << 20;

pub(super) struct Chunk {
    pub offset: u64,
    pub bytes: Vec<u8>,
}

impl Chunk {
    pub fn write_to(&self, file: &dyn File) -> io::Result<()> {
        file.write_at(self.offset, &self.bytes)?;
        let [from, to] = [self.offset, self.offset + self.bytes.len() as u64].map(|at| at - at % WRITEBACK_STEP);
        if from < to {
            file.start_writeback(from..to);
        }
        Ok(())
    }
}

/// Dropping it waits for the thread, so nothing is written after that.
pub(super) struct WriteBehind {
    chunks: Option<Sender<Chunk>>,
    /// Each chunk comes back, with whether it was written. The mutex only makes a transaction `Sync`.
    results: Mutex<Receiver<(Chunk, bool)>>,
    under_way: usize,
    thread: Option<JoinHandle<()>>,
}

impl WriteBehind {
    /// `None` if the system has no thread to spare.
    pub fn start(file: Arc<dyn File>) -> Option<Self> {
        let ((chunks, inbox), (outbox, results)) = (channel::<Chunk>(), channel());
        let work = move || {
            for chunk in inbox {
                let is_written = chunk.write_to(&*file).is_ok();
                let _ = outbox.send((chunk, is_written));
            }
        };
        let thread = thread::Builder::new().name("ordgap-write".into()).spawn(work).ok()?;
        Some(Self { chunks: Some(chunks), results: results.into(), under_way: 0, thread: Some(thread) })
    }

    pub fn send(&mut self, chunk: Chunk) {
        self.under_way += 1;
        // Only a panic ends the thread early, and `receive` passes that on.
        let _ = self.chunks.as_ref().map(|chunks| chunks.send(chunk));
    }

    /// The oldest chunk that is done with. Waits for it if `must_wait`, or if too many are under way.
    pub fn receive(&mut self, must_wait: bool) -> Option<(Chunk, bool)> {
        let results = self.results.get_mut().ok().filter(|_| self.under_way > 0)?;
        let result =
            if must_wait || self.under_way >= DEPTH { results.recv().ok() } else { Some(results.try_recv().ok()?) };
        if result.is_none()
            && let Some(Err(cause)) = self.thread.take().map(JoinHandle::join)
        {
            panic::resume_unwind(cause);
        }
        self.under_way -= 1;
        result
    }
}

impl Drop for WriteBehind {
    fn drop(&mut self) {
        self.chunks = None;
        let _ = self.thread.take().map(JoinHandle::join);
    }
}
