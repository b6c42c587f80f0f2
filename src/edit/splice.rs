//! Putting new content in place of whatever lies in a gap. Every insert, delete and replace is this.

use super::Site;
use super::fragment::Content;
use crate::error::{Error, Result};
use crate::label::{Label, ordpath};
use crate::tree::{self, Gap, Key, Kind, Name, PathId, Place, Record, Tombstones};
use crate::xml::Event;

impl<'t> Site<'_, 't, '_> {
    /// Returns the labels of the new top nodes; for text that joined other text, that node's.
    pub(super) fn splice(
        &mut self,
        mut gap: Gap<'t>,
        mut is_empty: bool,
        mut content: Content<'_>,
    ) -> Result<Vec<Label>> {
        if gap.parent.kind == Kind::Document {
            self.check_top_level(&gap, &mut content.events)?;
        } else if [gap.left, gap.right].iter().flatten().all(|sibling| sibling.kind != Kind::Element) {
            self.reindex_value(&gap.parent, gap.start(), gap.end(), leaf_text(&content.events).as_deref())?;
        }

        // Two text nodes are never neighbours: the stored one, or the left one, takes the other in.
        let as_text = |node: Option<Record<'t>>| node.filter(|node| node.kind == Kind::Text);
        let (left, right) = (as_text(gap.left), as_text(gap.right));
        let mut events = &content.events[..];
        let (mut leading, mut trailing): (&[u8], &[u8]) = (&[], &[]);
        if let (Some(_), [Event::Text(text), rest @ ..]) = (left, events) {
            (leading, events) = (text, rest);
        }
        if let (Some(_), [rest @ .., Event::Text(text)]) = (right, events) {
            (trailing, events) = (text, rest);
        }
        if let (Some(left), Some(right), []) = (left, right, events) {
            self.changes.update_leaf(&left, &[left.content, leading, right.content].concat());
            (gap.right, is_empty) = (self.reader.next_sibling(&right)?, false);
        } else {
            for (node, before, after) in [(left, &[][..], leading), (right, trailing, &[][..])] {
                if let Some(node) = node.filter(|_| before.len() + after.len() > 0) {
                    self.changes.update_leaf(&node, &[before, node.content, after].concat());
                }
            }
        }

        let joined = |node: Option<Record<'_>>, text: &[u8]| {
            node.filter(|_| !text.is_empty()).map(|node| self.document.label(node.key))
        };
        let (first, last) = (joined(left, leading), joined(right, trailing));
        let tombstones = self.changes.clear_gap(&mut self.reader, &gap, is_empty)?;
        let mut labels = Vec::from_iter(first);
        self.store(&gap, tombstones, events, content.names, &mut labels)?;
        labels.extend(last);
        Ok(labels)
    }

    /// Keeps the value index right for an element whose children between two places give way to
    /// `text`, or, if that is `None`, to content with an element in it.
    pub(super) fn reindex_value(
        &mut self,
        element: &Record<'t>,
        from: Place<'t>,
        to: Place<'t>,
        text: Option<&[u8]>,
    ) -> Result<()> {
        // Comments can pile up in an element without making each further one slower.
        if text == Some(&[]) && self.reader.first(from, to)?.is_none() {
            return Ok(());
        }
        if let Some(old) = self.reader.leaf_value(element)? {
            self.changes.unindex_text(element, &old);
        }
        if let Some(text) = text
            && let Some(before) = self.text_of_children(element, Place::After(element.key), from)?
            && let Some(after) = self.text_of_children(element, to, element.subtree_end())?
        {
            self.changes.index_value(element.path(), element.key, &[&before, text, &after].concat());
        }
        Ok(())
    }

    /// `None` if there is an element among them.
    fn text_of_children(&mut self, parent: &Record<'t>, mut from: Place<'t>, to: Place<'t>) -> Result<Option<Vec<u8>>> {
        let mut text = Vec::new();
        while let Some(child) = self.reader.first(from, parent.subtree_end())?.filter(|child| !to.precedes(child.key)) {
            match child.kind {
                Kind::Element => return Ok(None),
                Kind::Text => text.extend_from_slice(child.content),
                _ => {}
            }
            from = child.subtree_end();
        }
        Ok(Some(text))
    }

    /// A document has one root element and no text. White space there is dropped, as by a load.
    fn check_top_level(&mut self, gap: &Gap<'t>, events: &mut Vec<Event<'_>>) -> Result<()> {
        let (mut depth, mut roots, mut has_text) = (0, 0, false);
        events.retain(|event| {
            match event {
                Event::Start(_) => (depth, roots) = (depth + 1, roots + usize::from(depth == 0)),
                Event::End => depth -= 1,
                Event::Text(text) if depth == 0 => {
                    has_text |= !text.iter().all(u8::is_ascii_whitespace);
                    return false;
                }
                _ => {}
            }
            true
        });
        let loses_root = self.reader.first(gap.start(), gap.end())?.is_some_and(|node| node.kind == Kind::Element);
        let reason = match roots + usize::from(!loses_root) {
            _ if has_text => "text cannot stand outside the root element",
            0 => "the document would have no root element; use `replace` for the root, or `remove` for the document",
            1 => return Ok(()),
            _ => "the document would have a second root element; insert inside the root, or load another document",
        };
        Err(Error::refused(reason))
    }

    fn store(
        &mut self,
        gap: &Gap<'t>,
        tombstones: Tombstones<'t>,
        events: &[Event<'_>],
        names: &[Name],
        labels: &mut Vec<Label>,
    ) -> Result<()> {
        let tick = gap.anchor();
        let mut siblings = Siblings::new(gap, tombstones);
        let mut open: Vec<Open> = Vec::new();
        let (mut tail, mut content) = (Vec::new(), Vec::new());
        let mut events = events.iter().peekable();
        while let Some(&event) = events.next() {
            if let Event::End = event {
                if let Some(Open { path, tail_len, value: Some(value), .. }) = open.pop() {
                    self.changes.index_value(path, Key { tick, tail: &tail[..tail_len] }, &value);
                }
                continue;
            }
            match open.last_mut() {
                Some(parent) => parent.label_child(&mut tail, event),
                None => {
                    tail = siblings.next().ok_or_else(|| self.changes.tree.damaged("a stored ORDPATH is malformed"))?;
                    labels.push(self.document.label(Key { tick, tail: &tail }));
                }
            }
            if tail.len() > ordpath::MAX_LEN {
                return Err(Error::LabelLimit);
            }
            let mut path = PathId::DOCUMENT;
            let (kind, content) = match event {
                Event::Start(symbol) => {
                    let name = self.changes.name_id(&names[symbol.0 as usize]);
                    path = self.changes.element_path(open.last().map_or(gap.parent.path(), |open| open.path), name);
                    content.clear();
                    while let Some(Event::Attribute(symbol, value)) =
                        events.next_if(|next| matches!(next, Event::Attribute(..)))
                    {
                        tree::push_attribute(&mut content, self.changes.name_id(&names[symbol.0 as usize]), value);
                    }
                    (Kind::Element, &content[..])
                }
                Event::Instruction(target, data) => {
                    content = tree::instruction_content(names[target.0 as usize].local().as_bytes(), data);
                    (Kind::Instruction, &content[..])
                }
                Event::Text(text) => (Kind::Text, text),
                Event::Comment(text) => (Kind::Comment, text),
                Event::End | Event::Attribute(..) | Event::Doctype(_) => continue,
            };
            let key = Key { tick, tail: &tail };
            self.changes.add_node(&Record::inserted(key, &gap.parent, open.len() as u32 + 1, kind, path, content));
            self.changes.make_room()?;
            if kind == Kind::Element {
                open.push(Open { path, tail_len: tail.len(), next_child: 1, value: Some(Vec::new()) });
            }
        }
        Ok(())
    }
}

/// The text of content that holds no element.
fn leaf_text(events: &[Event<'_>]) -> Option<Vec<u8>> {
    let mut text = Vec::new();
    for event in events {
        match event {
            Event::Start(_) => return None,
            Event::Text(more) => text.extend_from_slice(more),
            _ => {}
        }
    }
    Some(text)
}

/// A new element whose end has not come yet.
struct Open {
    path: PathId,
    tail_len: usize,
    next_child: i64,
    /// Its text, while it has no child element.
    value: Option<Vec<u8>>,
}

impl Open {
    /// Turns `tail`, which begins with this element's, into its next child's.
    fn label_child(&mut self, tail: &mut Vec<u8>, child: Event<'_>) {
        tail.truncate(self.tail_len);
        ordpath::push(tail, self.next_child);
        self.next_child += 2;
        match (child, &mut self.value) {
            (Event::Start(_), value) => *value = None,
            (Event::Text(text), Some(value)) => value.extend_from_slice(text),
            _ => {}
        }
    }
}

/// The ORDPATHs for new nodes in a gap, from left to right.
struct Siblings<'t> {
    parent: &'t [u8],
    left: Option<Vec<u8>>,
    tombstones: Tombstones<'t>,
    right: Option<&'t [u8]>,
}

impl<'t> Siblings<'t> {
    fn new(gap: &Gap<'t>, tombstones: Tombstones<'t>) -> Self {
        let same_anchor = |node: Option<Record<'t>>| {
            node.filter(|node| !node.key.is_loaded() && node.key.tick == gap.anchor()).map(|node| node.key.tail)
        };
        let left = same_anchor(gap.left).map(<[u8]>::to_vec);
        Self { parent: gap.parent.key.tail, left, tombstones, right: same_anchor(gap.right) }
    }

    fn next(&mut self) -> Option<Vec<u8>> {
        let tail = ordpath::among_tombstones(self.parent, self.left.as_deref(), self.tombstones, self.right)?;
        self.tombstones = self.tombstones.filter(|&(first, _)| first > &tail[..]);
        self.left = Some(tail.clone());
        Some(tail)
    }
}
