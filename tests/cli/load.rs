use std::io::Write;

use crate::harness::{Folder, ORDGAP, Ran};

fn names(folder: &Folder) -> Vec<String> {
    folder.out(&["list", "s.og"]).lines().map(|line| line.split('\t').next().unwrap().to_owned()).collect()
}

fn gzip(text: &str) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(text.as_bytes()).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn files_folders_and_standard_input_get_their_names() {
    let folder = Folder::new();
    for name in ["far/one.data", "in/b.XML", "in/deep/er/a.xml", "in/folder.xml/c.xml"] {
        folder.write(name, "<a/>");
    }
    folder.write("in/packed.xml.GZ", gzip("<a/>"));
    folder.write("in/notes.txt", "no XML");
    let ran = folder.feed(&["load", "s.og", "far/one.data", "in/", "-"], gzip("<a/>")).succeeds();
    assert_eq!(ran.stdout, "");
    assert!(ran.stderr.starts_with("loaded 6 documents") && ran.stderr.lines().count() == 1, "{ran:?}");
    assert_eq!(names(&folder), ["b.XML", "deep/er/a.xml", "folder.xml/c.xml", "one.data", "packed.xml.GZ", "stdin"]);
    assert_eq!(folder.files(), ["far", "in", "s.og"]);
}

#[test]
fn a_name_is_taken_unless_it_is_replaced() {
    let folder = Folder::with_store("<old/>");
    let before = folder.out(&["list", "s.og"]);
    folder.write("doc.xml", "<new/>");
    folder.run(&["load", "s.og", "doc.xml"]).fails(1, "--replace");
    assert_eq!(folder.xml(), "<old/>");
    folder.run(&["load", "s.og", "doc.xml", "--replace"]).succeeds();
    assert_eq!(folder.xml(), "<new/>");
    assert_ne!(folder.out(&["list", "s.og"]), before, "the epoch is new");
    folder.run(&["load", "s.og", "doc.xml", "doc.xml", "--name", "x"]).fails(2, "--name");
    folder.run(&["load", "s.og", "-", "-"]).fails(2, "once");
}

#[test]
fn one_bad_file_loads_nothing_unless_errors_are_skipped() {
    let folder = Folder::new();
    folder.write("in/a.xml", "<a/>");
    folder.write("in/b.xml", "<a>\n<b></a>");
    folder.write("in/c.xml", "<c/>");
    folder.run(&["load", "s.og", "in"]).fails(1, "in/b.xml:2:").fails(1, "--skip-errors");
    assert_eq!(folder.files(), ["in"]);
    let ran = folder.run(&["load", "s.og", "in", "gone.xml", "--skip-errors"]).succeeds();
    assert!(ran.warns("in/b.xml:2:").warns("gone.xml").stderr.contains("skipped 2 inputs"));
    assert_eq!(names(&folder), ["a.xml", "c.xml"]);
}

#[test]
fn a_first_load_that_finds_nothing_leaves_no_file() {
    let folder = Folder::new();
    folder.write("in/notes.txt", "");
    folder.run(&["load", "s.og", "gone.xml"]).fails(1, "gone.xml");
    folder.run(&["load", "s.og", "in"]).fails(1, "*.xml");
    folder.run(&["load", "s.og", "in/notes.txt", "--skip-errors"]).fails(1, "no input");
    folder.feed(&["load", "s.og", "-"], "<a>").fails(1, "stdin:1:");
    folder.feed(&["load", "s.og", "-", "--name", ""], "<a/>").fails(1, "--name");
    assert_eq!(folder.files(), ["in"]);
}

#[test]
fn xml_given_as_the_store_is_left_alone() {
    let folder = Folder::new();
    folder.write("a.xml", "<a/>");
    folder.run(&["load", "a.xml", "a.xml"]).fails(3, "not an ordgap store");
    assert_eq!((folder.files(), folder.read("a.xml")), (vec!["a.xml".to_owned()], b"<a/>".to_vec()));
}

#[test]
fn each_reading_flag_has_its_effect() {
    let nested = "<a>".repeat(10_001) + &"</a>".repeat(10_001);
    let swollen = format!("<!DOCTYPE a [<!ENTITY e '{}'>]><a>{}</a>", "x".repeat(10_000), "&e;".repeat(2000));
    let cases: [(&[u8], &[&str], &str, &str); 7] = [
        (b"<a>&firm;</a>", &["--dtd", "firm.dtd"], "string(/a)", "Acme"),
        (b"<a>\x80</a>", &["--encoding", "windows-1252"], "string(/a)", "€"),
        (b"<r>1</r><r>2</r>", &["--wrap", "rows"], "sum(/rows/r)", "3"),
        (b"<a>R&D</a>", &["--lenient"], "string(/a)", "R&D"),
        (b"<!DOCTYPE a [<!ENTITY e SYSTEM 'part.txt'>]><a>&e;</a>", &["--allow-external-entities"], "string(/)", "One"),
        (nested.as_bytes(), &["--max-depth", "10001"], "count(//a)", "10001"),
        (swollen.as_bytes(), &["--max-expansion", "2000"], "string-length(/a)", "20000000"),
    ];
    for (xml, flags, xpath, value) in cases {
        let folder = Folder::new();
        folder.write("firm.dtd", "<!ENTITY firm 'Acme'>");
        folder.write("part.txt", "One");
        folder.write("a.xml", xml);
        folder.run(&["load", "s.og", "a.xml"]).fails(1, flags[0]);
        folder.run(&[&["load", "s.og", "a.xml"], flags].concat()).succeeds();
        assert_eq!(folder.out(&["query", "s.og", xpath]).trim_end(), value);
    }
}

#[test]
fn gap_space_and_parser_can_be_chosen() {
    let folder = Folder::new();
    let flags = ["load", "s.og", "-", "--gap", "100", "--strip-space", "--parser", "xml-rs"];
    folder.feed(&flags, "<a> <b/> <c/> </a>").succeeds();
    assert_eq!(folder.out(&["query", "s.og", "//node()", "--format", "label"]), "1\n101\n301\n");
    folder.run(&["load", "s.og", "-", "--gap", "0"]).fails(2, "--gap");
    folder.run(&["load", "s.og", "-", "--parser", "other"]).fails(2, "xml-rs");
}

#[test]
fn a_repair_is_a_warning_with_its_place() {
    Folder::new().feed(&["load", "s.og", "-", "--lenient"], "<a>\nR&D</a>").succeeds().warns("stdin:2:2");
}

#[test]
#[cfg(target_os = "linux")]
fn paths_need_not_be_utf8() {
    use std::ffi::OsStr;
    use std::os::unix::ffi::OsStrExt;

    let (store, file) = (OsStr::from_bytes(b"caf\xe9.og"), OsStr::from_bytes(b"caf\xe9.xml"));
    let folder = Folder::new();
    folder.write(file, "<a/>");
    Ran::from(folder.command(ORDGAP, &["load"]).args([store, file]).output().unwrap()).succeeds();
    let listed = Ran::from(folder.command(ORDGAP, &["list"]).arg(store).output().unwrap()).quietly();
    assert!(listed.starts_with("caf\u{fffd}.xml\t"), "{listed}");
}

#[test]
#[ignore = "needs `script`, of Debian's bsdutils"]
fn a_terminal_gets_a_bar_with_rate_and_time_left() {
    let folder = Folder::new();
    folder.write("a.xml", format!("<a>{}</a>", "<b>text</b>".repeat(100_000)));
    let mut script = folder.command("script", &["-qec", "\"$ORDGAP\" load s.og a.xml", "/dev/null"]);
    let shown = Ran::from(script.env("ORDGAP", ORDGAP).env("TERM", "xterm").output().unwrap()).succeeds().stdout;
    assert!(["loading [", "B/s", " left", "loaded 1 document"].iter().all(|part| shown.contains(part)), "{shown:?}");
}
