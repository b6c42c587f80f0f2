//! A file system in memory that can fail, fill up, and lose whatever was not synced.
//!
//! It has one folder, and takes paths as they are given. It panics if anything writes or cuts
//! bytes that a live map shows.

mod disk;

use std::collections::HashMap;
use std::io::{self, ErrorKind};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, Weak};

pub(crate) use disk::Disk;
use disk::{Inode, NameChange, Update};

use super::files::{File, FileId, FileSystem, Permissions, Status};
use super::lock::acquire;
use super::map::Map;

/// A sync that is about to happen, for a test that wants to take some out.
pub(crate) enum SyncCall<'s> {
    /// With the offsets of the file's unsynced writes.
    File { path: &'s Path, offsets: &'s [usize] },
    /// With the names given since the last sync.
    Folder { names: &'s [&'s Path] },
}

type SyncFilter = Box<dyn Fn(SyncCall<'_>) -> bool + Send>;

#[derive(Default)]
struct Machine {
    disk: Disk,
    /// For each locked inode, the opening that holds it.
    locks: HashMap<usize, u64>,
    maps: Vec<(usize, Range<usize>, Weak<[u8]>)>,
    calls: u64,
    failing_calls: Range<u64>,
    capacity: Option<usize>,
    skips_sync: Option<SyncFilter>,
    history: Option<Vec<Disk>>,
}

impl Machine {
    /// Counts a call, and fails it if its number has come.
    fn call(&mut self) -> io::Result<()> {
        self.calls += 1;
        if self.failing_calls.contains(&(self.calls - 1)) { Err(io::Error::other("simulated failure")) } else { Ok(()) }
    }

    fn remember(&mut self) {
        if let Some(history) = &mut self.history {
            history.push(self.disk.clone());
        }
    }

    fn inode(&self, path: &Path) -> io::Result<usize> {
        self.disk.names.get(path).copied().ok_or_else(|| ErrorKind::NotFound.into())
    }

    fn status(&self, inode: usize) -> Status {
        let len = self.disk.inodes[inode].visible.len() as u64;
        Status { id: FileId(0, inode as u64), len, is_regular: true, permissions: Permissions::default() }
    }

    fn change_name(&mut self, inode: usize, from: Option<&Path>, to: Option<&Path>) {
        self.disk.change_name(NameChange { inode, from: from.map(Path::to_owned), to: to.map(Path::to_owned) });
        self.remember();
    }

    fn update(&mut self, inode: usize, touched: Range<usize>, update: Update) {
        self.maps.retain(|(.., bytes)| bytes.strong_count() > 0);
        for (_, mapped, _) in self.maps.iter().filter(|map| map.0 == inode) {
            assert!(touched.start.max(mapped.start) >= touched.end.min(mapped.end), "{touched:?} changes under a map");
        }
        self.disk.inodes[inode].update(update);
        self.remember();
    }
}

/// One machine. Every `Database` opened on it stands for a process.
pub(crate) struct SimulatedFiles(Arc<Mutex<Machine>>);

impl SimulatedFiles {
    pub fn new() -> Arc<Self> {
        Self::on(Disk::default())
    }

    /// A machine on which every process has been killed, and nothing else has happened.
    pub fn on(disk: Disk) -> Arc<Self> {
        Arc::new(Self(Arc::new(Mutex::new(Machine { disk, ..Machine::default() }))))
    }

    pub fn disk(&self) -> Disk {
        self.machine().disk.clone()
    }

    /// The disk after each write, sync and change of names since the last call. The first call
    /// starts the record.
    pub fn take_history(&self) -> Vec<Disk> {
        self.machine().history.replace(Vec::new()).unwrap_or_default()
    }

    /// How many calls there have been that could fail.
    pub fn calls(&self) -> u64 {
        self.machine().calls
    }

    /// Fails the calls with these numbers. A write fails midway.
    pub fn fail_calls(&self, numbers: Range<u64>) {
        self.machine().failing_calls = numbers;
    }

    /// Limits the total length of the files.
    pub fn set_capacity(&self, bytes: Option<usize>) {
        self.machine().capacity = bytes;
    }

    /// Makes the chosen syncs do nothing and report success.
    pub fn skip_syncs(&self, chosen: impl Fn(SyncCall<'_>) -> bool + Send + 'static) {
        self.machine().skips_sync = Some(Box::new(chosen));
    }

    fn machine(&self) -> MutexGuard<'_, Machine> {
        acquire(&self.0)
    }

    fn call(&self) -> io::Result<MutexGuard<'_, Machine>> {
        let mut machine = self.machine();
        machine.call().map(|()| machine)
    }

    fn opening(&self, machine: &Machine, inode: usize, writable: bool) -> Arc<dyn File> {
        Arc::new(Opening { files: Self(self.0.clone()), inode, number: machine.calls, writable })
    }
}

impl FileSystem for SimulatedFiles {
    fn resolve(&self, path: &Path) -> io::Result<PathBuf> {
        Ok(path.to_owned())
    }

    fn status(&self, path: &Path) -> io::Result<Option<Status>> {
        let machine = self.call()?;
        Ok(machine.inode(path).ok().map(|inode| machine.status(inode)))
    }

    fn open(&self, path: &Path, writable: bool) -> io::Result<Arc<dyn File>> {
        let machine = self.call()?;
        Ok(self.opening(&machine, machine.inode(path)?, writable))
    }

    fn create(&self, path: &Path, _: Permissions) -> io::Result<Arc<dyn File>> {
        let mut machine = self.call()?;
        if machine.inode(path).is_ok() {
            return Err(ErrorKind::AlreadyExists.into());
        }
        let inode = machine.disk.inodes.len();
        machine.disk.inodes.push(Inode::default());
        machine.change_name(inode, None, Some(path));
        Ok(self.opening(&machine, inode, true))
    }

    fn create_temporary(
        &self,
        folder: &Path,
        prefix: &str,
        _: Option<Permissions>,
    ) -> io::Result<(PathBuf, Arc<dyn File>)> {
        loop {
            let path = folder.join(format!("{prefix}{}", self.calls()));
            match self.create(&path, Permissions::default()) {
                Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
                created => return Ok((path, created?)),
            }
        }
    }

    fn rename(&self, from: &Path, to: &Path) -> io::Result<()> {
        let mut machine = self.call()?;
        machine.inode(from).map(|inode| machine.change_name(inode, Some(from), Some(to)))
    }

    fn rename_to_unused(&self, from: &Path, to: &Path) -> io::Result<()> {
        let mut machine = self.call()?;
        if machine.inode(to).is_ok() {
            return Err(ErrorKind::AlreadyExists.into());
        }
        machine.inode(from).map(|inode| machine.change_name(inode, Some(from), Some(to)))
    }

    fn remove(&self, path: &Path) -> io::Result<()> {
        let mut machine = self.call()?;
        machine.inode(path).map(|inode| machine.change_name(inode, Some(path), None))
    }

    fn list(&self, _: &Path) -> io::Result<Vec<PathBuf>> {
        Ok(self.call()?.disk.names.keys().cloned().collect())
    }

    fn sync_folder(&self, _: &Path) -> io::Result<io::Result<()>> {
        let mut machine = match self.call() {
            Ok(machine) => machine,
            Err(error) => return Ok(Err(error)),
        };
        let names: Vec<_> = machine.disk.unsynced_names.iter().filter_map(|change| change.to.as_deref()).collect();
        if !machine.skips_sync.as_ref().is_some_and(|skips| skips(SyncCall::Folder { names: &names })) {
            machine.disk.sync_names();
        }
        machine.remember();
        Ok(Ok(()))
    }
}

struct Opening {
    files: SimulatedFiles,
    inode: usize,
    number: u64,
    writable: bool,
}

impl File for Opening {
    fn id(&self) -> FileId {
        FileId(0, self.inode as u64)
    }

    fn status(&self) -> io::Result<Status> {
        Ok(self.files.call()?.status(self.inode))
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<usize> {
        let machine = self.files.call()?;
        let mut rest = machine.disk.inodes[self.inode].visible.get(offset as usize..).unwrap_or_default();
        io::Read::read(&mut rest, buffer)
    }

    fn write_at(&self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        assert!(self.writable, "a write to a file that is open for reading");
        let (mut machine, offset) = (self.files.machine(), offset as usize);
        let mut outcome = machine.call();
        let mut count = bytes.len();
        if outcome.is_err() {
            count = [0, count / 2, count.min(40), count.saturating_sub(1)][machine.calls as usize % 4];
        }
        if let Some(capacity) = machine.capacity {
            let free = capacity.saturating_sub(machine.disk.used_bytes());
            let room = (machine.disk.inodes[self.inode].visible.len() + free).saturating_sub(offset);
            if count > room {
                (count, outcome) = (room, Err(ErrorKind::StorageFull.into()));
            }
        }
        machine.update(self.inode, offset..offset + count, Update::Write { offset, bytes: bytes[..count].into() });
        outcome
    }

    fn cut(&self, len: u64) -> io::Result<()> {
        assert!(self.writable, "a cut of a file that is open for reading");
        self.files.call()?.update(self.inode, len as usize..usize::MAX, Update::Cut(len as usize));
        Ok(())
    }

    fn sync(&self) -> io::Result<()> {
        let machine = &mut *self.files.machine();
        let outcome = machine.call();
        let path = machine.disk.names.iter().find(|name| *name.1 == self.inode).map_or(Path::new(""), |name| name.0);
        let inode = &mut machine.disk.inodes[self.inode];
        let offset = |update: &Update| if let Update::Write { offset, .. } = update { Some(*offset) } else { None };
        let offsets: Vec<_> = inode.unsynced.iter().filter_map(offset).collect();
        if outcome.is_err() {
            let mut throw = machine.calls as usize;
            inode.fail_sync(&mut |sides| {
                throw = throw.wrapping_mul(31).wrapping_add(17) % 65_521;
                throw % sides
            });
        } else if !machine.skips_sync.as_ref().is_some_and(|skips| skips(SyncCall::File { path, offsets: &offsets })) {
            inode.sync();
        }
        machine.remember();
        outcome
    }

    fn start_writeback(&self, _: Range<u64>) {}

    fn try_lock(&self) -> io::Result<bool> {
        Ok(*self.files.call()?.locks.entry(self.inode).or_insert(self.number) == self.number)
    }

    fn unlock(&self) {
        self.files.machine().locks.retain(|_, holder| *holder != self.number);
    }

    fn map(&self, range: Range<u64>) -> io::Result<Map> {
        let (mut machine, range) = (self.files.call()?, range.start as usize..range.end as usize);
        let bytes: Arc<[u8]> = machine.disk.inodes[self.inode].visible[range.clone()].into();
        machine.maps.push((self.inode, range, Arc::downgrade(&bytes)));
        Ok(Map::Simulated(bytes))
    }
}

impl Drop for Opening {
    fn drop(&mut self) {
        self.unlock();
    }
}
