//! Node handles: axes, XML and events.

use ordgap::{Axis, Input, LoadOptions, Position, WriteOptions, xml_rs};

use crate::Fixture;

#[test]
fn each_axis_iterator_agrees_with_xpath() {
    let fixture = Fixture::of("<!--top--><r><a k='1'><b/>t</a><c><d/></c><e/></r>");
    fixture.edit(|edit| edit.insert("//c", Position::First, "<n k='2'><m/></n>u"));
    let snapshot = fixture.store.snapshot().unwrap();
    for node in snapshot.query("/ | //node() | //@*").unwrap().map(Result::unwrap) {
        let axes: [(&str, Axis<'_>, bool); 7] = [
            ("child", node.children(), false),
            ("descendant", node.descendants(), false),
            ("following", node.following(), false),
            ("following-sibling", node.following_siblings(), false),
            ("ancestor", node.ancestors(), true),
            ("preceding", node.preceding(), true),
            ("preceding-sibling", node.preceding_siblings(), true),
        ];
        for (name, axis, is_reverse) in axes {
            let mut walked: Vec<_> = axis.map(|node| node.unwrap().label()).collect();
            if is_reverse {
                walked.reverse();
            }
            let queried: Vec<_> =
                node.query(format!("{name}::node()")).unwrap().map(|node| node.unwrap().label()).collect();
            assert_eq!(walked, queried, "{name} from {node:?}");
        }
    }
}

#[test]
fn a_subtree_takes_the_declarations_that_it_needs() {
    let fixture = Fixture::of("<r xmlns='d' xmlns:p='u' xmlns:q='v' xmlns:idle='w'><a type='q:int'><p:b/></a></r>");
    let xml = fixture.store.snapshot().unwrap().find("//a").unwrap().to_xml().unwrap();
    assert_eq!(xml, r#"<a xmlns="d" xmlns:p="u" xmlns:q="v" type="q:int"><p:b/></a>"#);
}

#[test]
fn indenting_leaves_mixed_and_preserved_content_alone() {
    let fixture = Fixture::of(
        "<!--1--><!DOCTYPE r><r> <a><b/></a><p>x<i><j/></i></p><k xml:space='preserve'><l/></k><s> </s></r>",
    );
    let mut out = Vec::new();
    let snapshot = fixture.store.snapshot().unwrap();
    snapshot.only_document().unwrap().write_xml(&mut out, &WriteOptions::default().indent(true)).unwrap();
    let expected = r#"<?xml version="1.0" encoding="UTF-8"?>
<!--1-->
<!DOCTYPE r>
<r>
  <a>
    <b/>
  </a>
  <p>x<i><j/></i></p>
  <k xml:space="preserve"><l/></k>
  <s> </s>
</r>
"#;
    assert_eq!(String::from_utf8(out).unwrap(), expected);
}

#[test]
fn events_are_those_that_xml_rs_reads_and_load_again() {
    let xml = r#"<r xmlns="d" xmlns:p="u" p:k="1"> <p:a>x &amp; y</p:a><!--c--><?do it?></r>"#;
    let fixture = Fixture::of(xml);
    let snapshot = fixture.store.snapshot().unwrap();
    let events: Vec<_> = snapshot.find("/").unwrap().events().map(Result::unwrap).collect();
    let parser = xml_rs::ParserConfig::new().ignore_comments(false).create_reader(xml.as_bytes());
    assert_eq!(events, parser.into_iter().map(Result::unwrap).collect::<Vec<_>>());

    let copy = Fixture::empty();
    copy.store.load(Input::events("copy", events.into_iter().map(Ok)), &LoadOptions::default()).unwrap();
    assert_eq!(copy.xml(), xml);
}
