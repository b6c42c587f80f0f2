//! Every row of `cases/cases.tsv`.

use std::fs;
use std::path::Path;

use crate::{Scratch, here};

fn check_every_row(parser: &str) {
    let (scratch, table) = (Scratch::new(), fs::read_to_string(here("cases/cases.tsv")).unwrap());
    let rows: Vec<_> = table.lines().filter(|line| !line.starts_with('#')).skip(1).collect();
    assert!(!rows.is_empty());
    for row in rows {
        let [file, flags, outcome, xpath, expected] = row.split('\t').collect::<Vec<_>>()[..] else { panic!("{row}") };
        let mut load = scratch.load(Path::new(file), &flags.split_whitespace().collect::<Vec<_>>());
        load.args(["--parser", parser]).current_dir(here("cases"));
        if outcome == "refused" {
            scratch.refuses(&mut load, &expected.split(' ').collect::<Vec<_>>());
        } else {
            let warnings = scratch.accepts(&mut load);
            assert_eq!(if warnings.is_empty() { "loads" } else { "warns" }, outcome, "{row}: {warnings:?}");
            assert_eq!(scratch.value(xpath), expected, "{row}");
        }
    }
}

#[test]
fn with_the_fast_parser() {
    check_every_row("fast");
}

#[test]
fn with_xml_rs() {
    check_every_row("xml-rs");
}
