//! `export --dir`: a file for each document. Names come from the store, so none is trusted as a path.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use ordgap::{Document, Error, Snapshot, WriteOptions};

use crate::interrupt;
use crate::messages::{cannot, counted, warn};
use crate::progress::Progress;
use crate::shared::{Failure, Outcome, Status, tell};

pub fn write(
    snapshot: &Snapshot,
    only: Option<Document<'_>>,
    dir: &Path,
    store: &Path,
    options: &WriteOptions,
) -> Outcome {
    let root =
        fs::create_dir_all(dir).and_then(|()| dir.canonicalize()).map_err(|cause| cannot("create", dir, cause))?;
    let store = store.canonicalize().map_err(|cause| cannot("find", store, cause))?;
    let mut log = store.clone().into_os_string();
    log.push("-wal");

    // Between two files is the place to stop, so that no half-written one stays behind.
    interrupt::catch();
    let progress = Progress::spinner("exporting");
    let (mut written, mut renamed) = (0, Vec::new());
    let mut write_one = |document: Document<'_>| -> Outcome {
        if interrupt::requested() {
            let done = counted(written, "document");
            return Err(Failure::new(Status::Partial, format_args!("interrupted after writing {done}")));
        }
        let name = file_name(snapshot, document.name());
        let path = make_folders(&root, &name)?;
        if path == store || path == log {
            return Err(cannot("write", &path, "the store itself lies there; choose another --dir"));
        }
        write_file(document, &path, options)?;
        written += 1;
        if name != document.name() {
            renamed.push(format!("`{}` cannot be a path below the folder, so its file is `{name}`", document.name()));
        }
        Ok(())
    };
    let outcome = match only {
        Some(document) => write_one(document),
        None => snapshot.documents().try_for_each(|document| write_one(document?)),
    };
    drop(progress);
    renamed.iter().for_each(warn);
    outcome.inspect(|()| tell(format_args!("wrote {} to {}", counted(written, "document"), dir.display())))
}

/// The document's own name if that is a plain relative path, and none of its folders is another document's file.
/// Otherwise the name is percent-encoded into that of a single file.
fn file_name(snapshot: &Snapshot, name: &str) -> String {
    let is_taken = |name: &str| snapshot.document(name).is_ok();
    let is_plain = name.split('/').all(|part| !matches!(part, "" | "." | ".."));
    if is_plain && !name.match_indices('/').any(|(at, _)| is_taken(&name[..at])) {
        return name.to_owned();
    }
    let mut flat = name.replace('%', "%25").replace('~', "%7E").replace('/', "%2F");
    if flat.starts_with('.') {
        flat.replace_range(..1, "%2E");
    }
    while is_taken(&flat) {
        flat.push('~');
    }
    flat
}

/// Makes the folders on the way to `name`, and gives the file's path. A link among them could lead anywhere.
fn make_folders(root: &Path, name: &str) -> Outcome<PathBuf> {
    let mut path = root.to_owned();
    let mut parts = name.split('/');
    let file = parts.next_back().unwrap_or_default();
    for part in parts {
        path.push(part);
        match path.symlink_metadata() {
            Ok(metadata) if metadata.is_dir() => {}
            Ok(_) => return Err(cannot("write below", &path, "it is a link or a file, not a folder")),
            Err(_) => fs::create_dir(&path).map_err(|cause| cannot("create", &path, cause))?,
        }
    }
    Ok(path.join(file))
}

/// The file gets its name when it is whole. That also replaces a link of the name, instead of writing through it.
fn write_file(document: Document<'_>, path: &Path, options: &WriteOptions) -> Outcome {
    let failed = |cause: io::Error| cannot("write", path, cause);
    // Opened here, since `tempfile` by itself would hide the file from other users.
    let staged = tempfile::Builder::new().make_in(path.parent().unwrap_or(path), |path| File::create_new(path));
    let staged = staged.map_err(failed)?;
    let mut out = BufWriter::with_capacity(1 << 16, staged.as_file());
    match document.write_xml(&mut out, options) {
        Err(Error::Output(cause)) => return Err(failed(cause)),
        written => written?,
    }
    out.flush().map_err(failed)?;
    drop(out);
    staged.persist(path).map(drop).map_err(|error| failed(error.error))
}
