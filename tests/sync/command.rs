//! `ordgap sync`

#[allow(dead_code)]
#[path = "../cli/harness.rs"]
mod harness;

use harness::{Folder, ORDGAP};

const OLD: &str =
    "<shop xmlns='urn:1' old='x'>\n<item id='1'>tea</item>\n<item id='2'>jam</item>\n<item id='3'/>\n</shop>";
const NEW: &str = "<!DOCTYPE shop>\n<shop xmlns=\"urn:2\">\n<item id=\"2\">\"jam\"</item>\n<gift id=\"3\"/>\n<item id=\"4\">rye</item>\n</shop>";

#[test]
fn the_printed_lines_are_a_change_feed() {
    let folder = Folder::with_store(OLD);
    folder.run(&["backup", "s.og", "copy.og"]).succeeds();
    let synced = folder.feed(&["sync", "s.og", "-", "--key", "@id"], NEW).succeeds();
    assert!(synced.stderr.starts_with("synced doc.xml in "), "{synced:?}");
    assert!(synced.stderr.contains(&format!("with {} edits", synced.stdout.lines().count())), "{synced:?}");
    assert_eq!(folder.xml(), NEW);

    folder.feed(&["apply", "copy.og"], &synced.stdout).succeeds();
    assert_eq!(folder.out(&["export", "copy.og"]), folder.out(&["export", "s.og"]));
    assert_eq!(folder.dump(&["copy.og", "--labels"]).quietly(), folder.dump(&["s.og", "--labels"]).quietly());

    let again = folder.feed(&["sync", "s.og", "-"], NEW).succeeds();
    assert_eq!((&*again.stdout, &*again.stderr), ("", "doc.xml is up to date: 0 edits\n"));
}

#[test]
fn a_dry_run_prints_the_same_edits_and_changes_nothing() {
    let folder = Folder::with_store(OLD);
    let before = folder.read("s.og");
    let dry = folder.feed(&["sync", "s.og", "-", "--dry-run"], NEW).succeeds();
    assert!(dry.stderr.starts_with("dry run, nothing changed"), "{dry:?}");
    assert_eq!((folder.read("s.og"), folder.files()), (before, vec!["s.og".to_owned()]));
    assert_eq!(folder.feed(&["sync", "s.og", "-"], NEW).succeeds().stdout, dry.stdout);
}

#[test]
fn bad_input_prints_no_edit_and_leaves_nothing_behind() {
    let folder = Folder::with_store(OLD);
    let before = folder.read("s.og");
    assert_eq!(folder.feed(&["sync", "s.og", "-"], &NEW[..NEW.len() - 3]).fails(1, "stdin:6:").stdout, "");
    folder.run(&["sync", "s.og", "absent.xml"]).fails(1, "absent.xml");
    folder.feed(&["sync", "s.og", "-", "--key", "@id["], NEW).fails(1, "query:1:");
    folder.feed(&["sync", "s.og", "-", "--epoch", "7"], NEW).fails(1, "epoch");
    folder.feed(&["sync", "absent.og", "-"], NEW).fails(1, "absent.og");
    assert_eq!((folder.read("s.og"), folder.files()), (before, vec!["s.og".to_owned()]));
}

#[test]
fn edits_that_cannot_be_printed_are_not_committed() {
    let folder = Folder::with_store(OLD);
    folder.write("new.xml", NEW);
    let before = folder.xml();
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let output = folder.command(ORDGAP, &["sync", "s.og", "new.xml"]).stdout(writer).output().unwrap();
    harness::Ran::from(output).fails(1, "cannot write the output");
    assert_eq!(folder.xml(), before);
}

#[test]
fn among_several_documents_only_doc_picks_one() {
    let folder = Folder::with_store("<a>1</a>");
    folder.add("other.xml", "<b>1</b>");
    folder.write("other.xml", "<b>2</b>");
    folder.run(&["sync", "s.og", "other.xml"]).fails(1, "--doc");
    assert!(
        folder
            .run(&["sync", "s.og", "other.xml", "--doc", "other.xml"])
            .succeeds()
            .stdout
            .contains(r#""doc":"other.xml""#)
    );
    folder.feed(&["sync", "s.og", "-", "--doc", "doc.xml"], "<a>3</a>").succeeds();
    assert_eq!(folder.out(&["query", "s.og", "/*"]), "<a>3</a>\n<b>2</b>\n");
}

#[test]
fn input_is_read_as_load_reads_it() {
    let folder = Folder::with_store("<log><e>é</e></log>");
    let flags =
        ["sync", "s.og", "-", "--wrap", "log", "--encoding", "latin1", "--lenient", "--strip-space", "--key", "."];
    folder.feed(&flags, b"<e>\xe9</e>\n<e>a & b</e>\n<e>\xe9</e>").succeeds().warns("&").warns("repeated key");
    assert_eq!(folder.xml(), "<log><e>é</e><e>a &amp; b</e><e>é</e></log>");
}

#[test]
fn a_key_that_cannot_tell_records_apart_is_refused_or_warned_of() {
    let folder = Folder::with_store("<r xmlns='urn:1'><p><id>1</id></p></r>");
    let new = "<r xmlns='urn:2'><p><id>1</id>x</p></r>";
    folder.feed(&["sync", "s.og", "-", "--key", "//id"], new).fails(1, "same for every record");
    folder.feed(&["sync", "s.og", "-", "--key", "m:id", "--ns", "m=urn:2"], new).succeeds().warns("stored version");
}
