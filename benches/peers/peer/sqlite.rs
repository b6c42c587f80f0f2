//! The DBLP file in SQLite, in the papers' tables.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use ordgap::{Node, NodeKind, Store};
use rusqlite::{Connection, params};

use crate::Result;
use crate::dblp::Article;
use crate::folder::Folder;

/// `Start` is the row id, which is SQLite's fastest key.
const TABLES: &str = r#"
    CREATE TABLE iTable (Start INTEGER PRIMARY KEY, "End" INTEGER, Level INTEGER, Pstart INTEGER, Value TEXT);
    CREATE TABLE tTable (Start INTEGER PRIMARY KEY, "End" INTEGER, Level INTEGER, Pstart INTEGER, Value TEXT);
    CREATE TABLE aTable (Pstart INTEGER, Name TEXT, Value TEXT, PRIMARY KEY (Pstart, Name)) WITHOUT ROWID;"#;

/// What a store keeps too: nodes by parent, by name and by value.
const INDEXES: &str = "
    CREATE INDEX iParent ON iTable (Pstart); CREATE INDEX iValue ON iTable (Value);
    CREATE INDEX tParent ON tTable (Pstart); CREATE INDEX tValue ON tTable (Value);
    CREATE INDEX aValue ON aTable (Value);";

const SETTINGS: &str = "
    PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA cache_size = -262144; PRAGMA mmap_size = 2000000000;";

const ELEMENT: &str = "INSERT INTO iTable VALUES (?, ?, ?, ?, ?)";
const TEXT: &str = "INSERT INTO tTable VALUES (?, ?, ?, ?, ?)";
const ATTRIBUTE: &str = "INSERT INTO aTable VALUES (?, ?, ?)";

pub fn name_and_version() -> String {
    format!("SQLite {}", rusqlite::version())
}

/// The cached database of the rows of `store`, which holds the DBLP file as loaded.
pub fn database(folder: &Folder, store: &Path) -> Result<PathBuf> {
    folder.cached("dblp.sqlite", |path| {
        let database = Connection::open(path)?;
        database.execute_batch(&format!("PRAGMA journal_mode = OFF; PRAGMA cache_size = -262144; BEGIN; {TABLES}"))?;
        let snapshot = Store::open_read_only(store)?.snapshot()?;
        for node in snapshot.query("//node()")? {
            insert_node(&database, &node?)?;
        }
        Ok(database.execute_batch(&format!("{INDEXES} COMMIT;"))?)
    })
}

fn insert_node(database: &Connection, node: &Node<'_>) -> Result<()> {
    let (statement, value) = match node.kind() {
        NodeKind::Element => (ELEMENT, node.name().into()),
        _ => (TEXT, node.text()?),
    };
    // The papers' tables have no rows for white space.
    if value.trim().is_empty() {
        return Ok(());
    }
    let (start, end, level, parent) = columns(node);
    database.prepare_cached(statement)?.execute(params![start, end, level, parent, value])?;
    for attribute in node.attributes() {
        database.prepare_cached(ATTRIBUTE)?.execute(params![start, attribute.name(), attribute.text()?])?;
    }
    Ok(())
}

/// `Start`, `End`, `Level` and `Pstart` of a loaded node.
pub fn columns(node: &Node<'_>) -> (i64, i64, i64, i64) {
    let parent = node.parent_label().map_or(0, |label| label.position());
    (node.label().position() as i64, node.end().unwrap_or(0) as i64, node.level().unwrap_or(0).into(), parent as i64)
}

pub fn open(path: &Path) -> Result<Connection> {
    let database = Connection::open(path)?;
    database.execute_batch(SETTINGS)?;
    Ok(database)
}

/// Gives new rows the unused numbers that follow a loaded tag, so SQLite pays nothing for ORDPATH labels.
#[derive(Default)]
pub struct Gaps {
    last_used: HashMap<i64, i64>,
}

impl Gaps {
    /// Inserts the eight rows of an article, as a child of the root after the tag at `anchor`.
    pub fn insert(&mut self, database: &Connection, anchor: i64, article: &Article) -> Result<()> {
        const ROOT: i64 = 1;
        let last_used = self.last_used.entry(anchor).or_insert(anchor);
        let start = *last_used + 1;
        *last_used = start + 4 * article.fields.len() as i64 + 1;

        let (mut element, mut text) = (database.prepare_cached(ELEMENT)?, database.prepare_cached(TEXT)?);
        element.execute(params![start, *last_used, 1, ROOT, "article"])?;
        database.prepare_cached(ATTRIBUTE)?.execute(params![start, "key", article.key])?;
        for (field, (name, value)) in (start + 1..).step_by(4).zip(&article.fields) {
            element.execute(params![field, field + 3, 2, start, name])?;
            text.execute(params![field + 1, field + 2, 3, field, value])?;
        }
        Ok(())
    }
}

/// How many articles [`Gaps::insert`] has added.
pub fn count_inserted(path: &Path) -> Result<u64> {
    let query = "SELECT count(*) FROM aTable WHERE Value GLOB 'new/*'";
    Ok(open(path)?.query_row(query, [], |row| row.get::<_, i64>(0))? as u64)
}
