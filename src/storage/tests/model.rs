//! The map against `BTreeMap`.

use std::ops::Bound::{Excluded, Unbounded};

use fastrand::Rng;

use super::*;
use crate::storage::PageKind;
use crate::storage::node::MAX_KEY_LEN;

/// Short and long keys, keys that are prefixes of others, and keys that differ only far from their start.
fn random_key(rng: &mut Rng, range: u32) -> Vec<u8> {
    let number = rng.u32(..range);
    let mut key = match number % 200 {
        0 => vec![7; MAX_KEY_LEN - 4],
        1..60 => vec![0; number as usize % 19],
        60..100 => vec![0xFF; 14],
        _ => Vec::new(),
    };
    key.extend(number.to_be_bytes().iter().skip(number as usize % 3).take(rng.usize(..40)));
    key
}

fn random_value(rng: &mut Rng) -> Vec<u8> {
    let longest = match rng.u8(..) {
        0 => 70_000,
        1..20 => 1500,
        _ => 12,
    };
    vec![rng.u8(..); rng.usize(..longest)]
}

fn change(writer: &mut Writer<'_>, model: &mut Contents, rng: &mut Rng, range: u32) {
    let most = if rng.u8(..8) == 0 { 3000 } else { 40 };
    let deletes_in_ten = rng.u8(..11);
    for _ in 0..rng.usize(..most) {
        let key = random_key(rng, range);
        if rng.u8(..10) < deletes_in_ten {
            let key =
                model.range(key.clone()..).next().filter(|_| rng.u8(..4) > 0).map_or(key, |entry| entry.0.clone());
            writer.delete(&key);
            model.remove(&key);
        } else {
            let value = random_value(rng);
            writer.put(&key, &value);
            model.insert(key, value);
        }
    }
}

fn assert_agrees(view: &View, model: &Contents, rng: &mut Rng, range: u32) {
    assert!(contents(view).unwrap() == *model);
    let mut cursor = view.cursor();
    for _ in 0..30 {
        let key = random_key(rng, range);
        assert_eq!(view.get(&key).unwrap(), model.get(&key).map(Vec::as_slice));
        let mut forward = rng.bool();
        let (mut found, mut expected) = match forward {
            true => (cursor.seek(&key), model.range(key..).next()),
            false => (cursor.seek_before(&key), model.range(..key).next_back()),
        };
        for _ in 0..rng.usize(1..100) {
            assert_eq!(found.unwrap(), expected.map(|(key, value)| (&key[..], &value[..])));
            let Some((key, _)) = expected else { break };
            forward ^= rng.u8(..10) == 0;
            (found, expected) = match forward {
                true => (cursor.next(), model.range::<Vec<u8>, _>((Excluded(key), Unbounded)).next()),
                false => (cursor.seek_before(key), model.range::<Vec<u8>, _>(..key).next_back()),
            };
        }
    }
}

fn transact(writer: &mut Writer<'_>, model: &mut Contents, rng: &mut Rng, range: u32, depth: u32) {
    for _ in 0..rng.usize(1..4) {
        match rng.u8(..12) {
            0 => writer.spill().unwrap(),
            1 => {
                let payload = vec![rng.u8(..); rng.usize(..9000)];
                let page = writer.append_page(PageKind::Labels, &[b"head", &payload]).unwrap();
                writer.flush_pages().unwrap();
                assert_eq!(writer.view().page(page, PageKind::Labels).unwrap(), [b"head", &payload[..]].concat());
            }
            2..6 if depth < 2 => {
                let (savepoint, saved) = (writer.savepoint(), model.clone());
                transact(writer, model, rng, range, depth + 1);
                if rng.bool() {
                    writer.restore(savepoint);
                    *model = saved;
                }
            }
            _ => change(writer, model, rng, range),
        }
    }
}

#[test]
fn the_map_agrees_with_a_btree_map() {
    for (seed, range) in [30, 300, 5000, 100_000, u32::MAX].into_iter().enumerate() {
        let rng = &mut Rng::with_seed(seed as u64);
        let files = SimulatedFiles::new();
        let handles = [open(&files, Access::Create).unwrap(), open(&files, Access::ReadWrite).unwrap()];
        let mut committed = Contents::new();
        let mut old = (handles[0].view().unwrap(), committed.clone());
        for _ in 0..120 {
            let database = &handles[rng.usize(..2)];
            let (mut writer, mut model) = (database.begin(NO_WAIT).unwrap(), committed.clone());
            transact(&mut writer, &mut model, rng, range, 0);
            assert_agrees(writer.view(), &model, rng, range);
            if rng.u8(..6) > 0 {
                assert!(writer.commit().unwrap().is_none());
                committed = model;
            } else {
                drop(writer);
            }
            match rng.u8(..20) {
                0 | 1 => database.close().unwrap(),
                2 => database.compact(NO_WAIT, &mut copy).unwrap(),
                3 => assert_agrees(&open(&files, Access::ReadOnly).unwrap().view().unwrap(), &committed, rng, range),
                4 => {
                    assert_agrees(&old.0, &old.1, rng, range);
                    old = (database.view().unwrap(), committed.clone());
                    old.0.verify().unwrap();
                }
                _ => {}
            }
            assert_agrees(&handles[rng.usize(..2)].view().unwrap(), &committed, rng, range);
        }
        drop(handles);
        assert_eq!(files.disk().names().collect::<Vec<_>>(), [Path::new(STORE)]);
    }
}
