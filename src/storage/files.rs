//! The traits through which all file I/O goes, so that tests can fail, tear or drop any of it.

use std::io;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::map::Map;
use crate::{Error, Result};

/// Tells files apart. It is not given to another file while this one is open.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct FileId(pub u64, pub u64);

/// Who may use a file.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Permissions {
    pub mode: u32,
    pub owner: u32,
    pub group: u32,
}

impl Permissions {
    /// The mode without the rights that only the group has.
    pub fn for_any_group(self) -> u32 {
        self.mode & (0o707 | (self.mode & 0o7) << 3)
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Status {
    pub id: FileId,
    pub len: u64,
    pub is_regular: bool,
    pub permissions: Permissions,
}

/// Names. A change of names may be lost in a power cut until its folder is synced.
pub(crate) trait FileSystem: Send + Sync {
    /// The absolute path without symbolic links. The file itself need not exist.
    fn resolve(&self, path: &Path) -> io::Result<PathBuf>;
    /// `None` if nothing has this name. Like `open`, it follows no link in the last place: a store that
    /// has moved and left one behind has its log elsewhere.
    fn status(&self, path: &Path) -> io::Result<Option<Status>>;
    fn open(&self, path: &Path, writable: bool) -> io::Result<Arc<dyn File>>;
    /// Fails if the name is taken.
    fn create(&self, path: &Path, permissions: Permissions) -> io::Result<Arc<dyn File>>;
    /// Creates a file in `folder` under an unused name, with the user's default permissions if none are given.
    fn create_temporary(
        &self,
        folder: &Path,
        prefix: &str,
        permissions: Option<Permissions>,
    ) -> io::Result<(PathBuf, Arc<dyn File>)>;
    fn rename(&self, from: &Path, to: &Path) -> io::Result<()>;
    /// Fails if the new name is taken.
    fn rename_to_unused(&self, from: &Path, to: &Path) -> io::Result<()>;
    fn remove(&self, path: &Path) -> io::Result<()>;
    fn list(&self, folder: &Path) -> io::Result<Vec<PathBuf>>;
    /// The inner result is the sync's. After an outer error none was tried, so trying again is sound.
    fn sync_folder(&self, folder: &Path) -> io::Result<io::Result<()>>;
}

/// An open file. Any part of a write may be lost in a power cut until the file is synced.
pub(crate) trait File: Send + Sync {
    fn id(&self) -> FileId;
    fn status(&self) -> io::Result<Status>;
    /// Fills `buffer` unless the file ends first, and returns the count.
    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<usize>;
    /// Any part of `bytes` may have been written when this fails.
    fn write_at(&self, offset: u64, bytes: &[u8]) -> io::Result<()>;
    fn cut(&self, len: u64) -> io::Result<()>;
    fn sync(&self) -> io::Result<()>;
    /// A hint that `range` is final and will be synced.
    fn start_writeback(&self, range: Range<u64>);
    /// Returns false if another opening of the file holds the lock.
    fn try_lock(&self) -> io::Result<bool>;
    fn unlock(&self);
    /// The range must exist, and must be neither written nor cut while the map lives.
    fn map(&self, range: Range<u64>) -> io::Result<Map>;
}

/// An open file with the path that errors name.
#[derive(Clone)]
pub(super) struct Handle {
    pub file: Arc<dyn File>,
    pub path: Arc<Path>,
    pub is_writable: bool,
}

impl Handle {
    /// Opens for writing if that is wanted and allowed, and else for reading.
    pub fn open(files: &dyn FileSystem, path: &Arc<Path>, wants_to_write: bool) -> io::Result<Self> {
        use io::ErrorKind::{PermissionDenied, ReadOnlyFilesystem};
        match files.open(path, wants_to_write) {
            Ok(file) => Ok(Self { file, path: path.clone(), is_writable: wants_to_write }),
            Err(error) if wants_to_write && matches!(error.kind(), PermissionDenied | ReadOnlyFilesystem) => {
                Self::open(files, path, false)
            }
            Err(error) => Err(error),
        }
    }

    pub fn require_writable(&self) -> Result<()> {
        if self.is_writable { Ok(()) } else { Err(self.error("write", io::ErrorKind::PermissionDenied.into())) }
    }

    pub fn status(&self) -> Result<Status> {
        self.file.status().map_err(|source| self.error("read", source))
    }

    pub fn read_into<'b>(&self, offset: u64, buffer: &'b mut [u8]) -> Result<&'b [u8]> {
        let count = self.file.read_at(offset, buffer).map_err(|source| self.error("read", source))?;
        Ok(&buffer[..count])
    }

    /// Reads `len` bytes, or fewer if the file ends first.
    pub fn read(&self, offset: u64, len: u64) -> Result<Vec<u8>> {
        let mut bytes = vec![0; len as usize];
        let count = self.read_into(offset, &mut bytes)?.len();
        bytes.truncate(count);
        Ok(bytes)
    }

    pub fn write(&self, offset: u64, bytes: &[u8]) -> Result<()> {
        self.file.write_at(offset, bytes).map_err(|source| self.error("write", source))
    }

    pub fn cut(&self, len: u64) -> Result<()> {
        self.file.cut(len).map_err(|source| self.error("truncate", source))
    }

    pub fn error(&self, action: &'static str, source: io::Error) -> Error {
        Error::io(action, &self.path, source)
    }

    pub fn damaged(&self, page: Option<u64>, detail: impl Into<String>) -> Error {
        Error::Damaged { path: self.path.to_path_buf(), page, detail: detail.into() }
    }
}

/// Where a store and its log are.
pub(super) struct Location {
    pub files: Arc<dyn FileSystem>,
    pub store: Arc<Path>,
    pub log: Arc<Path>,
    pub wants_to_write: bool,
}

impl Location {
    /// Resolves symbolic links, so that every name of a store leads to the same log.
    pub fn new(files: Arc<dyn FileSystem>, path: &Path, wants_to_write: bool) -> Result<Self> {
        let store = files.resolve(path).map_err(|source| Error::io("open", path, source))?;
        let mut log = store.clone().into_os_string();
        log.push("-wal");
        Ok(Self { files, store: store.into(), log: PathBuf::from(log).into(), wants_to_write })
    }

    pub fn folder(&self) -> &Path {
        self.store.parent().unwrap_or(&self.store)
    }

    pub fn status(&self, path: &Path) -> Result<Option<Status>> {
        self.files.status(path).map_err(|source| Error::io("open", path, source))
    }

    /// `None` if nothing has this name.
    pub fn open(&self, path: &Arc<Path>) -> Result<Option<Handle>> {
        match Handle::open(&*self.files, path, self.wants_to_write) {
            Ok(handle) => Ok(Some(handle)),
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
            Err(error) if error.kind() == io::ErrorKind::IsADirectory && *path == self.store => Err(self.not_a_store()),
            Err(error) => Err(Error::io("open", path, error)),
        }
    }

    /// The log, unless it is missing or empty.
    pub fn used_log(&self) -> Result<Option<Handle>> {
        let Some(log) = self.open(&self.log)? else { return Ok(None) };
        Ok((log.status()?.len > 0).then_some(log))
    }

    pub fn remove(&self, path: &Path) -> Result<()> {
        self.files.remove(path).map_err(|source| Error::io("remove", path, source))
    }

    pub fn missing(&self) -> Error {
        let source = io::Error::new(io::ErrorKind::NotFound, "there is no such store; `load` makes one");
        Error::io("open", &self.store, source)
    }

    pub fn not_a_store(&self) -> Error {
        Error::NotAStore { path: self.store.to_path_buf() }
    }
}
