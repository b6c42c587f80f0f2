//! I/O that fails, and a disk that is full.

use std::path::Path;

use fastrand::Rng;

use super::workload::*;
use crate::Error;
use crate::storage::simulated::{Disk, SimulatedFiles};

/// How one step went.
#[derive(Clone, Copy, PartialEq)]
enum Outcome {
    Done,
    Failed,
    Unconfirmed,
}

struct Trial {
    states: Vec<String>,
    rng: Rng,
}

impl Trial {
    fn new() -> Self {
        Self { states: expected_states(), rng: Rng::with_seed(1) }
    }

    /// Runs step `index` of the workload under a fault, lifts the fault, and goes on for two more steps.
    fn run(&mut self, index: usize, leaves_no_stray: bool, fault: impl FnOnce(&SimulatedFiles)) -> (Outcome, u64) {
        let mut process = Process::start(Disk::default());
        WORKLOAD[..index].iter().for_each(|&step| assert!(process.run(step).unwrap().is_none()));
        let (files, step) = (process.files.clone(), WORKLOAD[index]);
        let first_call = files.calls();
        fault(&files);
        let result = process.run(step);
        let calls = files.calls() - first_call;
        files.fail_calls(0..0);
        files.set_capacity(None);

        let (before, after) = (&self.states[index], &self.states[index + 1]);
        let found = state(&files.disk()).unwrap();
        let outcome = match &result {
            Ok(_) => Outcome::Done,
            Err(Error::Io { .. }) => Outcome::Failed,
            Err(Error::Unconfirmed { .. }) => Outcome::Unconfirmed,
            Err(error) => panic!("{step:?}: {error}"),
        };
        let is_right =
            (found == *before && outcome != Outcome::Done) || (found == *after && outcome != Outcome::Failed);
        assert!(is_right, "{step:?} gave {result:?}, and left another state");
        let is_known = |name: &Path| name == Path::new(STORE) || name == Path::new(LOG);
        assert!(!leaves_no_stray || files.disk().names().all(is_known), "{step:?} left a file behind");
        let needs_retry = found != *after || (outcome != Outcome::Done && before == after);
        if outcome != Outcome::Unconfirmed {
            self.assert_durable(&files, index + usize::from(outcome == Outcome::Done));
        }

        if let Err(Error::Unconfirmed { .. }) | Ok(Some(Error::Unconfirmed { .. })) = result
            && let Some(store) = process.store.take()
        {
            assert!(matches!(store.write(), Err(Error::Unconfirmed { .. })), "{step:?} may write after a failed sync");
        }
        for (next, &step) in WORKLOAD.iter().enumerate().skip(index + usize::from(!needs_retry)).take(3) {
            assert!(process.run(step).unwrap().is_none());
            // A step that writes nothing does not vouch for an unconfirmed one.
            if outcome != Outcome::Unconfirmed || self.states[next] != self.states[next + 1] {
                self.assert_durable(&files, next + 1);
            }
        }
        open_read_only(&files.disk()).unwrap().check().unwrap();
        (outcome, calls)
    }

    fn assert_durable(&mut self, files: &SimulatedFiles, steps: usize) {
        let disk = files.disk().after_power_cut(&mut |sides| self.rng.usize(..sides));
        assert!(state(&disk).unwrap() == self.states[steps], "a power cut after {steps} steps left another state");
    }

    /// Fails `len` calls, from each call of each step in turn.
    fn fail_each_call(&mut self, len: u64) {
        let mut outcomes = Vec::new();
        for index in 0..WORKLOAD.len() {
            for call in 0..self.run(index, true, |_| {}).1 {
                let fault = |files: &SimulatedFiles| files.fail_calls(files.calls() + call..files.calls() + call + len);
                outcomes.push(self.run(index, len == 1, fault).0);
            }
        }
        for outcome in [Outcome::Done, Outcome::Failed, Outcome::Unconfirmed] {
            assert!(outcomes.contains(&outcome));
        }
    }
}

#[test]
fn any_one_call_may_fail() {
    Trial::new().fail_each_call(1);
}

#[test]
fn all_calls_may_fail_from_any_one_on() {
    Trial::new().fail_each_call(1000);
}

#[test]
fn the_disk_may_be_full_at_any_point() {
    let (mut trial, mut failures) = (Trial::new(), 0);
    for index in 0..WORKLOAD.len() {
        for free in (0..).step_by(1100) {
            let fault = |files: &SimulatedFiles| files.set_capacity(Some(files.disk().used_bytes() + free));
            match trial.run(index, true, fault).0 {
                Outcome::Done => break,
                Outcome::Failed => failures += 1,
                Outcome::Unconfirmed => panic!("a full disk left a commit in doubt"),
            }
        }
    }
    assert!(failures > 50, "the disk was full only {failures} times");
}
