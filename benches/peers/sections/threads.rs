//! Two reading threads against one.

use std::thread;

use ordgap::Store;

use crate::data::Data;
use crate::dblp::{self, Bibliography};
use crate::folder::Folder;
use crate::measure::{race, time};
use crate::report::{Bar, Report};
use crate::{Result, agree};

pub fn run(folder: &Folder, report: &mut Report) -> Result<()> {
    let store = Store::open_read_only(Data::Dblp.store(folder)?)?;
    let snapshot = store.snapshot()?;
    let set = Data::Dblp.queries().into_iter().map(|query| Ok((query.xpath.to_owned(), snapshot.count(query.xpath)?)));
    let set = set.collect::<Result<Vec<_>>>()?;
    let records = Bibliography::read(folder)?.records;
    let lookups: Vec<_> = records.iter().step_by(17).map(|record| (dblp::title_by_key(dblp::key(record)), 1)).collect();

    for (measure, queries) in [("A query of the DBLP set", set), ("A lookup by key", lookups)] {
        let passes = (0.5 / time(|| ask(&store, &queries, 1))?.0).ceil() as usize;
        let per_query = |threads: usize| {
            let (seconds, ()) = time(|| {
                thread::scope(|scope| {
                    let readers: Vec<_> = (0..threads).map(|_| scope.spawn(|| ask(&store, &queries, passes))).collect();
                    readers.into_iter().try_for_each(|reader| reader.join().map_err(|_| "a reader panicked")?)
                })
            })?;
            Ok(seconds / (threads * passes * queries.len()) as f64)
        };
        let [one, two] = race(5, [&mut || per_query(1), &mut || per_query(2)])?;
        report.compare_times(&format!("{measure}, on two threads"), two, ("one thread", one), Bar::Faster(1.8));
    }
    Ok(())
}

/// Takes a snapshot for each query, as a server would.
fn ask(store: &Store, queries: &[(String, u64)], passes: usize) -> Result<()> {
    for (xpath, nodes) in queries.iter().cycle().take(passes * queries.len()) {
        agree(xpath, store.snapshot()?.count(xpath.as_str())?, *nodes)?;
    }
    Ok(())
}
