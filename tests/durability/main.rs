//! Real processes on real files: killed, side by side, short of room and short of permission.
#![cfg(feature = "cli")]

mod journal;
mod killed;
mod limits;
mod names;
mod together;
