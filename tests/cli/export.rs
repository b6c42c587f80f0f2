use std::fs;

use crate::harness::{Folder, without_declaration};

fn body(folder: &Folder, name: &str) -> String {
    without_declaration(&String::from_utf8(folder.read(name)).unwrap())
}

#[test]
fn the_document_a_subtree_or_an_attribute() {
    let folder = Folder::with_store("<!--c--><r><a k='é'><b>x</b></a><a/></r>");
    assert_eq!(folder.xml().replace('\n', ""), "<!--c--><r><a k=\"é\"><b>x</b></a><a/></r>");
    assert_eq!(folder.out(&["export", "s.og", "/"]), folder.out(&["export", "s.og"]));
    assert_eq!(folder.out(&["export", "s.og", "//b"]), "<b>x</b>\n");
    assert_eq!(folder.out(&["export", "s.og", "16@k"]), "k=\"é\"\n");
    assert_eq!(folder.out(&["export", "s.og", "16", "--indent"]), "<a k=\"é\">\n  <b>x</b>\n</a>\n");
    assert_eq!(folder.out(&["export", "s.og", "//a", "--all"]), "<a k=\"é\"><b>x</b></a>\n<a/>\n");
    folder.run(&["export", "s.og", "//a"]).fails(1, "--all");
    folder.run(&["export", "s.og", "//c"]).fails(1, "no node");
    folder.add("other", "<o/>");
    folder.run(&["export", "s.og"]).fails(1, "--doc");
    assert_eq!(without_declaration(&folder.out(&["export", "s.og", "--doc", "other"])), "<o/>");
}

#[test]
fn dir_writes_every_document_and_none_outside() {
    let folder = Folder::new();
    let outside = folder.path("absolute.xml").display().to_string();
    let names = ["a", "a/b.xml", "deep/er/c.xml", "../up.xml", "%2E.%2Fup.xml", "deep/../../up.xml", "..", &outside];
    for (index, name) in names.iter().enumerate() {
        folder.add(name, &format!("<n{index}/>"));
    }
    folder.write("out/a", "an older export");
    folder.run(&["export", "s.og", "--dir", "out"]).succeeds().warns("../up.xml");
    assert_eq!(folder.files(), ["out", "s.og"]);
    let files =
        ["a", "a%2Fb.xml", "deep/er/c.xml", "%2E.%2Fup.xml~", "%2E.%2Fup.xml", "deep%2F..%2F..%2Fup.xml", "%2E."];
    for (index, file) in files.iter().enumerate() {
        assert_eq!(body(&folder, &format!("out/{file}")), format!("<n{index}/>"));
    }
    assert_eq!(fs::read_dir(folder.path("out")).unwrap().count(), names.len());
}

#[test]
#[cfg(unix)]
fn dir_follows_no_link() {
    use std::os::unix::fs::symlink;

    let folder = Folder::with_store("<a/>");
    folder.write("elsewhere/kept", "kept");
    fs::create_dir(folder.path("out")).unwrap();
    symlink("../elsewhere/kept", folder.path("out/doc.xml")).unwrap();
    symlink("../elsewhere", folder.path("out/sub")).unwrap();
    folder.add("sub/kept", "<b/>");
    folder.run(&["export", "s.og", "--dir", "out"]).fails(1, "link");
    assert_eq!([body(&folder, "out/doc.xml"), body(&folder, "elsewhere/kept")], ["<a/>", "kept"]);
}

#[test]
fn dir_spares_the_store() {
    let folder = Folder::new();
    folder.add("s.og", "<a/>");
    folder.run(&["export", "s.og", "--dir", "."]).fails(1, "the store itself");
    assert_eq!(folder.xml(), "<a/>");
}
