//! The exported tables and the translated queries, on real SQL engines.
//!
//! The ignored tests need the `sqlite3` shell, `psql`, and the cluster of `.ci/postgres` in `ORDGAP_TEST_PGHOST`.

#![cfg(feature = "sqlite")]

#[cfg(feature = "cli")]
mod commands;
mod engines;
mod export;
mod queries;
mod random;
mod samples;
