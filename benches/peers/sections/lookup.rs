//! A node by its label, against a row by its primary key.

use ordgap::{Label, Store};

use crate::data::Data;
use crate::folder::Folder;
use crate::measure::{race, time};
use crate::peer::sqlite;
use crate::report::{Bar, Report};
use crate::{Result, agree};

const LOOKUPS: usize = 300_000;

pub fn run(folder: &Folder, report: &mut Report) -> Result<()> {
    let store = Data::Dblp.store(folder)?;
    let database = sqlite::open(&sqlite::database(folder, &store)?)?;
    let snapshot = Store::open_read_only(&store)?.snapshot()?;
    let document = snapshot.only_document()?;

    let elements = snapshot.query("//*")?.map(|node| Ok(node?.label().position())).collect::<Result<Vec<_>>>()?;
    let mut random = fastrand::Rng::with_seed(1);
    let starts: Vec<_> = (0..LOOKUPS).map(|_| elements[random.usize(..elements.len())]).collect();

    // One read transaction matches our one snapshot, and spares SQLite a lock for each row.
    database.execute_batch("BEGIN")?;
    let mut select = database.prepare(r#"SELECT "End", Level, Pstart, Value FROM iTable WHERE Start = ?"#)?;
    let (mut our_digest, mut their_digest) = (0, 0);
    let [ours, theirs] = race(
        5,
        [
            &mut || {
                each(&starts, &mut our_digest, |start| {
                    let node = document.node(&Label::from(start))?.ok_or("a label names no node")?;
                    let (_, end, level, parent) = sqlite::columns(&node);
                    Ok(digest(end, level, parent, node.name()))
                })
            },
            &mut || {
                each(&starts, &mut their_digest, |start| {
                    let mut rows = select.query([start as i64])?;
                    let row = rows.next()?.ok_or("a key names no row")?;
                    Ok(digest(row.get(0)?, row.get(1)?, row.get(2)?, row.get_ref(3)?.as_str()?))
                })
            },
        ],
    )?;
    agree("the digest of the nodes found", our_digest, their_digest)?;
    report.compare_times("A random element", ours, (&sqlite::name_and_version(), theirs), Bar::Faster(3.0));
    report.behind("SQLite", (ours > theirs).then_some("a random element"));
    Ok(())
}

/// The time of one lookup. Adds the digests of all to `sum`.
fn each(starts: &[u64], sum: &mut i64, mut look_up: impl FnMut(u64) -> Result<i64>) -> Result<f64> {
    let (seconds, total) = time(|| starts.iter().try_fold(*sum, |sum, &start| Ok(sum.wrapping_add(look_up(start)?))))?;
    *sum = total;
    Ok(seconds / starts.len() as f64)
}

fn digest(end: i64, level: i64, parent: i64, name: &str) -> i64 {
    end + 3 * level + 5 * parent + name.bytes().map(i64::from).sum::<i64>()
}
