//! The planner's choices, as `explain` shows them.

use ordgap::Position;

use crate::Fixture;

fn library() -> Fixture {
    let book =
        |number| format!("<book id='b{number}'><title>t{number}</title><year>{}</year></book>", 1990 + number % 9);
    Fixture::of(&format!("<lib>{}<book><note/></book></lib>", (0..300).map(book).collect::<String>()))
}

#[test]
fn the_rarer_side_leads() {
    let explained = library().snapshot().explain("//book[year > 1991][@id = 'b7']/title").unwrap();
    let place = |words| explained.find(words).unwrap_or_else(|| panic!("no `{words}` in\n{explained}"));
    assert!(place("value index for \"b7\"") < place("scan for value > 1991"), "{explained}");
}

#[test]
fn structure_is_decided_without_reading_nodes() {
    let snapshot = library().snapshot();
    for query in [
        "//book[not(note)][count(*) > 1]/year[last()]",
        "//note/ancestor::book/preceding-sibling::book[title]",
        "//title[following-sibling::year] | /lib/book[2]/@id",
    ] {
        let explained = snapshot.explain(query).unwrap();
        assert!(["walk", "evaluate", "scan"].iter().all(|word| !explained.contains(word)), "{explained}");
    }
    assert!(snapshot.explain("//book[title/note]//text()").unwrap().contains("no path of the store fits"));
    assert!(snapshot.explain("/lib/*[250]").unwrap().contains("go straight to lib/*[250]"));
    assert!(snapshot.explain("/lib/*[250]/title").unwrap().contains("go straight to lib/*[250]"));
}

#[test]
fn equality_sees_edits_and_mixed_content() {
    let fixture = library();
    let mut transaction = fixture.store.write().unwrap();
    transaction.set("//title[. = 't1']", "t2").unwrap();
    transaction.insert("//book[last()]", Position::First, "<title>t<i>2</i></title>").unwrap();
    transaction.delete("//book[@id = 'b2']").unwrap();
    transaction.commit().unwrap();
    fixture.expect(&[
        ("count(//book[title = 't2'])", "2"),
        ("//book[title = 't2']/@id", "b1"),
        ("//title[. = 't1']", ""),
    ]);
    assert!(fixture.snapshot().explain("//book[title = 't2']").unwrap().contains("value index"));
}

#[test]
fn a_lookup_visits_only_the_documents_that_can_match() {
    let order = |number: usize| (format!("{:03}", 199 - number), format!("<order xmlns='u' id='{}'/>", number % 100));
    let orders: Vec<_> = (0..200).map(order).collect();
    let snapshot = Fixture::of_all(&orders.iter().map(|(name, xml)| (&**name, &**xml)).collect::<Vec<_>>()).snapshot();
    let found: Vec<_> =
        snapshot.query("/order[@id = '7']").unwrap().map(|node| node.unwrap().document().name()).collect();
    assert_eq!(found, ["092", "192"]);
    assert!(snapshot.explain("/order[@id = '7']").unwrap().starts_with("in 2 of 200 documents"));
    assert!(snapshot.explain("/order").unwrap().starts_with("in each of 200 documents"));
}

#[test]
fn distinct_values_need_no_pass_over_the_axis_for_each_node() {
    // A pass for each would take many minutes.
    let items: String = (0..60_000).map(|number| format!("<a k='{}'/>", number % 50_000)).collect();
    Fixture::of(&format!("<r>{items}</r>")).expect(&[
        ("count(//a[not(@k = preceding-sibling::a/@k)])", "50000"),
        ("count(//a[following::a/@k = string(@k)])", "10000"),
        ("count(//@k[. = ../preceding::a/@k])", "10000"),
    ]);
}
