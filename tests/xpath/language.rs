//! What the generated queries do not reach: extensions, variables, namespaces and messages.

use ordgap::XPath;

use crate::Fixture;

#[test]
fn functions_of_xpath_2() {
    Fixture::of("<r><n>3</n><n>1e1</n><n> -1 </n><s>Straße</s><p>^S(.)</p></r>").expect(&[
        ("min(//n)", "-1"),
        ("max(//n)", "10"),
        ("avg(//n)", "4"),
        ("concat(min(//none), max(//n | //s), avg(//none), max(7))", "NaNNaNNaN7"),
        ("string-join(//n[. > 0], '; ')", "3; 1e1"),
        ("string-join(//none, ',')", ""),
        ("concat(upper-case(//s), lower-case(//s))", "STRASSEstraße"),
        ("//*[ends-with(., 'ße')]", "Straße"),
        ("//s[matches(., '^STRA', 'i')]", "Straße"),
        ("replace(//s, //p, '$1$1')", "ttraße"),
        ("1.5e3 + 1E-1", "1500.1"),
    ]);
}

#[test]
fn ids_come_from_the_internal_subset_and_xml_id() {
    let fixture = Fixture::of(
        "<!DOCTYPE r [<!ATTLIST a k ID #IMPLIED>]><r><a k='x'>1</a><b k='y'>2</b><b xml:id='z'>3</b><to>z\nx y</to></r>",
    );
    fixture.expect(&[("id('z y x x')", "1,3"), ("id(//to)[2]", "3"), ("//to[id(.)/@k = 'x']/../b[1]", "2")]);
    let mut transaction = fixture.store.write().unwrap();
    transaction.set_attribute("//a", "k", "new").unwrap();
    transaction.commit().unwrap();
    fixture.expect(&[("id('x')", ""), ("id('new')", "1")]);
}

#[test]
fn attributes_and_namespaces_have_their_place_in_document_order() {
    Fixture::of("<r xmlns:p='u'><a z='1' b='2' xmlns='d'><c xmlns=''>3</c></a><e b='4' z='5'/></r>").expect(&[
        ("//@*", "1,2,4,5"),
        ("//@z/following::*", "3,"),
        ("//c | //*:a/@b | //*:a/namespace::p", "u,2,3"),
        ("count(//*:a/namespace::*)", "3"),
        ("count(//c/namespace::*)", "2"),
        ("name(//c/namespace::p/..)", "c"),
    ]);
}

#[test]
fn variables_are_values_and_never_query_text() {
    let fixture = Fixture::of("<r><a>1.0</a><a>' or '1</a><a>1</a></r>");
    let query = XPath::new("//a[. = $v]").unwrap();
    assert_eq!(fixture.answer(query.clone().variable("v", "' or '1")).unwrap(), "' or '1");
    assert_eq!(fixture.answer(query.clone().variable("v", "1")).unwrap(), "1");
    assert_eq!(fixture.answer(query.clone().variable("v", 1)).unwrap(), "1.0,1");
    assert!(fixture.answer(query).unwrap_err().to_string().contains("unknown variable `$v`"));
    assert_eq!(fixture.answer(XPath::new("//a[$n]").unwrap().variable("n", 3)).unwrap(), "1");
}

#[test]
fn each_root_lends_its_own_namespaces() {
    let fixture = Fixture::of_all(&[
        ("2", "<r xmlns='d' xmlns:p='u'><a>1</a><p:a>2</p:a><a xmlns='u'>3</a><a xmlns=''>4</a></r>"),
        ("1", "<r xmlns:p='d'><a>5</a><p:a>6</p:a></r>"),
        ("0", "<r><q:a xmlns:q='u'>7</q:a></r>"),
    ]);
    let snapshot = fixture.snapshot();
    let texts =
        |xpath: XPath| snapshot.query(xpath).unwrap().map(|node| node.unwrap().text().unwrap()).collect::<String>();
    let query = |text| XPath::new(text).unwrap();
    assert_eq!(texts(query("//a")), "514");
    assert_eq!(texts(query("//p:a")), "623");
    assert_eq!(texts(query("//*:a")), "7561234");
    assert_eq!(texts(query("//p:a").namespace("p", "u")), "723");
    assert_eq!(texts(query("//a").strict_namespaces(true)), "54");
    assert_eq!(snapshot.document("0").unwrap().count("//p:a").unwrap(), 0);
    for unbound in [query("//q:a"), query("//p:a").strict_namespaces(true)] {
        assert!(snapshot.count(unbound).unwrap_err().to_string().contains("unknown prefix"));
    }
}

#[test]
fn faults_point_into_the_query() {
    let fixture = Fixture::of("<r><a>(</a></r>");
    for (query, words) in [
        ("//a[b = ]", "query:1:9: expected an expression, found `]`\n  //a[b = ]\n          ^"),
        ("//none[matches(., '[')]", "query:1:8: bad regular expression `[`"),
        ("//a[matches('x', .)]", "query:1:5: bad regular expression `(`"),
        ("//none[replace(., 'a', '$')]", r"write `\$`"),
    ] {
        let message = fixture.answer(query).unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
    assert!(fixture.snapshot().query("1 + 1").unwrap_err().to_string().contains("nodes are needed"));
}

#[test]
fn missing_names_come_with_the_nearest() {
    let snapshot = Fixture::of("<r><title key='1'/><in xmlns='u'/></r>").snapshot();
    let unknown = snapshot.unknown_names(&XPath::new("/r/titel[key or @kye]/in | //zebra/*").unwrap());
    let shown: Vec<_> =
        unknown.iter().map(|(name, near)| format!("{name} {}", near.as_deref().unwrap_or("-"))).collect();
    assert_eq!(shown, ["titel title", "in *:in", "key @key", "@kye @key", "zebra -"]);
}
