//! The reader that was written from the specification sees what the library sees.

use std::collections::HashMap;

use ordgap::{Input, LoadOptions, Position, Target};

use crate::listing::{assert_same, to_text};
use crate::reader::{Reader, value_hash};
use crate::samples::{Sample, library};

/// Compares the readers on the store as it is, with its log folded in, and compacted.
#[track_caller]
fn compare_in_every_state(sample: Sample) {
    let expected = to_text(&sample.read_both_ways());
    let sample = sample.reopened();
    assert_same(&to_text(&sample.read_both_ways()), &expected);
    sample.store.compact().unwrap();
    assert_same(&to_text(&sample.read_both_ways()), &expected);
}

#[test]
fn an_empty_store() {
    assert!(Sample::empty().read_both_ways().is_empty());
}

#[test]
fn the_samples() {
    [Sample::fresh(), Sample::edited(), Sample::several(), Sample::logged()]
        .into_iter()
        .for_each(compare_in_every_state);
}

#[test]
fn a_log_that_is_current_then_old_then_started_anew() {
    let sample = Sample::logged();
    let replayed = || {
        sample.read_both_ways();
        Reader::open(&sample.path).replayed()
    };
    assert_eq!(replayed(), 4);
    sample.store.load_str("second", &library(3000)).unwrap();
    assert_eq!(replayed(), 0);
    sample.commit(|transaction| transaction.remove("library.xml"));
    assert_eq!(replayed(), 1);
}

#[test]
fn many_pages_with_long_runs_deleted() {
    let sample = Sample::of(&library(4000));
    sample.edit_in_every_way();
    sample.commit(|transaction| {
        transaction.delete(Target::from("//book[position() > 500 and position() < 900 or position() mod 70 = 0]").all())
    });
    compare_in_every_state(sample);
}

#[test]
fn more_far_ends_and_parents_than_a_byte_can_number() {
    let xml = format!("{}{}{}", "<d>".repeat(300), "<e/>".repeat(1500), "<after/></d>".repeat(300));
    let sample = Sample::of(&xml);
    sample.commit(|transaction| transaction.insert(Target::from("//d").all(), Position::Last, "<new>text</new>"));
    compare_in_every_state(sample);
}

#[test]
fn values_larger_than_a_page() {
    let large = "0123456789".repeat(20_000);
    let sample = Sample::of(&format!("<r><a>{large}</a><b c='{large}'/><d>small</d></r>"));
    sample.commit(|transaction| {
        transaction.set("//d/text()", &large)?;
        transaction.insert("/r", Position::Last, &format!("<e>{large}</e>"))
    });
    compare_in_every_state(sample);
}

#[test]
fn components_of_one_to_four_bytes() {
    let sample = Sample::of("<r/>");
    let labels = sample.commit(|transaction| {
        let mut insert = |at| transaction.insert("1", at, "<i/>");
        (0..33_000).map(|_| Ok([insert(Position::First)?, insert(Position::Last)?])).last().unwrap()
    });
    let [first, last] = labels.map(|label| label.components().next().unwrap());
    assert!(first < -81 - 65_535 && last > 158 + 65_535, "{first} and {last}");
    assert_eq!(sample.read_both_ways()[0].nodes.len(), 66_002);
}

#[test]
fn two_values_of_one_node_can_share_an_entry() {
    // The paths of `e`, `e/@a` and `e/@b`, in the order in which the store meets them.
    let (e, a, b) = (2, 3, 4);
    let collide = |one, other| {
        let values = || (0..300_000).map(|number: u32| number.to_string());
        let seen: HashMap<_, _> = values().map(|value| (value_hash(one, value.as_bytes()), value)).collect();
        values().find_map(|value| Some((seen.get(&value_hash(other, value.as_bytes()))?.clone(), value))).unwrap()
    };
    let ((text, beside_text), (first, second)) = (collide(e, a), collide(a, b));
    let with_text = format!("<e a='{beside_text}'>{text}</e>");
    for (xml, changed, kept) in [
        (&with_text, "//e", format!("//e[@a = '{beside_text}']")),
        (&with_text, "//@a", format!("//e[. = '{text}']")),
        (&format!("<e a='{first}' b='{second}'/>"), "//@a", format!("//e[@b = '{second}']")),
    ] {
        let sample = Sample::of("<r/>");
        sample.commit(|transaction| transaction.insert("/r", Position::Last, xml));
        assert_eq!(Reader::open(&sample.path).value_entries().len(), 1);
        sample.commit(|transaction| transaction.set(changed, "new"));
        assert_eq!(sample.store.snapshot().unwrap().count(kept.as_str()).unwrap(), 1, "{kept}");
        sample.read_both_ways();
    }
}

#[test]
fn many_documents() {
    let sample = Sample::empty();
    let documents: Vec<_> = (0..300).map(|number| (format!("{}.xml", number * 7 % 300), library(number % 5))).collect();
    for batch in documents.chunks(100) {
        let inputs = batch.iter().map(|(name, xml)| Input::text(name.as_str(), xml));
        sample.commit(|transaction| transaction.load_all(inputs, &LoadOptions::default()));
    }
    sample.commit(|transaction| {
        documents.iter().step_by(3).try_for_each(|(name, _)| transaction.remove(name))?;
        transaction.set(Target::from("//book[2]/title").all(), "The second")
    });
    compare_in_every_state(sample);
}

#[test]
fn random_edits() {
    const CONTENT: [&str; 5] = ["text", "<n/>", "<n a='1'>x<m>y</m>z</n>", "a<!--c-->b", "<?p d?><m>v</m>"];
    const PLACES: [Position; 4] = [Position::First, Position::Last, Position::Before, Position::After];
    let mut random = fastrand::Rng::with_seed(9);
    let sample = Sample::of(&library(30));
    for round in 0..30 {
        sample.commit(|transaction| {
            for _ in 0..20 {
                let nodes = transaction.snapshot().query("/*//node()")?.collect::<ordgap::Result<Vec<_>>>()?;
                let node = random.choice(nodes).unwrap();
                let (label, is_element) = (node.label(), node.kind() == ordgap::NodeKind::Element);
                let xml = random.choice(CONTENT).unwrap();
                let at = PLACES[random.usize(if is_element { 0..4 } else { 2..4 })];
                match random.u8(..9) {
                    0 => transaction.delete(label)?,
                    1 => transaction.set(label, xml.split('<').next().unwrap())?,
                    2 => drop(transaction.replace(label, xml)?),
                    3 if is_element => transaction.rename(label, "renamed")?,
                    4 if is_element => transaction.set_attribute(label, "a", xml)?,
                    _ => drop(transaction.insert(label, at, xml)?),
                }
            }
            Ok(())
        });
        if round % 7 == 6 {
            sample.store.compact().unwrap();
        }
        sample.read_both_ways();
    }
}
