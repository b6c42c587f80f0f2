//! The tables hold all of a store, and writing them harms no file.

use std::fs;
use std::ops::ControlFlow;
use std::path::Path;

use fastrand::Rng;
use ordgap::tables::Export;
use ordgap::{Error, Position, WriteOptions};

use crate::engines::{Engine, Route, Rows, on_every_route};
use crate::random::Random;
use crate::samples::Sample;

on_every_route!(the_sample_gives_the_papers_tables, documents_can_be_rebuilt, keys_tell_relations_of_inserted_nodes);

fn the_sample_gives_the_papers_tables(route: Route) {
    let sample = Sample::of_the_paper();
    let engine = Engine::with(&sample.store.snapshot().unwrap(), route);
    for (table, kind, count) in [("iTable", "element", 26), ("tTable", "text", 15)] {
        let lines = include_str!("../cli/papers/sigmod-2020.labels.tsv").lines();
        let printed: Rows = lines
            .map(|line| line.split('\t').collect::<Vec<_>>())
            .filter(|fields| fields[4] == kind)
            .map(|fields| [0, 1, 2, 3, 5].map(|at| fields[at].trim_start_matches('-').to_owned()).to_vec())
            .collect();
        assert_eq!(printed.len(), count);
        assert_eq!(
            engine.select(&format!("SELECT Start, t.\"end\", Level, Pstart, Value FROM {table} t ORDER BY Key")),
            printed
        );
    }
}

fn documents_can_be_rebuilt(route: Route) {
    for sample in [Sample::awkward(), Sample::awkward().edited(), Random(Rng::with_seed(7)).store()] {
        let snapshot = sample.store.snapshot().unwrap();
        let engine = Engine::with(&snapshot, route);
        let documents = engine.select("SELECT Doc, Name, Epoch, Gap, Doctype FROM dTable ORDER BY Doc");
        assert_eq!(documents.len() as u64, snapshot.document_count());
        for (row, document) in documents.iter().zip(snapshot.documents().map(Result::unwrap)) {
            assert_eq!(
                row[1..4],
                [document.name().to_owned(), document.epoch().to_string(), document.gap().to_string()]
            );
            // Loading both spares the test from copying the writer's taste in quotes and line ends.
            let copy = Sample::of(&[("copy", &rebuild(&engine, &row[0], &row[4]))]);
            let [mut original, mut rebuilt] = [Vec::new(), Vec::new()];
            let copy = copy.store.snapshot().unwrap();
            document.write_xml(&mut original, &WriteOptions::default()).unwrap();
            copy.only_document().unwrap().write_xml(&mut rebuilt, &WriteOptions::default()).unwrap();
            assert_eq!(String::from_utf8(rebuilt), String::from_utf8(original));
        }
    }
}

/// A document's XML, from its rows in key order.
fn rebuild(engine: &Engine, doc: &str, doctype: &str) -> String {
    let pieces = [
        "SELECT 'start' AS Kind, Value AS Name, '' AS Value, Doc, Key FROM iTable",
        "SELECT 'end', Value, '', Doc, EndKey FROM iTable",
        "SELECT 'attribute', Name, Value, Doc, Key FROM aTable",
        "SELECT 'attribute', rtrim('xmlns:' || Prefix, ':'), Value, Doc, Key FROM nTable",
        "SELECT 'text', '', Value, Doc, Key FROM tTable",
        "SELECT 'comment', '', Value, Doc, Key FROM cTable",
        "SELECT 'instruction', Target, Value, Doc, Key FROM piTable",
    ];
    let select =
        format!("SELECT Kind, Name, Value FROM ({}) AS t WHERE Doc = {doc} ORDER BY Key", pieces.join(" UNION ALL "));
    let mut xml = doctype.to_owned();
    for row in engine.select(&select) {
        let [kind, name, value] = &row[..] else { panic!("{row:?}") };
        let escaped: String = value.chars().map(|c| format!("&#{};", u32::from(c))).collect();
        let piece = match kind.as_str() {
            "start" => format!("<{name}>"),
            "end" => format!("</{name}>"),
            "attribute" => format!(" {name}='{escaped}'{}", xml.pop().unwrap()),
            "text" => escaped,
            "comment" => format!("<!--{value}-->"),
            _ => format!("<?{name} {value}?>"),
        };
        xml += &piece;
    }
    xml
}

fn keys_tell_relations_of_inserted_nodes(route: Route) {
    let sample = Sample::of_the_paper();
    let mut transaction = sample.store.write().unwrap();
    for _ in 0..6 {
        transaction.insert("651", Position::Before, "<addon><page/></addon>").unwrap();
    }
    transaction.insert("641.1", Position::Before, "<addon/>").unwrap();
    transaction.insert("641.1", Position::After, "<addon/>").unwrap();
    transaction.insert("11", Position::First, "<date/>").unwrap();
    transaction.commit().unwrap();

    let engine = Engine::with(&sample.store.snapshot().unwrap(), route);
    let related = |start: &str, condition: &str| {
        let select =
            format!("SELECT b.Start FROM iTable a, iTable b WHERE a.Start = '{start}' AND {condition} ORDER BY b.Key");
        engine.select(&select).concat().join(" ")
    };
    let children = "11 641.-1 641.1 641.2.1 641.3 641.5 641.7 641.9 641.11 651";
    assert_eq!(related("1", "b.ParentKey = a.Key"), children);
    assert_eq!(related("641.1", "b.ParentKey = a.ParentKey"), children);
    assert_eq!(related("641.1", "a.Key < b.Key AND b.Key < a.EndKey"), "641.1.1");
    assert_eq!(related("641.1.1", "b.Key < a.Key AND a.Key < b.EndKey"), "1 641.1");
    assert_eq!(related("11.1", "b.Key < a.Key AND a.Key < b.EndKey"), "1 11");
}

#[test]
fn the_path_table_spells_paths_until_they_grow_too_long() {
    let deep = "<deep>".repeat(900) + &"</deep>".repeat(900);
    let sample = Sample::of(&[("a", "<r><p:b xmlns:p='urn:p' k=''/></r>"), ("b", "<r/>"), ("c", &deep)]);
    let engine = Engine::with(&sample.store.snapshot().unwrap(), Route::Sqlite);
    assert_eq!(
        engine.select("SELECT * FROM pTable WHERE Path IN (1, 2, 3, 4, 903)"),
        [
            ["1", "", "/r", "r", ""],
            ["2", "1", "/r/p:b", "b", "urn:p"],
            ["3", "2", "/r/p:b/@k", "k", ""],
            ["4", "", "/deep", "deep", ""],
            ["903", "902", "", "deep", ""],
        ]
    );
}

fn names_in(folder: &Path) -> Vec<String> {
    let mut names: Vec<_> =
        fs::read_dir(folder).unwrap().map(|file| file.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

#[test]
fn existing_files_are_left_alone() {
    let (sample, folder) = (Sample::awkward(), tempfile::tempdir().unwrap());
    let snapshot = sample.store.snapshot().unwrap();
    let (export, folder) = (Export::new(&snapshot), folder.path());
    let theirs = ["old.db-wal", "tTable.csv", "taken.db"];
    theirs.iter().for_each(|name| fs::write(folder.join(name), "mine").unwrap());

    for outcome in
        [export.to_sqlite(folder.join("taken.db")), export.to_sqlite(folder.join("old.db")), export.to_csv(folder)]
    {
        assert!(outcome.unwrap_err().to_string().contains("already exists"));
    }
    assert_eq!(names_in(folder), theirs);
    assert!(theirs.iter().all(|name| fs::read(folder.join(name)).unwrap() == b"mine"));

    fs::write(folder.join("empty.db"), "").unwrap();
    export.to_sqlite(folder.join("empty.db")).unwrap();
    assert!(fs::read(folder.join("empty.db")).unwrap().starts_with(b"SQLite"));
}

#[test]
fn a_file_that_appears_during_the_export_wins() {
    let (sample, folder) = (Sample::awkward(), tempfile::tempdir().unwrap());
    let snapshot = sample.store.snapshot().unwrap();
    let theirs = folder.path().join("pTable.csv");
    let export = Export::new(&snapshot).progress(|_| {
        fs::write(&theirs, "mine").unwrap();
        ControlFlow::Continue(())
    });
    assert!(matches!(export.to_csv(&folder), Err(Error::Io { .. })));
    assert_eq!(names_in(folder.path()), ["pTable.csv"]);
    assert_eq!(fs::read(&theirs).unwrap(), b"mine");
}

#[test]
fn a_failed_export_leaves_nothing() {
    let sample = Sample::of(&[("wide", &format!("<r>{}</r>", "<a/>".repeat(20_000)))]);
    let (snapshot, folder) = (sample.store.snapshot().unwrap(), tempfile::tempdir().unwrap());
    let midway = |rows| if rows > 0 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) };
    let export = Export::new(&snapshot).progress(midway);
    assert!(matches!(export.to_sqlite(folder.path().join("half.db")), Err(Error::Cancelled)));
    assert!(matches!(export.to_csv(folder.path().join("new/half")), Err(Error::Cancelled)));
    assert_eq!(names_in(folder.path()), [""; 0]);

    let mut script = Vec::new();
    assert!(matches!(export.to_postgres(&mut script), Err(Error::Cancelled)));
    assert!(!String::from_utf8(script).unwrap().contains("COMMIT"));
}
