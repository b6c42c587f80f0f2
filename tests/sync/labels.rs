//! Which labels stay, and how many edits it takes.

use std::io;
use std::ops::ControlFlow;

use ordgap::{Edit, Error, Input, LoadOptions, Position, ReadOptions, SyncOptions};

use crate::trial::{Trial, export, labels, sync};

fn list(records: &[&str]) -> String {
    format!("<list>{}\n</list>", records.iter().map(|record| format!("\n  {record}")).collect::<String>())
}

const TEA: &str = "<item><name>Tea</name><price>4</price><from>Assam</from></item>";
const JAM: &str = "<item><name>Jam</name><price>3</price><from>Kent</from></item>";
const OIL: &str = "<item><name>Oil</name><price>9</price><from>Crete</from></item>";
const RYE: &str = "<item><name>Rye</name><price>2</price><from>Skåne</from></item>";

#[test]
fn an_added_record_is_one_edit_wherever_it_goes() {
    for records in [[OIL, TEA, JAM], [TEA, OIL, JAM], [TEA, JAM, OIL]] {
        let synced = sync(&list(&[TEA, JAM]), &list(&records));
        assert_eq!((synced.report.inserts, synced.edits.len()), (1, 1));
        assert!(synced.keeps("//item[name != 'Oil']/descendant-or-self::node()"));
    }
}

#[test]
fn a_removed_record_goes_with_its_indentation() {
    for records in [[JAM, OIL], [TEA, OIL], [TEA, JAM]] {
        let synced = sync(&list(&[TEA, JAM, OIL]), &list(&records));
        assert_eq!((synced.report.deletes, synced.edits.len(), synced.new_labels("//node()")), (2, 2, 0));
    }
}

#[test]
fn a_changed_record_keeps_its_label_beside_added_and_removed_ones() {
    let dearer = JAM.replace('3', "5").replace("</item>", "<organic/></item>");
    let synced = sync(&list(&[TEA, JAM]), &list(&[OIL, RYE, &dearer]));
    assert!(synced.keeps("//item[name = 'Jam']/descendant-or-self::node()[not(self::organic)]"));
    assert_eq!(synced.new_labels("//item"), 2);
}

#[test]
fn an_unrelated_record_does_not_take_over_a_label() {
    let synced = sync(&list(&[TEA, JAM, RYE]), &list(&[TEA, OIL, RYE]));
    assert_eq!((synced.report.replacements, synced.edits.len(), synced.new_labels("//item")), (1, 1, 1));
}

#[test]
fn a_record_is_known_by_a_tag_that_no_other_has() {
    let with_id = |record: &str, id| record.replace("<item>", &format!("<item id='{id}'>"));
    let synced = sync(&list(&[&with_id(TEA, 1), &with_id(JAM, 2)]), &list(&[&with_id(OIL, 2)]));
    assert!(synced.keeps("//item[@id = 2]"));
}

#[test]
fn a_renamed_element_keeps_its_label_and_so_does_another_root() {
    let synced = sync(&list(&[TEA, JAM]), &list(&[&TEA.replace("item", "drink"), JAM]).replace("list", "shop"));
    assert!(synced.keeps("//node()"));
    assert_eq!(synced.edits.len(), 2);
}

#[test]
fn text_in_mixed_content_keeps_its_label() {
    let synced = sync("<p>one<br/>two<br/>three<br/>four</p>", "<p>two<br/>three<i>!</i>four</p>");
    assert!(synced.keeps("//text()[. = 'two' or . = 'three' or . = 'four']"));
    assert_eq!(synced.edits.len(), 3);

    let synced = sync("<p>one <b>two</b> three</p>", "<p>one three</p>");
    assert!(synced.keeps("/p/text()[1]"));
}

#[test]
fn a_wrapper_stays_when_small_siblings_move_past_it() {
    let wrapper = |records: &[&str]| format!("<records>{}</records>", list(records));
    let synced = sync(
        &format!("<r><head/>{}</r>", wrapper(&[TEA, JAM])),
        &format!("<r>{}<head/></r>", wrapper(&[TEA, JAM, OIL])),
    );
    assert!(synced.keeps("//item[position() < 3]"));
}

#[test]
fn changes_among_identical_siblings_are_one_edit_each() {
    let mut cells = vec!["<c>0</c>"; 50];
    let old = list(&cells);
    (cells[7], cells[20], cells[41]) = ("<c>1</c>", "<c>1</c>", "<c>2</c>");
    let synced = sync(&old, &list(&cells));
    assert_eq!((synced.edits.len(), synced.new_labels("//node()")), (3, 0));
}

#[test]
fn the_way_that_xml_is_written_is_no_difference() {
    let new = "<?xml version='1.0'?>\n<a y=\"&#50;\" x='1'><b></b><![CDATA[<]]></a>\n";
    assert_eq!(sync("<a x='1' y='2'><b/>&lt;</a>", new).edits, []);
}

#[test]
fn a_doctype_comes_changes_and_goes_by_one_edit() {
    let trial = Trial::new(&list(&[TEA]));
    for doctype in [Some("<!DOCTYPE list>"), Some("<!DOCTYPE list SYSTEM 'list-2.dtd' [<!ENTITY e 'x'>]>"), None] {
        let synced = trial.sync(&(doctype.unwrap_or_default().to_owned() + &list(&[TEA])), None);
        assert_eq!(synced.edits, [("0".parse().unwrap(), Edit::SetDoctype { doctype: doctype.map(Into::into) })]);
    }
}

#[test]
fn a_deleted_label_is_not_given_out_again() {
    let trial = Trial::new(&list(&[TEA]));
    let first = labels(&trial.sync(&list(&[TEA, JAM]), None).after, "//item[2]");
    trial.sync(&list(&[TEA]), None);
    assert_ne!(labels(&trial.sync(&list(&[TEA, JAM]), None).after, "//item[2]"), first);
}

#[test]
fn space_is_stripped_if_the_load_stripped_it() {
    let trial = Trial::new("<a/>");
    let options = LoadOptions::default().replace(true).read(ReadOptions::default().strip_space(true));
    trial.store.load(Input::text("doc", &list(&[TEA])), &options).unwrap();
    let mut transaction = trial.store.write().unwrap();
    transaction.sync(Input::text("new", &list(&[TEA, JAM])), &SyncOptions::default(), |_, _| Ok(())).unwrap();
    assert!(export(transaction.snapshot()).ends_with(&format!("<list>{TEA}{JAM}</list>\n")));
}

#[test]
fn a_sync_that_fails_leaves_the_transaction_as_it_was() {
    let trial = Trial::new(&list(&[TEA, JAM]));
    let mut transaction = trial.store.write().unwrap();
    transaction.insert("/list", Position::Last, OIL).unwrap();
    let (before, new, options) = (export(transaction.snapshot()), list(&[RYE]), SyncOptions::default());

    for len in 0..new.len() {
        let cut_off =
            transaction.sync(Input::reader("new", &new.as_bytes()[..len]), &options, |_, _| panic!("an edit"));
        assert!(matches!(cut_off, Err(Error::Xml(_))), "{cut_off:?}");
    }
    let stopping = options.clone().progress(|_| ControlFlow::Break(()));
    assert!(matches!(transaction.sync(Input::text("new", &new), &stopping, |_, _| Ok(())), Err(Error::Cancelled)));
    let mut room = 0..2;
    let feed = |_: &_, _: &_| room.next().map(drop).ok_or(io::ErrorKind::StorageFull.into());
    assert!(matches!(transaction.sync(Input::text("new", &new), &options, feed), Err(Error::Output(_))));

    transaction.commit().unwrap();
    assert_eq!(export(&trial.store.snapshot().unwrap()), before);
    trial.store.check().unwrap();
}
