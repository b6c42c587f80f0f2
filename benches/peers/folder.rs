//! Where the benchmark keeps its files.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::{env, io};

use tempfile::TempDir;

use crate::Result;

/// A cache that outlives the run, and scratch space on the same disk that ends with the section.
///
/// Stores are never cached, since the build that wrote them may not be the one that is measured.
pub struct Folder {
    cache: PathBuf,
    scratch: TempDir,
}

impl Folder {
    pub fn new() -> Result<Self> {
        let default = || Path::new(env!("CARGO_TARGET_TMPDIR")).join("peers");
        let cache = std::path::absolute(env::var_os("ORDGAP_BENCH_DIR").map_or_else(default, PathBuf::from))?;
        fs::create_dir_all(&cache).map_err(|error| format!("cannot create {}: {error}", cache.display()))?;
        let scratch = TempDir::with_prefix_in("scratch-", &cache)?;
        Ok(Self { cache, scratch })
    }

    pub fn path(&self) -> &Path {
        &self.cache
    }

    /// The cached file or folder `name`. If it is missing, `make` writes it at the path that it is given.
    pub fn cached(&self, name: &str, make: impl FnOnce(&Path) -> Result<()>) -> Result<PathBuf> {
        let path = self.cache.join(name);
        if !path.exists() {
            eprintln!("making {}", path.display());
            let draft = self.fresh(&format!("draft-{name}"))?;
            make(&draft)?;
            settle(&draft)?;
            fs::rename(draft, &path)?;
        }
        Ok(path)
    }

    /// A scratch path at which there is no file.
    pub fn fresh(&self, name: &str) -> Result<PathBuf> {
        for name in [name, &format!("{name}-wal")] {
            match fs::remove_file(self.scratch.path().join(name)) {
                Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error.into()),
                _ => {}
            }
        }
        // Freeing a large file's blocks would otherwise be charged to whoever syncs next.
        settle(self.scratch.path())?;
        Ok(self.scratch.path().join(name))
    }

    /// A scratch file with this content.
    pub fn write(&self, name: &str, content: &str) -> Result<PathBuf> {
        let path = self.fresh(name)?;
        fs::write(&path, content)?;
        settle(&path)?;
        Ok(path)
    }

    /// A scratch copy of a file.
    pub fn copy(&self, original: &Path, name: &str) -> Result<PathBuf> {
        let path = self.fresh(name)?;
        fs::copy(original, &path)?;
        settle(&path)?;
        Ok(path)
    }
}

/// Writes a file out now, so that the kernel does not do it during a measurement.
fn settle(path: &Path) -> io::Result<()> {
    File::open(path)?.sync_all()
}

/// The bytes in a file, or in the files of a folder.
pub fn size(path: &Path) -> Result<f64> {
    let mut bytes = 0;
    for entry in walkdir::WalkDir::new(path) {
        let metadata = entry?.metadata()?;
        bytes += if metadata.is_file() { metadata.len() } else { 0 };
    }
    Ok(bytes as f64)
}

/// A path in the source tree.
pub fn source(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}
