//! Long and deep queries, and deep and wide documents, on the default stack of a thread.

use ordgap::XPath;

use crate::Fixture;

/// What opens and what closes a level of nesting.
const LEVELS: &[(&str, &str)] = &[
    ("(", ")"),
    ("a[", "]"),
    ("//a[", "]"),
    ("not(", ")"),
    ("../a[", "][1]"),
    ("id(", ")"),
    ("string(.) or 1 and 2 = 3 < 4 + 5 * -/b | self::a[", "][position() != 2]/.."),
    ("0 or 1 and . != 1 < 1 + 1 * -/b | ancestor-or-self::*[", "]/*/.."),
    ("0 or 1 and . != 1 < 1 + 1 * -concat(., ", ")"),
];

fn on_stack(bytes: usize, work: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new().stack_size(bytes).spawn(work).unwrap().join().unwrap();
}

fn run_nested(levels: usize) {
    let fixture = Fixture::of(&format!("{}{}", "<a>".repeat(levels + 2), "</a>".repeat(levels + 2)));
    for (open, close) in LEVELS {
        let nested = |levels| format!("{}a{}", open.repeat(levels), close.repeat(levels));
        let xpath = XPath::with_max_nesting(&nested(levels), levels).unwrap();
        let snapshot = fixture.snapshot();
        let context = snapshot.find("/a").unwrap();
        context.evaluate(&xpath).unwrap().into_string().unwrap();
        context.explain(&xpath).unwrap();
        let refusal = XPath::with_max_nesting(&nested(levels + 1), levels).unwrap_err().to_string();
        assert!(refusal.contains("limit") && refusal.contains("--max-nesting"), "{refusal}");
    }
}

#[test]
fn nesting_up_to_the_limit_fits_the_stack() {
    on_stack(2 << 20, || run_nested(XPath::DEFAULT_MAX_NESTING));
}

#[test]
fn a_raised_limit_needs_the_stack_that_is_stated() {
    on_stack(300 * XPath::STACK_PER_LEVEL, || run_nested(300));
}

#[test]
fn long_chains_need_no_stack() {
    on_stack(2 << 20, || {
        let fixture = Fixture::of("<a x='1'><a>1</a></a>");
        for (first, link, expected) in [
            ("0", "+1", "20000"),
            ("1", "=1", "true"),
            ("false()", " or //b", "false"),
            ("a/a", "|a/a", "1"),
            ("a", "/a/..", "1"),
            ("a", "[a]", "1"),
            ("a", "[1]", "1"),
            ("(a)", "[last()][@x]", "1"),
        ] {
            let query = format!("{first}{}", link.repeat(20_000));
            assert_eq!(fixture.answer(&query).unwrap(), expected, "{link}");
            assert_eq!(
                fixture.answer(format!("count(/self::node()[boolean({query})])")).unwrap(),
                if expected == "false" { "0" } else { "1" }
            );
            fixture.snapshot().explain(&query).unwrap();
        }
    });
}

#[test]
fn a_document_ten_thousand_deep() {
    Fixture::of(&format!("{}<b>x</b>{}", "<a>".repeat(9_999), "</a>".repeat(9_999))).expect(&[
        ("count(//a//a)", "9998"),
        ("count(//a[.//b])", "9999"),
        ("count(//a[ancestor::a]/ancestor::a)", "9998"),
        ("count(//a[a/a]//b)", "1"),
        ("count(//a/descendant::a[last()])", "1"),
        ("count(//a[count(.//a) < 10])", "10"),
    ]);
}

#[test]
fn twenty_thousand_names_under_one_root() {
    let children: String = (0..20_000).map(|number| format!("<n{number} a{number}='v'>{number}</n{number}>")).collect();
    Fixture::of(&format!("<r>{children}</r>")).expect(&[
        ("/r/*[last()] | /r/*[777] | //n5", "5,776,19999"),
        ("count(//*[following-sibling::*])", "19999"),
        ("count(//*/preceding-sibling::*)", "19999"),
        ("//*[. = '12345']/@*", "v"),
        ("count(/r[*/@* = 'v']/*)", "20000"),
    ]);
}
