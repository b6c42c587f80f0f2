//! Searches over 32 bytes at a time. They are inlined, since most runs in XML are too short to
//! pay for a call to `memchr`.

pub(super) const BLOCK: usize = 32;
pub(super) type Block = [u8; BLOCK];

#[inline(always)]
pub(super) fn block_at(bytes: &[u8], at: usize) -> Option<&Block> {
    bytes.get(at..at + BLOCK)?.first_chunk()
}

/// The first offset from `at` whose byte is less than `below` or among `any`; else the length.
#[inline(always)]
pub(super) fn find<const N: usize>(bytes: &[u8], mut at: usize, below: u8, any: [u8; N]) -> usize {
    while let Some(block) = block_at(bytes, at) {
        match matches(block, below, any) {
            0 => at += BLOCK,
            found => return at + found.trailing_zeros() as usize,
        }
    }
    while bytes.get(at).is_some_and(|byte| *byte >= below && any.iter().all(|other| other != byte)) {
        at += 1;
    }
    at
}

/// Whether any of fewer than [`BLOCK`] bytes is among `any`. Its two ends, which may overlap, cover it.
#[inline(always)]
pub(super) fn short_has<const N: usize>(bytes: &[u8], any: [u8; N]) -> bool {
    #[inline(always)]
    fn ends<const HALF: usize>(bytes: &[u8]) -> Option<Block> {
        let (first, last) = (bytes.first_chunk::<HALF>()?, bytes.last_chunk::<HALF>()?);
        Some(std::array::from_fn(|at| if at < BLOCK / 2 { first[at % HALF] } else { last[at % HALF] }))
    }
    if bytes.len() < 4 {
        return bytes.iter().any(|byte| any.iter().any(|other| other == byte));
    }
    let block = ends::<16>(bytes).or_else(|| ends::<8>(bytes)).or_else(|| ends::<4>(bytes));
    block.is_some_and(|block| matches(&block, 0, any) != 0)
}

/// The first offset from `at` that holds a control other than tab and line feed, or the byte that
/// U+FFFE and U+FFFF start with; else the length.
#[inline]
pub(super) fn find_suspect(bytes: &[u8], mut at: usize) -> usize {
    while let Some(block) = block_at(bytes, at) {
        match matches(block, b' ', [0xEF]) & !matches(block, 0, [b'\t', b'\n']) {
            0 => at += BLOCK,
            found => return at + found.trailing_zeros() as usize,
        }
    }
    while bytes.get(at).is_some_and(|byte| !matches!(byte, 0..=8 | 11..=31 | 0xEF)) {
        at += 1;
    }
    at
}

/// The first `len` bytes of a block, at most all of them, as words padded with zeros.
#[inline(always)]
pub(super) fn head(block: &Block, len: usize) -> [u64; 4] {
    static MASKS: [Block; 2] = [[0xFF; BLOCK], [0; BLOCK]];
    let mask = &MASKS.as_flattened()[BLOCK - len.min(BLOCK)..][..BLOCK];
    let word = |bytes: &[u8], i: usize| u64::from_ne_bytes(bytes.as_chunks().0[i]);
    std::array::from_fn(|i| word(block, i) & word(mask, i))
}

/// A bit for each byte that is less than `below` or among `any`.
#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
#[allow(unsafe_code)]
#[inline(always)]
fn matches<const N: usize>(block: &Block, below: u8, any: [u8; N]) -> u32 {
    use std::arch::x86_64::*;
    let mut bits = 0;
    for half in [0, 16] {
        // SAFETY: the `cfg` above ensures SSE2. The load needs no alignment, and reads the
        // 16 bytes at offset 0 or 16 of a 32-byte array.
        let found = unsafe {
            let bytes = _mm_loadu_si128(block.as_ptr().add(half).cast());
            let mut found = match below {
                0 => _mm_setzero_si128(),
                _ => _mm_cmpeq_epi8(_mm_min_epu8(bytes, _mm_set1_epi8((below - 1) as i8)), bytes),
            };
            for byte in any {
                found = _mm_or_si128(found, _mm_cmpeq_epi8(bytes, _mm_set1_epi8(byte as i8)));
            }
            _mm_movemask_epi8(found)
        };
        bits |= (found as u32) << half;
    }
    bits
}

#[cfg(not(all(target_arch = "x86_64", target_feature = "sse2")))]
use portable_matches as matches;

/// The same, written so that the compiler can use whatever vectors the target has.
#[cfg(any(test, not(all(target_arch = "x86_64", target_feature = "sse2"))))]
#[inline(always)]
fn portable_matches<const N: usize>(block: &Block, below: u8, any: [u8; N]) -> u32 {
    /// Multiplying by this gathers the low bit of each of a word's bytes in its top byte.
    const GATHER: u64 = 0x0102_0408_1020_4080;
    let flags = block.map(|byte| u8::from(any.iter().fold(byte < below, |found, &other| found | (byte == other))));
    let words = flags.as_chunks::<8>().0.iter().map(|word| u64::from_le_bytes(*word));
    words.rev().fold(0, |bits, word| bits << 8 | (word.wrapping_mul(GATHER) >> 56) as u32)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_what_a_plain_loop_finds() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..5000 {
            let bytes: Vec<u8> = (0..random.usize(..100)).map(|_| random.u8(..)).collect();
            let (at, below, any) = (random.usize(..=bytes.len()), random.u8(..6), [random.u8(..), random.u8(..)]);
            let plain = (at..bytes.len()).find(|&i| bytes[i] < below || any.contains(&bytes[i]));
            assert_eq!(find(&bytes, at, below, any), plain.unwrap_or(bytes.len()));
            if bytes.len() < BLOCK {
                assert_eq!(short_has(&bytes, any), bytes.iter().any(|byte| any.contains(byte)));
            }
            if let Some(block) = block_at(&bytes, at) {
                assert_eq!(portable_matches(block, below, any), matches(block, below, any));
            }
        }
    }
}
