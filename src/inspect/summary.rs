//! `ogdump` without a flag.

use super::salvage::Salvage;
use super::{Cell, Report, log, open_tree, pages};
use crate::error::Result;
use crate::storage::{Inspector, PageKind, SlotFault, TreePage};
use crate::tree::{Document, Kind, LabelPage, Space, Tree};

pub(super) fn write(file: &Inspector, report: &mut Report<'_>) -> Result<()> {
    write_header(file, report)?;
    log::write_headline(file.log()?.as_ref(), report)?;
    writeln!(report)?;
    if let Some(tree) = report.or_mark(open_tree(file))? {
        writeln!(report, "documents: {}", tree.document_count())?;
        for document in tree.documents() {
            let Some(document) = report.or_mark(document)? else { break };
            write_document(&tree, &document, report)?;
        }
    }
    writeln!(report)?;
    write_parts(file, report)
}

fn write_header(file: &Inspector, report: &mut Report<'_>) -> Result<()> {
    writeln!(report, "store: {}, {} bytes", file.view().path().display(), file.file_len())?;
    if let Some(header) = file.header() {
        writeln!(report, "header: format version {} to read, {} to write", header.read_version, header.write_version)?;
        writeln!(report, "  id {:032x}, salt {:016x}", u128::from_be_bytes(header.store_id), header.salt)?;
        let root = header.root.map_or("none".to_owned(), |root| root.to_string());
        writeln!(report, "  generation {}, {} bytes committed, root page {root}", header.generation, header.len)?;
        if let Some(missing @ 1..) = header.len.checked_sub(file.file_len()) {
            report.mark(file.view().damaged(None, &format!("the file is cut short by {missing} bytes")))?;
        }
    }
    for (index, slot) in file.slots().into_iter().enumerate() {
        match slot {
            Ok(header) => writeln!(report, "  slot {index}: generation {}", header.generation)?,
            Err(SlotFault::Newer { version, has_valid_checksum: true }) => {
                writeln!(report, "  slot {index}: needs format version {version}")?;
            }
            Err(_) => report.mark(file.view().damaged(None, &format!("header slot {index} cannot be used")))?,
        }
    }
    Ok(())
}

fn write_document(tree: &Tree, document: &Document<'_>, report: &mut Report<'_>) -> Result<()> {
    let stripped = if document.strip_space { ", space stripped" } else { "" };
    writeln!(report, "  {}: gap {}, epoch {}{stripped}", Cell(document.name.as_bytes()), document.gap, document.epoch)?;
    let (mut by_kind, mut attributes, mut inserted) = ([0u64; 5], 0, 0u64);
    for node in Salvage::of_document(tree, document.start, document.end) {
        let Some(node) = report.or_mark(node)? else { continue };
        by_kind[node.kind as usize] += 1;
        inserted += u64::from(!node.key.is_loaded());
        attributes += node.attributes().filter(|&(name, _)| !tree.schema().name(name).is_declaration()).count();
    }
    let [elements, texts, comments, instructions] =
        [Kind::Element, Kind::Text, Kind::Comment, Kind::Instruction].map(|kind| by_kind[kind as usize]);
    writeln!(
        report,
        "    nodes {} (elements {elements}, texts {texts}, comments {comments}, instructions {instructions}), \
         inserted {inserted}, attributes {attributes}",
        by_kind.iter().sum::<u64>()
    )
}

/// Bytes by what they hold, in the order in which the parts were first met.
#[derive(Default)]
struct Parts(Vec<(&'static str, u64)>);

impl Parts {
    /// Returns `bytes`.
    fn add(&mut self, part: &'static str, bytes: u64) -> u64 {
        match self.0.iter_mut().find(|(name, _)| *name == part) {
            Some((_, sum)) => *sum += bytes,
            None => self.0.push((part, bytes)),
        }
        bytes
    }
}

fn write_parts(file: &Inspector, report: &mut Report<'_>) -> Result<()> {
    let live = pages::live_pages(file);
    let mut parts = Parts::default();
    let paged: u64 = file.pages().map(|page| page.size).sum();
    let committed = file.view().file_len().min(file.file_len());
    parts.add("header slots", committed.saturating_sub(paged));
    for page in file.pages() {
        let (rest, counted) = match page.kind {
            _ if page.fault.is_some() => ("damaged pages", 0),
            Some(PageKind::Padding) => ("padding", 0),
            _ if !live.contains(&page.number) => ("dead pages", 0),
            Some(PageKind::Labels) => {
                let values = LabelPage::decode(page.payload).and_then(|labels| labels.values_len()).unwrap_or(0);
                ("label columns", parts.add("text and attributes", values.min(page.size)))
            }
            _ => ("B+tree structure", add_entries(file.tree_page(page.number), &mut parts)),
        };
        parts.add(rest, page.size.saturating_sub(counted));
        if let Some(fault) = page.fault {
            report.mark(file.view().damaged(Some(page.number), fault))?;
        }
    }
    parts.add("not committed", file.file_len() - committed);

    writeln!(report, "bytes by part:")?;
    parts.0.sort_by_key(|&(_, bytes)| std::cmp::Reverse(bytes));
    for (part, bytes) in parts.0.into_iter().filter(|&(_, bytes)| bytes > 0) {
        writeln!(report, "  {part:<22}{bytes:>14}{:>7.1}%", 100.0 * bytes as f64 / file.file_len() as f64)?;
    }
    Ok(())
}

fn add_entries(page: Option<TreePage<'_>>, parts: &mut Parts) -> u64 {
    let Some(TreePage::Leaf(entries)) = page else { return 0 };
    let add = |(key, value): (&[u8], &[u8])| {
        parts.add(Space::of(key).map_or("unknown entries", Space::title), (key.len() + value.len()) as u64)
    };
    entries.into_iter().map(add).sum()
}
