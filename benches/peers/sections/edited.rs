//! The query sets again, after a tenth more records have been inserted one by one.

use std::collections::BTreeMap;
use std::path::Path;

use ordgap::{Position, Store};

use super::queries::{SETS, count};
use crate::Result;
use crate::command::{self, ordgap};
use crate::data::Data;
use crate::folder::Folder;
use crate::measure::{counting, geometric_mean, race};
use crate::peer::Peer;
use crate::report::{Amount, Bar, Report, rounded};

pub fn run(folder: &Folder, report: &mut Report) -> Result<()> {
    for data in SETS {
        let loaded = data.store(folder)?;
        let edited = folder.copy(&loaded, "edited.og")?;
        insert_copies(&edited, records(data))?;
        let mut oracle = Peer::pugixml(folder)?;
        oracle.load(&folder.write("edited.xml", &command::run(&mut ordgap("export", &edited))?.1)?)?;

        let (before, after) =
            (Store::open_read_only(&loaded)?.snapshot()?, Store::open_read_only(&edited)?.snapshot()?);
        let (mut processes, mut calls, mut rows) = (Vec::new(), Vec::new(), Vec::new());
        for query in data.queries() {
            let xpath = query.xpath;
            let (old_nodes, nodes) = (before.count(xpath)?, oracle.count(xpath)?.1);
            let [old_process, process, old_call, call] = race(
                3,
                [
                    &mut || counting(xpath, old_nodes, || command::count(&loaded, xpath)),
                    &mut || counting(xpath, nodes, || command::count(&edited, xpath)),
                    &mut || counting(xpath, old_nodes, || count(&before, xpath)),
                    &mut || counting(xpath, nodes, || count(&after, xpath)),
                ],
            )?;
            processes.push((query.name, process, old_process));
            calls.push((query.name, call, old_call));
            let cell = |new: f64, old: f64| format!("{} ({}x)", Amount::Seconds(new), rounded(new / old));
            rows.push(vec![query.name.to_owned(), cell(process, old_process), cell(call, old_call)]);
        }
        judge(report, &format!("{}, processes", data.name()), &processes, Bar::Within(2.0));
        judge(report, &format!("{}, library", data.name()), &calls, Bar::None);
        if data == Data::Dblp {
            report.table(&[data.name(), "Process", "Library"], &rows);
        }
    }
    Ok(())
}

fn records(data: Data) -> &'static str {
    match data {
        Data::Xmark => "//item | //person | //open_auction | //closed_auction",
        Data::Kanjidic => "/kanjidic2/character",
        Data::Dblp | Data::Ssg => "/*/*",
    }
}

/// Inserts a copy of every tenth record after a random one of its siblings, each in a commit of its own.
fn insert_copies(path: &Path, records: &str) -> Result<()> {
    let store = Store::open(path)?;
    let snapshot = store.snapshot()?;
    let mut by_parent = BTreeMap::<_, Vec<_>>::new();
    for record in snapshot.query(records)? {
        let record = record?;
        by_parent.entry(record.parent_label()).or_default().push(record);
    }
    let mut random = fastrand::Rng::with_seed(1);
    for siblings in by_parent.values() {
        for record in siblings.iter().step_by(10) {
            let mut transaction = store.write()?;
            transaction.insert(siblings[random.usize(..siblings.len())].label(), Position::After, &record.to_xml()?)?;
            transaction.commit()?;
        }
    }
    Ok(store.close()?)
}

/// `times` holds each query's name, its time after the inserts and its time before.
fn judge(report: &mut Report, measure: &str, times: &[(&str, f64, f64)], bar: Bar) {
    let after = geometric_mean(times.iter().map(|time| time.1));
    let before = geometric_mean(times.iter().map(|time| time.2));
    report.compare_times(&format!("{measure}: geometric mean"), after, ("before", before), bar);
    let worst = times.iter().max_by(|a, b| (a.1 / a.2).total_cmp(&(b.1 / b.2)));
    let &(name, after, before) = worst.expect("no set is empty");
    report.compare_times(&format!("{measure}: the worst, {name}"), after, ("before", before), bar);
}
