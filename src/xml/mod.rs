//! Bytes to events, and events to bytes. Knows no store.
