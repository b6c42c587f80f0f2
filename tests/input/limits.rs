//! The stated limits, and what must load below them, all with the heap capped at 1 GiB.
#![cfg(target_os = "linux")]

use std::process::Command;

use crate::Scratch;

fn capped_load(scratch: &Scratch, document: String, flags: &[&str]) -> Command {
    let load = scratch.load(&scratch.write("in.xml", document), flags);
    let mut capped = Command::new("sh");
    capped.args(["-c", "ulimit -d 1048576 && exec \"$@\"", "sh"]).arg(load.get_program()).args(load.get_args());
    capped
}

#[track_caller]
fn assert_loads(document: String, flags: &[&str], xpath: &str, expected: usize) {
    let scratch = Scratch::new();
    scratch.accepts(&mut capped_load(&scratch, document, flags));
    assert_eq!(scratch.value(xpath), expected.to_string());
}

#[track_caller]
fn assert_refused(document: String, flag: &str) {
    let scratch = Scratch::new();
    scratch.refuses(&mut capped_load(&scratch, document, &[]), &["limit", flag]);
}

fn numbered(count: usize, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect()
}

#[test]
fn depth() {
    let nested = |depth| "<a>".repeat(depth) + &"</a>".repeat(depth);
    assert_loads(nested(10_000), &[], "count(//a)", 10_000);
    assert_refused(nested(10_001), "--max-depth");
    assert_refused("<a>".repeat(1_000_000), "--max-depth");
    assert_loads(nested(100_000), &["--max-depth", "100000"], "count(//a)", 100_000);
}

#[test]
fn entities_that_multiply() {
    let level = |n: usize| format!("<!ENTITY e{} '{}'>", n + 1, format!("&e{n};").repeat(10));
    let doctype = format!("<!DOCTYPE a [<!ENTITY e0 'ha'>{}]>", numbered(12, level));
    assert_refused(format!("{doctype}<a>&e12;</a>"), "--max-expansion");
    assert_refused(format!("{doctype}<a b='&e12;'/>"), "--max-expansion");
    assert_loads(format!("{doctype}<a>&e6;</a>"), &["--max-expansion", "1000"], "string-length(/a)", 2_000_000);

    let level = |n: usize| format!("<!ENTITY % e{} '{}'>", n + 1, format!("&#37;e{n};").repeat(10));
    assert_refused(format!("<!DOCTYPE a [<!ENTITY % e0 ''>{}%e12;]><a/>", numbered(12, level)), "--max-expansion");
}

#[test]
fn one_large_entity_used_again_and_again() {
    let (large, padding) = ("x".repeat(1_000_000), " ".repeat(20_000_000));
    assert_refused(
        format!("<!DOCTYPE a [<!ENTITY e '{large}'>]>{padding}<a>{}</a>", "&e;".repeat(2000)),
        "--max-expansion",
    );
}

#[test]
fn millions_of_honest_references() {
    let document = format!("<!DOCTYPE a [<!ENTITY uuml '&#252;'>]><a>{}</a>", "&uuml;".repeat(3_000_000));
    assert_loads(document, &[], "string-length(/a)", 3_000_000);
}

#[test]
fn a_dtd_that_nests_deeply() {
    let chain = numbered(50_000, |n| format!("<!ENTITY e{} '&e{n};'>", n + 1));
    let model = "(".repeat(200_000) + "a" + &")".repeat(200_000);
    let document = format!("<!DOCTYPE a [<!ENTITY e0 'x'>{chain}<!ELEMENT a {model}>]><a b='&e50000;'>&e50000;</a>");
    assert_loads(document, &[], "string-length(concat(/a, /a/@b))", 2);
}

#[test]
fn a_value_of_100_mb() {
    let value = "0123456789".repeat(10_000_000);
    assert_loads(format!("<a>{value}</a>"), &[], "string-length(/a)", value.len());
    assert_loads(format!("<a><![CDATA[{value}]]></a>"), &[], "string-length(/a)", value.len());
    assert_loads(format!("<a b='&lt;{value}'/>"), &[], "string-length(/a/@b)", value.len() + 1);
}

#[test]
fn ten_thousand_attributes() {
    assert_loads(format!("<a{}/>", numbered(10_000, |n| format!(" a{n}='{n}'"))), &[], "count(/a/@*)", 10_000);
    let prefixed = numbered(10_000, |n| format!(" xmlns:p{n}='urn:{n}' p{n}:a=''"));
    assert_loads(format!("<a{prefixed}/>"), &[], "count(/a/@*)", 10_000);
}

#[test]
fn two_hundred_thousand_names() {
    assert_loads(format!("<a>{}</a>", numbered(200_000, |n| format!("<n{n}/>"))), &[], "count(/a/*)", 200_000);
}
