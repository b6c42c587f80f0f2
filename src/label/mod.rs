//! Labels, ORDPATH arithmetic and its encoding. No I/O.
