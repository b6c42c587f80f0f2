//! Bringing a document up to a new version.

use std::io;

use super::Transaction;
use crate::edit::{self, Edit, SyncOptions, SyncReport};
use crate::error::Result;
use crate::label::Label;
use crate::xml::Input;

impl Transaction<'_> {
    /// Makes a stored document equal to a new version of it, by the fewest edits that it finds.
    /// Unchanged nodes keep their labels, and so do changed records with their unchanged parts.
    ///
    /// `feed` is told each edit and its target, in order. Passing them to [`apply`](Self::apply)
    /// on a copy of the store gives the same document with the same labels. For a dry run, drop
    /// the transaction.
    ///
    /// The input is read to its end before the first edit, into a temporary file beside the store.
    ///
    /// ```
    /// # use ordgap::{Input, Store, SyncOptions, XPath};
    /// # let folder = tempfile::tempdir().unwrap();
    /// # let store = Store::open(folder.path().join("shop.og"))?;
    /// store.load_str("shop", r#"<shop><item id="1">tea</item><item id="2">milk</item></shop>"#)?;
    /// let milk = store.snapshot()?.find("//item[@id = 2]")?.label();
    ///
    /// let new = Input::text("shop", r#"<shop><item id="2">oat milk</item></shop>"#);
    /// let mut transaction = store.write()?;
    /// let report = transaction.sync(new, &SyncOptions::default().key(XPath::new("@id")?), |_, _| Ok(()))?;
    /// transaction.commit()?;
    ///
    /// assert_eq!((report.deletes, report.updates), (1, 1));
    /// assert_eq!(store.snapshot()?.find(milk)?.text()?, "oat milk");
    /// # Ok::<(), ordgap::Error>(())
    /// ```
    pub fn sync(
        &mut self,
        input: Input<'_>,
        options: &SyncOptions,
        mut feed: impl FnMut(&Label, &Edit) -> io::Result<()>,
    ) -> Result<SyncReport> {
        edit::sync(self.writer(), input, options, &mut feed)
    }
}
