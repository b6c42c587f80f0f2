//! The specification's ways to write numbers and strings.

/// What is left to read.
#[derive(Clone, Copy)]
pub struct Bytes<'a>(pub &'a [u8]);

impl<'a> Bytes<'a> {
    pub fn take(&mut self, length: u64) -> &'a [u8] {
        self.0.split_off(..length as usize).unwrap()
    }

    /// Reads item after item until nothing is left.
    pub fn repeat<T>(&mut self, mut item: impl FnMut(&mut Self) -> T) -> Vec<T> {
        std::iter::from_fn(|| (!self.0.is_empty()).then(|| item(self))).collect()
    }

    /// A little-endian number.
    pub fn number(&mut self, width: u8) -> u64 {
        self.take(width.into()).iter().rev().fold(0, |number, &byte| number << 8 | u64::from(byte))
    }

    pub fn numbers(&mut self, count: u64, width: u8) -> Vec<u64> {
        (0..count).map(|_| self.number(width)).collect()
    }

    pub fn big_endian(&mut self, width: u64) -> u64 {
        self.take(width).iter().fold(0, |number, &byte| number << 8 | u64::from(byte))
    }

    pub fn varint(&mut self) -> u64 {
        match self.number(1) {
            last @ ..0x80 => last,
            byte => byte & 0x7F | self.varint() << 7,
        }
    }

    pub fn string(&mut self) -> &'a [u8] {
        let length = self.varint();
        self.take(length)
    }

    pub fn sortable(&mut self) -> u64 {
        let width = u64::from(self.0[0] >> 5) + 1;
        let number = self.big_endian(width) & ((1 << (8 * width - 3)) - 1);
        assert!(width == 1 || number >> (8 * width - 11) > 0, "{number} takes the fewest bytes");
        number
    }

    pub fn node_key(&mut self) -> super::Key {
        (self.sortable(), std::mem::take(&mut self.0).to_vec())
    }

    /// One component of a tail.
    pub fn component(&mut self) -> i64 {
        match self.number(1) {
            first @ 0x01..=0x08 => -81 - (self.big_endian(9 - first) ^ u64::MAX >> (8 * (first - 1))) as i64,
            first @ 0x09..=0xF6 => first as i64 - 89,
            first @ 0xF7..=0xFE => 158 + self.big_endian(first - 246) as i64,
            first => panic!("no component starts with {first:02X}"),
        }
    }
}

pub fn text(bytes: &[u8]) -> String {
    str::from_utf8(bytes).unwrap().to_owned()
}
