//! The lower layer, sections 1 to 7: the header, pages, the B+tree and the log.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use super::bytes::Bytes;

const LABELS: u64 = 1;
const LEAF: u64 = 2;
const BRANCH: u64 = 3;

pub struct Map {
    /// Each page's kind and payload, by its number.
    pages: BTreeMap<u64, (u64, Vec<u8>)>,
    entries: BTreeMap<Vec<u8>, Vec<u8>>,
    pub replayed: u64,
}

struct Header<'a> {
    id: &'a [u8],
    generation: u64,
    salt: u64,
    length: u64,
    root: u64,
}

impl Map {
    pub fn read(path: &Path) -> Self {
        let file = fs::read(path).unwrap();
        let header = file[..8192].chunks(4096).filter_map(header).max_by_key(|header| header.generation).unwrap();
        let pages = pages(&file[..header.length as usize]);
        let entries = if header.root == 0 { Vec::new() } else { entries(&pages, header.root).1 };
        assert!(entries.is_sorted_by(|a, b| a.0 < b.0));
        let entries = entries.into_iter().map(|(key, value)| (key.to_vec(), value.to_vec())).collect();
        let mut map = Self { pages, entries, replayed: 0 };

        let mut log = path.canonicalize().unwrap().into_os_string();
        log.push("-wal");
        if fs::exists(&log).unwrap() {
            map.replay(&fs::read(log).unwrap(), &header);
        }
        map
    }

    /// The entries of one key space: the rest of each key, and the value.
    pub fn space(&self, space: u8) -> impl Iterator<Item = (Bytes<'_>, Bytes<'_>)> {
        self.entries.range(vec![space]..vec![space + 1]).map(|(key, value)| (Bytes(&key[1..]), Bytes(value)))
    }

    pub fn label_page(&self, number: u64) -> &[u8] {
        let (kind, payload) = &self.pages[&number];
        assert_eq!(*kind, LABELS);
        payload
    }

    fn replay(&mut self, log: &[u8], store: &Header<'_>) {
        let mut rest = Bytes(log);
        assert_eq!((rest.take(8), rest.number(4), rest.number(4)), (&b"ORDGAPWL"[..], 1, 0));
        let (id, generation, salt) = (rest.take(16), rest.number(8), rest.number(8));
        assert_eq!((rest.take(12), rest.number(4)), (&[0; 12][..], crc(&[&log[..60]])));
        assert_eq!(id, store.id);
        if generation < store.generation {
            return;
        }
        assert_eq!((generation, salt), (store.generation, store.salt));
        // No log that these tests read is torn, so each ends at its mark.
        loop {
            let head = &rest.0[..20];
            assert_eq!((rest.number(8), rest.number(8)), (salt, self.replayed + 1));
            let (length, sum) = (rest.number(4), rest.number(4));
            let body = rest.take(length);
            assert_eq!(sum, crc(&[head, body]));
            if body.is_empty() {
                return;
            }
            Bytes(body).repeat(|change| {
                let (key_length, tag) = (change.varint(), change.varint());
                let key = change.take(key_length).to_vec();
                match tag {
                    0 | 1 => self.entries.remove(&key),
                    _ => self.entries.insert(key, change.take(tag - 2).to_vec()),
                }
            });
            self.replayed += 1;
        }
    }
}

fn header(slot: &[u8]) -> Option<Header<'_>> {
    let mut rest = Bytes(slot);
    if rest.take(8) != b"ORDGAP\r\n" || Bytes(&slot[124..]).number(4) != crc(&[&slot[..124]]) {
        return None;
    }
    assert_eq!((rest.number(4), rest.number(4)), (1, 1), "the versions");
    let id = rest.take(16);
    let [generation, salt, length, root, dead] = [(); 5].map(|()| rest.number(8));
    assert!((1..1 << 63).contains(&generation) && length % 4096 == 0 && dead <= length);
    assert!(slot[72..124].iter().chain(&slot[128..]).all(|&byte| byte == 0));
    Some(Header { id, generation, salt, length, root })
}

fn pages(file: &[u8]) -> BTreeMap<u64, (u64, Vec<u8>)> {
    let pages = Bytes(&file[8192..]).repeat(|rest| {
        let number = (file.len() - rest.0.len()) as u64 / 256;
        let mut fields = *rest;
        let (sum, kind, length) = (fields.number(4), fields.number(4), fields.number(8));
        let page = rest.take((16 + length).next_multiple_of(256));
        assert_eq!(sum, crc(&[&number.to_le_bytes(), &page[4..]]), "the CRC of page {number}");
        assert!((1..=4).contains(&kind) && page[16 + length as usize..].iter().all(|&byte| byte == 0));
        (number, (kind, fields.take(length).to_vec()))
    });
    pages.into_iter().collect()
}

type Entry<'a> = (&'a [u8], &'a [u8]);

/// A tree page's level, and all entries below it.
fn entries(pages: &BTreeMap<u64, (u64, Vec<u8>)>, number: u64) -> (u64, Vec<Entry<'_>>) {
    let (kind, payload) = &pages[&number];
    let mut fields = Bytes(payload);
    let (count, level) = (fields.number(2), fields.number(2));
    assert_eq!(*kind, if level == 0 { LEAF } else { BRANCH });
    let mut offsets = fields.numbers(2 * count, 2);
    assert_eq!(offsets[0], 4 + 4 * count);
    offsets.push(payload.len() as u64);
    let part = |index: usize| &payload[offsets[index] as usize..offsets[index + 1] as usize];
    let own = (0..count as usize).map(|i| (part(2 * i), part(2 * i + 1)));
    if level == 0 {
        return (0, own.collect());
    }
    let below = own.flat_map(|(key, child)| {
        let (child_level, entries) = entries(pages, Bytes(child).number(8));
        assert_eq!((child_level + 1, entries[0].0), (level, key));
        entries
    });
    (level, below.collect())
}

fn crc(parts: &[&[u8]]) -> u64 {
    crc32fast::hash(&parts.concat()).into()
}
