//! What each edit does, and what is refused. The model test covers their combinations.

use ordgap::{Edit, Error, Position, Target};

use crate::Fixture;

fn all(xpath: &str) -> Target {
    Target::from(xpath).all()
}

#[test]
fn text_joins_under_the_label_that_was_stored() {
    let fixture = Fixture::of("<r>a<x/>b</r>");
    let [left, right] = &fixture.labels("//text()")[..] else { panic!("two text nodes") };
    assert_eq!(fixture.edit(|edit| edit.insert("//x", Position::After, "+")).to_string(), *right);
    fixture.edit(|edit| edit.delete("//x"));
    assert_eq!(fixture.xml(), "<r>a+b</r>");
    assert_eq!(fixture.labels("/r[. = 'a+b']/text()"), [left.as_str()]);

    fixture.edit(|edit| edit.set("//text()", ""));
    assert_eq!(fixture.xml(), "<r/>");
}

#[test]
fn editing_all_spares_text_that_is_no_target() {
    let fixture = Fixture::of("<r>a<x><x/></x>b<y/>c<x/>d</r>");
    fixture.edit(|edit| edit.delete(all("//x | //text()[. = 'a' or . = 'd']")));
    assert_eq!(fixture.xml(), "<r>b<y/>c</r>");
}

#[test]
fn ill_formed_edits_are_refused_and_leave_the_transaction_usable() {
    let xml = "<r xmlns:p=\"u\" a=\"1\" p:b=\"2\">t<!--c--><?do it?><s/></r>";
    let fixture = Fixture::of(xml);
    let insert = |at, xml: &str| Edit::Insert { at, xml: xml.into() };
    let set = |value: &str| Edit::Set { value: value.into() };
    let rename = |name: &str| Edit::Rename { name: name.into() };
    let attribute = |name: &str, value: &str| Edit::SetAttribute { name: name.into(), value: value.into() };
    let cases = [
        ("/r", insert(Position::After, "<second/>"), "second root"),
        ("/r", insert(Position::Before, "text"), "outside the root"),
        ("/r", insert(Position::Last, "<q:x/>"), "`q:x`"),
        ("/r", insert(Position::Last, "<open>"), "open"),
        ("/r", insert(Position::Last, ""), "nothing to insert"),
        ("/r", Edit::Delete, "no root"),
        ("/r", Edit::Replace { xml: "<!--only-->".into() }, "no root"),
        ("/", Edit::Delete, "`remove`"),
        ("//text()", insert(Position::First, "<x/>"), "cannot have children"),
        ("//text()", set("\u{1}"), "U+0001"),
        ("//text()", rename("x"), "no name"),
        ("//comment()", set("a--b"), "`--`"),
        ("//comment()", set("a-"), "`-`"),
        ("//processing-instruction()", set("?>"), "`?>`"),
        ("//processing-instruction()", rename("XML"), "cannot name"),
        ("/r", rename("1st"), "not a name"),
        ("/r", rename("q:r"), "not bound"),
        ("/r/@a", rename("p:b"), "twice"),
        ("/r/@a", rename("xmlns"), "declarations"),
        ("/r/@a", insert(Position::After, "<x/>"), "attribute"),
        ("/r", attribute("xmlns:p", ""), "bound to nothing"),
        ("/r", attribute("xmlns:xml", "v"), "`xml`"),
        ("/r", Edit::RemoveAttribute { name: "xmlns:p".into() }, "still needs"),
        ("/r", Edit::SetDoctype { doctype: Some("<!DOCTYPE".into()) }, "DOCTYPE"),
        ("//*", Edit::Delete, "selects 2 nodes"),
        ("//missing", Edit::Delete, "selects no node"),
        ("2", Edit::Delete, "selects no node"),
    ];
    fixture.edit(|transaction| {
        for (target, edit, words) in cases {
            let message = transaction.apply(target, &edit).unwrap_err().to_string();
            assert!(message.contains(words), "{edit:?} on {target}: {message}");
        }
        // The text is set before the comment refuses.
        transaction.set(all("//text() | //comment()"), "--").unwrap_err();
        transaction.set_attribute("//s", "done", "yes")
    });
    assert_eq!(fixture.xml(), xml.replace("<s/>", "<s done=\"yes\"/>"));
}

#[test]
fn a_declaration_rebinds_the_names_in_its_scope() {
    let fixture = Fixture::of("<r xmlns='old'><a>1</a><a xmlns='own'>2</a></r>");
    let labels = fixture.labels("//node()");
    fixture.edit(|edit| edit.set_attribute("/r", "xmlns", "new"));
    assert_eq!(fixture.labels("//node()"), labels);
    assert_eq!((fixture.count("//*[namespace-uri() = 'new']"), fixture.count("//*[namespace-uri() = 'own']")), (2, 1));
    assert_eq!(fixture.count("//a[. = '1']"), 1);
}

#[test]
fn large_subtrees_are_renamed_and_deleted_with_their_index_entries() {
    let records: String = (0..6000).map(|id| format!("<i id='{id}'><v>{}</v></i>", id % 7)).collect();
    let fixture = Fixture::of(&format!("<r><big>{records}</big><rest>{records}</rest></r>"));
    fixture.edit(|edit| edit.insert("/r/big/i[@id = 3000]", Position::After, "<i id='new'><v>1</v></i>"));
    fixture.edit(|edit| edit.rename("/r/big", "huge"));
    assert_eq!((fixture.count("/r/huge/i[v = '1']"), fixture.count("/r/big/i")), (858, 0));
    fixture.edit(|edit| edit.delete("/r/huge"));
    assert_eq!((fixture.count("//i"), fixture.count("//i[@id = '3000']")), (6000, 1));
    fixture.edit(|edit| edit.set("/r/rest", "gone"));
    assert_eq!(fixture.xml(), "<r><rest>gone</rest></r>");
}

#[test]
fn a_stale_epoch_is_refused() {
    let fixture = Fixture::of("<r/>");
    let old = fixture.store.snapshot().unwrap().only_document().unwrap().epoch();
    let new = fixture.edit(|edit| edit.relabel(None, |_, _| Ok(())));
    let mut transaction = fixture.store.write().unwrap();
    assert!(matches!(transaction.set(Target::from("1").epoch(old), "x"), Err(Error::StaleEpoch { .. })));
    transaction.set(Target::from("1").epoch(new), "x").unwrap();
}
