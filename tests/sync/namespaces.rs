//! Changed declarations relabel nothing.

use ordgap::Edit;

use crate::trial::{sync, sync_by};

fn wiki(version: &str, text: &str) -> String {
    format!(
        "<mediawiki xmlns='http://www.mediawiki.org/xml/export-{version}/'>\
         <page><id>1</id><text>same</text></page><page><id>2</id><text>{text}</text></page></mediawiki>"
    )
}

#[test]
fn a_new_schema_version_is_one_edit() {
    let synced = sync(&wiki("0.10", "x"), &wiki("0.11", "x"));
    assert!(matches!(&synced.edits[..], [(_, Edit::SetAttribute { name, .. })] if name == "xmlns"));
    assert!(synced.keeps("//node()"));
}

#[test]
fn keys_are_read_in_each_version_s_own_namespace() {
    let synced = sync_by("id", &wiki("0.10", "x"), &wiki("0.11", "y"));
    assert_eq!((synced.edits.len(), synced.warnings()), (2, vec![]));
    assert!(synced.keeps("//node()"));
}

#[test]
fn declarations_come_and_go_and_move() {
    let versions = [
        "<a><b>1</b></a>",
        "<a xmlns='urn:1' xmlns:p='urn:2'><b p:x='1'>1</b></a>",
        "<a><b xmlns:p='urn:2' p:x='1'>1</b></a>",
        "<q:a xmlns:q='urn:1'><q:b q:x='1'>1</q:b></q:a>",
        "<p:a xmlns:p='urn:1'><p:b p:x='1'>1</p:b></p:a>",
        "<a xmlns='urn:1'><b xmlns=''>1</b></a>",
    ];
    for (old, new) in versions.iter().flat_map(|old| versions.map(|new| (old, new))) {
        assert!(sync(old, new).keeps("//node()"), "{old} to {new}");
    }
}

#[test]
fn two_prefixes_swap_their_namespaces() {
    let xml = |p, q| format!("<a xmlns:p='{p}' xmlns:q='{q}'><b p:x='1' q:x='2'/></a>");
    assert!(sync(&xml("urn:1", "urn:2"), &xml("urn:2", "urn:1")).keeps("//node()"));
}
