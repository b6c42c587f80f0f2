//! Loading, many documents, and the file's size.

use std::ops::ControlFlow;

use ordgap::{Error, Input, LoadOptions, Position, Store, Target};

use crate::Fixture;

fn order(id: usize) -> String {
    format!("<order id='{id}'><item>thing {}</item></order>", id % 10)
}

#[test]
fn small_documents_share_pages_and_one_value_index() {
    let fixture = Fixture::empty();
    let orders: Vec<String> = (0..3000).map(order).collect();
    for loads in [0..2000, 2000..2100, 2100..2101, 2101..2102, 2102..3000] {
        let inputs = loads.map(|id| Input::text(format!("{id}.xml"), &orders[id]));
        fixture.edit(|edit| edit.load_all(inputs, &LoadOptions::default()));
    }
    assert!(fixture.file_len() < 3000 * 256, "{} bytes", fixture.file_len());

    fixture.edit(|edit| edit.load(Input::text("7.xml", &order(9999)), &LoadOptions::default().replace(true)));
    fixture.edit(|edit| edit.remove("8.xml"));
    let snapshot = fixture.store.snapshot().unwrap();
    let holder = |id| snapshot.find(format!("/order[@id = '{id}']")).map(|node| node.document().name()).ok();
    assert_eq!([7, 8, 2100, 9999].map(holder), [None, None, Some("2100.xml"), Some("7.xml")]);
    assert_eq!(snapshot.paths().unwrap()[..2], [("/order".to_owned(), 2999), ("/order/@id".to_owned(), 2999)]);
}

#[test]
fn a_bad_input_fails_the_whole_load_unless_it_is_skipped() {
    let fixture = Fixture::empty();
    let cut_short = format!("<r>{}", "<i>1</i>".repeat(100_000));
    let inputs = || [Input::text("a", "<r><i>1</i></r>"), Input::text("b", &cut_short), Input::text("c", "<r/>")];
    let report = fixture.edit(|edit| {
        assert!(matches!(edit.load_all(inputs(), &LoadOptions::default()), Err(Error::Xml(_))));
        assert_eq!(edit.snapshot().document_count(), 0);
        edit.load_all(inputs(), &LoadOptions::default().skip_errors(true))
    });
    assert_eq!((report.documents, report.skipped.len()), (2, 1));
    assert_eq!(fixture.count("//i[. = '1']"), 1);
}

#[test]
fn a_taken_name_and_a_cancelled_load_change_nothing() {
    let fixture = Fixture::of("<r/>");
    assert!(matches!(fixture.store.load_str("doc", "<s/>"), Err(Error::DocumentExists { .. })));
    let cancel = LoadOptions::default().progress(|_| ControlFlow::Break(()));
    assert!(matches!(fixture.store.load(Input::text("new", "<s/>"), &cancel), Err(Error::Cancelled)));
    assert_eq!(fixture.xml(), "<r/>");
}

#[test]
fn deep_and_wide_documents_and_large_values_survive_compaction() {
    let deep = format!("{}x{}", "<d>".repeat(5000), "</d>".repeat(5000));
    let wide: String =
        (0..3000).map(|n| format!("<n{n}>{}</n{n}>\n{}", "v".repeat(1 + n % 300), " ".repeat(n % 90))).collect();
    let xml = format!("<r>{deep}<big>{}</big>{wide}</r>", "z".repeat(300_000));
    let fixture = Fixture::of(&xml);
    assert_eq!(fixture.xml(), xml);

    fixture.edit(|edit| edit.delete(Target::from("/r/*[position() mod 3 = 0]").all()));
    let before = (fixture.xml(), fixture.labels("//node()"));
    fixture.store.compact().unwrap();
    fixture.store.check().unwrap();
    assert!(before == (fixture.xml(), fixture.labels("//node()")));
}

#[test]
fn space_comes_back_by_itself() {
    let records: String = (0..20_000).map(order).collect();
    let fixture = Fixture::of(&format!("<r><old>{records}</old><kept/></r>"));
    let (loaded, kept) = (fixture.file_len(), fixture.labels("//kept"));
    let after_old = fixture.edit(|edit| edit.insert("/r/old", Position::After, "<new/>"));
    fixture.edit(|edit| edit.delete("/r/old"));
    assert!(fixture.file_len() < loaded / 10, "{} of {loaded} bytes", fixture.file_len());
    assert_eq!(fixture.labels("/r/*"), [after_old.to_string(), kept[0].clone()]);
}

#[test]
fn a_backup_is_a_store_of_its_own_with_the_same_labels() {
    let fixture = Fixture::of("<r><a/></r>");
    let label = fixture.edit(|edit| edit.insert("/r/a", Position::After, "<b/>"));
    let path = fixture.folder.path().join("copy.og");
    fixture.store.backup(&path).unwrap();
    fixture.edit(|edit| edit.delete(&label));
    assert_eq!(Store::open_read_only(&path).unwrap().snapshot().unwrap().find(label).unwrap().name(), "b");
}

#[test]
fn stores_and_snapshots_cross_threads() {
    let fixture = Fixture::of("<r/>");
    let snapshot = fixture.store.snapshot().unwrap();
    std::thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| {
                fixture.edit(|edit| edit.insert("/r", Position::Last, "<a/>"));
                assert_eq!(snapshot.count("//a").unwrap(), 0);
            });
        }
    });
    assert_eq!(fixture.count("//a"), 4);
}
