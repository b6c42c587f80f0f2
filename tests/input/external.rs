//! Which files a document may bring in.

use std::fs::File;
use std::path::Path;

use crate::Scratch;

const ALLOW: &str = "--allow-external-entities";

fn with_entity(system: &str) -> String {
    format!("<!DOCTYPE a [<!ENTITY e SYSTEM '{system}'>]><a>&e;</a>")
}

#[test]
fn a_dtd_is_found_by_its_relative_path_or_its_file_name() {
    let scratch = Scratch::new();
    scratch.write("the dtds/a.DTD", "<!ENTITY % m SYSTEM 'parts/m.mod'>%m;");
    scratch.write("the dtds/parts/m.mod", b"<?xml encoding='latin1'?><!ENTITY e 'far \xFC'>");
    scratch.write("in/a.DTD", "<!ENTITY e 'beside'>");
    let absolute = scratch.path("the dtds/a.DTD").display().to_string();
    for (system, expected) in [
        ("../the dtds/a.DTD", "far ü"),
        ("../the%20dtds/a.DTD", "far ü"),
        ("..\\the dtds\\a.DTD", "far ü"),
        ("https://example.org/x/a.DTD?v=1", "beside"),
        (&absolute, "beside"),
        (&absolute.replace('/', "%2F"), ""),
    ] {
        let input = scratch.write("in/a.xml", format!("<!DOCTYPE a SYSTEM '{system}'><a>&e;</a>"));
        if expected.is_empty() {
            scratch.refuses(&mut scratch.load(&input, &[]), &["&e;", "--dtd"]);
        } else {
            scratch.accepts(&mut scratch.load(&input, &[]));
            assert_eq!(scratch.value("string(/a)"), expected, "{system}");
        }
    }
}

#[test]
fn standard_input_has_only_the_dtd_given() {
    let scratch = Scratch::new();
    scratch.write("a.dtd", "<!ENTITY e 'x'>");
    let input = scratch.write("a.xml", "<!DOCTYPE a SYSTEM 'a.dtd'><a>&e;</a>");
    let piped = |flags| {
        let mut load = scratch.load(Path::new("-"), flags);
        load.stdin(File::open(&input).unwrap()).current_dir(scratch.path(""));
        load
    };
    scratch.refuses(&mut piped(&[]), &["&e;", "--dtd"]);
    scratch.refuses(&mut piped(&["--dtd", "gone.dtd"]), &["gone.dtd"]);
    scratch.accepts(&mut piped(&["--dtd", "a.dtd"]));
    assert_eq!(scratch.value("string(/a)"), "x");
}

#[test]
fn a_missing_module_leaves_the_rest_of_the_dtd_in_force() {
    let scratch = Scratch::new();
    let dtd = "<!ENTITY % m SYSTEM 'gone.mod'>%m;<!ELEMENT a (%model;)*><!ATTLIST a b %type; 'x'>\
               <![%switch;[<!ENTITY e 'no'>]]><!ENTITY part 'a%hole;'><!ENTITY e 'yes'>";
    scratch.write("a.dtd", dtd);
    let input = scratch.write("a.xml", "<!DOCTYPE a SYSTEM 'a.dtd'><a>&e;</a>");
    assert!(scratch.accepts(&mut scratch.load(&input, &[])).is_empty());
    assert_eq!(scratch.value("concat(/a, count(/a/@*))"), "yes0");
}

#[test]
fn faults_in_other_files_are_placed_there() {
    let scratch = Scratch::new();
    scratch.write("a.dtd", "\n\n<!ELEMENT a>");
    scratch.write("part.xml", "\n<b></c>");
    let input = scratch.write("a.xml", "<!DOCTYPE a SYSTEM 'a.dtd'><a/>");
    scratch.refuses(&mut scratch.load(&input, &[]), &["a.dtd:3:12:", "--lenient"]);
    let input = scratch.write("a.xml", with_entity("part.xml"));
    scratch.refuses(&mut scratch.load(&input, &[ALLOW]), &["part.xml:2:4:"]);
}

#[test]
fn other_files_need_the_flag() {
    let scratch = Scratch::new();
    scratch.write("sub/notes.txt", "<!ENTITY e 'x'>");
    for doctype in ["SYSTEM 'sub/notes.txt'", "[<!ENTITY % p SYSTEM 'sub/notes.txt'>%p;]"] {
        let input = scratch.write("a.xml", format!("<!DOCTYPE a {doctype}><a>&e;</a>"));
        scratch.refuses(&mut scratch.load(&input, &[]), &[ALLOW]);
        scratch.refuses(&mut scratch.load(&input, &["--lenient"]), &[ALLOW]);
        scratch.accepts(&mut scratch.load(&input, &[ALLOW]));
        assert_eq!(scratch.value("string(/a)"), "x");
    }
}

#[test]
#[cfg(unix)]
fn nothing_but_a_dtd_comes_from_outside_the_folder() {
    let scratch = Scratch::new();
    let private = scratch.write("private.txt", "private");
    scratch.write("in/sub/keep", "");
    std::os::unix::fs::symlink(&private, scratch.path("in/link.dtd")).unwrap();
    let absolute = private.display().to_string();
    for system in ["../private.txt", "sub/../../private.txt", "link.dtd", &absolute, &format!("file://{absolute}")] {
        let input = scratch.write("in/a.xml", with_entity(system));
        scratch.refuses(&mut scratch.load(&input, &[ALLOW]), &["outside the input's folder"]);
    }
    let input = scratch.write("in/a.xml", "<!DOCTYPE a SYSTEM 'link.dtd'><a/>");
    scratch.refuses(&mut scratch.load(&input, &[]), &[ALLOW]);
    scratch.refuses(&mut scratch.load(&input, &[ALLOW]), &["outside the input's folder"]);
}
