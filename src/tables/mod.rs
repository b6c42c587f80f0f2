//! The relational mapping, and XPath as SQL over it.
