//! Seeded pairs of documents. Each sync must reach the new version, leave nothing for a second
//! one, and replay on a copy to the same labels: [`Trial::sync`] checks that.

use fastrand::Rng;

use crate::trees::{Shape, margin};
use crate::trial::{Synced, Trial};

/// `ORDGAP_SEEDS` asks for a longer run.
fn for_each_seed(mut test: impl FnMut(&Trial, Shape, &mut Rng)) {
    let trial = Trial::new("<a/>");
    for seed in 0..std::env::var("ORDGAP_SEEDS").map_or(80, |seeds| seeds.parse().unwrap()) {
        println!("seed {seed}");
        test(&trial, Shape::ALL[seed as usize % Shape::ALL.len()], &mut Rng::with_seed(seed));
    }
}

#[test]
fn a_store_follows_a_series_of_near_copies() {
    for_each_seed(|trial, shape, random| {
        let mut tree = shape.element(random);
        trial.start_over(&tree.to_xml());
        for _ in 0..3 {
            (0..random.usize(1..12)).for_each(|_| shape.change(&mut tree, random));
            trial.sync(&tree.to_xml(), None);
        }
    });
}

#[test]
fn any_document_becomes_any_other() {
    for_each_seed(|trial, shape, random| {
        for shape in [shape, shape, Shape::NAMESPACES] {
            let doctype = ["", "<!DOCTYPE a>", "<!DOCTYPE b [<!ENTITY e 'x'>]>"][random.usize(..3)];
            let parts = [margin(random), doctype.to_owned(), shape.element(random).to_xml(), margin(random)];
            trial.sync(&parts.concat(), None);
        }
    });
}

#[test]
fn a_single_changed_value_is_a_single_edit() {
    for_each_seed(|trial, shape, random| {
        let mut tree = shape.element(random);
        trial.start_over(&tree.to_xml());
        for _ in 0..3 {
            let Some(value) = random.choice(tree.values()) else { return };
            // Often to what a sibling has, which could pass for a move.
            *value = ["one", "two", "x"]
                .into_iter()
                .cycle()
                .skip(random.usize(..3))
                .find(|new| new != value)
                .unwrap()
                .into();
            let synced = trial.sync(&tree.to_xml(), None);
            assert_eq!((synced.report.updates, synced.edits.len()), (1, 1), "{:?}", synced.edits);
            assert_eq!(synced.new_labels("//node()"), 0);
        }
    });
}

#[test]
fn no_label_passes_to_another_key() {
    for_each_seed(|trial, shape, random| {
        let shape = Shape { attributes: shape.attributes.max(1), ..shape };
        let mut tree = shape.element(random);
        trial.start_over(&tree.to_xml());
        (0..random.usize(1..30)).for_each(|_| shape.change(&mut tree, random));
        for tree in [tree, shape.element(random)] {
            assert_keys_stay(&trial.sync(&tree.to_xml(), Some("@id")));
        }
    });
}

fn assert_keys_stay(synced: &Synced) {
    let key = |node: ordgap::Node<'_>| node.evaluate("string(@id)").unwrap().into_string().unwrap();
    for old in synced.before.query("/*//*").unwrap().map(Result::unwrap) {
        if let Some(new) = synced.after.only_document().unwrap().node(&old.label()).unwrap() {
            assert_eq!(key(old), key(new), "node {}", old.label());
        }
    }
}
