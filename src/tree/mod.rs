//! Documents as label pages, indexes and overflow entries.
