//! The part of a label after its anchor, the *tail*: its encoding, and the choice of new ones.
//!
//! Each odd component is one level. An even component is a *caret*, which only makes room between two odd ones.
//!
//! | First byte | Then | Component |
//! |---|---|---|
//! | `01..=08` | 8 down to 1 bytes: the distance below -81, big-endian, inverted | below -80 |
//! | `09..=F6` | | -80 to 157 |
//! | `F7..=FE` | 1 up to 8 bytes: the distance above 158, big-endian | above 157 |
//!
//! A distance takes the fewest bytes that hold it, so a component has one encoding and bytes sort as components
//! do. No component starts with `00` or `FF`: a tail followed by `FF` sorts after all its descendants.

/// The longest tail that an insert may give out, in bytes.
pub(crate) const MAX_LEN: usize = 4096;

const FIRST_SHORT: u8 = 0x09;
const LAST_SHORT: u8 = 0xF6;
const LOWEST_SHORT: i64 = -80;
const HIGHEST_SHORT: i64 = LOWEST_SHORT + (LAST_SHORT - FIRST_SHORT) as i64;

/// Appends one component.
pub(crate) fn push(tail: &mut Vec<u8>, component: i64) {
    if component > HIGHEST_SHORT {
        let distance = component.abs_diff(HIGHEST_SHORT + 1);
        let width = width_of(distance);
        tail.push(LAST_SHORT + width);
        tail.extend_from_slice(&distance.to_be_bytes()[usize::from(8 - width)..]);
    } else if component < LOWEST_SHORT {
        let distance = component.abs_diff(LOWEST_SHORT - 1);
        let width = width_of(distance);
        tail.push(FIRST_SHORT - width);
        tail.extend_from_slice(&(!distance).to_be_bytes()[usize::from(8 - width)..]);
    } else {
        tail.push(FIRST_SHORT + (component - LOWEST_SHORT) as u8);
    }
}

/// The first component and the bytes after it, unless `tail` is empty or starts with damage.
fn split_first(tail: &[u8]) -> Option<(i64, &[u8])> {
    let (&first, rest) = tail.split_first()?;
    let distance = |width: u8, mask: u8| {
        let (bytes, rest) = rest.split_at_checked(width.into())?;
        let distance = bytes.iter().fold(0, |sum, byte| sum << 8 | u64::from(byte ^ mask));
        (width_of(distance) == width).then_some((distance, rest))
    };
    if first > LAST_SHORT {
        let (distance, rest) = distance(first - LAST_SHORT, 0x00)?;
        Some(((HIGHEST_SHORT + 1).checked_add_unsigned(distance)?, rest))
    } else if first < FIRST_SHORT {
        let (distance, rest) = distance(FIRST_SHORT - first, 0xFF)?;
        Some(((LOWEST_SHORT - 1).checked_sub_unsigned(distance)?, rest))
    } else {
        Some((LOWEST_SHORT + i64::from(first - FIRST_SHORT), rest))
    }
}

fn width_of(distance: u64) -> u8 {
    (distance | 1).ilog2() as u8 / 8 + 1
}

fn is_level(component: i64) -> bool {
    component & 1 == 1
}

/// Each component with the offset at which it ends.
fn with_ends(tail: &[u8]) -> impl Iterator<Item = (i64, usize)> {
    let mut rest = tail;
    std::iter::from_fn(move || {
        let component;
        (component, rest) = split_first(rest)?;
        Some((component, tail.len() - rest.len()))
    })
}

/// The components, up to the first damage.
pub(crate) fn components(tail: &[u8]) -> impl Iterator<Item = i64> {
    with_ends(tail).map(|(component, _)| component)
}

/// Whether this can be the tail of an inserted node: it decodes wholly and ends in a level.
pub(crate) fn is_valid(tail: &[u8]) -> bool {
    with_ends(tail).last().is_some_and(|(component, end)| is_level(component) && end == tail.len())
}

/// The tail without its last level and that level's carets. It is empty if the parent is a loaded node.
pub(crate) fn parent(tail: &[u8]) -> &[u8] {
    let last_level = with_ends(tail).filter(|&(component, end)| is_level(component) && end < tail.len()).last();
    &tail[..last_level.map_or(0, |(_, end)| end)]
}

/// The tail with the fewest components for a new child of `parent` that lies strictly between two siblings.
///
/// All three are whole tails. `None` means that they are damaged, misordered, or not parent and children.
/// The caller holds the result against [`MAX_LEN`].
pub(crate) fn between(parent: &[u8], left: Option<&[u8]>, right: Option<&[u8]>) -> Option<Vec<u8>> {
    let is_child = |tail: &[u8]| is_valid(tail) && self::parent(tail) == parent;
    let in_order = left.zip(right).is_none_or(|(left, right)| left < right);
    if !((parent.is_empty() || is_valid(parent)) && left.is_none_or(is_child) && right.is_none_or(is_child) && in_order)
    {
        return None;
    }

    let mut tail = parent.to_vec();
    let mut left = left.and_then(|left| split_first(&left[parent.len()..]));
    let mut right = right.and_then(|right| split_first(&right[parent.len()..]));
    loop {
        let low = left.map(|(component, _)| component);
        let high = right.map(|(component, _)| component);
        let level = match (low, high) {
            (None, None) => 1,
            (None, Some(high)) => high.checked_sub(1 + (high & 1))?,
            (Some(low), _) => low.checked_add(1 + (low & 1))?,
        };
        if high.is_none_or(|high| level < high) {
            push(&mut tail, level);
            return Some(tail);
        }
        // No level is free here, so go under the one caret in `low..=high`. Only a neighbour that lies under
        // the same caret still bounds the choice.
        let caret = level - 1;
        push(&mut tail, caret);
        left = left.filter(|_| low == Some(caret)).and_then(|(_, rest)| split_first(rest));
        right = right.filter(|_| high == Some(caret)).and_then(|(_, rest)| split_first(rest));
    }
}

/// Like [`between`], where `dead` is the first and last of a run of deleted siblings between the two live ones.
///
/// No label within the run may be given out again, so the new one goes before or after it. Always taking the same
/// side would add a component each round to "add two, delete one".
pub(crate) fn among_tombstones(
    parent: &[u8],
    left: Option<&[u8]>,
    dead: Option<(&[u8], &[u8])>,
    right: Option<&[u8]>,
) -> Option<Vec<u8>> {
    let Some((first, last)) = dead else { return between(parent, left, right) };
    if first > last {
        return None;
    }
    let earlier = between(parent, left, Some(first))?;
    let later = between(parent, Some(last), right)?;
    Some(if components(&earlier).count() < components(&later).count() { earlier } else { later })
}
