//! What the caller can say about a sync.

use std::ops::ControlFlow;

use crate::edit::LoadOptions;
use crate::tree::Document;
use crate::xml::ReadOptions;
use crate::xpath::XPath;

/// How to [`sync`](crate::Transaction::sync).
#[derive(Clone, Debug, Default)]
pub struct SyncOptions {
    pub(super) document: Option<String>,
    pub(super) key: Option<XPath>,
    read: ReadOptions,
    load: LoadOptions,
}

impl SyncOptions {
    /// The stored document. Without it, the store must hold only one.
    #[must_use]
    pub fn document(self, name: impl Into<String>) -> Self {
        Self { document: Some(name.into()), ..self }
    }

    /// What identifies a record, such as `@key` or `MedlineCitation/PMID`. Any element below the
    /// root from which this gives a non-empty string is a record, and its label never passes to
    /// an element with another key.
    #[must_use]
    pub fn key(self, key: XPath) -> Self {
        Self { key: Some(key), ..self }
    }

    /// How to read the input. White space is also stripped if it was when the document was loaded.
    #[must_use]
    pub fn read(self, read: ReadOptions) -> Self {
        Self { read, ..self }
    }

    /// Is told now and then how many bytes of input have been read. If it breaks, the sync fails
    /// with [`Error::Cancelled`](crate::Error::Cancelled).
    #[must_use]
    pub fn progress(self, progress: impl Fn(u64) -> ControlFlow<()> + Send + Sync + 'static) -> Self {
        Self { load: self.load.progress(progress), ..self }
    }

    pub(super) fn loading(&self, document: &Document<'_>) -> LoadOptions {
        let strip_space = document.strip_space || self.read.strips_space();
        self.load.clone().read(self.read.clone().strip_space(strip_space))
    }
}
