//! Ten times the DBLP file, against the file itself.

use std::fs::File;
use std::path::Path;

use ordgap::Store;

use super::{crash, inserts};
use crate::command::{self, ordgap};
use crate::data::Data;
use crate::dblp::{self, Bibliography};
use crate::folder::{Folder, size};
use crate::measure::{counting, race, time, turn};
use crate::report::{Bar, Report};
use crate::{Result, agree};

const COPIES: usize = 10;
const SMALL: &str = "the DBLP file";

pub fn run(folder: &Folder, report: &mut Report) -> Result<()> {
    let bibliography = Bibliography::read(folder)?;
    let small_xml = Data::Dblp.xml(folder)?;
    let large_xml = folder.cached("dblp-10.xml", |path| Ok(bibliography.write_copies(COPIES, File::create(path)?)?))?;
    let (small, large) = (folder.fresh("small.og")?, folder.fresh("large.og")?);

    let (_, memory) = command::watch(ordgap("load", &large).arg(&large_xml))?;
    agree("records", command::count(&large, "/dblp/*")?.1, (COPIES * bibliography.records.len()) as u64)?;
    let load = |name, xml: &Path| Ok(command::run(ordgap("load", &folder.fresh(name)?).arg(xml))?.0 / size(xml)? * 1e6);
    let [short, long] = race(3, [&mut || load("small.og", &small_xml), &mut || load("large.og", &large_xml)])?;
    report.compare_times("Load, for each MB", long, (SMALL, short), Bar::Within(1.3));
    report.memory("Load", memory);
    report.compare_sizes("Size", size(&large)?, ("the XML", size(&large_xml)?), Bar::Within(1.35));

    let mut compare = |measure: &str, work: &mut dyn FnMut(&Path, usize) -> Result<f64>| -> Result<()> {
        let work = std::cell::RefCell::new(work);
        let [short, long] = race(5, [&mut || work.borrow_mut()(&small, 1), &mut || work.borrow_mut()(&large, COPIES)])?;
        report.compare_times(measure, long, (SMALL, short), Bar::Within(2.0));
        Ok(())
    };
    let mut random = fastrand::Rng::with_seed(1);
    let mut any_title = |copies: usize| {
        let record = &bibliography.records[random.usize(..bibliography.records.len())];
        dblp::title_by_key(&(dblp::copy_prefix(random.usize(..copies)) + dblp::key(record)))
    };
    compare("Open", &mut |store, _| turn(|| Ok(time(|| Ok(Store::open_read_only(store)?.snapshot()?))?.0)))?;
    compare("Lookup by a random key, as a process", &mut |store, copies| {
        counting("titles", 1, || command::count(store, &any_title(copies)))
    })?;
    compare("Lookup by a random key, through the library", &mut |store, copies| {
        let snapshot = Store::open_read_only(store)?.snapshot()?;
        counting("titles", 1, || super::queries::count(&snapshot, &any_title(copies)))
    })?;
    let places = [inserts::places(&small, "/dblp/*")?, inserts::places(&large, "/dblp/*")?];
    compare("One durable insert", &mut |store, copies| {
        inserts::apply_each(folder, store, &places[usize::from(copies == COPIES)], &mut random)
    })?;
    crash::measure(report, "Ten times DBLP", &large)
}
