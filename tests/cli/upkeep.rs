use crate::harness::Folder;

fn epoch(folder: &Folder) -> String {
    folder.out(&["list", "s.og"]).strip_prefix("doc.xml\t").unwrap().trim_end().to_owned()
}

#[test]
fn remove_drops_one_document() {
    let folder = Folder::with_store("<a/>");
    folder.add("other", "<b/>");
    folder.run(&["remove", "s.og", "gone"]).fails(1, "`gone`");
    assert_eq!(folder.out(&["remove", "s.og", "other"]), "");
    assert_eq!(folder.xml(), "<a/>");
    folder.out(&["remove", "s.og", "doc.xml"]);
    assert_eq!(folder.out(&["list", "s.og"]) + &folder.out(&["paths", "s.og"]), "");
    folder.run(&["export", "s.og"]).fails(1, "no document");
}

#[test]
fn paths_counts_elements_and_attributes_as_they_are_now() {
    let folder = Folder::with_store("<r><a k='1'/><a/><b/></r>");
    folder.out(&["replace", "s.og", "//b", "<a k='2'/>"]);
    assert_eq!(folder.out(&["paths", "s.og"]), "/r\t1\n/r/a\t3\n/r/a/@k\t2\n");
}

#[test]
fn compact_and_backup_keep_every_label() {
    let folder = Folder::with_store(&format!("<r><a/><b>{}</b><c>{}</c></r>", "b".repeat(50_000), "c".repeat(200_000)));
    folder.out(&["replace", "s.og", "//b", "<n/>"]);
    let labels = |store| folder.dump(&[store, "--labels"]).quietly();
    let (before, size, listed) = (labels("s.og"), folder.read("s.og").len(), folder.out(&["list", "s.og"]));
    assert_eq!(folder.out(&["backup", "s.og", "copy.og"]), "");
    assert_eq!(folder.run(&["compact", "s.og"]).succeeds().stdout, "");
    assert!(folder.read("s.og").len() < size);
    for store in ["s.og", "copy.og"] {
        assert!(labels(store) == before);
        assert_eq!(folder.out(&["list", store]), listed);
        assert!(folder.out(&["check", store]).starts_with("ok: 1 document"));
    }
    folder.run(&["backup", "copy.og", "s.og"]).fails(1, "s.og");
    assert_eq!(folder.files(), ["copy.og", "s.og"]);
}

#[test]
fn relabel_prints_the_mapping_and_makes_the_old_epoch_stale() {
    let folder = Folder::with_store("<r><a/></r>");
    folder.out(&["insert", "s.og", "3", "--before", "<n/>"]);
    let old = epoch(&folder);
    assert_eq!(folder.run(&["relabel", "s.og", "--epoch", &old]).succeeds().stdout, "1\t1\n1.1\t4\n3\t10\n");

    let commands: [&[&str]; 8] = [
        &["query", "s.og", "//a"],
        &["export", "s.og"],
        &["export", "s.og", "4"],
        &["paths", "s.og"],
        &["set", "s.og", "4", "x"],
        &["delete", "s.og", "//a", "--all"],
        &["apply", "s.og"],
        &["relabel", "s.og"],
    ];
    for command in commands {
        folder.run(&[command, &["--epoch", &old]].concat()).fails(1, "epoch");
        folder.run(&[command, &["--epoch", &epoch(&folder)]].concat()).succeeds();
    }
    folder.run(&["remove", "s.og", "doc.xml", "--epoch", &old]).fails(1, "epoch");
}
