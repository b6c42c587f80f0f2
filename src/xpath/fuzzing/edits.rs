//! Random edits of every kind. The tests against libxml2 share this too.

use super::generate::Generator;
use super::{Edit, Error, Position, Store, Target};

/// Makes `count` edits in each document, in one transaction.
pub fn edit(store: &Store, generator: &mut Generator<'_>, count: usize) {
    let mut transaction = store.write().unwrap();
    let names: Vec<_> =
        transaction.snapshot().documents().map(|document| document.unwrap().name().to_owned()).collect();
    for name in names.iter().cycle().take(count * names.len()) {
        let document = transaction.snapshot().document(name).unwrap();
        let nodes: Vec<_> = document.root().unwrap().descendants().map(|node| node.unwrap().label()).collect();
        let target = Target::from(nodes[generator.below(nodes.len())].clone()).document(name);
        let at = [Position::First, Position::Last, Position::Before, Position::After][generator.below(4)];
        let edit = match generator.below(10) {
            0..=4 => Edit::Insert { at, xml: generator.content(2) + &generator.element(2) },
            5 => Edit::Delete,
            6 => Edit::Rename { name: generator.name().to_owned() },
            7 => Edit::SetAttribute { name: generator.attribute().to_owned(), value: generator.value().to_owned() },
            8 => Edit::RemoveAttribute { name: generator.attribute().to_owned() },
            _ if nodes.len() > 20 && generator.below(4) > 0 => Edit::Set { value: generator.value().to_owned() },
            _ => continue,
        };
        // Not every edit suits every node.
        let outcome = transaction.apply(target, &edit);
        assert!(matches!(outcome, Ok(_) | Err(Error::Refused { .. } | Error::Xml(_))), "{edit:?}: {outcome:?}");
    }
    transaction.commit().unwrap();
}
