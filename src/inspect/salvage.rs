//! A walk over a subtree that goes on behind a damaged page.

use crate::error::Result;
use crate::tree::{Key, Kind, Place, Reader, Record, Tick, Tree};

/// The nodes between two places in document order, with an error for each stretch that cannot be read.
pub(super) struct Salvage<'t> {
    reader: Reader<'t>,
    next: Option<Place<'t>>,
    end: Place<'t>,
}

impl<'t> Salvage<'t> {
    pub fn new(tree: &'t Tree, from: Place<'t>, end: Place<'t>) -> Self {
        Self { reader: tree.reader(), next: Some(from), end }
    }

    /// All but the document node, which need not be readable.
    pub fn of_document(tree: &'t Tree, start: Tick, end: Tick) -> Self {
        Self::new(tree, Place::After(Key::loaded(start)), Place::After(Key::loaded(end)))
    }

    /// Leaves out what lies below the node last returned.
    pub fn skip_below(&mut self, node: &Record<'t>) {
        self.next = Some(node.subtree_end());
    }
}

impl<'t> Iterator for Salvage<'t> {
    type Item = Result<Record<'t>>;

    fn next(&mut self) -> Option<Self::Item> {
        let place = self.next.take()?;
        let found = self.reader.first(place, self.end).transpose()?;
        self.next = match &found {
            Ok(node) => Some(Place::After(node.key)),
            Err(_) => {
                let tree = self.reader.tree();
                self.reader = tree.reader();
                let resume = tree.next_label_page(place.next_tick()).filter(|&tick| tick <= self.end.key().tick);
                resume.map(|tick| Place::Before(Key::loaded(tick)))
            }
        };
        Some(found)
    }
}

/// An element's name, or any other node's text.
pub(super) fn value_of<'t>(tree: &'t Tree, node: &Record<'t>) -> &'t [u8] {
    match node.kind {
        Kind::Element => tree.schema().name_of(node.path()).qualified().as_bytes(),
        Kind::Instruction if node.value().is_empty() => node.target(),
        _ => node.content,
    }
}
