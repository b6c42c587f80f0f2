//! A store of many small documents, against a store of one.

use std::path::{Path, PathBuf};

use ordgap::{Input, LoadOptions, Store};

use super::queries::count;
use crate::command::{self, ordgap};
use crate::folder::{Folder, size};
use crate::measure::{counting, race, time, turn};
use crate::report::{Bar, Report};
use crate::{Result, agree};

const DOCUMENTS: u64 = 50_000;
const WANTED: u64 = 31_415;

pub fn run(folder: &Folder, report: &mut Report) -> Result<()> {
    let (many, xml_size) = load(folder, "many.og", 0..DOCUMENTS)?;
    let (one, _) = load(folder, "one.og", WANTED..WANTED + 1)?;
    report.compare_sizes("Size", size(&many)?, ("the XML", xml_size), Bar::Within(2.0));
    let mut compare = |measure: &str, work: &dyn Fn(&Path) -> Result<f64>| -> Result<()> {
        let [among_many, alone] = race(9, [&mut || work(&many), &mut || work(&one)])?;
        report.compare_times(measure, among_many, ("a store of one", alone), Bar::Within(5.0));
        Ok(())
    };

    let xpath = &format!("/order[@id='order-{WANTED}']");
    compare("Find one, as a process", &|store| counting(xpath, 1, || command::count(store, xpath)))?;
    compare("Find one, through the library", &|store| {
        let snapshot = Store::open_read_only(store)?.snapshot()?;
        counting(xpath, 1, || count(&snapshot, xpath))
    })?;

    let (name, xml) = (name(WANTED), order(WANTED).replace("<status>open", "<status>paid"));
    let file = folder.write(&name, &xml)?;
    compare("Replace one, as a process", &|store| {
        turn(|| Ok(command::run(ordgap("load", store).arg("--replace").arg(&file))?.0))
    })?;
    compare("Replace one, through the library", &|store| {
        let (store, options) = (Store::open(store)?, LoadOptions::default().replace(true));
        turn(|| Ok(time(|| Ok(store.load(Input::text(&name, &xml), &options)?))?.0))
    })?;
    agree("orders", command::count(&many, "/order")?.1, DOCUMENTS)?;
    agree("replaced orders", command::count(&many, "/order[status='paid']")?.1, 1)
}

/// Returns the store, and the bytes of XML in it.
fn load(folder: &Folder, file: &str, numbers: std::ops::Range<u64>) -> Result<(PathBuf, f64)> {
    let (path, orders) = (folder.fresh(file)?, Vec::from_iter(numbers.map(|number| (name(number), order(number)))));
    let store = Store::open(&path)?;
    let mut transaction = store.write()?;
    transaction.load_all(orders.iter().map(|(name, xml)| Input::text(name, xml)), &LoadOptions::default())?;
    transaction.commit()?;
    store.close()?;
    Ok((path, orders.iter().map(|(_, xml)| xml.len() as f64).sum()))
}

fn name(number: u64) -> String {
    format!("order-{number}.xml")
}

/// About 1 KB.
fn order(number: u64) -> String {
    let mut random = fastrand::Rng::with_seed(number);
    let mut xml = format!("<order id=\"order-{number}\">\n  <status>open</status>\n");
    xml += &format!("  <customer>customer-{}</customer>\n", random.u32(..10_000));
    for _ in 0..6 {
        let product: String = (0..24).map(|_| random.lowercase()).collect();
        let (sku, quantity, cents) = (random.u32(..100_000), random.u32(1..10), random.u32(100..100_000));
        xml += &format!("  <line sku=\"sku-{sku}\">\n    <product>{product}</product>\n");
        xml += &format!("    <quantity>{quantity}</quantity>\n    <price unit=\"cent\">{cents}</price>\n  </line>\n");
    }
    xml + "</order>\n"
}
