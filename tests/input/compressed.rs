//! Compression is known by content, and damage to it is never taken for the end.

use std::fs::{self, File};
use std::path::Path;

use ordgap::{Input, LoadOptions, Store};

use crate::{Scratch, here};

fn samples() -> [Vec<u8>; 4] {
    ["gz", "bz2", "xz", "zst"].map(|extension| fs::read(here(&format!("cases/two-streams.xml.{extension}"))).unwrap())
}

#[test]
fn is_known_under_any_name_and_on_standard_input() {
    let scratch = Scratch::new();
    for packed in samples() {
        let path = scratch.write("plain.xml", packed);
        scratch.accepts(&mut scratch.load(&path, &[]));
        assert_eq!(scratch.value("count(//page)"), "2");
        scratch.accepts(scratch.load(Path::new("-"), &[]).stdin(File::open(&path).unwrap()));
        assert_eq!(scratch.value("count(//page)"), "2");
    }
}

#[test]
fn a_file_cut_anywhere_is_refused() {
    let scratch = Scratch::new();
    let store = Store::open(scratch.store()).unwrap();
    for packed in samples() {
        for len in 0..packed.len() {
            let loaded = store.load(Input::reader("cut", &packed[..len]), &LoadOptions::default());
            assert!(loaded.is_err(), "{len} of {} bytes of {:?} loaded", packed.len(), &packed[..2]);
        }
    }
}
