use std::io::{BufRead, BufReader, Write};

use crate::harness::{Folder, ORDGAP, Ran};

const APPEND: &str = "{\"op\":\"insert\",\"target\":\"1\",\"at\":\"last\",\"xml\":\"<n/>\"}\n";

#[test]
fn every_operation_is_answered_in_both_modes() {
    let lines = [
        r#"{"op":"insert","target":"//a","at":"after","xml":"<n/>\u00e9"}"#,
        r#"{"op":"set","target":"//n","value":"12"}"#,
        "",
        r#"{"op":"set","target":"1","attr":"key","value":"x","doc":"doc.xml"}"#,
        r#"{"op":"delete","target":"1","attr":"old"}"#,
        r#"  {"op":"rename","target":"//a","name":"vol"}  "#,
        r#"{"op":"replace","target":"//b","xml":""}"#,
        r#"{"op":"delete","target":"//c","all":true}"#,
        r#"{"op":"doctype","value":"<!DOCTYPE r>"}"#,
    ];
    for args in [&["apply", "s.og", "edits"][..], &["apply", "s.og", "--each", "edits"], &["apply", "s.og"]] {
        let folder = Folder::with_store("<r old='1'><a/><b/><c/><c/></r>");
        let text = format!("\u{feff}{}", lines.join("\r\n"));
        folder.write("edits", &text);
        let answers = folder.feed(args, &text).quietly();
        assert_eq!(answers, "{\"labels\":[\"11.1\",\"11.3\"]}\n".to_owned() + &"{\"labels\":[]}\n".repeat(7));
        assert_eq!(folder.xml(), "<!DOCTYPE r>\n<r key=\"x\"><vol/><n>12</n>é</r>");
        assert_eq!(folder.files(), ["edits", "s.og"]);
    }
}

#[test]
fn a_bad_line_is_named_and_undoes_the_others() {
    let folder = Folder::with_store("<r/>");
    let cases = [
        (r#"{"op":"delete","target":"1""#, "EOF"),
        (r#"{"op":"move","target":"1"}"#, "`move`"),
        (r#"{"op":"insert","target":"1","xml":"<a/>"}"#, "`at`"),
        (r#"{"op":"insert","target":"1","at":"inside","xml":"<a/>"}"#, "`inside`"),
        (r#"{"op":"set","target":"1","vaule":"x"}"#, "`vaule`"),
        (r#"{"op":"set","target":1.1,"value":"x"}"#, "string"),
        (r#"{"op":"set","value":"x"}"#, "`target`"),
        (r#"{"op":"delete","target":"1.1","xml":"<a/>"}"#, "`xml`"),
        (r#"{"op":"delete","target":"99"}"#, "no node"),
        (r#"{"op":"delete","target":"//n["}"#, "^"),
        (r#"{"op":"delete","target":"1.1","doc":"other"}"#, "`other`"),
        (r#"{"op":"delete","target":"1.1","epoch":99}"#, "epoch"),
        (r#"{"op":"replace","target":"1.1","xml":"<open>"}"#, "open"),
        ("delete 1", "an object"),
        (r#"["set",null,null,"1",null,"k",null,"v",null]"#, "an object"),
    ];
    for (line, cause) in cases {
        let ran = folder.feed(&["apply", "s.og"], format!("{APPEND}\n{line}\n{APPEND}"));
        assert_eq!(ran.fails(1, "stdin:3:").fails(1, cause).stdout, "");
    }
    folder.run(&["apply", "s.og", "gone.jsonl"]).fails(1, "gone.jsonl");
    assert_eq!(folder.feed(&["apply", "s.og", "-"], "\n").quietly(), "");
    assert_eq!(folder.xml(), "<r/>");
}

#[test]
fn each_stops_at_a_bad_line_and_says_how_far_it_got() {
    let folder = Folder::with_store("<r/>");
    folder.feed(&["apply", "s.og", "--each"], format!("bad\n{APPEND}")).fails(1, "stdin:1:");
    let ran = folder.feed(&["apply", "s.og", "--each"], format!("{APPEND}\n{APPEND}bad\n{APPEND}"));
    let ran = ran.fails(4, "stdin:4:").fails(4, "2 edits, up to line 3");
    assert_eq!(ran.stdout, "{\"labels\":[\"1.1\"]}\n{\"labels\":[\"1.3\"]}\n");
    assert_eq!(folder.xml(), "<r><n/><n/></r>");
}

#[test]
fn each_answers_before_it_reads_on_and_holds_no_lock_meanwhile() {
    let folder = Folder::with_store("<r/>");
    let mut child = folder.command(ORDGAP, &["apply", "s.og", "--each"]).spawn().unwrap();
    let mut answers = BufReader::new(child.stdout.take().unwrap()).lines();
    for (own, other) in [("1.1", "1.3\n"), ("1.5", "1.7\n")] {
        child.stdin.as_mut().unwrap().write_all(APPEND.as_bytes()).unwrap();
        assert_eq!(answers.next().unwrap().unwrap(), format!("{{\"labels\":[\"{own}\"]}}"));
        assert_eq!(folder.out(&["insert", "s.og", "1", "--last", "<o/>", "--wait", "0"]), other);
    }
    Ran::from(child.wait_with_output().unwrap()).quietly();
    assert_eq!(folder.files(), ["s.og"]);
}
