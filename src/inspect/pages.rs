//! `ogdump --pages` and `--page`

use foldhash::HashSet;

use super::salvage::value_of;
use super::{Cell, Report, kind_name, open_tree, snapshot};
use crate::error::{Error, Result};
use crate::storage::{Inspector, PageKind, PageNo, PageReport, TreePage};
use crate::tree::{Described, Kind, LabelPage, Record, Space, Tree};

/// The pages that the header leads to, as far as the way can be read.
pub(super) fn live_pages(file: &Inspector) -> HashSet<PageNo> {
    let mut live = HashSet::default();
    let mut pending = Vec::from_iter(file.header().and_then(|header| header.root));
    while let Some(number) = pending.pop() {
        if !live.insert(number) {
            continue;
        }
        match file.tree_page(number) {
            Some(TreePage::Branch { children, .. }) => pending.extend(children.iter().map(|&(_, child)| child)),
            Some(TreePage::Leaf(entries)) => {
                pending.extend(entries.into_iter().filter_map(|(key, value)| Described(key, Some(value)).label_page()));
            }
            None => {}
        }
    }
    live
}

pub(super) fn write_map(file: &Inspector, report: &mut Report<'_>) -> Result<()> {
    let live = live_pages(file);
    writeln!(report, "page\tbytes\tkind\tstate\tholds")?;
    for page in file.pages() {
        write!(report, "{}\t{}\t{}\t", page.number, page.size, page_kind_name(page.kind))?;
        if let Some(fault) = page.fault {
            writeln!(report, "damaged\t{fault}")?;
            report.remember(file.view().damaged(Some(page.number), fault));
        } else {
            let state = if live.contains(&page.number) { "live" } else { "dead" };
            writeln!(report, "{state}\t{}", contents(file, &page).as_deref().unwrap_or("-"))?;
        }
    }
    Ok(())
}

fn page_kind_name(kind: Option<PageKind>) -> &'static str {
    match kind {
        Some(PageKind::Labels) => "labels",
        Some(PageKind::Leaf) => "leaf",
        Some(PageKind::Branch) => "branch",
        Some(PageKind::Padding) => "padding",
        None => "unknown",
    }
}

fn contents(file: &Inspector, page: &PageReport<'_>) -> Option<String> {
    if page.kind == Some(PageKind::Labels) {
        let labels = LabelPage::decode(page.payload)?;
        let (first, last) = (labels.start(0)?, labels.start(labels.rows() - 1)?);
        return Some(format!("rows: {}, ticks {} to {}", labels.rows(), first.0, last.0));
    }
    Some(match file.tree_page(page.number)? {
        TreePage::Branch { level, children } => format!("children: {}, level {level}", children.len()),
        TreePage::Leaf(entries) => {
            let mut titles: Vec<_> = entries.iter().filter_map(|(key, _)| Space::of(key)).map(Space::title).collect();
            titles.dedup();
            format!("entries: {}, of {}", entries.len(), titles.join(", "))
        }
    })
}

/// A page that fails its checksum is decoded all the same, below its mark.
pub(super) fn write_one(file: &Inspector, number: PageNo, report: &mut Report<'_>) -> Result<()> {
    let page = file.page(number);
    if page.fault.is_some() && !file.pages().any(|page| page.number == number) {
        // If the file is cut short, that is the better answer.
        snapshot(file)?;
        return Err(Error::refused(format!("no page starts at {number}; --pages lists the numbers")));
    }
    writeln!(report, "page {number}: {}, {} bytes", page_kind_name(page.kind), page.size)?;
    if let Some(fault) = page.fault {
        report.mark(file.view().damaged(Some(number), fault))?;
    }
    match (page.kind, file.tree_page(number)) {
        (Some(PageKind::Labels), _) => write_labels(file, open_tree(file).ok().as_ref(), &page, report),
        (Some(PageKind::Padding) | None, _) => Ok(()),
        (_, Some(TreePage::Leaf(entries))) => {
            entries.into_iter().try_for_each(|(key, value)| writeln!(report, "{}", Described(key, Some(value))))
        }
        (_, Some(TreePage::Branch { children, .. })) => children.into_iter().try_for_each(|(key, child)| {
            if key.is_empty() {
                writeln!(report, "page {child}\tfrom the start")
            } else {
                writeln!(report, "page {child}\tfrom {}", Described(key, None))
            }
        }),
        (_, None) => report.mark(file.view().damaged(Some(number), "the entries cannot be decoded")),
    }
}

/// The rows as they were loaded. Names need the tree; without it, elements show the number of their path.
pub(super) fn write_labels(
    file: &Inspector,
    tree: Option<&Tree>,
    page: &PageReport<'_>,
    report: &mut Report<'_>,
) -> Result<()> {
    let malformed = |detail: &str| file.view().damaged(Some(page.number), detail);
    let Some(labels) = LabelPage::decode(page.payload) else {
        return report.mark(malformed("the columns cannot be decoded"));
    };
    let [shape, skew, end, parent, value] = labels.widths();
    writeln!(report, "# bytes a row: shape {shape}, skew {skew}, end {end}, parent {parent}, value {value}")?;
    writeln!(report, "tick\tend\tdepth\tparent\tkind\tvalue")?;
    for row in 0..labels.rows() {
        match labels.record(row) {
            Some(node) => write_row(tree, &node, report)?,
            None => report.mark(malformed(&format!("row {row} cannot be decoded")))?,
        }
    }
    Ok(())
}

fn write_row<'t>(tree: Option<&'t Tree>, node: &Record<'t>, report: &mut Report<'_>) -> Result<()> {
    let parent = node.parent_key().map_or("-".to_owned(), |parent| parent.tick.0.to_string());
    write!(report, "{}\t{}\t{}\t{parent}\t{}\t", node.key.tick.0, node.end.0, node.depth, kind_name(node.kind))?;
    match tree {
        Some(tree) => write!(report, "{}", Cell(value_of(tree, node)))?,
        None if node.kind == Kind::Element => write!(report, "#{}", node.path().0)?,
        None => write!(report, "{}", Cell(node.content))?,
    }
    for (name, value) in node.attributes() {
        match tree {
            Some(tree) => write!(report, " {}=\"{}\"", tree.schema().name(name).qualified(), Cell(value))?,
            None => write!(report, " #{}=\"{}\"", name.0, Cell(value))?,
        }
    }
    writeln!(report)
}
