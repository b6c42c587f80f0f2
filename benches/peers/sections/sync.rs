//! Bringing a store up to a new version of its document.

use std::collections::HashMap;
use std::path::Path;

use ordgap::{Label, Store};

use crate::command::{self, ordgap};
use crate::data::Data;
use crate::dblp::{self, Bibliography};
use crate::folder::Folder;
use crate::measure::race;
use crate::report::Amount::Number;
use crate::report::{Bar, Report};
use crate::{Result, agree};

const MODES: [(&str, &[&str]); 2] = [("Without a key", &[]), ("With `--key @key`", &["--key", "@key"])];

pub fn run(folder: &Folder, report: &mut Report) -> Result<()> {
    let bibliography = Bibliography::read(folder)?;
    few_changes(folder, report, &bibliography.records)?;
    everything_changed(folder, report, &bibliography)
}

fn few_changes(folder: &Folder, report: &mut Report, records: &[String]) -> Result<()> {
    let (new_records, untouched, changes) = next_version(records);
    let new_xml = dblp::document(&new_records);
    let (new_file, loaded) = (folder.write("new.xml", &new_xml)?, Data::Dblp.store(folder)?);
    let old_labels = labels_by_key(&loaded)?;

    for (mode, flags) in MODES {
        let store = folder.copy(&loaded, "sync.og")?;
        let ((_, edits), memory) = command::watch(ordgap("sync", &store).arg(&new_file).args(flags))?;
        expect_export(&store, &new_xml)?;
        let labels = labels_by_key(&store)?;
        let relabelled = untouched.iter().filter(|&&key| labels.get(key) != old_labels.get(key)).count();

        let [sync, load] = race(
            3,
            [&mut || timed_sync(folder, &loaded, &new_file, flags), &mut || {
                Ok(command::run(ordgap("load", &folder.fresh("load.og")?).arg(&new_file))?.0)
            }],
        )?;
        report.compare_times(&format!("{mode}: time"), sync, ("a load", load), Bar::Within(3.0));
        report.memory(mode, memory);
        let edits = edits.lines().count() as f64;
        report.limit(&format!("{mode}: edits for each change"), Number(edits / changes as f64), Number(2.0));
        report.limit(&format!("{mode}: untouched records relabelled"), Number(relabelled as f64), Number(0.0));
    }
    Ok(())
}

/// Changes, adds or removes one record in a thousand. Also returns the untouched keys and the number of changes.
fn next_version(records: &[String]) -> (Vec<String>, Vec<&str>, usize) {
    let mut random = fastrand::Rng::with_seed(1);
    let (mut version, mut untouched) = (Vec::new(), Vec::new());
    let mut changes = 0;
    for record in records {
        let draw = random.u32(..3_000);
        match draw {
            0 => {}
            1 => version.push(record.replacen("<title>", "<title>Revised: ", 1)),
            2 => version.push(dblp::with_key_prefix(&records[random.usize(..records.len())], "new/")),
            _ => {}
        }
        changes += usize::from(draw <= 2);
        if draw >= 2 {
            version.push(record.clone());
            untouched.push(dblp::key(record));
        }
    }
    (version, untouched, changes)
}

fn everything_changed(folder: &Folder, report: &mut Report, bibliography: &Bibliography) -> Result<()> {
    let prepare = |parts: usize| -> Result<_> {
        let records = bibliography.part(parts);
        let store =
            command::new_store(folder, &parts.to_string(), &folder.write("old.xml", &dblp::document(records))?)?;
        let xml = dblp::document(records).replace("<title>", "<title>Revised: ").replace("<url>", "<url>mirror/");
        Ok((store, folder.write(&format!("new-{parts}.xml"), &xml)?, xml))
    };
    let (small, large) = (prepare(50)?, prepare(5)?);
    for (mode, flags) in MODES {
        let sync = |(loaded, file, xml): &(std::path::PathBuf, std::path::PathBuf, String)| {
            let seconds = timed_sync(folder, loaded, file, flags)?;
            expect_export(&loaded.with_file_name("sync.og"), xml)?;
            Ok(seconds)
        };
        let [short, long] = race(3, [&mut || sync(&small), &mut || sync(&large)])?;
        let measure = format!("{mode}: every record changed, in a fifth of the file");
        report.compare_times(&measure, long, ("a fiftieth", short), Bar::Within(15.0));
    }
    Ok(())
}

/// Syncs `sync.og`, a new copy of `loaded`.
fn timed_sync(folder: &Folder, loaded: &Path, xml: &Path, flags: &[&str]) -> Result<f64> {
    Ok(command::run(ordgap("sync", &folder.copy(loaded, "sync.og")?).arg(xml).args(flags))?.0)
}

/// The generator writes XML just as the export does, so the two can be compared as text.
fn expect_export(store: &Path, xml: &str) -> Result<()> {
    let (_, exported) = command::run(&mut ordgap("export", store))?;
    agree("the export equals the new version", exported.trim_end().ends_with(xml.trim_end()), true)
}

fn labels_by_key(store: &Path) -> Result<HashMap<String, Label>> {
    let snapshot = Store::open_read_only(store)?.snapshot()?;
    let mut labels = HashMap::new();
    for key in snapshot.query("/dblp/*/@key")? {
        let key = key?;
        labels.insert(key.text()?.into_owned(), key.label());
    }
    Ok(labels)
}
