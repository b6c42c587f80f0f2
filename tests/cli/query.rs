use serde_json::{Value, json};

use crate::harness::Folder;

const SHOP: &str = concat!(
    r#"<shop><item id="a"><name>Tea, <b>green</b></name><price>12</price><tag>hot</tag></item>"#,
    r#"<item id="b"><name>"Cup"</name><tag>new</tag><tag>blue</tag></item><item><price>-3.5</price></item></shop>"#,
);

fn query(folder: &Folder, args: &[&str]) -> String {
    folder.out(&[&["query", "s.og"], args].concat())
}

fn json_lines(text: &str) -> Vec<Value> {
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[test]
fn each_format_prints_a_line_a_result() {
    let folder = Folder::with_store("<a k='x&amp;\"y'>1 &lt; 2<!--c--><?p d?><b>3</b></a>");
    let all = |format| query(&folder, &["/a/@k | /a/node()", "--format", format]);
    assert_eq!(all("xml"), "k=\"x&amp;&quot;y\"\n1 &lt; 2\n<!--c-->\n<?p d?>\n<b>3</b>\n");
    assert_eq!(all("xml"), query(&folder, &["/a/@k | /a/node()"]));
    assert_eq!(all("text"), "x&\"y\n1 < 2\nc\nd\n3\n");
    assert_eq!(all("label"), "1@k\n7\n19\n31\n43\n");
    assert_eq!(
        all("csv"),
        "document,label,name,text\ndoc.xml,1@k,k,\"x&\"\"y\"\ndoc.xml,7,,1 < 2\ndoc.xml,19,,c\ndoc.xml,31,p,d\ndoc.xml,43,b,3\n"
    );
    assert_eq!(all("jsonl").lines().last(), Some(r#"{"document":"doc.xml","label":"43","name":"b","text":"3"}"#));
    assert_eq!(json_lines(&all("jsonl"))[0]["text"], "x&\"y");
}

#[test]
fn values_print_as_xpath_writes_them() {
    let folder = Folder::with_store(SHOP);
    let cases = [("-1", "-1"), ("- count(//tag)", "-3"), ("--1", "1"), ("1 div 0", "Infinity"), ("1 = 1", "true")];
    for (xpath, value) in cases.into_iter().chain([("string(//name)", "Tea, green"), ("sum(//price)", "8.5")]) {
        assert_eq!(query(&folder, &[xpath]), format!("{value}\n"));
    }
    folder.run(&["query", "s.og", "1 + 1", "--count"]).fails(1, "node");
}

#[test]
fn count_limit_from_and_variables() {
    let folder = Folder::with_store(SHOP);
    assert_eq!(query(&folder, &["//tag", "--count"]), "3\n");
    assert_eq!(query(&folder, &["//tag", "--count", "--limit", "2"]), "2\n");
    assert_eq!(query(&folder, &["//tag", "--limit", "1"]), "<tag>hot</tag>\n");
    assert_eq!(query(&folder, &["//tag", "--limit", "0"]), "");
    let second = query(&folder, &["//item[@id = $id]", "--var", "id=b", "--format", "label"]);
    assert_eq!(query(&folder, &["tag", "--from", second.trim(), "--format", "text"]), "new\nblue\n");
    assert_eq!(query(&folder, &["$v", "--var", "v=a='b'"]), "a='b'\n");
    folder.run(&["query", "s.og", ".", "--from", "2"]).fails(1, "no node");
    folder.run(&["query", "s.og", ".", "--from", "1.2"]).fails(1, "not a label");
    folder.run(&["query", "s.og", "$v", "--var", "v"]).fails(2, "--var");
}

#[test]
fn without_doc_it_runs_on_each_document_in_name_order() {
    let folder = Folder::new();
    folder.add("b", "<r><a/><a/></r>");
    folder.add("a", "<r><a/></r>");
    assert_eq!(query(&folder, &["count(//a)"]), "1\n2\n");
    assert_eq!(query(&folder, &["//a", "--count"]), "3\n");
    assert_eq!(query(&folder, &["//a", "--format", "label", "--limit", "2"]), "a\t3\nb\t4\n");
    assert_eq!(query(&folder, &["//a", "--format", "label", "--doc", "b"]), "4\n10\n");
    assert_eq!(query(&folder, &["count(*)", "--from", "1", "--doc", "b"]), "2\n");
    folder.run(&["query", "s.og", "*", "--from", "1"]).fails(1, "--doc");
    folder.run(&["query", "s.og", "*", "--doc", "c"]).fails(1, "`c`");
    assert_eq!(folder.out(&["paths", "s.og"]), "/r\t2\n/r/a\t3\n");
    assert_eq!(folder.out(&["paths", "s.og", "--doc", "b"]), "/r\t1\n/r/a\t2\n");
}

#[test]
fn namespaces_of_the_root_are_bound_unless_strict() {
    let folder = Folder::with_store("<wiki xmlns='urn:w' xmlns:x='urn:x'><page x:id='4'/></wiki>");
    assert_eq!(query(&folder, &["string(//page/@x:id)"]), "4\n");
    let page = query(&folder, &["//page"]);
    assert!(page.contains("xmlns=\"urn:w\"") && page.contains("xmlns:x=\"urn:x\""), "{page}");
    assert_eq!(folder.run(&["query", "s.og", "//page", "--strict-ns", "--count"]).succeeds().stdout, "0\n");
    assert_eq!(query(&folder, &["//w:page", "--strict-ns", "--ns", "w=urn:w", "--count"]), "1\n");
    folder.run(&["query", "s.og", "//@x:id", "--strict-ns"]).fails(1, "--ns");
}

#[test]
fn columns_keep_their_place_their_values_and_their_shape() {
    let folder = Folder::with_store(SHOP);
    let rows = |format, columns: &[&str]| {
        let flags = columns.iter().flat_map(|column| ["--col", column]);
        query(&folder, &Vec::from_iter(["//item", "--format", format].into_iter().chain(flags)))
    };
    let columns = ["id=@id", "name=name", "price=price", "tags=tag", "n=count(tag)"];
    assert_eq!(
        rows("csv", &columns),
        "id,name,price,tags,n\na,\"Tea, green\",12,hot,1\nb,\"\"\"Cup\"\"\",,new|blue,2\n,,-3.5,,0\n"
    );
    assert_eq!(
        json_lines(&rows("jsonl", &columns)),
        [
            json!({"id": "a", "name": "Tea, green", "price": "12", "tags": ["hot"], "n": 1}),
            json!({"id": "b", "name": "\"Cup\"", "price": null, "tags": ["new", "blue"], "n": 2}),
            json!({"id": null, "name": null, "price": "-3.5", "tags": null, "n": 0}),
        ]
    );
    assert_eq!(
        json_lines(&rows("jsonl", &["id[]=@id", "\"=number(price)", "has=boolean(price)"]))[1],
        json!({"id": ["b"], "\"": null, "has": false})
    );
    assert_eq!(rows("csv", &["id=@id"]), "id\na\nb\n\"\"\n");
    assert_eq!(query(&folder, &["//item[2]", "--col", "t=tag", "--separator", ", "]), "t\n\"new, blue\"\n");
    assert_eq!(query(&folder, &["//item[4]", "--col", "t=tag"]), "t\n");

    folder.run(&["query", "s.og", "//item", "--col", "a=.", "--format", "text"]).fails(2, "--format");
    folder.run(&["query", "s.og", "//item", "--col", "a=.", "--col", "a=.."]).fails(2, "two columns");
    assert_eq!(folder.run(&["query", "s.og", "//item", "--col", "a=$v"]).fails(1, "$v").stdout, "");
}

#[test]
fn cells_that_a_spreadsheet_would_run_stay_text() {
    let guarded = ["=1+1", "+1", "@SUM(A1)", "-1+2", "-", "-inf", " =1", "\t=1", "\tx", "\rx", "=\"a,b\""];
    let plain = ["-5", "-0.25", "-1e-3", "a=b", "1+1", "two\nlines"];
    let cells = guarded.iter().chain(&plain).map(|text| format!("<c>{}</c>", text.replace('\r', "&#13;")));
    let folder = Folder::with_store(&format!("<r>{}</r>", String::from_iter(cells)));
    let read = |flags: &[&str]| -> Vec<String> {
        let text = query(&folder, &[&["//c", "--col", "c=."], flags].concat());
        csv::Reader::from_reader(text.as_bytes()).records().map(|record| record.unwrap()[0].to_owned()).collect()
    };
    assert_eq!(read(&["--raw"]), [&guarded[..], &plain].concat());
    assert_eq!(read(&[]), [&guarded.map(|text| format!("'{text}"))[..], &plain.map(String::from)].concat());
}

#[test]
fn finding_nothing_succeeds_and_offers_the_nearest_name() {
    let folder = Folder::with_store(SHOP);
    assert_eq!(query(&folder, &["//price/tag"]), "");
    assert_eq!(query(&folder, &["//item[1]/price | //prise", "--format", "text"]), "12\n");
    for args in [&["//prise"][..], &["//prise", "--count"], &["count(//prise)"], &["//item", "--col", "p=prise"]] {
        folder.run(&[&["query", "s.og"], args].concat()).succeeds().warns("did you mean `price`");
    }
    folder.run(&["delete", "s.og", "//prise"]).fails(1, "no node").warns("`price`");
}

#[test]
fn a_bad_query_is_pointed_at() {
    let folder = Folder::with_store(SHOP);
    let ran = folder.run(&["query", "s.og", "//item[price >]"]).fails(1, ":1:15:");
    assert!(ran.stderr.ends_with("\n  //item[price >]\n                ^\n"), "{ran:?}");
    for (xpath, name) in [("nope()", "nope"), ("//p:item", "`p`"), ("//item[$v]", "$v")] {
        assert_eq!(folder.run(&["query", "s.og", xpath, "--format", "csv"]).fails(1, name).stdout, "");
    }
}

#[test]
fn the_limit_on_nesting_can_be_raised() {
    let folder = Folder::with_store(SHOP);
    let nested = format!("{}//tag{}", "not(".repeat(5000), ")".repeat(5000));
    folder.run(&["query", "s.og", &nested]).fails(1, "--max-nesting");
    assert_eq!(query(&folder, &[&nested, "--max-nesting", "5000"]), "true\n");
    folder.run(&["query", "s.og", "1", "--max-nesting", &usize::MAX.to_string()]).fails(1, "lower");
}

#[test]
fn explain_prints_the_plan_and_no_result() {
    let plan = query(&Folder::with_store(SHOP), &["//item[price = '12']/tag", "--explain"]);
    assert!(plan.contains("price") && !plan.contains("hot"), "{plan}");
}
