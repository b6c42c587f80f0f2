//! Opening a store, and leaving it.

use std::path::PathBuf;
use std::time::Duration;

use ordgap::{OpenOptions, Snapshot, Store, Transaction};

use crate::messages::warn;
use crate::shared::Outcome;

#[derive(clap::Args)]
pub struct StoreToRead {
    /// The store's file
    #[arg(value_name = "STORE")]
    pub store: PathBuf,
}

impl StoreToRead {
    pub fn open(&self) -> Outcome<Store> {
        Ok(Store::open_read_only(&self.store)?)
    }

    pub fn snapshot(&self) -> Outcome<Snapshot> {
        Ok(self.open()?.snapshot()?)
    }
}

#[derive(clap::Args)]
pub struct StoreToWrite {
    /// The store's file
    #[arg(value_name = "STORE")]
    pub store: PathBuf,
    /// How long to wait for another writer
    #[arg(long, value_name = "SECONDS", default_value = "5", value_parser = seconds, display_order = 900)]
    wait: Duration,
}

impl StoreToWrite {
    pub fn open(&self) -> Outcome<Store> {
        Ok(self.options().create(false).open(&self.store)?)
    }

    /// A store that this creates goes away again unless something is committed to it.
    pub fn open_or_create(&self) -> Outcome<Store> {
        Ok(self.options().create(true).keep_empty(false).open(&self.store)?)
    }

    fn options(&self) -> OpenOptions {
        Store::options().wait(self.wait)
    }
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    seconds.ok_or("it needs a number of seconds, such as 0, 0.5 or 60")
}

/// Commits. Upkeep that fails afterwards costs no data, so it is only a warning.
pub fn commit(transaction: Transaction<'_>) -> Outcome {
    if let Some(error) = transaction.commit()?.upkeep {
        warn(format_args!("the change is committed, but the upkeep after it failed: {error}"));
    }
    Ok(())
}

/// Folds the log into the store, so that the one file is all of it.
pub fn close(store: Store) {
    if let Err(error) = store.close() {
        warn(format_args!("nothing is lost, but the upkeep on closing failed; keep the log with the store: {error}"));
    }
}
