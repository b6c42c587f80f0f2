//! Labels, ORDPATH arithmetic and its encoding. No I/O.

#[cfg(any(fuzzing, test))]
pub(crate) mod fuzzing;
mod interval;
pub(crate) mod ordpath;
#[cfg(test)]
mod tests;

use std::fmt;
use std::str::FromStr;

pub use interval::Interval;

use crate::error::Error;

/// The name of one node for the life of its document: `641`, `641.1` or `111@key`.
///
/// A loaded node is named by the position of its start tag. An inserted node is named by its *anchor*, the
/// position of the nearest loaded tag before it, and an ORDPATH. An attribute is named by its element and its name.
///
/// Labels of one document sort in document order. An element's attributes come after it and before its children,
/// and among themselves sort by name.
///
/// ```
/// use ordgap::Label;
///
/// let mut labels = ["651", "641.1", "641.-1", "71"].map(|text| text.parse::<Label>().unwrap());
/// labels.sort();
/// assert_eq!(labels.map(|label| label.to_string()), ["71", "641.-1", "641.1", "651"]);
/// ```
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Label {
    // The derived order is document order, so the fields must stay in this sequence.
    position: u64,
    tail: Box<[u8]>,
    attribute: Option<Box<str>>,
}

impl Label {
    pub(crate) fn new(position: u64, tail: &[u8]) -> Self {
        Self { position, tail: tail.into(), attribute: None }
    }

    pub(crate) fn with_attribute(self, qname: &str) -> Self {
        Self { attribute: Some(qname.into()), ..self }
    }

    /// The encoded ORDPATH, which is empty for a loaded node.
    pub(crate) fn tail(&self) -> &[u8] {
        &self.tail
    }

    /// The start of a loaded node, or the anchor of an inserted one: `641` in `641.2.1`.
    pub fn position(&self) -> u64 {
        self.position
    }

    /// The ORDPATH after the anchor: `2` and `1` in `641.2.1`. A loaded node has none.
    pub fn components(&self) -> impl Iterator<Item = i64> {
        ordpath::components(&self.tail)
    }

    /// Whether the node, or the element of this attribute, was inserted after the load.
    pub fn is_inserted(&self) -> bool {
        !self.tail.is_empty()
    }

    /// The attribute's qualified name, if this is the label of one: `key` in `111@key`.
    pub fn attribute(&self) -> Option<&str> {
        self.attribute.as_deref()
    }

    fn parse(text: &str) -> Option<Self> {
        let (node, attribute) = match text.split_once('@') {
            Some((node, name)) => (node, Some(name)),
            None => (text, None),
        };
        let mut numbers = node.split('.');
        let position = plain_integer(numbers.next()?)?;
        let mut tail = Vec::new();
        for number in numbers {
            ordpath::push(&mut tail, plain_integer(number)?);
        }
        let is_label = (tail.is_empty() || ordpath::is_valid(&tail)) && attribute.is_none_or(looks_like_name);
        is_label.then(|| Self { position, tail: tail.into(), attribute: attribute.map(Into::into) })
    }
}

/// Refuses `+1`, `01` and `-0`, so that a label has one spelling and can be compared as text.
fn plain_integer<T: FromStr>(text: &str) -> Option<T> {
    let digits = text.strip_prefix('-').unwrap_or(text);
    let is_plain = text == "0" || digits.starts_with(|c| matches!(c, '1'..='9'));
    text.parse().ok().filter(|_| is_plain)
}

/// Enough to tell a label from an XPath. A name that XML forbids merely finds no attribute.
fn looks_like_name(name: &str) -> bool {
    let can_start = |c: char| c.is_ascii_alphabetic() || matches!(c, '_' | ':') || !c.is_ascii();
    name.starts_with(can_start) && name.chars().all(|c| can_start(c) || matches!(c, '0'..='9' | '-' | '.'))
}

/// The label of the loaded node that starts at this position.
impl From<u64> for Label {
    fn from(position: u64) -> Self {
        Self::new(position, &[])
    }
}

impl FromStr for Label {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Self::parse(text).ok_or_else(|| Error::BadLabel { text: text.to_owned() })
    }
}

impl fmt::Display for Label {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let spell = |out: &mut dyn fmt::Write| {
            write!(out, "{}", self.position)?;
            self.components().try_for_each(|component| write!(out, ".{component}"))?;
            self.attribute().map_or(Ok(()), |name| write!(out, "@{name}"))
        };
        if f.width().is_none() {
            return spell(f);
        }
        let mut text = String::new();
        spell(&mut text)?;
        f.pad(&text)
    }
}

impl fmt::Debug for Label {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Label({self})")
    }
}

/// The distance between neighbouring positions in a document of `ticks` ticks.
///
/// It is the papers' sum, lowered if need be so that every position fits SQL's signed 64 bits.
pub(crate) fn gap(most_children: u64, highest_level: u64, ticks: u64) -> u64 {
    let widest = (i64::MAX as u64 - 1) / ticks.max(1);
    most_children.saturating_add(highest_level).min(widest).max(1)
}
