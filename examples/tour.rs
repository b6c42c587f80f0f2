//! Loads `library.xml` into a store in a temporary folder, queries it, and edits it.

use ordgap::{Position, Store};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let folder = tempfile::tempdir()?;
    let store = Store::open(folder.path().join("books.og"))?;
    store.load_str("library.xml", include_str!("library.xml"))?;
    print_recent(&store)?;

    let mut transaction = store.write()?;
    let book = "<book id='b4'><title>Knots</title><year>2024</year></book>";
    let label = transaction.insert("//book[@id = 'b1']", Position::After, book)?;
    transaction.commit()?;
    println!("Inserted a book as {label}. The others keep their labels.");
    print_recent(&store)?;
    Ok(())
}

fn print_recent(store: &Store) -> ordgap::Result<()> {
    println!("Titles after 2000:");
    for title in store.snapshot()?.query("//book[year > 2000]/title")? {
        let title = title?;
        println!("  {:<8}{}", title.label().to_string(), title.text()?);
    }
    Ok(())
}
