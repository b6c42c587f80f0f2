//! The generated bibliography as a list of records, from which the sections make variants of it.

use std::fs;
use std::io::{self, Write};

use ordgap::{Label, Snapshot};

use crate::Result;
use crate::data::Data;
use crate::folder::Folder;

const KEY: &str = " key=\"";

pub struct Bibliography {
    /// Each record's text, with its last newline.
    pub records: Vec<String>,
}

impl Bibliography {
    pub fn read(folder: &Folder) -> Result<Self> {
        let xml = fs::read_to_string(Data::Dblp.xml(folder)?)?;
        let (mut records, mut record) = (Vec::new(), String::new());
        // The generator puts each field on a line, so only a record's end tag starts one.
        for line in xml.split_inclusive('\n').skip(2).take_while(|&line| line != "</dblp>\n") {
            record += line;
            if line.starts_with("</") {
                records.push(std::mem::take(&mut record));
            }
        }
        Ok(Self { records })
    }

    /// The first of `parts` equal parts.
    pub fn part(&self, parts: usize) -> &[String] {
        &self.records[..self.records.len() / parts]
    }

    /// Writes one document that repeats the records. All copies but the first get keys of their own.
    pub fn write_copies(&self, copies: usize, out: impl Write) -> io::Result<()> {
        let mut out = io::BufWriter::with_capacity(1 << 16, out);
        out.write_all(b"<dblp>\n")?;
        for copy in 0..copies {
            let prefix = copy_prefix(copy);
            for record in &self.records {
                let (before, after) = split_at_key(record);
                for piece in [before, &prefix, after] {
                    out.write_all(piece.as_bytes())?;
                }
            }
        }
        out.write_all(b"</dblp>\n")?;
        out.flush()
    }
}

/// What [`Bibliography::write_copies`] puts before each key.
pub fn copy_prefix(copy: usize) -> String {
    if copy == 0 { String::new() } else { format!("{copy}/") }
}

pub fn document(records: &[String]) -> String {
    format!("<dblp>\n{}</dblp>\n", records.concat())
}

pub fn key(record: &str) -> &str {
    split_at_key(record).1.split('"').next().unwrap_or_default()
}

pub fn with_key_prefix(record: &str, prefix: &str) -> String {
    let (before, after) = split_at_key(record);
    [before, prefix, after].concat()
}

fn split_at_key(record: &str) -> (&str, &str) {
    record.split_at(record.find(KEY).expect("every record has a key") + KEY.len())
}

pub fn title_by_key(key: &str) -> String {
    format!("/dblp/*[@key='{key}']/title")
}

pub fn record_labels(snapshot: &Snapshot) -> Result<Vec<Label>> {
    snapshot.query("/dblp/*")?.map(|record| Ok(record?.label())).collect()
}

/// A short record to insert.
pub struct Article {
    pub key: String,
    pub fields: [(&'static str, String); 3],
}

impl Article {
    /// Selects every article that [`Article::random`] made.
    pub const INSERTED: &str = "/dblp/article[starts-with(@key, 'new/')]";

    pub fn random(random: &mut fastrand::Rng) -> Self {
        let year = random.u32(1965..2003).to_string();
        let mut word = |letters| (0..letters).map(|_| random.lowercase()).collect::<String>();
        let author = format!("{} {}", word(5), word(8));
        let title = format!("{} of {} in {}.", word(9), word(11), word(7));
        Self { key: format!("new/{}", word(12)), fields: [("author", author), ("title", title), ("year", year)] }
    }

    pub fn xml(&self) -> String {
        let fields = self.fields.each_ref().map(|(name, value)| format!("<{name}>{value}</{name}>"));
        format!("<article key=\"{}\">{}</article>", self.key, fields.concat())
    }
}
