//! Reads stored nodes into a struct, through the events of xml-rs (the crate `xml`).

use std::error::Error;

use ordgap::Store;
use xml_rs::reader::XmlEvent;

const CATALOG: &str = r#"<catalog>
  <item id="a7"><name>Green tea</name><price>12.50</price><tag>hot</tag><tag>loose</tag></item>
  <item id="b2"><name>Cup</name><price>4</price></item>
</catalog>"#;

#[derive(Default)]
struct Item {
    id: String,
    name: String,
    price: f64,
    tags: Vec<String>,
}

impl Item {
    /// Knows nothing of the store: the events of an `EventReader` over a file would do as well.
    fn read<E: Error + 'static>(events: impl Iterator<Item = Result<XmlEvent, E>>) -> Result<Self, Box<dyn Error>> {
        let mut item = Self::default();
        let mut text = String::new();
        for event in events {
            match event? {
                XmlEvent::StartElement { name, attributes, .. } if name.local_name == "item" => {
                    let id = attributes.into_iter().find(|attribute| attribute.name.local_name == "id");
                    item.id = id.ok_or("an item has no id")?.value;
                }
                XmlEvent::StartElement { .. } => text.clear(),
                XmlEvent::Characters(more) => text += &more,
                XmlEvent::EndElement { name } => match name.local_name.as_str() {
                    "name" => item.name = text.clone(),
                    "price" => item.price = text.parse()?,
                    "tag" => item.tags.push(text.clone()),
                    _ => {}
                },
                _ => {}
            }
        }
        Ok(item)
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let folder = tempfile::tempdir()?;
    let store = Store::open(folder.path().join("shop.og"))?;
    store.load_str("catalog", CATALOG)?;

    let snapshot = store.snapshot()?;
    for node in snapshot.query("/catalog/item")? {
        let Item { id, name, price, tags } = Item::read(node?.events())?;
        println!("{id}: {name} at {price:.2}, tagged {tags:?}");
    }
    Ok(())
}
