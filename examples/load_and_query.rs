//! Loads a document, and asks it a few things.

use ordgap::{Store, XPath};

const CATALOG: &str = r#"<catalog>
  <item id="a7"><name>Green tea</name><price>12.50</price></item>
  <item id="b2"><name>Baker's cup</name><price>4</price></item>
  <item id="c9"><name>Kettle</name><price>31</price></item>
</catalog>"#;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let folder = tempfile::tempdir()?;
    let store = Store::open(folder.path().join("shop.og"))?;
    store.load_str("catalog", CATALOG)?;

    // A snapshot does not change while it is held, and nodes borrow from it.
    let snapshot = store.snapshot()?;
    for name in snapshot.query("//item[price > 10]/name")? {
        let name = name?;
        println!("{} {}", name.label(), name.text()?);
    }

    // Text from outside goes into a variable, never into the query.
    let by_name = XPath::new("//item[name = $name]")?.variable("name", "Baker's cup");
    println!("{}", snapshot.find(by_name)?.to_xml()?);

    let total = snapshot.document("catalog")?.evaluate("sum(//price)")?;
    println!("one of each costs {}", total.into_string()?);
    Ok(())
}
