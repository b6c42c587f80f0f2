//! The B+tree's entries in words, for `ogdump`. Whatever cannot be decoded is shown as bytes.

use std::fmt;

use super::overflow::{Patch, decode_inserted};
use super::space::{Scan, decode_node};
use super::{Key, Kind, Space, Tick, Tree, varint};
use crate::label::Label;
use crate::storage::PageNo;

const BYTES_SHOWN: usize = 48;

impl Space {
    /// The space that a whole key belongs to.
    pub fn of(key: &[u8]) -> Option<Self> {
        Self::ALL.into_iter().find(|&space| key.first() == Some(&(space as u8)))
    }
}

impl Tree {
    /// The lowest tick that leads to a later label page than `tick` does.
    pub fn next_label_page(&self, tick: Tick) -> Option<Tick> {
        let (mut key, _) = Scan::new(&self.view, Space::LabelPages.key()).starting_at(tick.0).next()?.ok()?;
        Some(Tick(varint::take_sortable(&mut key)? + 1)).filter(|&next| next > tick)
    }
}

/// A whole key and perhaps its value. It prints as the space, the rest of the key and the value, parted by tabs.
pub(crate) struct Described<'a>(pub &'a [u8], pub Option<&'a [u8]>);

impl Described<'_> {
    /// The label page that this entry leads to, if it is one of those.
    pub fn label_page(&self) -> Option<PageNo> {
        let mut value = self.1.filter(|_| Space::of(self.0) == Some(Space::LabelPages))?;
        varint::take(&mut value).map(PageNo)
    }
}

impl fmt::Display for Described<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(space) = Space::of(self.0) else { return write!(f, "unknown\t{}", hex(self.0)) };
        let key = &self.0[1..];
        write!(f, "{}\t{}", space.title(), describe_key(space, key).unwrap_or_else(|| hex(key)))?;
        self.1
            .map_or(Ok(()), |value| write!(f, "\t{}", describe_value(space, key, value).unwrap_or_else(|| hex(value))))
    }
}

fn describe_key(space: Space, mut key: &[u8]) -> Option<String> {
    Some(match space {
        Space::Totals => "-".to_owned(),
        Space::Documents => quoted(key),
        Space::Names => format!("name {}", varint::take_sortable(&mut key)?),
        Space::Paths | Space::PathCounts => format!("path {}", varint::take_sortable(&mut key)?),
        Space::DocumentEnds | Space::LabelPages | Space::Patches | Space::Inserted => tick(decode_node(key)?),
        Space::Postings | Space::AddedPostings => {
            format!("path {}, {}", varint::take_sortable(&mut key)?, tick(decode_node(key)?))
        }
        _ => return None,
    })
}

fn describe_value(space: Space, key: &[u8], mut value: &[u8]) -> Option<String> {
    let mut numbers = |names: &[&str]| {
        let fields = names.iter().map(|name| Some(format!("{name} {}", varint::take(&mut value)?)));
        Some(fields.collect::<Option<Vec<_>>>()?.join(", "))
    };
    Some(match space {
        Space::Totals => numbers(&["next tick", "last epoch", "documents", "schema", "garbage", "edited"])?,
        Space::Documents => numbers(&["start", "end", "gap", "epoch"])?,
        Space::PathCounts => numbers(&["nodes"])?,
        Space::LabelPages => numbers(&["page", "bytes"])?,
        Space::DocumentEnds => quoted(value),
        Space::Names => {
            let mut part = || varint::take_bytes(&mut value).map(quoted);
            format!("prefix {}, local {}, namespace {}", part()?, part()?, part()?)
        }
        Space::Paths => {
            let (parent, name) = (varint::take(&mut value)?, varint::take(&mut value)?);
            format!("parent {parent}, {} name {}", if name & 1 == 1 { "attribute" } else { "element" }, name >> 1)
        }
        Space::Patches => match Patch::decode(value)? {
            Patch::Deleted { from } => format!("deleted from tick {}", from.0),
            Patch::Changed { path, content } => format!("changed to path {}, {}", path.0, quoted(content)),
        },
        Space::Inserted if value.is_empty() => "tombstone".to_owned(),
        Space::Inserted => match decode_inserted(decode_node(key)?, value)? {
            node if node.kind == Kind::Element => format!("Element on path {}, {}", node.path.0, quoted(node.content)),
            node => format!("{:?} {}", node.kind, quoted(node.content)),
        },
        _ => return None,
    })
}

fn tick(key: Key<'_>) -> String {
    format!("tick {}", Label::new(key.tick.0, key.tail))
}

fn quoted(bytes: &[u8]) -> String {
    abridged(bytes, |shown| format!("{:?}", String::from_utf8_lossy(shown)))
}

fn hex(bytes: &[u8]) -> String {
    abridged(bytes, |shown| shown.iter().map(|byte| format!("{byte:02x}")).collect())
}

fn abridged(bytes: &[u8], show: impl Fn(&[u8]) -> String) -> String {
    match bytes.len() {
        0..=BYTES_SHOWN => show(bytes),
        len => format!("{}... ({len} bytes)", show(&bytes[..BYTES_SHOWN])),
    }
}
