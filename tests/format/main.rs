//! The file format: that format-spec.md is enough to read a store, and that old stores still open.

mod fixtures;
mod listing;
mod lost_frames;
mod reader;
mod samples;
mod spec;
