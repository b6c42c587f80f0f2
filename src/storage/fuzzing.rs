//! Entry points for fuzzing, and the means to get damage past the checksums.

use std::path::Path;
use std::time::Duration;

use byteorder::{ByteOrder, LittleEndian as Le};

use super::header::{self, BLOCK, Header, PAGES_START, SLOT_LEN};
use super::log::{FRAME_PREFIX, Frame, LogHeader};
use super::page::{self, Page, PageNo, UNIT};
use super::simulated::{Disk, SimulatedFiles};
use super::{Access, Database, Inspector, View};
use crate::{Error, Result};

/// Recomputes the checksum of both header slots and of every page that can be found in a store file.
pub(crate) fn repair_checksums(file: &mut [u8]) {
    let (slots, pages) = file.split_at_mut(file.len().min(PAGES_START as usize));
    slots.chunks_mut(BLOCK as usize).filter(|block| block.len() >= SLOT_LEN).for_each(header::seal);
    let mut offset = 0;
    while offset < pages.len() {
        let number = PageNo((PAGES_START + offset as u64) / UNIT);
        let Ok(page) = Page::locate(pages, number) else {
            offset += UNIT as usize;
            continue;
        };
        let (checksum, size) = (page::checksum(number, [&page.whole[4..]]), page.whole.len());
        pages[offset..offset + 4].copy_from_slice(&checksum);
        offset += size;
    }
}

/// Opens an empty store with `data` as its log, and once more with `data` cut into frames that
/// have the right salt and checksums. Either the log is refused and left alone, or what it
/// holds survives a commit and a checkpoint.
pub(crate) fn log_replay(data: &[u8]) {
    let header = Header { store_id: [1; 16], salt: 1, ..Header::first().unwrap() };
    let start = LogHeader::of(&header).encode();
    for log in [data.to_vec(), [&start, data].concat(), [&start[..], &frames(header.salt, data)].concat()] {
        let disk = Disk::default().with_file("s.og", [header.encode(); 2].concat()).with_file("s.og-wal", log.clone());
        let files = SimulatedFiles::on(disk);
        let report = Inspector::open_on(files.clone(), Path::new("s.og")).unwrap().log().unwrap().unwrap();
        let database = match Database::open_on(files.clone(), Path::new("s.og"), Access::ReadWrite) {
            Ok(database) => database,
            Err(error) => {
                assert!(matches!(error, Error::BadLog { .. }), "{error}");
                assert_eq!(files.disk().file("s.og-wal"), Some(&log[..]));
                continue;
            }
        };
        let replayed = database.view().unwrap();
        let mut reported = std::collections::BTreeMap::new();
        reported.extend(report.frames.iter().filter(|frame| frame.counts).flat_map(|frame| frame.changes()));
        let reported: Vec<_> = reported.into_iter().filter_map(|(key, value)| Some((key, value?))).collect();
        assert_eq!(entries(&replayed).unwrap(), reported);

        let mut writer = database.begin(Duration::ZERO).unwrap();
        writer.put(b"", replayed.get(b"").unwrap().unwrap_or_default());
        let committed = writer.view().clone();
        assert!(writer.commit().unwrap().is_none());
        database.close().unwrap();
        let folded = database.view().unwrap();
        folded.verify().unwrap();
        assert_eq!(entries(&folded).unwrap(), entries(&committed).unwrap());
    }
}

/// Each frame takes a byte for its length and one that now and then spoils it.
fn frames(salt: u64, mut data: &[u8]) -> Vec<u8> {
    let (mut log, mut sequence) = (Vec::new(), 0);
    while let [len, spoil, rest @ ..] = data {
        let body;
        (body, data) = rest.split_at(rest.len().min(usize::from(*len)));
        sequence += 1;
        let mut prefix = Frame { salt, sequence, body }.prefix();
        match usize::from(*spoil) {
            at @ 1..FRAME_PREFIX => prefix[at] ^= 1,
            0xFE => Le::write_u32(&mut prefix[16..], u32::MAX),
            0xFF => sequence += 1,
            _ => {}
        }
        log.extend([&prefix, body].concat());
    }
    log
}

fn entries(view: &View) -> Result<Vec<(&[u8], &[u8])>> {
    let mut cursor = view.cursor();
    let first = cursor.seek(&[]).transpose();
    first.into_iter().chain(std::iter::from_fn(|| cursor.next().transpose())).collect()
}
