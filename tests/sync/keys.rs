//! Records that are identified by a key.

use ordgap::SyncWarning;

use crate::trial::sync_by;

fn records(ids: impl IntoIterator<Item = usize>, version: &str) -> String {
    let records = ids.into_iter().map(|id| format!("<r><meta><id>{id}</id></meta><v>{version}</v></r>\n"));
    format!("<all>\n{}</all>", records.collect::<String>())
}

#[test]
fn a_record_with_another_key_gets_another_label_however_alike() {
    let synced = sync_by("meta/id", &records([1, 2, 3], "x"), &records([1, 9, 3], "x"));
    assert_eq!((synced.new_labels("//r"), synced.edits.len()), (1, 1));
    assert_eq!(synced.warnings(), [""; 0]);
}

#[test]
fn a_record_keeps_its_label_when_only_its_key_stays() {
    let synced =
        sync_by("@k", "<all><a k='1' x='1'><t>one</t></a><a k='2'/></all>", "<all><b y='2' k='1'>new</b></all>");
    assert!(synced.keeps("//*[@k = 1]"));
}

#[test]
fn the_root_is_no_record() {
    assert!(sync_by("@id", "<dump id='1'><r id='1'/></dump>", "<dump id='2'><r id='1'/></dump>").keeps("//*"));
}

#[test]
fn records_are_found_below_wrappers() {
    let groups = |a: &str, b: &str| format!("<top><g>{}</g><g>{}</g></top>", records(0..3, a), records(3..6, b));
    assert!(sync_by("meta/id", &groups("a", "b"), &groups("c", "d")).keeps("//node()"));
}

#[test]
fn as_few_records_move_as_can() {
    let mut random = fastrand::Rng::with_seed(1);
    for moves in [1, 2, 5, 20, 200] {
        let mut order = Vec::from_iter(0..60);
        for _ in 0..moves {
            let id = order.remove(random.usize(..60));
            order.insert(random.usize(..60), id);
        }
        let mut rising = vec![1; 60];
        for last in 0..60 {
            rising[last] +=
                (0..last).filter(|&before| order[before] < order[last]).map(|at| rising[at]).max().unwrap_or(0);
        }
        let fewest = 60 - rising.into_iter().max().unwrap();
        for version in ["old", "changed"] {
            let synced = sync_by("meta/id", &records(0..60, "old"), &records(order.clone(), version));
            assert_eq!((synced.new_labels("//r"), synced.report.moved), (fewest, fewest as u64));
            assert_eq!(matches!(synced.report.warnings[..], [SyncWarning::MostlyMoved { .. }]), fewest > 30);
        }
    }
}

#[test]
fn repeated_keys_are_reported_and_told_apart_by_content() {
    let twin = |name, year| format!("<r k='twin'><name>{name}</name><year>{year}</year></r>");
    let old = format!("<all>{}{}{}</all>", twin("A", 1), twin("B", 2), twin("C", 3));
    let synced = sync_by("@k", &old, &format!("<all>{}{}</all>", twin("B", 5), twin("C", 6)));
    assert!(synced.keeps("//r[name != 'A']"));
    let warnings = synced.warnings();
    assert!(warnings[0].starts_with("the new version has 1 record with a repeated key, the first being \"twin\""));
    assert!(warnings[1].starts_with("the stored version has 2 records with a repeated key"), "{warnings:?}");
}

#[test]
fn missing_keys_are_reported_even_where_nothing_changed() {
    let xml = "<all><head/><g><r k='1'/><r>x</r><r k=''/></g></all>";
    let warnings = sync_by("@k", xml, xml).warnings();
    assert!(warnings[0].contains("2 records with a missing key, the first being /all[1]/g[1]/r[2]"), "{warnings:?}");
}

#[test]
fn a_key_that_nothing_has_is_reported() {
    let synced = sync_by("@kye", "<all><r key='1'/></all>", "<all><r key='1'>x</r></all>");
    assert!(matches!(&synced.report.warnings[..], [SyncWarning::NoKeys { key, .. }] if key == "@kye"));
}

#[test]
fn a_key_can_be_any_expression() {
    let key = "concat(@volume, '/', @number)";
    let synced = sync_by(
        key,
        "<j><i volume='1' number='2'/></j>",
        "<j><i volume='1' number='3'/><i volume='1' number='2'>x</i></j>",
    );
    assert!(synced.keeps("//i[@number = 2]"));
}
