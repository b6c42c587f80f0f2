//! Brings a store up to a new version of its document, and finds a record again by its old label.

use ordgap::{Input, Store, SyncOptions, XPath};

const JANUARY: &str = r#"<catalog>
  <book isbn="0-01"><title>Tides</title><price>12</price></book>
  <book isbn="0-02"><title>Moss</title><price>9</price></book>
</catalog>"#;

const FEBRUARY: &str = r#"<catalog>
  <book isbn="0-02"><title>Moss</title><price>11</price></book>
  <book isbn="0-03"><title>Salt</title><price>15</price></book>
</catalog>"#;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let folder = tempfile::tempdir()?;
    let store = Store::open(folder.path().join("catalog.og"))?;
    store.load_str("catalog", JANUARY)?;
    let bookmark = store.snapshot()?.find("//book[title = 'Moss']")?.label();

    let options = SyncOptions::default().key(XPath::new("@isbn")?);
    let mut transaction = store.write()?;
    let report = transaction.sync(Input::text("catalog", FEBRUARY), &options, |label, edit| {
        println!("at {label}: {edit:?}");
        Ok(())
    })?;
    transaction.commit()?;

    report.warnings.iter().for_each(|warning| eprintln!("warning: {warning}"));
    println!("after {} edits, {bookmark} is {}", report.edits(), store.snapshot()?.find(&bookmark)?.to_xml()?);
    Ok(())
}
