//! The two commands, run as scripts run them.
#![cfg(feature = "cli")]

mod apply;
mod conventions;
mod edits;
mod export;
mod harness;
mod interrupts;
mod load;
mod ogdump;
mod papers;
mod query;
mod upkeep;
