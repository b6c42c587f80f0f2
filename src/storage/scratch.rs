//! A store for the length of one job, in a file that has no name and so cannot be left behind.

use std::path::Path;
use std::sync::Arc;

use super::draft::Draft;
use super::files::Handle;
use super::header::{Header, PAGES_START};
use super::os::unnamed_file;
use super::page::Pages;
use super::view::View;
use super::writer::Writer;
use crate::{Error, Result};

impl Writer<'static> {
    /// Writes to an empty store that is never committed, and lasts as long as its views do.
    ///
    /// It lies beside `store` if it can, since the system's temporary folder is often memory.
    pub fn scratch(store: &Path) -> Result<Self> {
        let create = |folder: &Path| -> Result<_> {
            let path: Arc<Path> = Path::new(&format!("a temporary file in {}", folder.display())).into();
            let created = unnamed_file(folder).and_then(|file| Ok((file, Header::first()?)));
            let (file, header) = created.map_err(|source| Error::io("create", &path, source))?;
            Ok((Handle { file, path, is_writable: true }, header))
        };
        let (file, header) = create(store.parent().unwrap_or(store)).or_else(|_| create(&std::env::temp_dir()))?;
        file.write(0, &[0; PAGES_START as usize])?;
        let view = View::new(Pages::new(&file, PAGES_START)?, &header);
        Ok(Self::new(Draft::new(view, None), None))
    }
}
