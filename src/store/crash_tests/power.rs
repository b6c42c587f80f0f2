//! Power cuts and kills after every write, sync and rename.

use std::path::Path;

use fastrand::Rng;

use super::workload::*;
use crate::storage::simulated::{Disk, SyncCall};

const SLOTS: [usize; 2] = [0, 4096];
const PAGES: usize = 8192;

/// What the next writer does first.
const SUCCESSIONS: [&[Step]; 3] = [&[Step::Insert(20), Step::Close], &[Step::Load("c", 2)], &[Step::Compact]];

type SyncFilter = fn(SyncCall<'_>) -> bool;

/// `Err` describes the first crash that ended wrongly.
type Verdict = Result<(), String>;

struct Simulation {
    rng: Rng,
    /// How many outcomes are tried for each power cut that has more than one.
    tries: usize,
    crash_states: usize,
    first_skips: SyncFilter,
    successor_skips: SyncFilter,
}

impl Simulation {
    fn new(tries: usize) -> Self {
        Self { rng: Rng::with_seed(1), tries, crash_states: 0, first_skips: |_| false, successor_skips: |_| false }
    }

    fn cut_power(&mut self, disk: &Disk) -> Disk {
        disk.after_power_cut(&mut |sides| self.rng.usize(..sides))
    }

    /// Runs the workload. Gives `at_crash` the disk at every moment, and the states that it may hold.
    fn run(&mut self, mut at_crash: impl FnMut(&mut Self, &Disk, &[&str]) -> Verdict) -> Verdict {
        let states = expected_states();
        let mut process = Process::start(Disk::default());
        process.files.skip_syncs(self.first_skips);
        process.files.take_history();
        for (index, &step) in WORKLOAD.iter().enumerate() {
            let at = |fault| format!("step {index}, {step:?}: {fault}");
            process.run(step).unwrap();
            for disk in process.files.take_history() {
                at_crash(self, &disk, &[&states[index], &states[index + 1]]).map_err(at)?;
            }
            self.expect_acknowledged(&process.files.disk(), &states[index + 1]).map_err(at)?;
        }
        Ok(())
    }

    fn expect_one_of(&mut self, disk: &Disk, allowed: &[&str]) -> Verdict {
        for _ in 0..if disk.has_unsynced() { self.tries } else { 1 } {
            self.crash_states += 1;
            one_of(&self.cut_power(disk), allowed)?;
        }
        Ok(())
    }

    /// Once a step has returned, not even the loss of a header slot on top of a power cut undoes it.
    fn expect_acknowledged(&mut self, disk: &Disk, state: &str) -> Verdict {
        self.expect_one_of(disk, &[state])?;
        for slot in SLOTS {
            let disk = self.cut_power(disk);
            let mut store = disk.file(STORE).ok_or("the store is gone")?.to_vec();
            store[slot..slot + 64].fill(0);
            one_of(&disk.with_file(STORE, store), &[state]).map_err(|fault| format!("without a slot, {fault}"))?;
        }
        Ok(())
    }

    /// Lets a new writer go on from `disk`, and cuts the power at every moment of that.
    fn succeed(&mut self, disk: &Disk, allowed: &[&str]) -> Verdict {
        let found = one_of(disk, allowed)?;
        for steps in SUCCESSIONS.iter().filter(|steps| !found.is_empty() || !matches!(steps[0], Step::Insert(_))) {
            let mut process = Process::start(disk.clone());
            process.files.skip_syncs(self.successor_skips);
            process.files.take_history();
            let mut allowed: Vec<_> = allowed.iter().map(|&state| state.to_owned()).collect();
            for &step in *steps {
                let at = |fault| format!("in a successor's {step:?}, {fault}");
                process.run(step).map_err(|error| at(error.to_string()))?;
                let after = state(&process.files.disk()).map_err(|error| at(error.to_string()))?;
                if let Step::Load(..) | Step::Compact = step
                    && !after.starts_with(&found)
                {
                    return Err(at("what it found was lost".into()));
                }
                allowed.push(after.clone());
                for disk in process.files.take_history() {
                    self.expect_one_of(&disk, &allowed.iter().map(String::as_str).collect::<Vec<_>>()).map_err(at)?;
                }
                self.expect_one_of(&process.files.disk(), &[&after]).map_err(at)?;
                allowed = vec![after];
            }
            let disk = process.files.disk();
            open_read_only(&disk).and_then(|store| store.check()).map_err(|error| format!("`check`: {error}"))?;
            if matches!(steps, [Step::Compact]) && disk.names().ne([Path::new(STORE)]) {
                return Err("a compaction left other files".into());
            }
        }
        Ok(())
    }

    fn power_cuts(&mut self) -> Verdict {
        self.run(Self::expect_one_of)
    }

    fn kills_and_then_power_cuts(&mut self) -> Verdict {
        self.run(|this, disk, allowed| if disk.has_unsynced() { this.succeed(disk, allowed) } else { Ok(()) })
    }

    fn power_cuts_in_recovery(&mut self) -> Verdict {
        self.run(|this, disk, allowed| {
            let disk = this.cut_power(disk);
            this.succeed(&disk, &[&one_of(&disk, allowed)?])
        })
    }
}

fn one_of(disk: &Disk, allowed: &[&str]) -> Result<String, String> {
    let found = state(disk).map_err(|error| error.to_string())?;
    if allowed.contains(&found.as_str()) { Ok(found) } else { Err("the store is in a wrong state".into()) }
}

fn assert_survives(tries: usize, least_states: usize, crashes: fn(&mut Simulation) -> Verdict) {
    let mut simulation = Simulation::new(tries);
    crashes(&mut simulation).unwrap();
    println!("{} crash states", simulation.crash_states);
    assert!(simulation.crash_states >= least_states, "only {} crash states", simulation.crash_states);
}

#[test]
fn a_power_cut_leaves_the_acknowledged_commits() {
    assert_survives(30, 3000, Simulation::power_cuts);
}

#[test]
fn so_does_a_power_cut_under_the_successor_of_a_killed_writer() {
    assert_survives(1, 4000, Simulation::kills_and_then_power_cuts);
}

#[test]
fn so_does_a_power_cut_during_recovery() {
    assert_survives(1, 4000, Simulation::power_cuts_in_recovery);
}

#[test]
#[ignore = "slow: the same with over 300,000 crash states"]
fn many_more_outcomes_of_each_power_cut() {
    assert_survives(1000, 100_000, Simulation::power_cuts);
    assert_survives(45, 100_000, Simulation::kills_and_then_power_cuts);
    assert_survives(45, 100_000, Simulation::power_cuts_in_recovery);
}

/// Whether the call syncs `name`, with unsynced writes at such offsets.
fn syncs(call: SyncCall<'_>, name: &str, chosen: fn(&[usize]) -> bool) -> bool {
    matches!(call, SyncCall::File { path, offsets } if path == Path::new(name) && chosen(offsets))
}

fn syncs_new_file(call: SyncCall<'_>) -> bool {
    matches!(call, SyncCall::File { path, .. } if path != Path::new(STORE) && path != Path::new(LOG))
}

fn syncs_name(call: SyncCall<'_>, name: &str) -> bool {
    matches!(call, SyncCall::Folder { names } if names.contains(&Path::new(name)))
}

#[test]
fn the_simulation_fails_without_any_one_kind_of_sync() {
    let kinds: [(&str, SyncFilter); 8] = [
        ("new pages", |call| {
            syncs(call, STORE, |offsets| offsets.last() == Some(&SLOTS[1]) && offsets.iter().any(|&at| at >= PAGES))
        }),
        ("the first slot", |call| syncs(call, STORE, |offsets| offsets == [SLOTS[0]])),
        ("the second slot", |call| syncs(call, STORE, |offsets| offsets == [SLOTS[1]])),
        ("the log's header", |call| syncs(call, LOG, |offsets| offsets.last() == Some(&0))),
        ("a frame", |call| syncs(call, LOG, |offsets| offsets.last() != Some(&0))),
        ("a new file", syncs_new_file),
        ("the log's name", |call| syncs_name(call, LOG)),
        ("the store's name", |call| syncs_name(call, STORE)),
    ];
    for (kind, first_skips) in kinds {
        let verdict = Simulation { first_skips, ..Simulation::new(30) }.power_cuts();
        println!("without the sync of {kind}: {verdict:?}");
        assert!(verdict.is_err(), "the sync of {kind} was not missed");
    }
}

#[test]
fn the_simulation_fails_if_a_successor_trusts_what_it_finds() {
    let kinds: [(&str, SyncFilter); 3] = [
        ("header", |call| syncs(call, STORE, |offsets| offsets.len() > 1 && offsets.iter().all(|&at| at < PAGES))),
        ("frame", |call| syncs(call, LOG, |offsets| matches!(offsets, [.., one, again] if one == again && *one > 0))),
        ("rename", |call| syncs_name(call, STORE)),
    ];
    for (kind, successor_skips) in kinds {
        let verdict = Simulation { successor_skips, ..Simulation::new(4) }.kills_and_then_power_cuts();
        println!("without the sync of a killed writer's {kind}: {verdict:?}");
        assert!(verdict.is_err(), "the sync of a killed writer's {kind} was not missed");
    }
}
