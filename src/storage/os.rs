//! The operating system's files. Every call that only Unix has is in here.

use std::fs::{self, Metadata, OpenOptions, TryLockError};
use std::io::{self, ErrorKind};
use std::ops::Range;
use std::os::fd::AsFd;
use std::os::unix::fs::{FileExt, MetadataExt, OpenOptionsExt, PermissionsExt, fchown};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::files::{File, FileId, FileSystem, Permissions, Status};
use super::map::Map;

/// As many symbolic links in a row as Linux follows.
const MAX_LINKS: usize = 40;

/// The real file system.
pub(crate) struct OsFiles;

impl FileSystem for OsFiles {
    fn resolve(&self, path: &Path) -> io::Result<PathBuf> {
        let mut path = std::path::absolute(path)?;
        for _ in 0..MAX_LINKS {
            let (Some(folder), Some(name)) = (path.parent(), path.file_name()) else { break };
            match fs::read_link(folder.join(name)) {
                Ok(target) => path = folder.join(target),
                Err(_) => return Ok(folder.canonicalize()?.join(name)),
            }
        }
        path.canonicalize()
    }

    fn status(&self, path: &Path) -> io::Result<Option<Status>> {
        match status_without_times(rustix::fs::CWD, path).unwrap_or_else(|| Ok(status(&path.symlink_metadata()?))) {
            Ok(status) => Ok(Some(status)),
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
            Err(error) => Err(error),
        }
    }

    fn open(&self, path: &Path, writable: bool) -> io::Result<Arc<dyn File>> {
        // Without the first flag, opening a named pipe would hang. It does nothing to a regular file.
        let flags = libc::O_NONBLOCK | libc::O_NOFOLLOW;
        match OpenOptions::new().read(true).write(writable).custom_flags(flags).open(path) {
            Err(error) if error.raw_os_error() == Some(libc::ELOOP) => {
                Err(io::Error::other("a symbolic link has taken the file's place; open the store anew"))
            }
            file => OsFile::wrap(file?),
        }
    }

    fn create(&self, path: &Path, permissions: Permissions) -> io::Result<Arc<dyn File>> {
        let file = create_new(path, permissions.for_any_group())?;
        grant(&file, permissions);
        OsFile::wrap(file)
    }

    fn create_temporary(
        &self,
        folder: &Path,
        prefix: &str,
        permissions: Option<Permissions>,
    ) -> io::Result<(PathBuf, Arc<dyn File>)> {
        let mode = permissions.map_or(0o666, Permissions::for_any_group);
        // `tempfile_in` would put the temporary name, which means nothing to the user, into errors.
        let create = |path: &Path| create_new(path, mode);
        let (file, path) = tempfile::Builder::new().prefix(prefix).make_in(folder, create)?.keep()?;
        if let Some(permissions) = permissions {
            grant(&file, permissions);
        }
        Ok((path, OsFile::wrap(file)?))
    }

    fn rename(&self, from: &Path, to: &Path) -> io::Result<()> {
        fs::rename(from, to)
    }

    fn rename_to_unused(&self, from: &Path, to: &Path) -> io::Result<()> {
        let mut from = tempfile::TempPath::try_from_path(from)?;
        from.disable_cleanup(true);
        Ok(from.persist_noclobber(to)?)
    }

    fn remove(&self, path: &Path) -> io::Result<()> {
        fs::remove_file(path)
    }

    fn list(&self, folder: &Path) -> io::Result<Vec<PathBuf>> {
        fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect()
    }

    fn sync_folder(&self, folder: &Path) -> io::Result<io::Result<()>> {
        Ok(match fs::File::open(folder)?.sync_all() {
            // This file system has no such operation, so there is nothing to wait for.
            Err(error) if matches!(error.kind(), ErrorKind::InvalidInput | ErrorKind::Unsupported) => Ok(()),
            result => result,
        })
    }
}

fn create_new(path: &Path, mode: u32) -> io::Result<fs::File> {
    OpenOptions::new().read(true).write(true).create_new(true).mode(mode).open(path)
}

/// A private file that goes away when it is closed, however the process ends.
pub(super) fn unnamed_file(folder: &Path) -> io::Result<Arc<dyn File>> {
    let file = tempfile::tempfile_in(folder)?;
    Ok(Arc::new(OsFile { id: status_of_open(&file)?.id, file, will_be_synced: false }))
}

fn status(metadata: &Metadata) -> Status {
    Status {
        id: FileId(metadata.dev(), metadata.ino()),
        len: metadata.len(),
        is_regular: metadata.is_file(),
        permissions: Permissions { mode: metadata.mode() & 0o777, owner: metadata.uid(), group: metadata.gid() },
    }
}

/// Once anyone has asked for a file's times, Linux gives its next write a finer time stamp, and
/// some file systems then write the inode in the sync. That made a commit half as slow again.
/// An empty path stands for `base` itself. `None` where there is no such call.
#[cfg(target_os = "linux")]
fn status_without_times(base: impl AsFd, path: &Path) -> Option<io::Result<Status>> {
    use rustix::fs::{AtFlags, FileType, StatxFlags as Ask, makedev, statx};
    let wanted = Ask::TYPE | Ask::MODE | Ask::UID | Ask::GID | Ask::INO | Ask::SIZE;
    match statx(base, path, AtFlags::EMPTY_PATH | AtFlags::SYMLINK_NOFOLLOW, wanted) {
        Ok(found) => Ask::from_bits_retain(found.stx_mask).contains(wanted).then(|| {
            let mode = u32::from(found.stx_mode);
            Ok(Status {
                id: FileId(makedev(found.stx_dev_major, found.stx_dev_minor), found.stx_ino),
                len: found.stx_size,
                is_regular: FileType::from_raw_mode(mode).is_file(),
                permissions: Permissions { mode: mode & 0o777, owner: found.stx_uid, group: found.stx_gid },
            })
        }),
        Err(rustix::io::Errno::NOSYS) => None,
        Err(error) => Some(Err(error.into())),
    }
}

#[cfg(not(target_os = "linux"))]
fn status_without_times(_: impl AsFd, _: &Path) -> Option<io::Result<Status>> {
    None
}

fn status_of_open(file: &fs::File) -> io::Result<Status> {
    status_without_times(file, Path::new("")).unwrap_or_else(|| Ok(status(&file.metadata()?)))
}

/// Does what it may: only root gives files away, and some file systems have no modes. Where the
/// group cannot be had, the one that the file got instead may do no more than everybody.
fn grant(file: &fs::File, permissions: Permissions) {
    let Permissions { owner, group, mode } = permissions;
    let has_group = fchown(file, Some(owner), Some(group)).or_else(|_| fchown(file, None, Some(group))).is_ok();
    let mode = if has_group { mode } else { permissions.for_any_group() };
    let _ = file.set_permissions(fs::Permissions::from_mode(mode));
}

struct OsFile {
    file: fs::File,
    id: FileId,
    #[cfg_attr(not(target_os = "linux"), allow(dead_code))]
    will_be_synced: bool,
}

impl OsFile {
    fn wrap(file: fs::File) -> io::Result<Arc<dyn File>> {
        let id = status_of_open(&file)?.id;
        Ok(Arc::new(Self { file, id, will_be_synced: true }))
    }
}

impl File for OsFile {
    fn id(&self) -> FileId {
        self.id
    }

    fn status(&self) -> io::Result<Status> {
        status_of_open(&self.file)
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<usize> {
        let mut filled = 0;
        while filled < buffer.len() {
            match self.file.read_at(&mut buffer[filled..], offset + filled as u64) {
                Ok(0) => break,
                Ok(count) => filled += count,
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(filled)
    }

    fn write_at(&self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        self.file.write_all_at(bytes, offset)
    }

    fn cut(&self, len: u64) -> io::Result<()> {
        self.file.set_len(len)
    }

    fn sync(&self) -> io::Result<()> {
        self.file.sync_data()
    }

    #[cfg(target_os = "linux")]
    #[allow(unsafe_code)]
    fn start_writeback(&self, range: Range<u64>) {
        use std::os::fd::AsRawFd;
        if !self.will_be_synced {
            return;
        }
        let (offset, len) = (range.start as _, (range.end - range.start) as _);
        // SAFETY: the call takes no pointer, and the descriptor is open. Without a flag to wait,
        // it leaves any I/O error for the next sync to report.
        unsafe { libc::sync_file_range(self.file.as_raw_fd(), offset, len, libc::SYNC_FILE_RANGE_WRITE) };
    }

    #[cfg(not(target_os = "linux"))]
    fn start_writeback(&self, _: Range<u64>) {}

    fn try_lock(&self) -> io::Result<bool> {
        match self.file.try_lock() {
            Ok(()) => Ok(true),
            Err(TryLockError::WouldBlock) => Ok(false),
            Err(TryLockError::Error(error)) => Err(error),
        }
    }

    fn unlock(&self) {
        // Should this fail, closing the file still gives the lock up.
        let _ = self.file.unlock();
    }

    fn map(&self, range: Range<u64>) -> io::Result<Map> {
        Map::of_file(&self.file, range)
    }
}
