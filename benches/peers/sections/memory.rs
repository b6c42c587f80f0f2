//! The memory of a million inserts in one transaction.

use ordgap::Store;

use crate::command::{self, ordgap};
use crate::data::Data;
use crate::folder::Folder;
use crate::report::{Amount, Report};
use crate::{Result, agree, dblp};

const INSERTS: u64 = 1_000_000;

pub fn run(folder: &Folder, report: &mut Report) -> Result<()> {
    let empty = command::new_store(folder, "empty", &folder.write("empty.xml", "<dblp/>")?)?;
    let root = Store::open_read_only(&empty)?.snapshot()?.find("/dblp")?.label();
    let full = Data::Dblp.store(folder)?;
    let records = dblp::record_labels(&Store::open_read_only(&full)?.snapshot()?)?;

    let cases = [("At the end of an empty document", empty, vec![root]), ("Into random DBLP records", full, records)];
    let mut random = fastrand::Rng::with_seed(1);
    for (measure, store, parents) in cases {
        let line = |number| {
            let xml = format!("<note id=\"{number}\">note {}</note>", random.u32(..));
            command::insert_line(&parents[random.usize(..parents.len())], "last", &xml)
        };
        let edits = folder.write("inserts.jsonl", &(0..INSERTS).map(line).collect::<String>())?;
        let ((seconds, _), memory) = command::watch(ordgap("apply", &store).arg(edits))?;
        agree("inserted notes", command::count(&store, "//note")?.1, INSERTS)?;
        report.memory(measure, memory);
        report.paragraph(format!("{measure}, the transaction took {}.", Amount::Seconds(seconds)));
    }
    Ok(())
}
