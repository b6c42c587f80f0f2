//! Flipped bytes and cuts in a closed store.

use super::workload::*;
use crate::Error;
use crate::storage::simulated::Disk;

/// A store with loaded and edited nodes, and with dead pages.
fn closed_store() -> (Vec<u8>, String) {
    let mut process = Process::start(Disk::default());
    for step in [Step::Load("a", 30), Step::Edits, Step::Insert(5000), Step::Close] {
        process.run(step).unwrap();
    }
    let disk = process.files.disk();
    assert_eq!(disk.names().count(), 1);
    (disk.file(STORE).unwrap().to_vec(), state(&disk).unwrap())
}

#[test]
fn any_flipped_byte_gives_the_right_answer_or_names_its_page() {
    let (store, expected) = closed_store();
    let mut noticed = 0;
    for at in 0..store.len() {
        let mut file = store.clone();
        file[at] ^= 1 << (at % 8);
        let disk = Disk::default().with_file(STORE, file);
        // No page of this store is longer than 6 KiB.
        let is_its_page = |error: &Error| matches!(error, Error::Damaged { page: Some(page), .. } if at.checked_sub(*page as usize * 256).is_some_and(|offset| offset < 6144));
        // Padding and the slots' zeros are all alike, so a sample of them will do.
        if at % 5 != 0 && store[at.saturating_sub(64)..=at].iter().all(|&byte| byte == 0) {
            continue;
        }
        match state(&disk) {
            Ok(found) => assert!(found == expected, "a wrong answer for a flip at {at}"),
            Err(error) => {
                assert!(is_its_page(&error), "a flip at {at}: {error}");
                noticed += 1;
            }
        }
        let error = open_read_only(&disk).and_then(|store| store.check()).expect_err("`check` missed a flip");
        assert!(is_its_page(&error), "a flip at {at}: {error}");
    }
    assert!(noticed > 5000);
}

#[test]
fn any_cut_is_reported_with_its_page() {
    let (store, _) = closed_store();
    for len in 0..store.len() {
        match state(&Disk::default().with_file(STORE, store[..len].to_vec())) {
            Err(Error::NotAStore { .. }) if len < 8 => {}
            Err(Error::Damaged { page, .. }) => assert_eq!(page, Some(len as u64 / 256)),
            other => panic!("a cut at {len}: {other:?}"),
        }
    }
}
