//! Which document a command is about.

use ordgap::{Document, Label, Snapshot, Target};

use crate::shared::Outcome;

#[derive(clap::Args)]
pub struct DocumentFlags {
    /// The document, where the store has several
    #[arg(long, value_name = "NAME", allow_hyphen_values = super::has_hyphen_value())]
    pub doc: Option<String>,
    /// Fail unless the document is in this epoch, so that saved labels are still good
    #[arg(long, value_name = "N")]
    pub epoch: Option<u64>,
}

impl DocumentFlags {
    /// The document named, or else the only one.
    pub fn one<'s>(&self, snapshot: &'s Snapshot) -> Outcome<Document<'s>> {
        Ok(snapshot.find(self.narrow(Label::from(0).into()))?.document())
    }

    /// For a command that otherwise runs on every document.
    pub fn if_given<'s>(&self, snapshot: &'s Snapshot) -> Outcome<Option<Document<'s>>> {
        (self.doc.is_some() || self.epoch.is_some()).then(|| self.one(snapshot)).transpose()
    }

    pub fn narrow(&self, mut target: Target) -> Target {
        if let Some(name) = &self.doc {
            target = target.document(name);
        }
        if let Some(epoch) = self.epoch {
            target = target.epoch(epoch);
        }
        target
    }
}
