//! The size of a store after a million edits that leave the document its size.

use ordgap::{Label, Position, Store, Transaction};

use crate::command::{self, ordgap};
use crate::dblp::{self, Bibliography};
use crate::folder::{Folder, size};
use crate::measure::time;
use crate::report::{Amount, Bar, Report};
use crate::{Result, agree};

const COMMITS: usize = 1_000;
const ROUNDS_PER_COMMIT: usize = 100;
/// With a delete and an insert, a round is ten edits.
const SETS_PER_ROUND: usize = 8;

pub fn run(folder: &Folder, report: &mut Report) -> Result<()> {
    let bibliography = Bibliography::read(folder)?;
    let records = bibliography.part(10);
    let path = command::new_store(folder, "churn", &folder.write("churn.xml", &dblp::document(records))?)?;
    let store = Store::open(&path)?;
    let mut labels = dblp::record_labels(&store.snapshot()?)?;

    let (mut random, mut largest) = (fastrand::Rng::with_seed(1), 0f64);
    let (seconds, ()) = time(|| {
        for _ in 0..COMMITS {
            let mut transaction = store.write()?;
            for _ in 0..ROUNDS_PER_COMMIT {
                round(&mut transaction, records, &mut labels, &mut random)?;
            }
            transaction.commit()?;
            largest = largest.max(size(&path)?);
        }
        Ok(store.close()?)
    })?;
    agree("records after the edits", command::count(&path, "/dblp/*")?.1, records.len() as u64)?;
    command::run(&mut ordgap("check", &path))?;

    let exported = folder.write("exported.xml", &command::run(&mut ordgap("export", &path))?.1)?;
    let fresh = ("a fresh load", size(&command::new_store(folder, "fresh", &exported)?)?);
    report.compare_sizes("The file at the end", size(&path)?, fresh, Bar::Within(3.0));
    report.compare_sizes("The file at its largest", largest.max(size(&path)?), fresh, Bar::None);
    report.paragraph(format!("The edits took {}.", Amount::Seconds(seconds)));
    Ok(())
}

/// Moves one record to a random place, and changes the year of some others.
fn round(
    transaction: &mut Transaction<'_>,
    records: &[String],
    labels: &mut [Label],
    random: &mut fastrand::Rng,
) -> Result<()> {
    let (moved, neighbour) = (random.usize(..labels.len()), labels[random.usize(..labels.len())].clone());
    let label = transaction.insert(neighbour, Position::After, records[moved].trim_end())?;
    transaction.delete(std::mem::replace(&mut labels[moved], label))?;
    for _ in 0..SETS_PER_ROUND {
        let record = transaction.snapshot().find(labels[random.usize(..labels.len())].clone())?;
        let year = record.query("year")?.next().ok_or("a record has no year")??.label();
        transaction.set(year, &random.u32(1965..2003).to_string())?;
    }
    Ok(())
}
