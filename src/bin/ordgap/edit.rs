//! What the commands that make one edit have in common.

use std::io::{self, Read, Write};

use ordgap::{Edit, Error, Label, Snapshot};

use crate::flags::{self, DocumentFlags, StoreToWrite, XPathFlags};
use crate::messages::warn_of_unknown_names;
use crate::shared::{Failure, Outcome, Status, stdout};

// The store and the nodes to be edited.
#[derive(clap::Args)]
pub struct Subject {
    #[command(flatten)]
    store: StoreToWrite,
    /// A label (641, 641.1, 111@key), or an XPath that selects one node
    #[arg(allow_hyphen_values = flags::has_hyphen_value())]
    target: String,
    /// Edit every node that the XPath selects, be it none or many
    #[arg(long)]
    all: bool,
    #[command(flatten)]
    document: DocumentFlags,
    #[command(flatten)]
    xpath: XPathFlags,
}

impl Subject {
    /// Commits the edit, then prints the labels of the nodes that it added.
    pub fn edit(&self, edit: &Edit) -> Outcome {
        let target = self.document.narrow(self.xpath.target(&self.target)?);
        let store = self.store.open()?;
        let mut transaction = store.write()?;
        if self.all {
            self.warn_if_nothing_is_selected(transaction.snapshot());
        }
        let applied = transaction.apply(if self.all { target.all() } else { target }, edit);
        if let Err(Error::Target { matches: 0, .. }) = applied {
            self.warn_if_nothing_is_selected(transaction.snapshot());
        }
        let labels = applied?;
        flags::commit(transaction)?;
        let printed = print(&labels);
        flags::close(store);
        printed.map_err(|cause| {
            let message = format!("the edit is committed, but its labels could not be printed: {cause}");
            Failure::new(Status::Partial, message)
        })
    }

    fn warn_if_nothing_is_selected(&self, snapshot: &Snapshot) {
        if let Ok(xpath) = self.xpath.compile(&self.target)
            && snapshot.query(&xpath).is_ok_and(|mut nodes| nodes.next().is_none())
        {
            warn_of_unknown_names(snapshot, &xpath);
        }
    }
}

fn print(labels: &[Label]) -> io::Result<()> {
    let mut out = stdout();
    labels.iter().try_for_each(|label| writeln!(out, "{label}"))?;
    out.flush()
}

/// The argument itself, or standard input for `-`.
///
/// A byte-order mark and the last line's end belong to the file. Kept, they would become text nodes.
pub fn xml_argument(argument: String) -> Outcome<String> {
    if argument != "-" {
        return Ok(argument);
    }
    let mut xml = String::new();
    io::stdin()
        .read_to_string(&mut xml)
        .map_err(|cause| Failure::new(Status::Unchanged, format_args!("cannot read standard input: {cause}")))?;
    if xml.starts_with('\u{feff}') {
        xml.remove(0);
    }
    let kept = xml.strip_suffix("\r\n").or(xml.strip_suffix('\n')).map_or(xml.len(), str::len);
    xml.truncate(kept);
    Ok(xml)
}
