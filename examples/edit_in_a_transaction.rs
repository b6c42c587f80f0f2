//! Makes several edits as one, while a reader keeps its view and a saved label keeps its meaning.

use ordgap::{Position, Store, Target};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let folder = tempfile::tempdir()?;
    let store = Store::open(folder.path().join("shop.og"))?;
    store.load_str("catalog", "<catalog><item>Tea</item><item sold='out'>Cup</item></catalog>")?;
    let before = store.snapshot()?;
    let tea = before.find("//item[. = 'Tea']")?.label();

    let mut transaction = store.write()?;
    let kettle = transaction.insert(tea.clone(), Position::Before, "<item>Kettle</item>")?;
    transaction.set_attribute(kettle.clone(), "price", "31")?;
    transaction.delete(Target::from("//item[@sold]").all())?;
    // An edit that fails leaves the others standing.
    if let Err(error) = transaction.delete("/catalog") {
        println!("refused: {error}");
    }
    transaction.commit()?;

    // Without a commit, nothing happened.
    let mut abandoned = store.write()?;
    abandoned.set(tea.clone(), "Coffee")?;
    drop(abandoned);

    let after = store.snapshot()?;
    println!("before: {}", before.find("/catalog")?.to_xml()?);
    println!("after:  {}", after.find("/catalog")?.to_xml()?);
    println!("the kettle is {kettle}, and {tea} is still {}", after.find(tea.clone())?.text()?);
    Ok(())
}
