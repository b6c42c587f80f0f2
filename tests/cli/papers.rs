//! The labels that the ORD-GAP papers print for their sample.

use crate::harness::Folder;

const SAMPLE_2020: &str = include_str!("papers/sigmod-2020.xml");
const SAMPLE_2021: &str = include_str!("papers/sigmod-2021.xml");

fn loaded(sample: &str) -> Folder {
    let folder = Folder::new();
    folder.feed(&["load", "s.og", "-", "--strip-space", "--name", "sigmod-2020.xml"], sample).succeeds();
    folder
}

/// In between, rightmost and leftmost, with the labels that they get.
fn three_inserts(folder: &Folder) -> [String; 3] {
    [
        ("/SigmodRecord/issue[1]", "--after", "<issue><volume>11</volume><number>2</number></issue>"),
        ("/SigmodRecord/issue[3]", "--last", "<pages>96</pages>"),
        ("/SigmodRecord/issue[1]", "--first", "<date><year>1981</year></date>"),
    ]
    .map(|(target, at, xml)| folder.out(&["insert", "s.og", target, at, xml]))
}

#[test]
fn both_tables_match_row_for_row() {
    let labels = |sample| loaded(sample).dump(&["s.og", "--labels"]).quietly();
    assert_eq!(labels(SAMPLE_2020), include_str!("papers/sigmod-2020.labels.tsv"));
    assert_eq!(labels(SAMPLE_2021), include_str!("papers/sigmod-2021.labels.tsv"));
}

#[test]
fn the_three_inserts_get_their_labels_and_change_no_other() {
    assert_eq!(three_inserts(&loaded(SAMPLE_2021)), ["641.1\n", "831.1\n", "11.1\n"]);
    let folder = loaded(SAMPLE_2020);
    assert_eq!(three_inserts(&folder), ["641.1\n", "791.1\n", "11.1\n"]);

    let rows = folder.dump(&["s.og", "--labels"]).quietly();
    let (inserted, loaded): (Vec<_>, Vec<_>) = rows.lines().partition(|row| row.split('\t').nth(1) == Some("-"));
    assert_eq!(loaded, Vec::from_iter(include_str!("papers/sigmod-2020.labels.tsv").lines()));
    assert_eq!(
        inserted[..6],
        [
            "11.1\t-\t2\t11\telement\tdate",
            "11.1.1\t-\t3\t11.1\telement\tyear",
            "11.1.1.1\t-\t4\t11.1.1\ttext\t1981",
            "641.1\t-\t1\t1\telement\tissue",
            "641.1.1\t-\t2\t641.1\telement\tvolume",
            "641.1.1.1\t-\t3\t641.1.1\ttext\t11",
        ]
    );
}

/// The papers name a leftmost insert after its right sibling, `volume (21-51)`. But by their own rule a label between
/// 21 and 51 lies inside `volume`, and 21.1 is indeed what a first child of `volume` must get.
#[test]
fn the_leftmost_insert_is_11_1_because_21_1_lies_inside_volume() {
    let folder = loaded(SAMPLE_2020);
    assert_eq!(folder.out(&["insert", "s.og", "21", "--before", "<beside/>"]), "11.1\n");
    assert_eq!(folder.out(&["insert", "s.og", "21", "--first", "<inside/>"]), "21.1\n");
    assert_eq!(folder.out(&["query", "s.og", "name(..)", "--from", "11.1"]), "issue\n");
    assert_eq!(folder.out(&["query", "s.og", "name(..)", "--from", "21.1"]), "volume\n");
}

#[test]
fn the_picture_in_the_docs_is_what_ogdump_draws() {
    let folder = loaded(SAMPLE_2020);
    three_inserts(&folder);
    assert_eq!(folder.dump(&["s.og", "--svg"]).quietly(), include_str!("../../docs/sample-labels.svg"));
}
