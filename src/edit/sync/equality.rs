//! Comparing the two versions by their content.

use super::version::{Scan, Version};
use crate::error::Result;
use crate::tree::{Kind, Record};

/// Whether two subtrees are written alike, but for the order of attributes.
pub(super) fn same_subtree<'t>(
    scans: &mut [Scan<'t>; 2],
    old_root: &Record<'t>,
    new_root: &Record<'t>,
) -> Result<bool> {
    let [old_scan, new_scan] = scans;
    let (mut old, mut new) = (*old_root, *new_root);
    loop {
        let is_level = old.depth.wrapping_sub(old_root.depth) == new.depth.wrapping_sub(new_root.depth);
        if !is_level || !same_node(old_scan.version, &old, new_scan.version, &new) {
            return Ok(false);
        }
        match (old_scan.next_within(&old, old_root)?, new_scan.next_within(&new, new_root)?) {
            (Some(next_old), Some(next_new)) => (old, new) = (next_old, next_new),
            (next_old, next_new) => return Ok(next_old.is_none() && next_new.is_none()),
        }
    }
}

/// Leaves the children out.
#[inline(always)]
pub(super) fn same_node(
    old_version: &Version<'_>,
    old: &Record<'_>,
    new_version: &Version<'_>,
    new: &Record<'_>,
) -> bool {
    if old.kind != Kind::Element || new.kind != Kind::Element {
        return old.kind == new.kind && old.content == new.content;
    }
    old_version.spelling_of(old).qualified == new_version.spelling_of(new).qualified
        && ((old.content.is_empty() && new.content.is_empty())
            || attributes(old_version, old).eq(attributes(new_version, new))
            || sorted_attributes(old_version, old) == sorted_attributes(new_version, new))
}

fn attributes<'t>(version: &Version<'_>, element: &Record<'t>) -> impl Iterator<Item = (u32, &'t [u8])> {
    element.attributes().map(|(name, value)| (version.spelling(name).qualified, value))
}

fn sorted_attributes<'t>(version: &Version<'_>, element: &Record<'t>) -> Vec<(u32, &'t [u8])> {
    let mut sorted = Vec::from_iter(attributes(version, element));
    sorted.sort_unstable();
    sorted
}
