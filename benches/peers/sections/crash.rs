//! Opening a store whose writer was killed.

use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::Stdio;

use ordgap::{Label, Store};

use crate::command::{self, ordgap};
use crate::data::Data;
use crate::dblp::{self, Article, Bibliography};
use crate::folder::{Folder, size};
use crate::measure::{race, time};
use crate::report::Amount::{Bytes, Seconds};
use crate::report::Report;
use crate::{Result, agree};

/// Together they write enough for the log to fill and be folded in, so the longest log is among them.
const CRASHES: usize = 20;
const COMMITS_PER_CRASH: usize = 100;
const ARTICLES_PER_COMMIT: usize = 10;

pub fn run(folder: &Folder, report: &mut Report) -> Result<()> {
    let small = folder.write("small.xml", &dblp::document(Bibliography::read(folder)?.part(100)))?;
    measure(report, "A hundredth of DBLP", &command::new_store(folder, "small", &small)?)?;
    measure(report, "DBLP", &Data::Dblp.store(folder)?)
}

/// Kills one writer after another, and reports the slowest opening by a reader and by the next writer.
pub fn measure(report: &mut Report, name: &str, store: &Path) -> Result<()> {
    let records = dblp::record_labels(&Store::open_read_only(store)?.snapshot()?)?;
    let mut random = fastrand::Rng::with_seed(2);
    let (mut reader, mut writer, mut longest_log) = (0f64, 0f64, 0f64);
    for _ in 0..CRASHES {
        let (first_commit, last_key) = write_and_die(store, &records, &mut random)?;
        let mut read = || {
            let (seconds, found) = command::count(store, &dblp::title_by_key(&last_key))?;
            agree("the last acknowledged article", found, 1)?;
            Ok(seconds)
        };
        reader = reader.max(race(3, [&mut read])?[0]);
        writer = writer.max(first_commit);
        longest_log = longest_log.max(size(&store.with_extension("og-wal"))?);
    }
    for (who, seconds) in [("a reader's first answer", reader), ("a writer's first commit", writer)] {
        let log = format!("longest log: {}", Bytes(longest_log));
        report.limit_beside(&format!("{name}: {who} after a crash"), Seconds(seconds), log, Seconds(0.1));
    }
    Ok(())
}

/// Returns the time from the writer's start to its first acknowledgement, and the last key that it acknowledged.
fn write_and_die(store: &Path, records: &[Label], random: &mut fastrand::Rng) -> Result<(f64, String)> {
    let (start_up, mut writer) = time(|| command::start(ordgap("apply", store).arg("--each").stdin(Stdio::piped())))?;
    let mut edits = writer.stdin.take().expect("it is piped");
    let mut answers = BufReader::new(writer.stdout.take().expect("it is piped")).lines();
    let (mut first_commit, mut last_key) = (None, String::new());
    for _ in 0..COMMITS_PER_CRASH {
        let articles: [_; ARTICLES_PER_COMMIT] = std::array::from_fn(|_| Article::random(random));
        let xml: String = articles.iter().map(Article::xml).collect();
        let line = command::insert_line(&records[random.usize(..records.len())], "after", &xml);
        let (seconds, _) = time(|| {
            edits.write_all(line.as_bytes())?;
            Ok(answers.next().ok_or("the writer ended before it was killed")??)
        })?;
        first_commit.get_or_insert(start_up + seconds);
        last_key.clone_from(&articles[0].key);
    }
    writer.kill()?;
    writer.wait()?;
    Ok((first_commit.unwrap_or_default(), last_key))
}
