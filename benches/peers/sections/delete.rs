//! Deleting a subtree of a million loaded nodes.

use crate::command::{self, ordgap};
use crate::dblp::Bibliography;
use crate::folder::Folder;
use crate::measure::race;
use crate::report::Amount::Seconds;
use crate::report::Report;
use crate::{Result, agree};

pub fn run(folder: &Folder, report: &mut Report) -> Result<()> {
    let records = Bibliography::read(folder)?.records;
    let (old, kept) = records.split_at(records.len() / 10);
    let xml = folder.write("delete.xml", &format!("<dblp><old>{}</old>{}</dblp>", old.concat(), kept.concat()))?;
    let loaded = command::new_store(folder, "loaded", &xml)?;
    let nodes = command::count(&loaded, "/dblp/old//node()")?.1;
    agree("the subtree has a million nodes", nodes >= 1_000_000, true)?;

    let mut delete = || {
        let store = folder.copy(&loaded, "delete.og")?;
        let (seconds, _) = command::run(ordgap("delete", &store).arg("/dblp/old"))?;
        agree("records left", command::count(&store, "//@key")?.1, kept.len() as u64)?;
        Ok(seconds)
    };
    let [seconds] = race(5, [&mut delete])?;
    report.limit(&format!("`ordgap delete` of {nodes} nodes"), Seconds(seconds), Seconds(0.01));
    Ok(())
}
