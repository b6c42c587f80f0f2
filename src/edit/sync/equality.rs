//! Comparing the two versions by their content.

use super::version::{Scan, Version};
use crate::error::Result;
use crate::tree::{Glimpse, Kind, Record};

/// Whether two subtrees are written alike, but for the order of attributes.
pub(super) fn same_subtree<'t>(
    scans: &mut [Scan<'t>; 2],
    old_root: &Record<'t>,
    new_root: &Record<'t>,
) -> Result<bool> {
    let [old_scan, new_scan] = scans;
    let (old_version, new_version) = (old_scan.version, new_scan.version);
    let are_same = |(old, new): (&Glimpse<'_>, &Glimpse<'_>)| {
        old.depth.wrapping_sub(old_root.depth) == new.depth.wrapping_sub(new_root.depth)
            && same_node(old_version, old, new_version, new)
    };
    old_scan.skim(old_root);
    new_scan.skim(new_root);
    let (mut old, mut new) = (&[old_root.glimpse()][..], &[new_root.glimpse()][..]);
    loop {
        if old.is_empty() || new.is_empty() || !old.iter().zip(new).all(are_same) {
            return Ok(old.is_empty() && new.is_empty());
        }
        let compared = old.len().min(new.len());
        old = if compared < old.len() { &old[compared..] } else { old_scan.next_batch()? };
        new = if compared < new.len() { &new[compared..] } else { new_scan.next_batch()? };
    }
}

/// Leaves the children out.
#[inline(always)]
pub(super) fn same_node(
    old_version: &Version<'_>,
    old: &Glimpse<'_>,
    new_version: &Version<'_>,
    new: &Glimpse<'_>,
) -> bool {
    if old.kind != Kind::Element || new.kind != Kind::Element {
        return old.kind == new.kind && old.content == new.content;
    }
    old_version.spelling_of(old.path).qualified == new_version.spelling_of(new.path).qualified
        && ((old.content.is_empty() && new.content.is_empty())
            || attributes(old_version, old).eq(attributes(new_version, new))
            || sorted_attributes(old_version, old) == sorted_attributes(new_version, new))
}

fn attributes<'t>(version: &Version<'_>, element: &Glimpse<'t>) -> impl Iterator<Item = (u32, &'t [u8])> {
    element.attributes().map(|(name, value)| (version.spelling(name).qualified, value))
}

fn sorted_attributes<'t>(version: &Version<'_>, element: &Glimpse<'t>) -> Vec<(u32, &'t [u8])> {
    let mut sorted = Vec::from_iter(attributes(version, element));
    sorted.sort_unstable();
    sorted
}
