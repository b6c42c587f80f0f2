//! The writer's lock, against other threads and other processes.

use std::collections::VecDeque;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::files::Handle;
use crate::{Error, Result};

/// `flock` has no timeout, so waiting for it means asking again.
const LONGEST_PAUSE: Duration = Duration::from_millis(1);

/// Nothing here leaves its data half changed, so a panic elsewhere is no reason to stop.
pub(super) fn acquire<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// How long a writer has waited, and may.
#[derive(Clone, Copy)]
pub(super) struct Patience {
    since: Instant,
    limit: Duration,
}

impl Patience {
    pub fn new(limit: Duration) -> Self {
        Self { since: Instant::now(), limit }
    }

    fn remaining(self, store: &Handle) -> Result<Duration> {
        let remaining = self.limit.checked_sub(self.since.elapsed()).filter(|left| !left.is_zero());
        remaining.ok_or_else(|| Error::Busy { path: store.path.to_path_buf(), waited: self.limit })
    }
}

/// The threads that want to write through one handle, which `flock` cannot tell apart. They are
/// served in order, so that a busy one starves no other.
#[derive(Default)]
pub(super) struct Queue {
    tickets: Mutex<VecDeque<u64>>,
    moved: Condvar,
}

/// A place in the queue.
pub(super) struct Turn {
    queue: Arc<Queue>,
    ticket: u64,
}

impl Turn {
    /// Returns at the front of the queue.
    pub fn wait(queue: &Arc<Queue>, store: &Handle, patience: Patience) -> Result<Self> {
        let turn = {
            let mut tickets = acquire(&queue.tickets);
            let ticket = tickets.back().map_or(0, |last| last + 1);
            tickets.push_back(ticket);
            Self { queue: queue.clone(), ticket }
        };
        let mut tickets = acquire(&queue.tickets);
        while tickets.front() != Some(&turn.ticket) {
            let remaining = patience.remaining(store)?;
            tickets = queue.moved.wait_timeout(tickets, remaining).unwrap_or_else(PoisonError::into_inner).0;
        }
        drop(tickets);
        Ok(turn)
    }
}

impl Drop for Turn {
    fn drop(&mut self) {
        let mut tickets = acquire(&self.queue.tickets);
        tickets.retain(|&ticket| ticket != self.ticket);
        if !tickets.is_empty() {
            self.queue.moved.notify_all();
        }
    }
}

/// The lock on one file.
pub(super) struct FileLock(Handle);

impl FileLock {
    pub fn wait(store: &Handle, patience: Patience) -> Result<Self> {
        let mut pause = LONGEST_PAUSE / 16;
        while !store.file.try_lock().map_err(|source| store.error("lock", source))? {
            std::thread::sleep(pause.min(patience.remaining(store)?));
            pause = (2 * pause).min(LONGEST_PAUSE);
        }
        Ok(Self(store.clone()))
    }
}

impl Drop for FileLock {
    fn drop(&mut self) {
        self.0.file.unlock();
    }
}

/// The right to write. The file is unlocked before the next thread gets its turn.
pub(super) struct Lock {
    pub file: FileLock,
    pub _turn: Turn,
}

/// The pages past the committed length.
///
/// Every map that reaches them shares this, and this shares the lock. So even a view that
/// outlives its rolled-back writer never has its bytes cut or overwritten.
pub(super) struct Tail {
    lock: Mutex<Option<Arc<Lock>>>,
    committed_len: u64,
    needs_cut: AtomicBool,
}

impl Tail {
    pub fn new(lock: &Arc<Lock>, committed_len: u64) -> Arc<Self> {
        Arc::new(Self { lock: Mutex::new(Some(lock.clone())), committed_len, needs_cut: AtomicBool::new(false) })
    }

    pub fn cut_unless_kept(&self) {
        self.needs_cut.store(true, SeqCst);
    }

    /// Called before a header write is tried: whatever that reports, the pages may be in use.
    pub fn keep(&self) {
        self.needs_cut.store(false, SeqCst);
    }

    /// The pages are committed, and need the lock no longer.
    pub fn release(&self) {
        acquire(&self.lock).take();
    }
}

impl Drop for Tail {
    fn drop(&mut self) {
        if self.needs_cut.load(SeqCst)
            && let Some(lock) = &*acquire(&self.lock)
        {
            // If this fails, the next writer cuts it.
            let _ = lock.file.0.cut(self.committed_len);
        }
    }
}
