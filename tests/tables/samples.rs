//! Stores to export.

use ordgap::{Input, LoadOptions, Position, ReadOptions, Store};
use tempfile::TempDir;

pub struct Sample {
    pub store: Store,
    pub folder: TempDir,
}

impl Sample {
    pub fn of(documents: &[(&str, &str)]) -> Self {
        let folder = TempDir::new().unwrap();
        let store = Store::open(folder.path().join("sample.og")).unwrap();
        for (name, xml) in documents {
            store.load_str(name, xml).unwrap();
        }
        Self { store, folder }
    }

    /// The document of the 2020 paper, as the paper reads it.
    pub fn of_the_paper() -> Self {
        let sample = Self::of(&[]);
        let options = LoadOptions::default().read(ReadOptions::default().strip_space(true));
        sample.store.load(Input::text("sigmod", include_str!("../cli/papers/sigmod-2020.xml")), &options).unwrap();
        sample
    }

    /// Every kind of node, and text that means something in SQL, CSV or `COPY`. Not loaded in name order.
    pub fn awkward() -> Self {
        Self::of(&[("wiki", WIKI), ("it's \"quoted\", \\N", LIBRARY), ("other", OTHER), ("numbers", NUMBERS)])
    }

    pub fn edited(self) -> Self {
        let mut transaction = self.store.write().unwrap();
        let at = |xpath: &str| ordgap::Target::from(xpath).all();
        for (target, position, xml) in [
            ("//book", Position::First, "<year>1970</year><!--new-->"),
            ("//book", Position::After, "<book key='n'><title>Qu<i>e</i>ry</title><year>2e3</year></book>"),
            ("//book[@key = 'n']", Position::Before, "<note>1<b>0</b></note><?sort none?>"),
            ("//book[@key = 'n']/title", Position::After, "<author>O'Neil</author>"),
            ("//page", Position::Last, "<title dc:lang='la' xmlns:dc='urn:dc'>Pirum</title>"),
            ("/*", Position::Before, "<!--first-->"),
            ("/*", Position::After, "<?last one?>"),
        ] {
            transaction.insert(at(target), position, xml).unwrap();
        }
        transaction.delete(at("//author[. = 'Codd']")).unwrap();
        transaction.rename(at("//shelf/shelf"), "box").unwrap();
        transaction.set(at("//year[. = 'unknown']"), "1985").unwrap();
        transaction.set_attribute(at("//note"), "key", "50%").unwrap();
        transaction.commit().unwrap();
        self
    }
}

const LIBRARY: &str = r#"<!DOCTYPE library [<!ENTITY c "Codd">]>
<?style href="a.css"?><!-- top -->
<library>
  <shelf name="a,b" empty="">
    <book key="b1" z="1" a="2"><author>&c;</author><title>H<sub>2</sub>O at 100%</title><year>1990</year></book>
    <book key="b2"><author>O'Neil</author><author>"Pat"</author><title>a_b\n\</title><year> 1995 </year></book>
    <shelf><book><title>Query<!--x--> plans</title><year>19<b>91</b></year><?sort year?></book></shelf>
  </shelf>
  <book xml:lang="de"><title/><year>unknown</year><note>one&#13;
\.
two&#9;\N'); DROP TABLE iTable; --</note><note>\.</note><note>Über 😀</note></book>
</library>"#;

const WIKI: &str = r#"<wiki xmlns="urn:wiki" xmlns:dc="urn:dc" xmlns:w="urn:wiki">
<page id="1" dc:id="2" w:id="3"><title>Pear</title><dc:title>Pyrus</dc:title><w:title>Birne</w:title></page>
<page><title xmlns="">Plain</title><title xmlns="urn:other">Foreign</title><d:title xmlns:d="urn:dc"/></page>
</wiki>"#;

/// The same prefix and paths as in `WIKI`, with other meanings.
const OTHER: &str = r#"<w:wiki xmlns:w="urn:wiki" xmlns:dc="urn:other" xmlns="urn:dc">
<w:page><w:title>A</w:title><title>B</title><dc:title>C</dc:title></w:page></w:wiki>"#;

const NUMBERS: &str = "<numbers><n>0</n><n>-0</n><n>007</n><n>7.0</n><n>\n 7\t</n><n>.5</n><n>5.</n><n>-1.5</n>\
<n>1e3</n><n>1E+3</n><n>2e-1</n><n>+7</n><n> +7</n><n>7a</n><n>7 7</n><n>0x10</n><n>1e</n><n>.</n><n>-</n><n/>\
<n>NaN</n><n>Infinity</n><n>1e999</n><n>-1e999</n><n>1e-999</n><n>9007199254740993</n><n>1_000</n><n>\u{a0}7</n>\
<n>1<b>e</b>3</n><n>- 1</n><n>0.1</n><n>true</n></numbers>";
