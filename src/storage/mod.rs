//! The file, its pages, the B+tree, the log and the lock. Knows no XML.
