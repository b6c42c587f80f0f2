//! Where a document comes from.

use std::fmt;
use std::io::Read;
use std::path::{Path, PathBuf};

use xml_rs::reader::XmlEvent;

/// A document to be read, and the name that it gets in the store.
///
/// Files and readers may be in any common encoding, and compressed with gzip, bzip2, xz or zstd.
/// Only a file can find the DTD that it names; the others take [`ReadOptions::dtd`](crate::ReadOptions::dtd).
pub struct Input<'a> {
    name: String,
    /// What messages call it: the path, or the name first given.
    pub(super) shown: String,
    pub(super) content: Content<'a>,
}

pub(super) enum Content<'a> {
    File(PathBuf),
    Reader(Box<dyn Read + Send + 'a>),
    Text(&'a str),
    Events(Box<dyn Iterator<Item = xml_rs::reader::Result<XmlEvent>> + Send + 'a>),
}

impl<'a> Input<'a> {
    /// A file, named by the last part of its path. It is opened when it is read.
    pub fn file(path: impl AsRef<Path>) -> Self {
        let path = path.as_ref();
        let name = path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned();
        Self { name, shown: path.display().to_string(), content: Content::File(path.to_owned()) }
    }

    /// A stream of bytes. It needs no buffering.
    pub fn reader(name: impl Into<String>, reader: impl Read + Send + 'a) -> Self {
        Self::new(name.into(), Content::Reader(Box::new(reader)))
    }

    /// Text that is already decoded, whatever encoding it declares.
    pub fn text(name: impl Into<String>, xml: &'a str) -> Self {
        Self::new(name.into(), Content::Text(xml))
    }

    /// The events of an xml-rs reader, or of anything that makes the same.
    ///
    /// They are checked to form one well-formed document. Note that xml-rs drops comments unless
    /// its `ignore_comments` is turned off.
    pub fn events<I>(name: impl Into<String>, events: I) -> Self
    where
        I: IntoIterator<Item = xml_rs::reader::Result<XmlEvent>>,
        I::IntoIter: Send + 'a,
    {
        Self::new(name.into(), Content::Events(Box::new(events.into_iter())))
    }

    fn new(name: String, content: Content<'a>) -> Self {
        Self { shown: name.clone(), name, content }
    }

    /// Gives the document another name.
    #[must_use]
    pub fn named(mut self, name: impl Into<String>) -> Self {
        self.name = name.into();
        self
    }

    /// The name that the document gets.
    pub fn name(&self) -> &str {
        &self.name
    }
}

impl fmt::Debug for Input<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Input").field("name", &self.name).finish_non_exhaustive()
    }
}
