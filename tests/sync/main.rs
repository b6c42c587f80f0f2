//! `sync`, in the library and as a command.

#[cfg(feature = "cli")]
mod command;
mod keys;
mod labels;
mod namespaces;
mod properties;
mod scale;
mod trees;
mod trial;
