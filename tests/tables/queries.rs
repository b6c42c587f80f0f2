//! Translated queries give the engine's own labels, in the same order.

use ordgap::tables::{Dialect, translate};
use ordgap::{Error, Snapshot, XPath};

use crate::engines::{Engine, Route, Rows, on_every_route};
use crate::samples::Sample;

on_every_route!(fresh_stores_agree, edited_stores_agree);

/// Returns how many of the queries select something.
pub fn assert_agreement(snapshot: &Snapshot, route: Route, queries: &[XPath]) -> usize {
    let selects: Vec<_> = queries.iter().map(|query| translate(query, route.dialect()).unwrap()).collect();
    let answers = Engine::with(snapshot, route).select_each(&selects);
    assert_eq!(answers.len(), queries.len());
    for ((query, select), rows) in queries.iter().zip(&selects).zip(&answers) {
        let nodes = snapshot.query(query).unwrap().map(Result::unwrap);
        let expected: Rows = nodes.map(|node| vec![node.label().to_string(), node.document().name().into()]).collect();
        assert_eq!(*rows, expected, "{query:?} on {route:?}\n{select}");
    }
    answers.iter().filter(|rows| !rows.is_empty()).count()
}

fn xpath(text: &str) -> XPath {
    XPath::new(text).unwrap()
}

fn queries() -> Vec<XPath> {
    let mut queries: Vec<_> = include_str!("queries.txt").lines().map(xpath).collect();
    queries.extend([
        xpath("//title").strict_namespaces(true),
        xpath("//dc:title").namespace("dc", "urn:other"),
        xpath("//x:*[@x:id]").namespace("x", "urn:wiki").strict_namespaces(true),
        xpath("//note[starts-with(., $text)]").variable("text", "one\r\n\\.\ntwo\t\\N'); DROP"),
        xpath("//book[author = $name and year > $year and $yes]")
            .variable("name", "O'Neil")
            .variable("year", 1990)
            .variable("yes", true),
        xpath("//n[. != $nan]").variable("nan", f64::NAN),
        xpath(&format!("//year[{}. = 1990]", ". = 1 or ".repeat(1100))),
    ]);
    queries
}

fn fresh_stores_agree(route: Route) {
    let (sample, queries) = (Sample::awkward(), queries());
    assert_eq!(assert_agreement(&sample.store.snapshot().unwrap(), route, &queries), queries.len());
}

fn edited_stores_agree(route: Route) {
    let (sample, queries) = (Sample::awkward().edited(), queries());
    assert!(assert_agreement(&sample.store.snapshot().unwrap(), route, &queries) > queries.len() * 9 / 10);
}

#[test]
fn everything_else_is_refused_by_name() {
    for (query, name) in [
        ("//a[1]", "positional predicate"),
        ("//a[b[-1]]", "positional predicate"),
        ("//a[last()]", "`last()`"),
        ("//a[position() < 3]", "`position()`"),
        ("count(//a)", "`count()`"),
        ("//a[not(contains(name(), 'x'))]", "`name()`"),
        ("//text()/a[string-length() > 1]", "`string-length()`"),
        ("id('x')/a", "`id()`"),
        ("//a/following::b", "`following` axis"),
        ("//a[preceding::b]", "`preceding` axis"),
        ("//a/namespace::*", "`namespace` axis"),
        ("//a | //b", "union"),
        ("//a[b | c]", "union"),
        ("//a[b + 1 > 2]", "arithmetic (`+`)"),
        ("//a[-b > 2]", "arithmetic (`-`)"),
        ("(//a)[b]", "filter expression"),
        ("//a = 1", "string, number or boolean"),
        ("//a[. = $x]", "`$x`"),
        ("//a[. = '\0']", "U+0000"),
        (&"/a".repeat(61), "more than 60 steps"),
    ] {
        for dialect in [Dialect::Sqlite, Dialect::Postgres] {
            let error = translate(&xpath(query), dialect).unwrap_err();
            assert!(matches!(&error, Error::Query { message, .. } if message.contains(name)), "{query}: {error}");
        }
    }
}

#[test]
fn sql_that_would_explode_is_refused() {
    let siblings = "/following-sibling::node()".repeat(30);
    let nested = |open: &str, close: &str| format!("//a[{}b{}]", open.repeat(40), close.repeat(40));
    for query in
        [format!("//a{siblings}"), format!("//a[.{siblings}]"), nested("a[", "]/node()"), nested("node() = (", ")")]
    {
        match translate(&xpath(&query), Dialect::Sqlite) {
            Ok(sql) => assert!(sql.len() < 100 * 1024, "{query}"),
            Err(error) => assert!(error.to_string().contains("too large"), "{query}: {error}"),
        }
    }
}
