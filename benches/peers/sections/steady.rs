//! Patterns of edits that must neither slow down nor make labels grow.

use std::collections::VecDeque;

use ordgap::{Label, Position, Store, Transaction};

use crate::folder::Folder;
use crate::measure::{median, time};
use crate::report::Amount::Number;
use crate::report::{Bar, Report};
use crate::{Result, agree};

const COMMITS: usize = 100;
const ROUNDS_PER_COMMIT: usize = 1_000;

#[derive(Clone, Copy)]
enum Delete {
    Nothing,
    Oldest,
    Newest,
}

/// In each round, `inserts` items go to one place, and then one may be deleted.
struct Pattern {
    name: &'static str,
    at: Position,
    inserts: usize,
    delete: Delete,
}

const PATTERNS: [Pattern; 6] = [
    Pattern { name: "Append", at: Position::Last, inserts: 1, delete: Delete::Nothing },
    Pattern { name: "Prepend", at: Position::First, inserts: 1, delete: Delete::Nothing },
    Pattern { name: "Insert after one node", at: Position::After, inserts: 1, delete: Delete::Nothing },
    Pattern { name: "Queue", at: Position::Last, inserts: 1, delete: Delete::Oldest },
    Pattern { name: "Add two, delete one, at the end", at: Position::Last, inserts: 2, delete: Delete::Newest },
    Pattern { name: "Add two, delete one, at the front", at: Position::First, inserts: 2, delete: Delete::Newest },
];

pub fn run(folder: &Folder, report: &mut Report) -> Result<()> {
    let mut components = 0;
    for pattern in PATTERNS {
        let store = Store::open(folder.fresh("steady.og")?)?;
        store.load_str("list", &format!("<list>{}</list>", "<item/>".repeat(100)))?;
        let snapshot = store.snapshot()?;
        let mut items = snapshot.query("//item")?.map(|item| Ok(item?.label())).collect::<Result<VecDeque<_>>>()?;
        let target = if pattern.at == Position::After { items[0].clone() } else { snapshot.find("/list")?.label() };

        let mut times = Vec::new();
        for _ in 0..COMMITS {
            let (seconds, ()) = time(|| {
                let mut transaction = store.write()?;
                for _ in 0..ROUNDS_PER_COMMIT {
                    components = components.max(pattern.round(&mut transaction, &target, &mut items)?);
                }
                transaction.commit()?;
                Ok(())
            })?;
            times.push(seconds / ROUNDS_PER_COMMIT as f64);
        }
        agree(pattern.name, store.snapshot()?.count("//item")?, items.len() as u64)?;
        let (early, late) = (median(times[..COMMITS / 5].to_vec()), median(times[COMMITS - COMMITS / 5..].to_vec()));
        report.compare_times(pattern.name, late, ("the first fifth", early), Bar::Within(2.0));
    }
    report.limit("ORDPATH components in the longest label", Number(components as f64), Number(2.0));
    Ok(())
}

impl Pattern {
    /// Returns the most components of a new label. `items` is kept oldest first.
    fn round(&self, transaction: &mut Transaction<'_>, target: &Label, items: &mut VecDeque<Label>) -> Result<usize> {
        let mut components = 0;
        for _ in 0..self.inserts {
            let label = transaction.insert(target.clone(), self.at, "<item>job</item>")?;
            components = components.max(label.components().count());
            items.push_back(label);
        }
        let doomed = match self.delete {
            Delete::Nothing => None,
            Delete::Oldest => items.pop_front(),
            Delete::Newest => items.pop_back(),
        };
        if let Some(label) = doomed {
            transaction.delete(label)?;
        }
        Ok(components)
    }
}
