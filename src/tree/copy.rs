//! Writing stored nodes anew: under their own labels for compaction, or under fresh ones.

use super::builder::Builder;
use super::space::{Scan, Space, decode_node};
use super::{Changes, Document, Loader, PathId, Step, Tick, Totals, Tree, varint, writer};
use crate::error::Result;
use crate::label::Label;
use crate::storage::Writer;

/// Fills an empty store with `source`'s live nodes. Patches are folded into the label pages,
/// deleted loaded nodes are left out, and every label stays.
pub(crate) fn compact_into(source: &Tree, writer: &mut Writer<'_>) -> Result<()> {
    writer::fill(writer, source, |changes| {
        changes.totals = Totals { documents: 0, garbage: 0, edited: false, ..source.totals };
        let mut builder = Builder::new();
        let mut last_end = None;
        for document in source.documents_by_tick() {
            let document = document?;
            if last_end.replace(document.end) >= Some(document.start) {
                return Err(source.malformed(Space::Documents));
            }
            copy_loaded(source, &document, &mut builder, changes)?;
            changes.add_document(&document);
        }
        builder.finish(changes)?;
        copy_entries(source, changes)
    })
}

fn copy_loaded(
    source: &Tree,
    document: &Document<'_>,
    builder: &mut Builder,
    changes: &mut Changes<'_, '_>,
) -> Result<()> {
    let mut walk = source.walk(source.root(document)?);
    while let Some(step) = walk.next()? {
        match step {
            Step::Enter(node) if !node.key.is_loaded() => {
                if !node.key.is_nested() {
                    builder.note_child(node.kind, node.content);
                }
            }
            Step::Enter(node) if node.kind.is_container() => {
                builder.open(changes, node.key.tick, node.kind, source.known_path(&node)?)?;
                builder.copy_attributes(changes, &node)?;
            }
            Step::Enter(node) => builder.leaf(changes, node.key.tick, node.kind, node.content)?,
            Step::Leave(node) if node.key.is_loaded() => builder.close(changes, node.end)?,
            Step::Leave(_) => {}
        }
    }
    Ok(())
}

/// Copies the names and paths, and the inserted nodes with their index entries.
fn copy_entries(source: &Tree, changes: &mut Changes<'_, '_>) -> Result<()> {
    for space in [Space::Names, Space::Paths, Space::Inserted, Space::AddedPostings, Space::AddedValues] {
        for entry in Scan::new(&source.view, space.key()) {
            let (key, value) = entry?;
            let is_of_inserted = |node: Option<&[u8]>| node.and_then(decode_node).is_some_and(|node| !node.is_loaded());
            // The builder has indexed the loaded nodes already.
            match space {
                Space::Inserted => changes.totals.edited = true,
                Space::AddedValues if !is_of_inserted(key.get(size_of::<u32>()..)) => continue,
                Space::AddedPostings => {
                    let mut node = key;
                    let path = varint::take_sortable(&mut node).and_then(|path| path.try_into().ok());
                    let Some(path) = path.filter(|_| is_of_inserted(Some(node))) else { continue };
                    changes.count(PathId(path), 1);
                }
                _ => {}
            }
            changes.put(&space.key().bytes(key), value);
            changes.make_room()?;
        }
    }
    Ok(())
}

/// Loads a document again from its own nodes, and tells `report` each old and new label.
/// Returns the new epoch.
pub(crate) fn relabel(
    changes: &mut Changes<'_, '_>,
    old: &Document<'_>,
    report: &mut dyn FnMut(&Label, &Label) -> Result<()>,
) -> Result<u64> {
    let tree = changes.tree;
    let root = tree.root(old)?;
    let mut loader = Loader::new(changes);
    loader.begin_document(changes)?;
    let mut walk = tree.walk(root);
    walk.next()?;
    while let Some(step) = walk.next()? {
        match step {
            Step::Enter(node) => loader.add_record(changes, &node)?,
            Step::Leave(node) if node.key != root.key => loader.close(changes)?,
            Step::Leave(_) => {}
        }
    }
    let outline = loader.end_document(changes)?;
    loader.finish(changes)?;
    changes.remove_document(old)?;
    let new =
        Document { start: outline.start, end: outline.end, gap: outline.gap(), epoch: changes.new_epoch(), ..*old };
    changes.add_document(&new);

    // The gap, and so the labels, are known only now.
    let mut walk = tree.walk(root);
    let mut tick = new.start.0;
    while let Some(step) = walk.next()? {
        tick += match step {
            Step::Enter(node) => {
                if node.key != root.key {
                    report(&old.label(node.key), &Label::new(new.position(Tick(tick)), &[]))?;
                }
                if node.kind.is_container() { 1 } else { 2 }
            }
            Step::Leave(_) => 1,
        };
    }
    Ok(new.epoch)
}
