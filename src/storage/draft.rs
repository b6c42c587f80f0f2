//! The next state of a store, in the making.

use std::sync::Arc;

use super::appender::Appender;
use super::changes::Changes;
use super::header::Header;
use super::lock::Tail;
use super::merge::merge;
use super::view::View;
use crate::Result;

/// A view that can be changed, and the pages appended for it. It stays usable after any failure.
pub(super) struct Draft {
    pub view: View,
    pub appender: Appender,
    /// `None` in a new file, which is never cut. After the appender, which must stop before the cut.
    pub tail: Option<Arc<Tail>>,
}

impl Draft {
    pub fn new(view: View, tail: Option<Arc<Tail>>) -> Self {
        Self { appender: Appender::new(view.pages.store.clone(), view.file_len()), view, tail }
    }

    /// The appender, for a caller that is about to use it.
    pub fn appending(&mut self) -> &mut Appender {
        self.tail.iter().for_each(|tail| tail.cut_unless_kept());
        &mut self.appender
    }

    /// Lets the view reach the pages appended so far.
    pub fn show_pages(&mut self) -> Result<()> {
        let end = self.appender.end();
        if self.view.file_len() < end {
            self.appender.flush()?;
            self.view.pages.release();
            self.view.pages = Arc::new(self.view.pages.extended(end, self.tail.clone())?);
        }
        Ok(())
    }

    /// Moves the changes out of memory, into the tree in the file.
    pub fn spill(&mut self) -> Result<()> {
        let start = self.appending().end();
        let merged = merge(self.view.tree(), &self.view.changes, &mut self.appender);
        match merged.and_then(|merged| self.show_pages().map(|()| merged)) {
            Ok(merged) => {
                self.view.root = merged.root;
                self.view.changes = Changes::default();
                self.view.dead_bytes += merged.replaced_bytes;
                self.view.pages.wasted_steps.store(0, std::sync::atomic::Ordering::Relaxed);
                Ok(())
            }
            Err(error) => {
                self.view.dead_bytes += self.appender.end() - start;
                Err(error)
            }
        }
    }

    /// Writes all but the header, syncing nothing. Returns `next` with its contents filled in,
    /// and the view that is right once that is written.
    pub fn seal(&mut self, next: Header) -> Result<(Header, View)> {
        self.appending();
        let (mut root, mut dead_bytes) = (self.view.root, self.view.dead_bytes);
        if !self.view.changes.is_empty() {
            let merged = merge(self.view.tree(), &self.view.changes, &mut self.appender)?;
            (root, dead_bytes) = (merged.root, dead_bytes + merged.replaced_bytes);
        }
        dead_bytes += self.appender.pad()?;
        self.appender.flush()?;
        let len = self.appender.end();
        let header = Header { len, root, dead_bytes: dead_bytes.min(len), ..next };
        Ok((header, View::new(self.view.pages.extended(len, None)?, &header)))
    }
}
