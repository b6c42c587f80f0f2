//! Generated queries on generated stores, against libxml2 on their export.

#[path = "../../src/xpath/fuzzing/edits.rs"]
mod edits;
#[path = "../../src/xpath/fuzzing/generate.rs"]
mod generate;

use std::collections::HashMap;
use std::fs::{self, File};
use std::path::Path;
use std::process::Command;

use ordgap::{Document, Edit, Error, Label, Node, NodeKind, Position, Store, Target, Value, XPath};

use self::generate::Generator;
use crate::Fixture;

fn run(command: &mut Command) -> String {
    let output = command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

fn build_oracle(program: &Path) {
    let flags = run(Command::new("xml2-config").args(["--cflags", "--libs"]));
    let source = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/xpath/oracle.c");
    run(Command::new("cc").args([source, "-o"]).arg(program).args(flags.split_whitespace()));
}

/// In the form that `oracle.c` prints.
fn answer(document: &Document<'_>, numbers: &HashMap<Label, usize>, query: &str) -> String {
    let name = |node: Node<'_>| match node.kind() {
        NodeKind::Attribute => format!(" {}@{}", numbers[&node.parent_label().unwrap()], node.name()),
        _ => format!(" {}", numbers[&node.label()]),
    };
    match document.evaluate(XPath::new(query).unwrap().namespace("p", "urn:p").strict_namespaces(true)).unwrap() {
        Value::Nodes(nodes) => format!("nodes{}", nodes.map(|node| name(node.unwrap())).collect::<String>()),
        Value::Number(number) => format!("number {number}"),
        Value::Boolean(boolean) => format!("boolean {boolean}"),
        string => format!("string {}", string.into_string().unwrap()),
    }
}

fn respell_number(line: &str) -> String {
    line.strip_prefix("number ").map_or(line.to_owned(), |number| format!("number {}", number.parse::<f64>().unwrap()))
}

#[test]
#[ignore = "needs libxml2-dev and a C compiler"]
fn generated_queries_select_what_libxml2_selects() {
    let tools = tempfile::tempdir().unwrap();
    let oracle = tools.path().join("oracle");
    build_oracle(&oracle);
    let mut differences = Vec::new();
    for seed in 0..std::env::var("ORDGAP_ROUNDS").map_or(12, |rounds| rounds.parse().unwrap()) {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut generator = Generator { choose: &mut |limit| random.usize(..limit), portable: true };
        let documents = [4, 15, 50].map(|width| generator.document(width));
        let fixture = Fixture::of_all(&[("b", &documents[0]), ("c", &documents[1]), ("a", &documents[2])]);
        edits::edit(&fixture.store, &mut generator, if seed % 2 == 0 { 0 } else { 40 });
        let [xml_file, query_file] = ["doc.xml", "queries"].map(|name| fixture.folder.path().join(name));
        for document in fixture.snapshot().documents().map(Result::unwrap) {
            let root = document.root().unwrap();
            let queries: Vec<_> = (0..400).map(|_| generator.query()).collect();
            fs::write(&xml_file, root.to_xml().unwrap()).unwrap();
            fs::write(&query_file, queries.join("\n")).unwrap();
            let expected = run(Command::new(&oracle).arg(&xml_file).stdin(File::open(&query_file).unwrap()));
            assert_eq!(expected.lines().count(), queries.len());

            let nodes = [root].into_iter().chain(root.descendants().map(Result::unwrap));
            let numbers = nodes.map(|node| node.label()).zip(0..).collect();
            for (query, expected) in queries.iter().zip(expected.lines().map(respell_number)) {
                let found = answer(&document, &numbers, query);
                if found != expected {
                    differences
                        .push(format!("{query} (seed {seed})\n  ordgap:  {found:.200}\n  libxml2: {expected:.200}"));
                }
            }
        }
    }
    differences.sort_by_key(|difference| difference.find('\n'));
    assert!(
        differences.is_empty(),
        "{} differ:\n{}",
        differences.len(),
        differences[..differences.len().min(12)].join("\n")
    );
}
