//! One node as the readers hand it out, loaded or inserted alike.

use super::{Key, NameId, PathId, Place, Tick, varint};
use crate::label::ordpath;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    Document,
    Element,
    Text,
    Comment,
    Instruction,
}

impl Kind {
    #[inline]
    pub(super) fn from_code(code: u64) -> Option<Self> {
        Some(match code {
            0 => Self::Document,
            1 => Self::Element,
            2 => Self::Text,
            3 => Self::Comment,
            4 => Self::Instruction,
            _ => return None,
        })
    }

    /// Whether nodes of this kind have a path, and can have children.
    #[inline]
    pub fn is_container(self) -> bool {
        matches!(self, Self::Document | Self::Element)
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Record<'t> {
    pub key: Key<'t>,
    pub kind: Kind,
    /// 0 for the document node, so one more than the papers' level.
    pub depth: u32,
    /// The end of a loaded node; the anchor of an inserted one. Either way, the anchor for
    /// what is inserted after it.
    pub end: Tick,
    /// The parent's start, where the parent is a loaded node.
    pub(super) parent: Tick,
    pub(super) path: PathId,
    /// Encoded attributes, text, or an instruction's target and data.
    pub content: &'t [u8],
}

impl<'t> Record<'t> {
    /// Only elements and documents have one.
    #[inline]
    pub fn path(&self) -> PathId {
        self.path
    }

    #[inline]
    pub fn glimpse(&self) -> Glimpse<'t> {
        Glimpse { kind: self.kind, depth: self.depth, path: self.path, content: self.content }
    }

    #[inline]
    pub fn value(&self) -> &'t [u8] {
        self.glimpse().value()
    }

    pub fn target(&self) -> &'t [u8] {
        self.glimpse().target()
    }

    #[inline]
    pub fn attributes(&self) -> Attributes<'t> {
        self.glimpse().attributes()
    }

    /// Whether `key` is this node or one of its descendants.
    #[inline]
    pub fn contains(&self, key: Key<'_>) -> bool {
        if self.key.is_loaded() {
            self.key.tick <= key.tick && key.tick < self.end
        } else {
            self.key.tick == key.tick && key.tail.starts_with(self.key.tail)
        }
    }

    #[inline]
    pub fn parent_key(&self) -> Option<Key<'t>> {
        if self.kind == Kind::Document {
            return None;
        }
        let tail = if self.key.is_loaded() { &[] } else { ordpath::parent(self.key.tail) };
        Some(if tail.is_empty() { Key::loaded(self.parent) } else { Key { tick: self.key.tick, tail } })
    }

    /// A measure of a loaded node's size; 0 for an inserted one.
    #[inline]
    pub fn ticks(&self) -> u64 {
        self.end.0 - self.key.tick.0
    }

    /// The place behind this node's last descendant.
    #[inline]
    pub fn subtree_end(&self) -> Place<'t> {
        if self.key.is_loaded() { Place::After(Key::loaded(self.end)) } else { Place::Past(self.key) }
    }
}

/// A [`Record`] without its labels.
#[derive(Clone, Copy)]
pub(crate) struct Glimpse<'t> {
    pub kind: Kind,
    pub depth: u32,
    pub path: PathId,
    pub content: &'t [u8],
}

impl<'t> Glimpse<'t> {
    /// Roughly what it takes in the file, with its columns and index entries.
    #[inline]
    pub fn size(&self) -> usize {
        self.content.len() + 8
    }

    /// The text of a text node or comment, or an instruction's data.
    #[inline]
    pub fn value(&self) -> &'t [u8] {
        match self.kind {
            Kind::Text | Kind::Comment => self.content,
            Kind::Instruction => self.content.get(self.target().len() + 1..).unwrap_or_default(),
            Kind::Document | Kind::Element => &[],
        }
    }

    pub fn target(&self) -> &'t [u8] {
        self.content.split(|&byte| byte == b' ').next().unwrap_or_default()
    }

    /// In source order, namespace declarations among them.
    #[inline]
    pub fn attributes(&self) -> Attributes<'t> {
        Attributes(if self.kind == Kind::Element { self.content } else { &[] })
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Attributes<'t>(pub(super) &'t [u8]);

impl<'t> Iterator for Attributes<'t> {
    type Item = (NameId, &'t [u8]);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        Some((NameId(varint::take_u32(&mut self.0)?), varint::take_bytes(&mut self.0)?))
    }
}

/// Appends one attribute to an element's content.
#[inline]
pub(crate) fn push_attribute(content: &mut Vec<u8>, name: NameId, value: &[u8]) {
    varint::push(content, name.0.into());
    varint::push_bytes(content, value);
}

/// A target holds no space, so one parts it from the data.
pub(crate) fn instruction_content(target: &[u8], data: &[u8]) -> Vec<u8> {
    [target, b" ", data].concat()
}
