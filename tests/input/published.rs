//! Real files must load with no option, and export as libxml2 reads them.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use ordgap::{Input, LoadOptions, Parser, ReadOptions, Store, WriteOptions};

use crate::{Scratch, test_data};

/// Canonical XML by libxml2, which looks for a DTD that it cannot find in `dtds`.
fn canonical(file: &Path, dtds: &Path) -> Vec<u8> {
    let output = Command::new("xmllint").args(["--c14n", "--nonet", "--huge", "--path"]).args([dtds, file]).output();
    let output = output.expect("xmllint, of the package libxml2-utils");
    assert!(output.status.success(), "{}: {}", file.display(), String::from_utf8_lossy(&output.stderr));
    output.stdout
}

/// The canonical form of the export. It gets no DOCTYPE, so that libxml2 cannot make up for anything.
fn canonical_export(file: &Path, options: ReadOptions) -> Vec<u8> {
    let scratch = Scratch::new();
    let store = Store::open(scratch.store()).unwrap();
    let mut transaction = store.write().unwrap();
    transaction.load(Input::file(file), &LoadOptions::default().read(options)).unwrap();
    let (document, mut export) = (transaction.snapshot().only_document().unwrap(), Vec::new());
    document.write_xml(&mut export, &WriteOptions::default()).unwrap();
    let export = String::from_utf8(export).unwrap().replacen(document.doctype().unwrap_or_default(), "", 1);
    canonical(&scratch.write("export.xml", export), &scratch.path(""))
}

fn assert_read_alike(files: &[PathBuf], dtds: &Path, parsers: &[Parser]) {
    assert!(!files.is_empty());
    for file in files {
        let expected = canonical(file, dtds);
        for &parser in parsers {
            let export = canonical_export(file, ReadOptions::default().parser(parser));
            assert!(export == expected, "{} differs under {parser:?}", file.display());
        }
    }
}

fn files_below(folder: impl AsRef<Path>, is_wanted: impl Fn(&str) -> bool) -> Vec<PathBuf> {
    let entries = walkdir::WalkDir::new(folder).sort_by_file_name().into_iter().map(Result::unwrap);
    let files = entries.filter(|entry| entry.file_type().is_file() && is_wanted(&entry.file_name().to_string_lossy()));
    files.map(walkdir::DirEntry::into_path).collect()
}

fn is_xml(name: &str) -> bool {
    name.ends_with(".xml")
}

const BOTH: &[Parser] = &[Parser::Fast, Parser::XmlRs];

#[test]
#[ignore = "needs ORDGAP_TEST_DATA and libxml2-utils"]
fn files_from_many_sources() {
    // One file uses `&nbsp;` without its DTD, where HTML's meaning must stand in.
    let dtds = Scratch::new();
    dtds.write("manualpage.dtd", "<!ENTITY nbsp '&#160;'>");
    assert_read_alike(&files_below(test_data("real"), |name| name != "SOURCE.txt"), &dtds.path(""), BOTH);
}

#[test]
#[ignore = "needs ORDGAP_TEST_DATA and libxml2-utils"]
fn research_data_sets() {
    for folder in ["uw", "dblp", "xmark"].map(test_data) {
        assert_read_alike(&files_below(&folder, |name| is_xml(name) && name != "dblp-no-root.xml"), &folder, BOTH);
    }
}

#[test]
#[ignore = "needs ORDGAP_TEST_DATA and libxml2-utils"]
fn records_without_a_root() {
    let (scratch, records) = (Scratch::new(), test_data("dblp/dblp-no-root.xml"));
    let whole = format!("<!DOCTYPE dblp SYSTEM 'dblp.dtd'><dblp>{}</dblp>", fs::read_to_string(&records).unwrap());
    let expected = canonical(&scratch.write("whole.xml", whole), &test_data("dblp"));
    for &parser in BOTH {
        let options = ReadOptions::default().wrap("dblp").dtd(test_data("dblp/dblp.dtd")).parser(parser);
        assert!(canonical_export(&records, options) == expected, "{parser:?}");
    }
}

#[test]
#[ignore = "needs kanjidic-xml and libxml2-utils"]
fn kanjidic() {
    assert_read_alike(&["/usr/share/edict/kanjidic2.xml.gz".into()], Path::new("/usr/share/edict"), BOTH);
}

#[test]
#[ignore = "needs ssg-nondebian and libxml2-utils"]
fn security_guides() {
    let folder = Path::new("/usr/share/xml/scap/ssg/content");
    assert_read_alike(&files_below(folder, is_xml), folder, &[Parser::Fast]);
}

#[test]
#[ignore = "needs unicode-cldr-core and libxml2-utils"]
fn locale_data() {
    let folder = Path::new("/usr/share/unicode/cldr");
    assert_read_alike(&files_below(folder, is_xml), folder, &[Parser::Fast]);
}
