//! Documents that are wide, deep or large enough to take the other ways through the code.

use fastrand::Rng;
use ordgap::{Edit, Error, Input, SyncOptions};

use crate::trial::{Trial, sync};

fn list(records: &[String]) -> String {
    format!("<list>\n{}\n</list>", records.join("\n"))
}

fn nest(depth: usize, level: impl Fn(usize) -> String, core: &str) -> String {
    format!("{}{core}{}", (0..depth).map(level).collect::<String>(), "</a>".repeat(depth))
}

#[test]
fn a_few_changes_among_many_records_touch_nothing_else() {
    let record = |id: usize| format!("<r><id>{id}</id><a>{}</a><b>{}</b><c/></r>", id % 7, id % 1000);
    let old = Vec::from_iter((0..18_000).map(record));
    let new = Vec::from_iter((0..18_000).flat_map(|id| match id % 900 {
        100 => vec![],
        300 => vec![record(id).replace("<c/>", "<c>new</c>")],
        500 => vec![record(id), record(id + 50_000)],
        _ => vec![record(id)],
    }));
    let wrapped = |records| format!("<top><head/>{}</top>", list(records));
    let synced = Trial::new(&wrapped(&old)).sync(&wrapped(&new), Some("id"));
    assert_eq!(synced.edits.len(), 20 * (2 + 1 + 1));
    assert!(synced.keeps("//r[id < 50000 and id mod 900 != 100]"));
}

#[test]
fn changed_records_find_each_other_past_a_long_block_that_went() {
    let record = |id, version| format!("<r><id>{id}</id><name>n{id}</name><v>{version}</v></r>");
    let old = Vec::from_iter((0..2000).map(|id| record(id, 1)));
    let new = Vec::from_iter((500..2500).map(|id| record(id, 2)));
    assert!(sync(&list(&old), &list(&new)).keeps("//r[id >= 500 and id < 2000]"));
}

#[test]
fn siblings_of_few_kinds_stay_aligned() {
    let mut random = Rng::with_seed(1);
    for kinds in [1, 2, 10] {
        let old = Vec::from_iter((0..6000).map(|_| format!("<c>{}</c>", random.u8(..kinds))));
        let mut new = old.clone();
        (0..200).for_each(|change| new[change * 30 + 7] = "<c>x</c>".to_owned());
        let synced = sync(&list(&old), &list(&new));
        assert_eq!((synced.edits.len(), synced.new_labels("//node()")), (200, 0));

        new.drain(3000..3600);
        let synced = sync(&list(&old), &list(&new));
        assert!(synced.edits.len() <= 200 + 2 * 600 + 50, "{} edits with {kinds} kinds", synced.edits.len());
    }
}

#[test]
fn ten_thousand_levels_need_no_stack() {
    let chain = |text: &str| nest(10_000, |level| format!("<a>{}", if level % 500 == 0 { text } else { "" }), text);
    let synced = sync(&chain("old"), &chain("new"));
    assert_eq!((synced.edits.len(), synced.new_labels("//node()")), (21, 0));
}

#[test]
fn new_content_too_deep_for_labels_is_refused_with_the_way_out() {
    let (trial, deep) = (Trial::new("<a/>"), nest(5000, |_| "<a>".to_owned(), ""));
    let outcome = trial.store.write().unwrap().sync(Input::text("new", &deep), &SyncOptions::default(), |_, _| Ok(()));
    assert!(matches!(&outcome, Err(Error::Refused { reason, .. }) if reason.contains("load --replace")), "{outcome:?}");
}

#[test]
fn a_large_insert_comes_in_edits_of_bounded_size() {
    let mut random = Rng::with_seed(1);
    let mut paragraph =
        || format!("<p>{}<br/>x</p>{}", "é".repeat(random.usize(..20_000)), "y".repeat(random.usize(..20_000)));
    let mut section = || format!("<s>a<t>{}</t>b</s>c", (0..20).map(|_| paragraph()).collect::<String>());
    let synced = sync("<r>start<old/>end</r>", &format!("<r>start{}{}<last/>end</r>", section(), section()));
    let sizes = Vec::from_iter(synced.edits.iter().map(|(_, edit)| match edit {
        Edit::Insert { xml, .. } | Edit::Replace { xml } => xml.len(),
        other => panic!("{other:?}"),
    }));
    assert!(sizes.len() > 3 && sizes.iter().all(|&size| size < 350_000), "{sizes:?}");
    assert!(synced.keeps("/r/text()[. = 'start' or . = 'end']"));
}
