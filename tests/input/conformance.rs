//! The W3C conformance suite: XML 1.0, fifth edition, with Namespaces 1.0.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use ordgap::{Error, Input, LoadOptions, NodeKind, ReadOptions, Store};

use crate::{Scratch, here, test_data};

struct Case {
    id: String,
    input: PathBuf,
    is_well_formed: bool,
    output: Option<PathBuf>,
}

fn options() -> LoadOptions {
    LoadOptions::default().read(ReadOptions::default().allow_external_entities(true))
}

/// The catalogue is itself made of external entities, so a store reads it.
fn cases(store: &Store, suite: &Path) -> Vec<Case> {
    const WANTED: &str = "//TEST[@TYPE != 'error' and not(@NAMESPACE = 'no') and not(@VERSION = '1.1')
        and not(contains(@RECOMMENDATION, '1.1')) and (not(@EDITION) or contains(@EDITION, '5'))]";
    let mut transaction = store.write().unwrap();
    transaction.load(Input::file(suite.join("xmlconf.xml")), &options()).unwrap();
    let tests = transaction.snapshot().query(WANTED).unwrap().map(Result::unwrap);
    let case = |test: ordgap::Node<'_>| {
        let field = |xpath: &str| test.evaluate(xpath).unwrap().into_string().unwrap();
        // The catalogue has this one folder wrong.
        let folder = suite.join(field("ancestor::*[@xml:base][1]/@xml:base").replace("namespaces/misc", "misc"));
        Case {
            id: field("@ID"),
            input: folder.join(field("@URI")),
            is_well_formed: field("@TYPE") != "not-wf",
            output: Some(field("@OUTPUT")).filter(|output| !output.is_empty()).map(|output| folder.join(output)),
        }
    };
    tests.map(case).collect()
}

/// The suite's canonical form of the stored document, apart from notations, which a store does not report.
fn canonical(node: ordgap::Node<'_>, out: &mut String) {
    let escaped = |text: &str| {
        let markup = text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;");
        markup.replace('\t', "&#9;").replace('\n', "&#10;").replace('\r', "&#13;")
    };
    for child in node.children().map(Result::unwrap) {
        match child.kind() {
            NodeKind::Element => {
                let mut attributes = BTreeMap::new();
                for attribute in child.attributes() {
                    attributes.insert(attribute.name().to_owned(), escaped(&attribute.text().unwrap()));
                }
                for (prefix, uri) in child.namespace_declarations().map(Result::unwrap) {
                    attributes.insert(format!("xmlns:{prefix}").trim_end_matches(':').to_owned(), escaped(uri));
                }
                *out += &format!("<{}", child.name());
                out.extend(attributes.iter().map(|(name, value)| format!(" {name}=\"{value}\"")));
                *out += ">";
                canonical(child, out);
                *out += &format!("</{}>", child.name());
            }
            NodeKind::Text => *out += &escaped(&child.text().unwrap()),
            NodeKind::Instruction => *out += &format!("<?{} {}?>", child.name(), child.text().unwrap()),
            _ => {}
        }
    }
}

fn without_notations(output: &str) -> String {
    match output.find("<!DOCTYPE").zip(output.find("]>\n")) {
        Some((start, end)) => output[..start].to_owned() + &output[end + 3..],
        None => output.to_owned(),
    }
}

fn judge(store: &Store, case: &Case) -> Result<(), String> {
    let mut transaction = store.write().unwrap();
    match transaction.load(Input::file(&case.input), &options()) {
        Err(Error::Xml(_)) if !case.is_well_formed => return Ok(()),
        Err(error) => return Err(error.to_string()),
        Ok(_) if !case.is_well_formed => return Err("accepted".to_owned()),
        Ok(_) => {}
    }
    let Some(output) = &case.output else { return Ok(()) };
    let (expected, mut stored) = (without_notations(&fs::read_to_string(output).unwrap()), String::new());
    canonical(transaction.snapshot().only_document().unwrap().root().unwrap(), &mut stored);
    if stored == expected { Ok(()) } else { Err(format!("stored {stored}, expected {expected}")) }
}

#[test]
#[ignore = "needs ORDGAP_TEST_DATA and unzip"]
fn fails_only_the_listed_cases() {
    let scratch = Scratch::new();
    let mut unzip = Command::new("unzip");
    unzip.arg("-q").arg(test_data("xmlconf/xmlts20130923.zip")).arg("-d").arg(scratch.path(""));
    assert!(unzip.status().expect("unzip").success());

    let store = Store::open(scratch.store()).unwrap();
    let cases = cases(&store, &scratch.path("xmlconf"));
    let failures: BTreeMap<_, _> =
        cases.iter().filter_map(|case| Some((&*case.id, judge(&store, case).err()?))).collect();
    println!("{} of {} cases pass", cases.len() - failures.len(), cases.len());

    let list = fs::read_to_string(here("conformance-exceptions.tsv")).unwrap();
    let mut listed: Vec<_> = list.lines().filter_map(|line| Some(line.split_once('\t')?.0)).collect();
    listed.sort_unstable();
    assert_eq!(failures.keys().copied().collect::<Vec<_>>(), listed, "{failures:#?}");
    assert!(cases.len() > 1900 && failures.len() * 100 <= cases.len());
}
