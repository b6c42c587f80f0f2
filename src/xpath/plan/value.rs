//! Tests of a node's string value against a constant.

use std::fmt;

use memchr::memmem::Finder;

use crate::xpath::number::{number_to_string, string_to_number};
use crate::xpath::scalar::Scalar;
use crate::xpath::syntax::{Comparison, Function};

#[derive(Debug)]
pub(super) enum ValueTest {
    Equal(String),
    NotEqual(String),
    Number(Comparison, f64),
    Contains(Box<Finder<'static>>),
    StartsWith(String),
    EndsWith(String),
}

impl ValueTest {
    pub fn compare(comparison: Comparison, right: &Scalar<'_>) -> Self {
        match (comparison, right) {
            (Comparison::Equal, Scalar::String(right)) => Self::Equal(right.to_string()),
            (Comparison::NotEqual, Scalar::String(right)) => Self::NotEqual(right.to_string()),
            _ => Self::Number(comparison, right.number()),
        }
    }

    /// None for the empty string, which is found even where there is no node to test.
    pub fn substring(function: Function, part: &str) -> Option<Self> {
        match function {
            _ if part.is_empty() => None,
            Function::Contains => Some(Self::Contains(Box::new(Finder::new(part).into_owned()))),
            Function::StartsWith => Some(Self::StartsWith(part.to_owned())),
            Function::EndsWith => Some(Self::EndsWith(part.to_owned())),
            _ => None,
        }
    }

    #[inline]
    pub fn passes(&self, value: &[u8]) -> bool {
        match self {
            Self::Equal(other) => value == other.as_bytes(),
            Self::NotEqual(other) => value != other.as_bytes(),
            Self::Number(comparison, other) => comparison.of_numbers(string_to_number(value), *other),
            Self::Contains(finder) => finder.find(value).is_some(),
            Self::StartsWith(part) => value.starts_with(part.as_bytes()),
            Self::EndsWith(part) => value.ends_with(part.as_bytes()),
        }
    }
}

impl fmt::Display for ValueTest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Equal(other) => write!(f, "= {other:?}"),
            Self::NotEqual(other) => write!(f, "!= {other:?}"),
            Self::Number(comparison, other) => write!(f, "{} {}", comparison.name(), number_to_string(*other)),
            Self::Contains(finder) => write!(f, "contains {:?}", String::from_utf8_lossy(finder.needle())),
            Self::StartsWith(part) => write!(f, "starts with {part:?}"),
            Self::EndsWith(part) => write!(f, "ends with {part:?}"),
        }
    }
}
