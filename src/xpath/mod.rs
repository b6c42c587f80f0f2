//! XPath: syntax, plans, operators and functions.
