//! The public face: stores, snapshots and transactions.
