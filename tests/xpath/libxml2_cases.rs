//! libxml2's own XPath cases. Those that fail are listed in `libxml2-exceptions.tsv`.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use ordgap::{Node, NodeKind, Value, XPath};

use crate::Fixture;

/// libxml2 shows the first 40 bytes of a text, white space as blanks, and other than ASCII in hex.
fn abridged(text: &str) -> String {
    let byte = |byte: u8| match byte {
        b'\t' | b'\n' | b'\r' => " ".to_owned(),
        0x80.. => format!("#{byte:X}"),
        _ => char::from(byte).to_string(),
    };
    text.bytes().take(40).map(byte).collect::<String>() + if text.len() >= 40 { "..." } else { "" }
}

/// The line that heads a node's dump, and its content unless it is an element.
fn describe(node: Node<'_>) -> String {
    let (name, text) = (abridged(node.name()), abridged(&node.text().unwrap()));
    match node.kind() {
        NodeKind::Document => "/".to_owned(),
        NodeKind::Element => format!("ELEMENT {name}"),
        NodeKind::Attribute => format!("ATTRIBUTE {name}={text}"),
        NodeKind::Namespace => format!("namespace {name} href={text}"),
        NodeKind::Text => format!("TEXT={text}"),
        NodeKind::Comment => format!("COMMENT={text}"),
        _ => format!("PI {name}={text}"),
    }
}

/// The same, from libxml2's dump of a node-set.
fn dumped_nodes(dump: &str) -> Vec<String> {
    let mut nodes: Vec<String> = Vec::new();
    for line in dump.lines() {
        if line.starts_with(|c: char| c.is_ascii_digit()) {
            nodes.push(
                line.trim_start_matches(|c: char| c.is_ascii_digit()).trim_start().replace("CDATA_SECTION", "TEXT"),
            );
        } else if let Some(content) = line.trim_start().strip_prefix("content")
            && let Some(node) = nodes.last_mut().filter(|node| !node.starts_with("ELEMENT"))
        {
            node.push_str(content);
        }
    }
    nodes
}

fn agrees(value: ordgap::Result<Value<'_>>, dump: &str) -> bool {
    let scalar = |kind: &str| dump.lines().next()?.strip_prefix(&format!("Object is a {kind} : "));
    match value {
        Err(_) => dump.starts_with("Object is empty"),
        Ok(Value::Nodes(nodes)) => {
            dump.starts_with("Object is a Node Set") && nodes.map(|node| describe(node.unwrap())).eq(dumped_nodes(dump))
        }
        // Numbers are dumped with six digits.
        Ok(Value::Number(number)) => scalar("number").is_some_and(|expected| {
            format!("{:.5e}", expected.parse::<f64>().unwrap() + 0.0) == format!("{:.5e}", number + 0.0)
        }),
        Ok(Value::Boolean(boolean)) => scalar("Boolean") == Some(&boolean.to_string()),
        Ok(string) => scalar("string") == Some(&string.into_string().unwrap()),
    }
}

fn files_in(folder: &Path) -> Vec<(String, String)> {
    let read =
        |path: PathBuf| (path.file_name().unwrap().to_str().unwrap().to_owned(), fs::read_to_string(&path).unwrap());
    fs::read_dir(folder).unwrap().map(|entry| read(entry.unwrap().path())).collect()
}

#[test]
#[ignore = "needs ORDGAP_TEST_DATA"]
fn only_the_listed_cases_fail() {
    let data = Path::new(&std::env::var_os("ORDGAP_TEST_DATA").expect("ORDGAP_TEST_DATA")).join("xpath-libxml2");
    let documents = files_in(&data.join("test/XPath/docs"));
    let (mut cases, mut failed) = (0, BTreeSet::new());
    for (file, results) in ["expr", "tests"].iter().flat_map(|kind| files_in(&data.join("result/XPath").join(kind))) {
        let document = documents.iter().find(|(name, _)| file.starts_with(name));
        let fixture = Fixture::of(document.map_or("<none/>", |(_, xml)| xml));
        let snapshot = fixture.snapshot();
        let context = snapshot.find("/*").unwrap();
        for case in results.split("\n========================\nExpression: ").skip(1) {
            let (query, dump) = case.split_once('\n').unwrap();
            if !agrees(XPath::new(query).and_then(|xpath| context.evaluate(xpath.strict_namespaces(true))), dump) {
                failed.insert(format!("{file}\t{query}"));
            }
            cases += 1;
        }
    }
    let exceptions = include_str!("libxml2-exceptions.tsv").lines().skip(1);
    assert_eq!(failed, exceptions.map(|line| line.rsplit_once('\t').unwrap().0.to_owned()).collect());
    assert_eq!(cases, 327);
}
