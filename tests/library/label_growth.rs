//! Labels stay short under the patterns of use that are common, and have a limit under the rest.

use std::collections::{HashSet, VecDeque};

use ordgap::{Error, Label, Position, Transaction};

use crate::Fixture;

const ROUNDS: usize = 100_000;

struct List<'a, 's> {
    transaction: &'a mut Transaction<'s>,
    items: VecDeque<Label>,
    given: HashSet<Label>,
}

impl List<'_, '_> {
    fn insert(&mut self, target: &Label, at: Position) -> Label {
        let label = self.transaction.insert(target, at, "<i/>").unwrap();
        assert!(label.components().count() <= 2, "{label} is too long");
        assert!(self.given.insert(label.clone()), "{label} came back");
        label
    }

    fn push(&mut self, at: Position) {
        let label = self.insert(&"1".parse().unwrap(), at);
        if at == Position::First { self.items.push_front(label) } else { self.items.push_back(label) }
    }

    fn pop(&mut self, at: Position) {
        let label = if at == Position::First { self.items.pop_front() } else { self.items.pop_back() };
        self.transaction.delete(label.unwrap()).unwrap();
    }
}

fn repeat(round: impl Fn(&mut List<'_, '_>)) {
    let fixture = Fixture::of("<r><loaded/></r>");
    let items = fixture.edit(|transaction| {
        let mut list = List { transaction, items: VecDeque::new(), given: HashSet::new() };
        list.push(Position::Last);
        (0..ROUNDS).for_each(|_| round(&mut list));
        Ok(list.items.len())
    });
    assert_eq!(fixture.count("/r/i"), items as u64);
}

#[test]
fn append_and_prepend() {
    repeat(|list| [Position::First, Position::Last].into_iter().for_each(|end| list.push(end)));
}

#[test]
fn insert_after_one_node() {
    repeat(|list| {
        let label = list.insert(&list.items[0].clone(), Position::After);
        list.items.push_back(label);
    });
}

#[test]
fn queue() {
    repeat(|list| {
        list.push(Position::Last);
        list.pop(Position::First);
    });
}

#[test]
fn add_two_delete_one_at_either_end() {
    for end in [Position::First, Position::Last] {
        repeat(|list| {
            list.push(end);
            list.push(end);
            list.pop(end);
        });
    }
}

#[test]
fn splitting_the_newest_gap_ends_at_the_limit_and_relabel_lifts_it() {
    let fixture = Fixture::of("<r/>");
    fixture.edit(|transaction| {
        let mut newest = transaction.insert("/r", Position::Last, "<i/><i/>")?;
        let error = [Position::After, Position::Before]
            .into_iter()
            .cycle()
            .take(20_000)
            .find_map(|side| transaction.insert(&newest, side, "<i/>").map(|label| newest = label).err());
        assert!(matches!(&error, Some(error @ Error::LabelLimit) if error.to_string().contains("relabel")));
        Ok(())
    });
    fixture.edit(|transaction| transaction.relabel(None, |_, _| Ok(())));
    assert!(fixture.labels("//i").iter().all(|label| !label.contains('.')));
}
