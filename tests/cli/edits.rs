use crate::harness::Folder;

#[test]
fn insert_at_each_position_prints_each_top_label() {
    let folder = Folder::with_store("<r><a/></r>");
    let insert = |at, xml| folder.out(&["insert", "s.og", "//a", at, xml]);
    assert_eq!(insert("--first", "<f><g/></f>"), "3.1\n");
    assert_eq!(insert("--last", "-1<l/>"), "3.3\n3.5\n");
    assert_eq!(insert("--before", "<!--b-->"), "1.1\n");
    assert_eq!(insert("--after", "<z/>"), "5.1\n");
    assert_eq!(folder.xml(), "<r><!--b--><a><f><g/></f>-1<l/></a><z/></r>");
    assert_eq!(folder.files(), ["s.og"]);
    folder.run(&["insert", "s.og", "1", "<x/>"]).fails(2, "--first");
    folder.run(&["insert", "s.og", "1", "--first", "--last", "<x/>"]).fails(2, "--last");
}

#[test]
fn xml_from_standard_input_loses_what_belongs_to_its_file() {
    let folder = Folder::with_store("<r xmlns:p='urn:p'><a/></r>");
    assert_eq!(folder.feed(&["insert", "s.og", "1", "--last", "-"], "\u{feff}<p:b>\n</p:b>\r\n").quietly(), "5.1\n");
    let file = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<c/>\n";
    assert_eq!(folder.feed(&["replace", "s.og", "//a", "-"], file).quietly().lines().count(), 1);
    folder.feed(&["insert", "s.og", "1", "--last", "-"], b"<a>\xff</a>").fails(1, "UTF-8");
    assert_eq!(folder.xml(), "<r xmlns:p=\"urn:p\"><c/><p:b>\n</p:b></r>");
}

#[test]
fn set_rename_replace_and_delete() {
    let folder = Folder::with_store("<r><a k='1' x='2' y='3'>old<i/></a><b/><c/></r>");
    let label = |xpath| folder.out(&["query", "s.og", xpath, "--format", "label"]);
    let a = label("//a");
    let silent: [&[&str]; 7] = [
        &["set", "s.og", "//a", "1 < 2"],
        &["set", "s.og", &format!("{}@k", a.trim()), "one"],
        &["set", "s.og", "//a", "--attr", "n", ""],
        &["rename", "s.og", "//a", "z"],
        &["delete", "s.og", "//z/@x"],
        &["delete", "s.og", "//z", "--attr", "y"],
        &["delete", "s.og", "//c"],
    ];
    silent.iter().for_each(|args| assert_eq!(folder.out(args), ""));
    assert_eq!(folder.out(&["replace", "s.og", "//b", "<n/><n/>"]), label("//n"));
    assert_eq!(folder.xml(), "<r><z k=\"one\" n=\"\">1 &lt; 2</z><n/><n/></r>");
    assert_eq!(label("//z"), a);
}

#[test]
fn a_value_may_start_with_a_hyphen_but_a_mistyped_flag_is_none() {
    let folder = Folder::with_store("<r/>");
    for value in ["-5", "-", "-x", "- note", "-- dashes", "-hello"] {
        folder.out(&["set", "s.og", "1", value, "--attr", "k"]);
        assert_eq!(folder.out(&["query", "s.og", "string(/r/@k)"]), format!("{value}\n"));
    }
    folder.run(&["set", "s.og", "1", "--al"]).fails(2, "--al");
    folder.out(&["set", "s.og", "1", "--", "--all"]);
    assert_eq!(folder.out(&["query", "s.og", "string(/r)"]), "--all\n");
}

#[test]
fn a_target_is_one_node_unless_all_is_given() {
    let folder = Folder::with_store("<r><a/><a/></r>");
    folder.run(&["delete", "s.og", "//a"]).fails(1, "--all");
    folder.run(&["delete", "s.og", "/a"]).fails(1, "no node");
    folder.run(&["delete", "s.og", "99"]).fails(1, "no node");
    folder.run(&["delete", "s.og", "4.2"]).fails(1, "not a label");
    assert_eq!(folder.out(&["delete", "s.og", "/a", "--all"]), "");
    assert_eq!(folder.out(&["insert", "s.og", "//a", "--all", "--last", "<b/>"]), "4.1\n10.1\n");
    folder.out(&["delete", "s.og", "//*[name() = $n]", "--var", "n=b", "--all"]);
    assert_eq!(folder.xml(), "<r><a/><a/></r>");
}

#[test]
fn an_xpath_target_looks_in_every_document_and_a_label_needs_one() {
    let folder = Folder::with_store("<r><a/></r>");
    folder.add("other", "<r><b/></r>");
    folder.out(&["set", "s.og", "//b", "found"]);
    folder.run(&["set", "s.og", "3", "which"]).fails(1, "--doc");
    folder.out(&["set", "s.og", "3", "named", "--doc", "doc.xml"]);
    assert_eq!(folder.out(&["query", "s.og", "string(/)"]), "named\nfound\n");
}

#[test]
fn a_refused_edit_changes_nothing() {
    let folder = Folder::with_store("<r><a/></r>");
    let before = folder.read("s.og");
    folder.run(&["insert", "s.og", "1", "--after", "<second/>"]).fails(1, "root");
    folder.run(&["insert", "s.og", "1", "--last", "<b>\n</c>"]).fails(1, ":2:");
    folder.run(&["insert", "s.og", "1", "--last", "<p:b/>"]).fails(1, "prefix");
    folder.run(&["rename", "s.og", "3", "1a"]).fails(1, "1a");
    folder.run(&["delete", "s.og", "1"]).fails(1, "root");
    assert!(folder.read("s.og") == before);
    assert_eq!(folder.files(), ["s.og"]);
}

#[test]
fn all_prints_only_labels_that_last_and_warns_of_a_slip() {
    let folder = Folder::with_store("<r>1<item/>5<item/>6</r>");
    folder.run(&["delete", "s.og", "//itme", "--all"]).succeeds().warns("`item`");
    assert_eq!(folder.run(&["replace", "s.og", "/r/node()", "X", "--all"]).succeeds().stdout, "1.1\n");
    assert_eq!(folder.xml(), "<r>XXXXX</r>");
}
