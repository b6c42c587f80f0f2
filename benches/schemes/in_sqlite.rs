//! The papers' experiment: load, size, twelve queries, insert and update. Answers are held against the engine's.

use std::collections::HashSet;
use std::path::Path;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use cpu_time::ProcessTime;
use fastrand::Rng;
use ordgap::tables::{self, Dialect, Export};
use ordgap::{Label, Store, XPath};
use rusqlite::types::Value;
use rusqlite::{Connection, ErrorCode, params_from_iter};
use tempfile::TempDir;

use crate::clock::{self, Time};
use crate::mapping::Mapping;
use crate::scheme::Scheme;
use crate::scheme::me::Me;
use crate::scheme::ord_gap::OrdGap;
use crate::scheme::ordpath::Ordpath;
use crate::tree::{Id, Tree};
use crate::{Outcome, print_heading, twig};

const EDITS: usize = 1000;
const CACHE: &str = "PRAGMA cache_size = -262144;";

pub struct Figures {
    pub load: Time,
    pub bytes: u64,
    pub answers: Vec<Answer>,
    pub insert: Time,
    pub update: Time,
}

pub enum Answer {
    Right(Time),
    Wrong { time: Time, rows: usize },
    TimedOut,
}

struct Query {
    name: &'static str,
    xpath: &'static str,
    /// What the engine selects.
    labels: Vec<Label>,
    nodes: Vec<Id>,
}

/// Prints and returns the figures of ORD-GAP, ORDPATH and ME.
pub fn compare(tree: &Tree, store: &Store, limit: Duration) -> Outcome<[Figures; 3]> {
    let queries = queries(tree, store)?;
    let figures = [
        measure::<OrdGap>(tree, &queries, limit)?,
        measure::<Ordpath>(tree, &queries, limit)?,
        measure::<Me<false>>(tree, &queries, limit)?,
    ];
    let (load, bytes, answers) = measure_export(store, &queries, limit)?;

    print_heading(
        &format!("SQLite {}: CPU ms, and wall ms in brackets.", rusqlite::version()),
        &["", "Results", "ORD-GAP", "ORDPATH", "ME", "`ordgap tables`"],
    );
    let cells = |cell: &dyn Fn(&Figures) -> String| figures.each_ref().map(cell).join(" | ");
    let megabytes = |bytes: u64| format!("{:.2}", bytes as f64 / 1e6);
    println!("| Load | | {} | {load} |", cells(&|figures| figures.load.to_string()));
    println!("| Size, MB | | {} | {} |", cells(&|figures| megabytes(figures.bytes)), megabytes(bytes));
    for (n, query) in queries.iter().enumerate() {
        let cell = |answer: &Answer| match answer {
            Answer::Right(time) => time.to_string(),
            Answer::Wrong { time, rows } => format!("{time}, **wrong: {rows} rows**"),
            Answer::TimedOut => format!("**over {} s**", limit.as_secs()),
        };
        let papers = cells(&|figures| cell(&figures.answers[n]));
        println!("| {} | {} | {papers} | {} |", query.name, query.nodes.len(), cell(&answers[n]));
    }
    println!("| Inserts | | {} | |", cells(&|figures| figures.insert.to_string()));
    println!("| Updates | | {} | |", cells(&|figures| figures.update.to_string()));
    Ok(figures)
}

fn queries(tree: &Tree, store: &Store) -> Outcome<Vec<Query>> {
    let (snapshot, scheme) = (store.snapshot()?, OrdGap::label(tree)?);
    let node_of = |label: &Label| {
        let found = scheme.labels().binary_search_by(|interval| interval.label().cmp(label));
        found.map_err(|_| format!("the store has a label {label} that the tree lacks"))
    };
    let mut queries = Vec::new();
    for (name, xpath) in twig::queries(&tree.values[0]) {
        let labels = snapshot.query(xpath)?.map(|node| Ok(node?.label())).collect::<Outcome<Vec<_>>>()?;
        let nodes = labels.iter().map(node_of).collect::<Result<_, _>>()?;
        queries.push(Query { name, xpath, labels, nodes });
    }
    Ok(queries)
}

fn measure<M: Mapping>(tree: &Tree, queries: &[Query], limit: Duration) -> Outcome<Figures> {
    let ((mut scheme, folder), load) = clock::median(|| load::<M>(tree))?;
    let (database, bytes) = open(folder.path())?;
    let mut answers = Vec::new();
    for query in queries {
        let expected: Vec<_> = query.nodes.iter().map(|&node| scheme.row(tree, node).swap_remove(0)).collect();
        answers.push(answer(&database, &twig::to_sql::<M>(query.xpath)?, &expected, limit)?);
    }
    let update = update(&database, &scheme, tree)?;
    let insert = insert(&database, &mut scheme, tree.clone())?;
    Ok(Figures { load, bytes, answers, insert, update })
}

/// The product's own tables and translation, which also hold attributes and serve inserted nodes.
fn measure_export(store: &Store, queries: &[Query], limit: Duration) -> Outcome<(Time, u64, Vec<Answer>)> {
    let (folder, load) = clock::median(|| {
        let folder = tempfile::tempdir()?;
        Export::new(&store.snapshot()?).to_sqlite(folder.path().join("tables.db"))?;
        Ok(folder)
    })?;
    let (database, bytes) = open(folder.path())?;
    let mut answers = Vec::new();
    for query in queries {
        let expected: Vec<_> = query.labels.iter().map(|label| Value::Text(label.to_string())).collect();
        answers.push(answer(
            &database,
            &tables::translate(&XPath::new(query.xpath)?, Dialect::Sqlite)?,
            &expected,
            limit,
        )?);
    }
    Ok((load, bytes, answers))
}

/// Labels the tree, writes its rows and indexes them. Parsing is the same for all, and is left out.
fn load<M: Mapping>(tree: &Tree) -> Outcome<(M, TempDir)> {
    let (scheme, folder) = (M::label(tree)?, tempfile::tempdir()?);
    let database = Connection::open(folder.path().join("tables.db"))?;
    database
        .execute_batch(&format!("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; BEGIN; {}", M::LAYOUT.create))?;
    write_rows::<M>(&database, tree, (0..tree.nodes.len()).map(|node| (node, scheme.row(tree, node))))?;
    database.execute_batch(&format!("{} COMMIT;", M::LAYOUT.index))?;
    Ok((scheme, folder))
}

fn write_rows<M: Mapping>(
    database: &Connection,
    tree: &Tree,
    rows: impl Iterator<Item = (Id, Vec<Value>)>,
) -> Outcome<()> {
    let prepare = |table: &str| {
        let columns = database.prepare(&format!("SELECT * FROM {table}"))?.column_count();
        database.prepare(&format!("INSERT INTO {table} VALUES ({})", vec!["?"; columns].join(", ")))
    };
    let mut inserts = [prepare(M::LAYOUT.elements)?, prepare(M::LAYOUT.texts)?];
    for (node, row) in rows {
        inserts[usize::from(tree.nodes[node].is_text)].execute(params_from_iter(row))?;
    }
    Ok(())
}

fn open(folder: &Path) -> Outcome<(Connection, u64)> {
    let file = folder.join("tables.db");
    let database = Connection::open(&file)?;
    database.execute_batch(CACHE)?;
    Ok((database, file.metadata()?.len()))
}

fn answer(database: &Connection, sql: &str, expected: &[Value], limit: Duration) -> Outcome<Answer> {
    let (running, finished) = mpsc::channel::<()>();
    let interrupt = database.get_interrupt_handle();
    // The limit is on CPU time, so that a busy machine fails no more queries. Each run that starts has its own.
    let alarm = std::thread::spawn(move || {
        let mut started = ProcessTime::now();
        loop {
            match finished.recv_timeout(Duration::from_millis(100)) {
                Ok(()) => started = ProcessTime::now(),
                Err(RecvTimeoutError::Timeout) if started.elapsed() < limit => {}
                Err(RecvTimeoutError::Timeout) => interrupt.interrupt(),
                Err(RecvTimeoutError::Disconnected) => return,
            }
        }
    });
    let timed = clock::median(|| {
        running.send(())?;
        Ok(database.prepare(sql)?.query_map([], |row| row.get(0))?.collect::<Result<Vec<Value>, _>>()?)
    });
    drop(running);
    alarm.join().map_err(|_| "the alarm failed")?;
    match timed {
        Ok((rows, time)) if rows == expected => Ok(Answer::Right(time)),
        Ok((rows, time)) => Ok(Answer::Wrong { time, rows: rows.len() }),
        Err(error) => match error.downcast_ref().and_then(rusqlite::Error::sqlite_error_code) {
            Some(ErrorCode::OperationInterrupted) => Ok(Answer::TimedOut),
            _ => Err(error),
        },
    }
}

/// Up to [`EDITS`] different nodes for which `wanted` holds, the same for every mapping.
fn sample(tree: &Tree, wanted: impl Fn(Id) -> bool) -> Vec<Id> {
    let mut rng = Rng::with_seed(3);
    let mut seen = HashSet::new();
    let draws = (0..100 * EDITS).map(|_| rng.usize(..tree.nodes.len()));
    draws.filter(|&node| wanted(node) && seen.insert(node)).take(EDITS).collect()
}

/// Gives texts a new value, by their id, in one transaction.
fn update<M: Mapping>(database: &Connection, scheme: &M, tree: &Tree) -> Outcome<Time> {
    let texts = sample(tree, |node| tree.nodes[node].is_text);
    let ids: Vec<_> = texts.into_iter().map(|node| scheme.row(tree, node).swap_remove(0)).collect();
    let sql = format!("UPDATE {} SET Value = 'new' WHERE {} = ?", M::LAYOUT.texts, M::LAYOUT.id);
    in_transaction(database, || {
        let mut update = database.prepare(&sql)?;
        let changed = ids.iter().map(|id| update.execute([id])).sum::<Result<usize, _>>()?;
        if changed == ids.len() { Ok(()) } else { Err("an update missed its row".into()) }
    })
}

/// Puts empty elements between two siblings, in one transaction. Making their labels takes next to nothing, and for
/// ORD-GAP happens in a store, so only the rows are timed.
fn insert<M: Mapping>(database: &Connection, scheme: &mut M, mut tree: Tree) -> Outcome<Time> {
    let mut rows = Vec::new();
    for left in sample(&tree, |node| tree.nodes[node].next.is_some()) {
        let node = tree.insert(tree.nodes[left].parent.ok_or("the root has no sibling")?, Some(left));
        scheme.insert(&tree, node)?;
        rows.push((node, scheme.row(&tree, node)));
    }
    in_transaction(database, || write_rows::<M>(database, &tree, rows.into_iter()))
}

/// Times `work` and its commit, from a cold cache of SQLite's and with nothing else left to sync.
fn in_transaction(database: &Connection, work: impl FnOnce() -> Outcome<()>) -> Outcome<Time> {
    std::fs::File::open(database.path().ok_or("the database has no file")?)?.sync_all()?;
    database.execute_batch("PRAGMA shrink_memory; BEGIN;")?;
    Ok(clock::once(|| work().and_then(|()| Ok(database.execute_batch("COMMIT")?)))?.1)
}
