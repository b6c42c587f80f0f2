//! Section 12: the indexes, held against the nodes.

use std::collections::{BTreeMap, BTreeSet};

use super::bytes::Bytes;
use super::{INSERTED, Key, PATCHES, Reader, XMLNS};
use crate::listing::Kind;

const PATH_COUNTS: u8 = 4;
const POSTINGS: u8 = 10;
const ADDED_POSTINGS: u8 = 11;
const VALUE_RUNS: u8 = 12;
const VALUES: u8 = 13;
const ADDED_VALUES: u8 = 14;

impl Reader {
    /// Finds every element and attribute in the postings, the path counts and the value entries.
    pub fn check_indexes(&self) {
        let (entries, mut postings, mut counts) = (self.value_entries(), Vec::new(), BTreeMap::new());
        for (path, key, value) in self.indexed() {
            assert!(
                value.is_empty() || entries.contains(&(value_hash(path, &value), key.clone())),
                "{key:?} on {path}"
            );
            *counts.entry(path).or_insert(0) += 1;
            postings.push((path, key));
        }
        postings.sort();
        assert!(self.postings() == postings, "the postings are the live nodes, each once");

        let stored = self.map.space(PATH_COUNTS).map(|(mut path, mut count)| (path.sortable(), count.varint()));
        assert_eq!(stored.filter(|&(_, count)| count > 0).collect::<BTreeMap<_, _>>(), counts);

        let mut overflow = [PATCHES, INSERTED, ADDED_POSTINGS, ADDED_VALUES].into_iter();
        assert!(self.totals()[5] != 0 || overflow.all(|space| self.map.space(space).next().is_none()));
    }

    /// The path, node and value of each document, element and attribute. A parent of elements has no value.
    fn indexed(&self) -> Vec<(u64, Key, Vec<u8>)> {
        let path_ids: BTreeMap<_, _> = self.paths.iter().map(|(&id, &step)| (step, id)).collect();
        let (mut texts, mut have_elements) = (BTreeMap::<_, Vec<u8>>::new(), BTreeSet::new());
        for record in self.records.values() {
            if record.kind == Kind::Text {
                texts.entry(&record.parent).or_default().extend(&record.content);
            } else if record.kind == Kind::Element {
                have_elements.insert(&record.parent);
            }
        }
        let documents = self.records.iter().filter(|(_, record)| record.kind == Kind::Document);
        let mut indexed: Vec<_> = documents.map(|(key, _)| (0, key.clone(), Vec::new())).collect();
        for (key, element) in self.records.iter().filter(|(_, record)| record.kind == Kind::Element) {
            assert_eq!(self.paths[&element.path].0, self.records[&element.parent].path);
            let value = texts.remove(key).filter(|_| !have_elements.contains(key));
            indexed.push((element.path, key.clone(), value.unwrap_or_default()));
            for (name, value) in element.attributes().into_iter().filter(|(name, _)| self.names[name].uri != XMLNS) {
                indexed.push((path_ids[&(element.path, 2 * name + 1)], key.clone(), value.to_vec()));
            }
        }
        indexed
    }

    fn postings(&self) -> Vec<(u64, Key)> {
        let mut postings = Vec::new();
        for (mut key, mut chunk) in self.map.space(POSTINGS) {
            let (path, count, mut start) = (key.sortable(), chunk.varint(), chunk.varint());
            postings.push((path, (start, vec![])));
            for _ in 1..count {
                start += 2 * chunk.varint();
                postings.push((path, (start, vec![])));
            }
            assert!(chunk.0.is_empty());
            assert_eq!(key.sortable(), start, "a chunk's last tick");
        }
        assert!(postings.is_sorted(), "chunks do not overlap");
        postings.extend(self.map.space(ADDED_POSTINGS).map(|(mut key, _)| (key.sortable(), key.node_key())));
        postings.sort();
        postings
    }

    /// Hashes with their nodes.
    pub fn value_entries(&self) -> BTreeSet<(u64, Key)> {
        let mut runs = BTreeMap::<_, Vec<u64>>::new();
        for (mut key, mut chunk) in self.map.space(VALUES) {
            let mut entry = 0;
            runs.entry(key.sortable()).or_default().extend(chunk.repeat(|chunk| {
                entry = match chunk.varint() {
                    step if step % 2 == 0 => entry + step / 2,
                    step => ((entry >> 32) + (step >> 1)) << 32 | chunk.varint(),
                };
                entry
            }));
            assert_eq!(key.big_endian(8), entry, "a chunk's last entry");
        }
        let mut entries = BTreeSet::new();
        let mut last_start = None;
        for (mut base, mut count) in self.map.space(VALUE_RUNS) {
            let base = base.sortable();
            let run = runs.remove(&base).unwrap_or_default();
            assert!(run.is_sorted() && run.len() as u64 == count.varint() && last_start < Some(base));
            let start = |entry: &u64| base + (entry & 0xFFFF_FFFF);
            entries.extend(run.iter().map(|entry| (entry >> 32, (start(entry), vec![]))));
            last_start = run.iter().map(start).max();
        }
        assert!(runs.is_empty(), "every chunk is in a run");
        entries.extend(self.map.space(ADDED_VALUES).map(|(mut key, _)| (key.big_endian(4), key.node_key())));
        entries
    }
}

pub fn value_hash(path: u64, value: &[u8]) -> u64 {
    hash(((value.len() as u64) << 32).wrapping_add(path), &value[..value.len().min(1024)]) >> 32
}

fn mix(state: u64, a: u64, b: u64) -> u64 {
    let product = u128::from(a ^ state ^ 0x9E37_79B9_7F4A_7C15) * u128::from(b ^ 0xC2B2_AE3D_27D4_EB4F);
    product as u64 ^ (product >> 64) as u64
}

fn hash(seed: u64, bytes: &[u8]) -> u64 {
    let at = |offset: usize, width| Bytes(&bytes[offset..]).number(width);
    let m = bytes.len();
    let mut state = mix(0, seed, m as u64);
    let (a, b) = match m {
        0 => (0, 0),
        1..=3 => (at(0, 1) + 256 * at(m / 2, 1), at(m - 1, 1)),
        4..=7 => (at(0, 4), at(m - 4, 4)),
        8..=16 => (at(0, 8), at(m - 8, 8)),
        _ => {
            state = (0..m - 16).step_by(16).fold(state, |state, i| mix(state, at(i, 8), at(i + 8, 8)));
            (at(m - 16, 8), at(m - 8, 8))
        }
    };
    mix(0, mix(state, a, b), 0)
}
