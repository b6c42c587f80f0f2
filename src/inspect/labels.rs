//! `ogdump --labels`

use super::salvage::{Salvage, value_of};
use super::{Cell, Report, kind_name, open_tree, pages};
use crate::error::Result;
use crate::storage::{Inspector, PageKind};
use crate::tree::{Document, Record, Tree};

pub(super) fn write(file: &Inspector, name: Option<&str>, report: &mut Report<'_>) -> Result<()> {
    let tree = report.or_mark(open_tree(file))?;
    if let Some(tree) = &tree
        && let Some(document) = report.or_mark(tree.pick_document(name))?
    {
        writeln!(report, "start\tend\tlevel\tpstart\tkind\tvalue")?;
        for node in Salvage::of_document(tree, document.start, document.end) {
            if let Some(node) = report.or_mark(node)? {
                write_row(tree, &document, &node, report)?;
            }
        }
        return Ok(());
    }
    writeln!(report, "# without the catalog, here are the rows of each whole label page, as loaded and in ticks")?;
    let mut whole = file.pages().filter(|page| page.kind == Some(PageKind::Labels) && page.fault.is_none());
    whole.try_for_each(|page| pages::write_labels(file, tree.as_ref(), &page, report))
}

fn write_row<'t>(tree: &'t Tree, document: &Document<'_>, node: &Record<'t>, report: &mut Report<'_>) -> Result<()> {
    let level = node.depth.saturating_sub(1);
    if node.key.is_loaded() {
        write!(report, "{}\t{}\t{level}\t", document.position(node.key.tick), document.position(node.end))?;
    } else {
        write!(report, "{}\t-\t{level}\t", document.label(node.key))?;
    }
    match node.parent_key().filter(|_| level > 0) {
        Some(parent) => write!(report, "{}", document.label(parent))?,
        None => write!(report, "-")?,
    }
    writeln!(report, "\t{}\t{}", kind_name(node.kind), Cell(value_of(tree, node)))
}
