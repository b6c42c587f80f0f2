//! Variable-length integers: a compact form for values, and a sortable one for keys.

use byteorder::{BigEndian, ByteOrder};

/// Appends `value` seven bits at a time, lowest first.
#[inline]
pub(super) fn push(out: &mut Vec<u8>, mut value: u64) {
    while value >= 0x80 {
        out.push(value as u8 | 0x80);
        value >>= 7;
    }
    out.push(value as u8);
}

#[inline]
pub(super) fn take(bytes: &mut &[u8]) -> Option<u64> {
    if let [byte @ ..0x80, rest @ ..] = *bytes {
        *bytes = rest;
        return Some((*byte).into());
    }
    let mut value = 0;
    for shift in (0..64).step_by(7) {
        let (&byte, rest) = bytes.split_first()?;
        *bytes = rest;
        value |= u64::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return Some(value);
        }
    }
    None
}

#[inline]
pub(super) fn take_u32(bytes: &mut &[u8]) -> Option<u32> {
    take(bytes)?.try_into().ok()
}

#[inline]
pub(super) fn push_bytes(out: &mut Vec<u8>, bytes: &[u8]) {
    push(out, bytes.len() as u64);
    out.extend_from_slice(bytes);
}

#[inline]
pub(super) fn take_bytes<'a>(bytes: &mut &'a [u8]) -> Option<&'a [u8]> {
    let len = take(bytes)?.try_into().ok()?;
    bytes.split_off(..len)
}

pub(super) fn take_str<'a>(bytes: &mut &'a [u8]) -> Option<&'a str> {
    str::from_utf8(take_bytes(bytes)?).ok()
}

/// The largest number that the sortable form holds.
pub(super) const SORTABLE_MAX: u64 = (1 << 61) - 1;

/// Big-endian with the length in the top three bits, so that bytes sort as numbers do.
/// Returns a buffer and how much of it is used.
#[inline]
pub(super) fn sortable(value: u64) -> ([u8; 8], usize) {
    let value = value.min(SORTABLE_MAX);
    let len = (u64::BITS - value.leading_zeros() + 3).div_ceil(8) as usize;
    let mut bytes = [0; 8];
    BigEndian::write_u64(&mut bytes, value << (64 - 8 * len) | (len as u64 - 1) << 61);
    (bytes, len)
}

#[inline]
pub(super) fn take_sortable(bytes: &mut &[u8]) -> Option<u64> {
    let len = usize::from(bytes.first()? >> 5) + 1;
    let (first, rest) = bytes.split_off(..len)?.split_first()?;
    Some(rest.iter().fold(u64::from(first & 0x1f), |value, &byte| value << 8 | u64::from(byte)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_forms_round_trip_and_the_sortable_one_sorts() {
        let mut previous = Vec::new();
        for value in (1..61).flat_map(|bit| [(1u64 << bit) - 1, 1 << bit]).chain([SORTABLE_MAX]) {
            let mut compact = Vec::new();
            push(&mut compact, value);
            assert_eq!(take(&mut &compact[..]), Some(value));
            assert_eq!(take(&mut &compact[..compact.len() - 1]), None);

            let (bytes, len) = sortable(value);
            assert_eq!(take_sortable(&mut &bytes[..len]), Some(value));
            assert!(previous[..] < bytes[..len], "{value} sorts before its predecessor");
            previous = bytes[..len].to_vec();
        }
    }
}
