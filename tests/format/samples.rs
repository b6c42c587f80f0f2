//! Small stores that between them use every structure of the format.

use std::path::PathBuf;

use ordgap::{Edit, Input, LoadOptions, Position, ReadOptions, Result, Store, Target, Transaction};
use tempfile::TempDir;

use crate::listing::{self, Document};
use crate::reader::Reader;

/// An open store in a folder of its own.
pub struct Sample {
    pub store: Store,
    pub path: PathBuf,
    _folder: TempDir,
}

impl Sample {
    pub fn empty() -> Self {
        Self::in_folder(tempfile::tempdir().unwrap(), "sample")
    }

    pub fn in_folder(folder: TempDir, name: &str) -> Self {
        let path = folder.path().join(format!("{name}.og"));
        Self { store: Store::open(&path).unwrap(), path, _folder: folder }
    }

    pub fn of(xml: &str) -> Self {
        let sample = Self::empty();
        sample.store.load_str("library.xml", xml).unwrap();
        sample
    }

    pub fn fresh() -> Self {
        Self::of(&library(24)).reopened()
    }

    /// Some edits are compacted into the label pages, and the later ones lie over them.
    pub fn edited() -> Self {
        let sample = Self::of(&library(24));
        sample.commit(|transaction| {
            transaction.insert("//book[@id = 'b20']", Position::After, "<book id='early'/>")?;
            transaction.set("//book[@id = 'b21']/title/text()", "Second thoughts")?;
            transaction.delete("//book[@id = 'b19']")
        });
        sample.store.compact().unwrap();
        sample.edit_in_every_way();
        sample.reopened()
    }

    /// Documents that share pages, and ones that were replaced, removed and relabelled.
    pub fn several() -> Self {
        let sample = Self::empty();
        let texts = [1, 2, 3, 4].map(library);
        let inputs = ["d.xml", "c.xml", "b/ü.xml", "a.xml"].into_iter().zip(&texts);
        let stripped = LoadOptions::default().read(ReadOptions::default().strip_space(true)).gap(1000);
        sample.commit(|transaction| {
            transaction.load_all(inputs.map(|(name, xml)| Input::text(name, xml)), &LoadOptions::default())
        });
        sample.commit(|transaction| transaction.load(Input::text("d.xml", &texts[2]), &stripped.replace(true)));
        sample.commit(|transaction| {
            transaction.remove("c.xml")?;
            transaction.insert(Target::from("/*").document("a.xml"), Position::First, "<book id='a'/>")?;
            transaction.relabel(Some("a.xml"), |_, _| Ok(()))
        });
        sample.commit(|transaction| {
            transaction.insert(Target::from("/*").document("b/ü.xml"), Position::Last, "<book id='b'/>")
        });
        sample.reopened()
    }

    /// Its edits are in the log alone.
    pub fn logged() -> Self {
        let sample = Self::of(&library(16)).reopened();
        sample.edit_in_every_way();
        sample
    }

    /// Closing folds the log into the file.
    pub fn reopened(self) -> Self {
        self.store.close().unwrap();
        Self { store: Store::open(&self.path).unwrap(), ..self }
    }

    pub fn commit<T>(&self, edit: impl FnOnce(&mut Transaction<'_>) -> Result<T>) -> T {
        let mut transaction = self.store.write().unwrap();
        let value = edit(&mut transaction).unwrap();
        assert!(transaction.commit().unwrap().upkeep.is_none());
        value
    }

    /// The documents, once the library and the second reader agree on them and find the indexes right.
    #[track_caller]
    pub fn read_both_ways(&self) -> Vec<Document> {
        let reader = Reader::open(&self.path);
        let documents = reader.documents();
        listing::assert_same(&listing::to_text(&documents), &listing::to_text(&listing::by_library(&self.store)));
        reader.check_indexes();
        self.store.check().unwrap();
        documents
    }

    /// Edits a [`library`] of 16 books or more, in several transactions.
    pub fn edit_in_every_way(&self) {
        let book = |number: u32, rest: &str| format!("//book[@id = 'b{number}']{rest}");
        self.commit(|transaction| {
            let xml = "<book id='new' x:shelf='2'><title>Tide tables</title><!--thin--><?bind soft?></book>";
            let new = transaction.insert(book(1, ""), Position::After, xml)?;
            transaction.insert(&new, Position::Before, "<book id='before'/>")?;
            let after = transaction.insert(&new, Position::After, "<book id='after'/>")?;
            transaction.insert(&after, Position::Before, "<book id='between'><title>A <i>caret</i></title></book>")?;
            transaction.insert(&new, Position::First, "<x:note>first</x:note>")?;
            transaction.insert(book(2, "/title"), Position::Last, " and more")?;
            transaction.insert("/library", Position::Before, "<!--before the root-->")?;
            transaction.insert("/", Position::First, "<?first of all?>")?;
            transaction.insert("/", Position::Last, "<!--last of all-->")
        });
        self.commit(|transaction| {
            transaction.set(book(3, "/title"), "Salt & <pepper>")?;
            transaction.set(book(4, "/year/text()"), "2001")?;
            transaction.set("/library/comment()", "changed")?;
            transaction.set("/processing-instruction('shelve')", "by year")?;
            transaction.set_attribute(book(5, ""), "lent", "yes")?;
            transaction.set_attribute(book(5, ""), "xmlns:y", "urn:example:y")?;
            transaction.set("//book[@id = 'new']/@x:shelf", "3")?;
            transaction.apply(book(6, ""), &Edit::RemoveAttribute { name: "x:shelf".into() })?;
            transaction.rename(book(7, ""), "x:atlas")?;
            transaction.rename(book(8, "/@x:shelf"), "floor")?;
            transaction.rename("//book[@id = 'between']", "leaflet")?;
            transaction.apply("/", &Edit::SetDoctype { doctype: Some("<!DOCTYPE library>".into()) })
        });
        self.commit(|transaction| {
            transaction.delete(book(9, ""))?;
            transaction.delete(book(10, "/title"))?;
            transaction.delete("//book[@id = 'before']")?;
            transaction.delete("//p/b")?;
            transaction.replace(book(11, "/year"), "<year>1999</year><reprint/>")?;
            // Components leave their one-byte form above 157 and below -80.
            for (number, at, count) in [(12, Position::Last, 220), (13, Position::First, 180)] {
                for _ in 0..count {
                    transaction.insert(book(number, ""), at, "<copy/>")?;
                }
                transaction.delete(Target::from(book(number, "/copy[position() mod 40 != 1]")).all())?;
            }
            Ok(())
        });
        self.commit(|transaction| {
            let retired = transaction.insert("/library", Position::Last, "<book/>")?;
            transaction.delete(&retired)?;
            transaction.set_attribute("/library", "retired", &retired.to_string())
        });
    }
}

/// A document with every kind of node, and values of every length that the hash tells apart.
pub fn library(books: usize) -> String {
    let book = |number: usize| {
        let title = &"Notes on rivers, harbours and the weather of a small island"[..1 + number * 5 % 59];
        let (shelf, year) = (number % 3, 1990 + number % 7);
        format!("\n <book id='b{number}' x:shelf='{shelf}'>\n  <title>{title}</title>\n  <year>{year}</year>\n </book>")
    };
    format!(
        "<?shelve by title?><!DOCTYPE library [<!ENTITY town 'Ærø'>]><!--a sample-->\
         <library xmlns:x='urn:example:x' town='&town;' empty=''><!--first--><?bare?>{}\n \
         <p>mixed <b>bold</b> <![CDATA[<raw>]]> 図書館</p><split>one<!--and-->two</split>\
         <about xmlns='urn:example:about' xml:lang='en'><long>{}</long><plain xmlns=''/></about></library>",
        (0..books).map(book).collect::<String>(),
        if books > 10 { "far ".repeat(260) } else { "near".into() },
    )
}
