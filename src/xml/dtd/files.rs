//! Which files a document may name, and reading them. Nothing is fetched from a network.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use super::{Link, Piece};
use crate::xml::ReadOptions;
use crate::xml::declaration::{self, Heads};
use crate::xml::place::excerpt;
use crate::xml::references::Budget;
use crate::xml::source::{Buffers, Source};
use crate::xml::warning::Slips;
use crate::{Error, Result};

#[derive(Clone, Copy)]
pub(in crate::xml) struct Files<'a> {
    /// The folder of the input, if it is a file.
    pub folder: Option<&'a Path>,
    pub options: &'a ReadOptions,
}

impl Files<'_> {
    /// Where a part of the DTD may be, best first. A URL or an absolute path is looked for by its
    /// file name alone, beside whatever names it and beside the input.
    pub(super) fn candidates(&self, link: &Link) -> Vec<PathBuf> {
        let base = link.base.as_deref().and_then(Path::parent);
        let path = local_path(&link.system);
        if is_relative(&link.system) {
            return base.or(self.folder).map(|folder| folder.join(&path)).into_iter().collect();
        }
        let folders = base.into_iter().chain(self.folder);
        folders.filter_map(|folder| Some(folder.join(path.file_name()?))).collect()
    }

    /// Says why a part of the DTD must not be read. `found` is its file, if there is one.
    pub(super) fn check_dtd(&self, link: &Link, found: Option<&Path>) -> Result<(), String> {
        // A link of a harmless name must not lead to a file of any other.
        let target = found.map(|path| fs::canonicalize(path).unwrap_or_default());
        if is_dtd_name(&local_path(&link.system)) && target.as_deref().is_none_or(is_dtd_name) {
            return Ok(());
        }
        if !self.options.allow_external_entities {
            let system = excerpt(&*link.system);
            return Err(format!("`{system}` is no .dtd, .ent or .mod file; if you trust the input, {ALLOW}"));
        }
        found.map_or(Ok(()), |path| self.check_confined(link, path))
    }

    /// The file of an external general entity, or why it cannot be included.
    pub fn find_entity(&self, name: &str, link: &Link) -> Result<PathBuf, String> {
        let (name, system) = (excerpt(name), excerpt(&*link.system));
        if !self.options.allow_external_entities {
            return Err(format!("`&{name};` would include the file `{system}`; if you trust the input, {ALLOW}"));
        }
        if self.folder.is_none() {
            return Err(format!("`&{name};` includes `{system}`, which only input from a file can do"));
        }
        let as_given = Some(local_path(&link.system)).filter(|path| path.is_absolute());
        let found = as_given.into_iter().chain(self.candidates(link)).find(|path| path.is_file());
        let path =
            found.ok_or_else(|| format!("`&{name};` includes `{system}`, which is not in the input's folder"))?;
        self.check_confined(link, &path).map(|()| path)
    }

    fn check_confined(&self, link: &Link, path: &Path) -> Result<(), String> {
        match (self.folder.map(fs::canonicalize), fs::canonicalize(path)) {
            (Some(Ok(folder)), Ok(path)) if path.starts_with(&folder) => Ok(()),
            _ => Err(format!("`{}` lies outside the input's folder; copy it there", excerpt(&*link.system))),
        }
    }

    /// Reads a whole file, and its text declaration. It counts as input.
    pub fn read(&self, path: &Path, budget: &mut Budget, slips: &mut Slips) -> Result<Piece> {
        // The encoding that the user named is the document's. It is only a second guess for this file.
        let piece = match (read(path, None, slips), self.options.encoding.as_deref()) {
            (Err(Error::Xml(_)), Some(encoding)) => read(path, Some(encoding), slips)?,
            (outcome, _) => outcome?,
        };
        budget.earn(piece.text.len());
        Ok(piece)
    }
}

const ALLOW: &str = "let it be read with --allow-external-entities";

fn read(path: &Path, encoding: Option<&str>, slips: &mut Slips) -> Result<Piece> {
    let file = File::open(path).map_err(|error| Error::io("open", path, error))?;
    let (name, mut buffers) = (path.display().to_string(), Buffers::default());
    let mut source = Source::open(&name, Box::new(file), encoding, &mut buffers)?;
    while !source.is_complete() {
        source.fill(slips)?;
    }
    let (text, mut at) = (source.window(), 0);
    if declaration::starts(text) {
        let (declaration, end) = declaration::parse(text, 0, Heads::Entity).map_err(|stop| source.error(*stop))?;
        let declared = source.check_declared(declaration.encoding.unwrap_or_default(), 0, slips);
        declared.map_err(|stop| source.error(*stop))?;
        at = end;
    }
    Ok(Piece { text: String::from_utf8_lossy(text).into(), at, file: Some(path.into()) })
}

fn is_dtd_name(path: &Path) -> bool {
    path.extension().is_some_and(|found| ["dtd", "ent", "mod"].iter().any(|known| found.eq_ignore_ascii_case(known)))
}

/// Whether this is neither a URL nor an absolute path, on any system.
fn is_relative(system: &str) -> bool {
    let first = system.split(['/', '\\']).next().unwrap_or_default();
    !first.is_empty() && !first.contains(':')
}

/// A system identifier as a path: with forward slashes, and without a URL's escapes and query.
fn local_path(system: &str) -> PathBuf {
    let path = system.strip_prefix("file://").unwrap_or(system);
    let path = if is_relative(system) { path } else { path.split(['?', '#']).next().unwrap_or(path) };
    let (mut rest, mut bytes) = (path.as_bytes(), Vec::new());
    while let [first, after @ ..] = rest {
        let digit = |index: usize| char::from(*after.get(index)?).to_digit(16);
        let escaped = digit(0).zip(digit(1)).filter(|_| *first == b'%').map(|(high, low)| (high << 4 | low) as u8);
        // An escaped separator would change what `is_relative` saw.
        let escaped = escaped.filter(|byte| !b"/\\:".contains(byte));
        bytes.push(escaped.unwrap_or(if *first == b'\\' { b'/' } else { *first }));
        rest = &after[if escaped.is_some() { 2 } else { 0 }..];
    }
    String::from_utf8_lossy(&bytes).into_owned().into()
}
