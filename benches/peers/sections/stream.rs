//! A load of more than 4 GiB from a pipe, and queries at its far end.

use std::process::Stdio;

use crate::command::{self, ordgap};
use crate::data::Data;
use crate::dblp::{self, Bibliography};
use crate::folder::{Folder, size};
use crate::report::Amount::{Bytes, Seconds};
use crate::report::{Bar, Report};
use crate::{Result, agree};

/// Enough for the store, too, to pass 4 GiB if it is four fifths of the XML.
const COPIES: usize = 42;

pub fn run(folder: &Folder, report: &mut Report) -> Result<()> {
    let bibliography = Bibliography::read(folder)?;
    let records = &bibliography.records;
    let prefixes: usize = (0..COPIES).map(|copy| dblp::copy_prefix(copy).len() * records.len()).sum();
    let bytes = (prefixes + COPIES * records.iter().map(String::len).sum::<usize>()) as f64;
    agree("the input passes 4 GiB", bytes > 2f64.powi(32), true)?;

    let store = folder.fresh("stream.og")?;
    let ((seconds, _), memory) =
        command::watch_feeding(ordgap("load", &store).arg("-").stdin(Stdio::piped()), |load| {
            Ok(bibliography.write_copies(COPIES, load.stdin.take().expect("it is piped"))?)
        })?;
    report.memory("Load", memory);
    report.compare_sizes("Size", size(&store)?, ("the XML", bytes), Bar::Within(1.35));

    let last = dblp::with_key_prefix(&records[records.len() - 1], &dblp::copy_prefix(COPIES - 1));
    let mut rows = Vec::new();
    for xpath in [format!("/dblp/*[@key='{}']", dblp::key(&last)), "/dblp/*[last()]".into()] {
        let (seconds, found) = command::run(ordgap("query", &store).arg(&xpath))?;
        agree(&xpath, &found, &last)?;
        rows.push(vec![format!("`{xpath}`"), Seconds(seconds).to_string()]);
    }
    let titles = command::count(&Data::Dblp.store(folder)?, "//title")?.1;
    agree("titles", command::count(&store, "//title")?.1, titles * COPIES as u64)?;
    report.paragraph(format!("The load took {}, at {} a second.", Seconds(seconds), Bytes(bytes / seconds)));
    report.table(&["Query for the last record", "Process"], &rows);
    Ok(())
}
