//! Strings, numbers and booleans: their conversions, comparisons and arithmetic.

use std::borrow::Cow;
use std::fmt;

use super::number::{number_to_string, string_to_number};
use super::syntax::{Comparison, Operator};

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Scalar<'a> {
    String(Cow<'a, str>),
    Number(f64),
    Boolean(bool),
}

impl<'a> Scalar<'a> {
    pub fn boolean(&self) -> bool {
        match self {
            Self::String(string) => !string.is_empty(),
            Self::Number(number) => *number != 0.0 && !number.is_nan(),
            Self::Boolean(boolean) => *boolean,
        }
    }

    pub fn number(&self) -> f64 {
        match self {
            Self::String(string) => string_to_number(string.as_bytes()),
            Self::Number(number) => *number,
            Self::Boolean(boolean) => f64::from(*boolean),
        }
    }

    pub fn into_string(self) -> Cow<'a, str> {
        match self {
            Self::String(string) => string,
            Self::Number(number) => number_to_string(number).into(),
            Self::Boolean(boolean) => if boolean { "true" } else { "false" }.into(),
        }
    }

    pub fn borrowed(&self) -> Scalar<'_> {
        match self {
            Self::String(string) => Scalar::String(Cow::Borrowed(string)),
            Self::Number(number) => Scalar::Number(*number),
            Self::Boolean(boolean) => Scalar::Boolean(*boolean),
        }
    }

    pub fn into_owned(self) -> Scalar<'static> {
        match self {
            Self::String(string) => Scalar::String(Cow::Owned(string.into_owned())),
            Self::Number(number) => Scalar::Number(number),
            Self::Boolean(boolean) => Scalar::Boolean(boolean),
        }
    }
}

/// Writes the value as a query would.
impl fmt::Display for Scalar<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::String(string) => write!(f, "{string:?}"),
            Self::Number(number) => f.write_str(&number_to_string(*number)),
            Self::Boolean(boolean) => write!(f, "{boolean}()"),
        }
    }
}

impl Comparison {
    #[inline]
    pub(super) fn of_numbers(self, left: f64, right: f64) -> bool {
        match self {
            Self::Equal => left == right,
            Self::NotEqual => left != right,
            Self::Less => left < right,
            Self::LessOrEqual => left <= right,
            Self::Greater => left > right,
            Self::GreaterOrEqual => left >= right,
        }
    }

    pub(super) fn of_scalars(self, left: &Scalar<'_>, right: &Scalar<'_>) -> bool {
        let equal = match (left, right) {
            (Scalar::Boolean(_), _) | (_, Scalar::Boolean(_)) if self.is_equality() => {
                left.boolean() == right.boolean()
            }
            (Scalar::String(left), Scalar::String(right)) if self.is_equality() => left == right,
            _ => return self.of_numbers(left.number(), right.number()),
        };
        equal == (self == Self::Equal)
    }

    /// Compares the string value of one node with a string or a number.
    #[inline]
    pub(super) fn of_value(self, value: &[u8], right: &Scalar<'_>) -> bool {
        match right {
            Scalar::String(right) if self.is_equality() => (value == right.as_bytes()) == (self == Self::Equal),
            _ => self.of_numbers(string_to_number(value), right.number()),
        }
    }
}

impl Operator {
    pub(super) fn apply(self, left: f64, right: f64) -> f64 {
        match self {
            Self::Add => left + right,
            Self::Subtract => left - right,
            Self::Multiply => left * right,
            Self::Divide => left / right,
            Self::Modulo => left % right,
        }
    }
}
