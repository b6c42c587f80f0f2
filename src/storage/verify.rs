//! Checking the whole file.

use super::header::{BLOCK, Header, PAGES_START, SLOT_LEN, Slots};
use super::node::{Node, StoredTree};
use super::page::{Page, PageNo, UNIT};
use super::search::{SortedNode, SortedTree};
use super::view::View;
use crate::Result;

/// How much of the file is read between two releases of its memory.
const RELEASE_UNITS: u64 = (32 << 20) / UNIT;

impl View {
    /// Checks both header slots, every page afresh, and the tree's order. Returns the count of pages.
    pub fn verify(&self) -> Result<u64> {
        self.verify_slots()?;
        let mut number = PageNo(PAGES_START / UNIT);
        let mut count = 0;
        while number.0 < self.file_len() / UNIT {
            let page = Page::locate(self.pages.bytes(), number)
                .and_then(|page| page.check().map(|()| page))
                .map_err(|fault| self.pages.damaged(number, fault))?;
            number = page.following();
            count += 1;
            if number.0 / RELEASE_UNITS != page.number.0 / RELEASE_UNITS {
                self.release_memory();
            }
        }
        if let Some(root) = self.tree().root()? {
            verify_order(self.tree(), root, None)?;
        }
        Ok(count)
    }

    fn verify_slots(&self) -> Result<()> {
        let store = &self.pages.store;
        let is_whole = |block: &[u8]| Header::decode(block).is_ok() && block[SLOT_LEN..].iter().all(|&byte| byte == 0);
        for index in 0..2 {
            // A writer may be at the slot, so only a fault that holds still is one.
            let mut seen = None;
            loop {
                let block = store.read(index as u64 * BLOCK, BLOCK)?;
                if is_whole(&block) {
                    break;
                }
                if seen.as_ref() == Some(&block) {
                    let detail = "one of the two header slots is not whole (the next write or `compact` renews it)";
                    return Err(store.damaged(Some(Slots::page(index)), detail));
                }
                seen = Some(block);
                std::thread::yield_now();
            }
        }
        Ok(())
    }
}

/// Since no two nodes of a level pass with the same keys, none is visited twice.
fn verify_order<'v>(tree: StoredTree<'v>, node: Node<'v>, bound: Option<&[u8]>) -> Result<()> {
    if bound.is_some_and(|bound| node.key(node.len() - 1) >= bound) {
        return Err(tree.misplaced(node));
    }
    if node.is_leaf() {
        return Ok(());
    }
    for index in 0..node.len() {
        let child = tree.child(node, index)?;
        if child.key(0) != node.key(index) {
            return Err(tree.misplaced(child));
        }
        verify_order(tree, child, if index + 1 < node.len() { Some(node.key(index + 1)) } else { bound })?;
    }
    Ok(())
}
