use ordgap::{Position, Store};
use xml_rs::reader::{EventReader, XmlEvent};

use crate::harness::Folder;

/// Enough nodes for several label pages.
fn large() -> Folder {
    Folder::with_store(&format!("<r>{}</r>", String::from_iter((0..2000).map(|n| format!("<a>text {n}</a>")))))
}

fn pages_of_kind(folder: &Folder, kind: &str) -> Vec<usize> {
    let map = folder.dump(&["s.og", "--pages"]).quietly();
    let rows = map.lines().map(|line| Vec::from_iter(line.split('\t')));
    rows.filter(|row| row[2] == kind && row[3] == "live").map(|row| row[0].parse().unwrap()).collect()
}

fn decoded(folder: &Folder, page: usize) -> String {
    folder.dump(&["s.og", "--page", &page.to_string()]).quietly()
}

fn flip(folder: &Folder, offset: usize) {
    let mut bytes = folder.read("s.og");
    bytes[offset] ^= 0x10;
    folder.write("s.og", bytes);
}

/// The texts of a picture, which must be well-formed.
fn texts(svg: &str) -> Vec<String> {
    let events = EventReader::from_str(svg).into_iter().map(Result::unwrap);
    events.filter_map(|event| if let XmlEvent::Characters(text) = event { Some(text) } else { None }).collect()
}

#[test]
fn the_summary_counts_the_nodes_and_accounts_for_every_byte() {
    let folder = Folder::with_store("<r xmlns='urn:r' k='1'>t<!--c--><?p?><a/></r>");
    folder.out(&["insert", "s.og", "1", "--last", "<n/>"]);
    let summary = folder.dump(&["s.og"]).quietly();
    assert!(summary.contains("doc.xml: gap 5, epoch 1"), "{summary}");
    assert!(summary.contains("nodes 6 (elements 3, texts 1, comments 1, instructions 1), inserted 1, attributes 1"));
    let parts = summary.split_once("bytes by part:\n").unwrap().1.lines();
    let bytes = parts.map(|line| line.split_whitespace().nth_back(1).unwrap().parse::<usize>().unwrap());
    assert_eq!(bytes.sum::<usize>(), folder.read("s.og").len());
}

#[test]
fn labels_escape_what_would_break_a_row() {
    let folder = Folder::with_store("<!--c--><r k='1'>a\tb\n&#13;\\'é<?p d?></r>");
    folder.add("other", "<o/>");
    folder.dump(&["s.og", "--labels"]).fails(1, "--doc");
    assert_eq!(
        Vec::from_iter(folder.dump(&["s.og", "--labels", "--doc", "doc.xml"]).quietly().lines().skip(1)),
        [
            "1\t4\t0\t-\tcomment\tc",
            "7\t22\t0\t-\telement\tr",
            "10\t13\t1\t7\ttext\ta\\tb\\n\\r\\\\'é",
            "16\t19\t1\t7\tinstruction\tp d"
        ]
    );
}

#[test]
fn each_kind_of_page_is_decoded() {
    let folder = large();
    let page = |kind| String::from_iter(pages_of_kind(&folder, kind).into_iter().map(|page| decoded(&folder, page)));
    assert!(page("labels").contains("\ttext\ttext 7\n"));
    assert!(page("leaf").contains("documents\t\"doc.xml\"\tstart 0"));
    assert!(page("branch").contains(&format!("page {}\t", pages_of_kind(&folder, "leaf")[0])));
    for number in ["0", "33", &u64::MAX.to_string()] {
        folder.dump(&["s.og", "--page", number]).fails(1, "--pages");
    }
}

#[test]
fn the_log_is_shown_beside_a_writer_and_left_as_it_is() {
    let folder = Folder::with_store("<r/>");
    assert!(folder.dump(&["s.og", "--wal"]).quietly().starts_with("log: none"));
    let store = Store::open(folder.path("s.og")).unwrap();
    for xml in ["<a>first</a>", "<a>second</a>"] {
        let mut transaction = store.write().unwrap();
        transaction.insert("1", Position::Last, xml).unwrap();
        transaction.commit().unwrap();
    }
    let before = (folder.read("s.og"), folder.read("s.og-wal"));
    let frames = folder.dump(&["s.og", "--wal"]).quietly();
    assert!(frames.split_once("frame 2:").is_some_and(|(one, two)| one.contains("first") && two.contains("second")));
    assert!(folder.dump(&["s.og", "--labels"]).quietly().ends_with("1.3.1\t-\t2\t1.3\ttext\tsecond\n"));
    assert!((folder.read("s.og"), folder.read("s.og-wal")) == before);
}

#[test]
fn a_damaged_page_is_marked_and_the_rest_is_shown() {
    let folder = large();
    let whole = folder.dump(&["s.og", "--labels"]).quietly();
    let page = pages_of_kind(&folder, "labels").into_iter().find(|&page| decoded(&folder, page).contains("text 600"));
    let page = page.unwrap();
    flip(&folder, page * 256 + 1000);
    let named = format!("page {page}");
    folder.run(&["check", "s.og"]).fails(3, &named);
    folder.run(&["export", "s.og"]).fails(3, &named);

    let shown = folder.dump(&["s.og", "--labels"]).fails(3, &named).stdout;
    let (before, after) = shown.split_once(&format!("# damaged: {named}: ")).unwrap();
    let after = after.split_once('\n').unwrap().1;
    assert!(whole.starts_with(before) && whole.ends_with(after));
    assert_eq!(whole.lines().count() - before.lines().count() - after.lines().count(), 1024);

    assert_eq!(folder.dump(&["s.og", "--pages"]).fails(3, &named).stdout.matches("\tdamaged\t").count(), 1);
    assert!(folder.dump(&["s.og", "--page", &page.to_string()]).fails(3, &named).stdout.contains("text 600"));
    assert!(folder.dump(&["s.og"]).fails(3, &named).stdout.contains("damaged pages"));
    assert!(texts(&folder.dump(&["s.og", "--svg"]).fails(3, &named).stdout).contains(&"text 1999".to_owned()));
}

#[test]
fn without_header_or_tree_the_label_pages_still_show() {
    for cut in [false, true] {
        let folder = large();
        if cut {
            folder.write("s.og", &folder.read("s.og")[..pages_of_kind(&folder, "leaf")[0] * 256]);
        } else {
            [40, 4096 + 40].into_iter().for_each(|offset| flip(&folder, offset));
        }
        assert!(folder.dump(&["s.og", "--labels"]).fails(3, "damaged").stdout.contains("\ttext\ttext 7\n"));
        assert!(folder.dump(&["s.og"]).fails(3, "damaged").stdout.contains("# damaged: "));
        assert!(folder.dump(&["s.og", "--pages"]).fails(3, "damaged").stdout.contains("\tlabels\t"));
    }
}

#[test]
fn the_picture_keeps_text_as_text_and_dots_what_was_inserted() {
    let folder = Folder::with_store("<r><a>&lt;/svg>&amp;</a><b><c/></b></r>");
    let svg = |flags: &[&str]| folder.dump(&[&["s.og", "--svg"], flags].concat()).quietly();
    assert!(texts(&svg(&[])).contains(&"</svg>&".to_owned()) && !svg(&[]).contains("dasharray"));
    folder.out(&["insert", "s.og", "//c", "--after", "<n/>"]);
    assert_eq!(svg(&[]).matches("dasharray").count(), 2, "the node and its edge");
    assert_eq!(
        texts(&svg(&["--root", "21"])),
        ["doc.xml", "b", "(21-33)", "1", "c", "(25-29)", "2", "n", "(29.1)", "2"]
    );
    assert_eq!(texts(&svg(&["--depth", "0"])), ["doc.xml", "r", "(1-37)", "0", "…"]);
    assert_eq!(texts(&svg(&["--depth", "1"]))[4..], ["a", "(5-17)", "1", "…", "b", "(21-33)", "1", "…"]);
    folder.dump(&["s.og", "--svg", "--root", "2"]).fails(1, "no node");

    let deep = Folder::with_store(&("<a>".repeat(9000) + &"</a>".repeat(9000)));
    assert!(deep.dump(&["s.og", "--svg"]).succeeds().warns("--depth").stdout.ends_with("</svg>\n"));
}
