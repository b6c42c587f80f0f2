//! How the time of a step from every sibling grows with their number, on each axis.

use std::path::PathBuf;

use ordgap::{Snapshot, Store};

use super::queries::visit;
use crate::folder::Folder;
use crate::measure::{counting, race};
use crate::peer::Peer;
use crate::report::{Amount, Bar, Report, rounded};
use crate::{Result, command};

const AXES: [&str; 13] = [
    "self",
    "child",
    "descendant",
    "descendant-or-self",
    "parent",
    "ancestor",
    "ancestor-or-self",
    "following-sibling",
    "preceding-sibling",
    "following",
    "preceding",
    "attribute",
    "namespace",
];
const FEW: u64 = 10_000;
const MANY: u64 = 10 * FEW;

pub fn run(folder: &Folder, report: &mut Report) -> Result<()> {
    let (few, many) = (snapshot(folder, FEW)?, snapshot(folder, MANY)?);
    // libxml2 is quadratic on some axes. Every count here is linear in the siblings, so two small ones give it.
    let (mut ten, mut eleven) = (Peer::libxml2(folder)?, Peer::libxml2(folder)?);
    ten.load(&document(folder, 10)?)?;
    eleven.load(&document(folder, 11)?)?;

    let (mut rows, mut results) = (Vec::new(), Vec::new());
    for axis in AXES {
        let mut row = vec![format!("`{axis}`")];
        for predicate in ["", "[1]", "[last()]"] {
            let step = format!("{axis}::*{predicate}");
            let xpath = &format!("/list/item/{step}");
            let (of_ten, of_eleven) = (ten.count(xpath)?.1, eleven.count(xpath)?.1);
            let nodes = |siblings| of_ten + (siblings - 10) * (of_eleven - of_ten);
            let [short, long] = race(
                3,
                [&mut || counting(xpath, nodes(FEW), || visit(&few, xpath)), &mut || {
                    counting(xpath, nodes(MANY), || visit(&many, xpath))
                }],
            )?;
            row.push(format!("{} ({}x)", Amount::Seconds(long), rounded(long / short)));
            results.push((step, long, short));
        }
        rows.push(row);
    }
    let worst = results.iter().max_by(|a, b| (a.1 / a.2).total_cmp(&(b.1 / b.2)));
    let (step, long, short) = worst.expect("there are axes");
    report.compare_times(
        &format!("The worst, `{step}`"),
        *long,
        ("a tenth of the siblings", *short),
        Bar::Within(15.0),
    );
    report.table(&["Axis", "Every node", "`[1]`", "`[last()]`"], &rows);
    Ok(())
}

fn document(folder: &Folder, siblings: u64) -> Result<PathBuf> {
    let items: String = (0..siblings).map(|id| format!("<item id='{id}' n='1'><a>x</a><b/></item>\n")).collect();
    folder.write("siblings.xml", &format!("<list>\n{items}</list>"))
}

fn snapshot(folder: &Folder, siblings: u64) -> Result<Snapshot> {
    let store = command::new_store(folder, &siblings.to_string(), &document(folder, siblings)?)?;
    Ok(Store::open_read_only(store)?.snapshot()?)
}
