//! The one cursor that merges loaded and inserted nodes.

use std::borrow::Cow;
use std::ops::Range;

use super::directory::Loaded;
use super::overflow::{Overflow, Patch};
use super::{Glimpse, Key, Kind, Place, Record, Tick, Tree};
use crate::error::Result;

const END: Place<'static> = Place::Before(Key::loaded(Tick(u64::MAX - 1)));

/// Moves from node to node. It keeps its place, so moves that stay near one another are cheap.
pub(crate) struct Reader<'t> {
    tree: &'t Tree,
    loaded: Loaded<'t>,
    overflow: Option<Box<Overflow<'t>>>,
    /// Ticks known to carry no patch.
    unpatched: Range<Tick>,
    /// Ticks known to anchor no inserted node.
    unanchored: Range<Tick>,
}

impl<'t> Reader<'t> {
    #[inline]
    pub(super) fn new(tree: &'t Tree) -> Self {
        let untouched = Tick(0)..Tick(if tree.totals.edited { 0 } else { u64::MAX });
        Self { tree, loaded: Loaded::new(tree), overflow: None, unpatched: untouched.clone(), unanchored: untouched }
    }

    pub fn tree(&self) -> &'t Tree {
        self.tree
    }

    /// The live node with this key.
    #[inline]
    pub fn get(&mut self, key: Key<'_>) -> Result<Option<Record<'t>>> {
        if !key.is_loaded() {
            return self.overflow().get(key);
        }
        match self.loaded.at_or_after(key.tick)? {
            Some(row) if row.key.tick == key.tick => Ok(self.patched(row)?.ok()),
            _ => Ok(None),
        }
    }

    /// A node that the store itself refers to, and so must exist.
    pub fn expect(&mut self, key: Key<'_>) -> Result<Record<'t>> {
        self.get(key)?.ok_or_else(|| self.tree.damaged("a node that is referred to is missing"))
    }

    #[inline]
    pub fn parent(&mut self, node: &Record<'t>) -> Result<Option<Record<'t>>> {
        node.parent_key().map(|key| self.expect(key)).transpose()
    }

    #[inline]
    pub fn first_child(&mut self, node: &Record<'t>) -> Result<Option<Record<'t>>> {
        if node.kind.is_container() { self.first(Place::After(node.key), node.subtree_end()) } else { Ok(None) }
    }

    pub fn last_child(&mut self, node: &Record<'t>) -> Result<Option<Record<'t>>> {
        if !node.kind.is_container() {
            return Ok(None);
        }
        let last = self.last(node.subtree_end())?;
        self.climb(last, node.depth + 1)
    }

    #[inline]
    pub fn next_sibling(&mut self, node: &Record<'t>) -> Result<Option<Record<'t>>> {
        Ok(self.next_after(node)?.filter(|next| next.depth == node.depth))
    }

    pub fn previous_sibling(&mut self, node: &Record<'t>) -> Result<Option<Record<'t>>> {
        let previous = self.previous(node)?;
        self.climb(previous, node.depth)
    }

    /// The next node of the same document.
    #[inline]
    pub fn next(&mut self, node: &Record<'t>) -> Result<Option<Record<'t>>> {
        self.first(step_into(node), END)
    }

    /// The next node that is a descendant of `root`.
    #[inline]
    pub fn next_within(&mut self, node: &Record<'t>, root: &Record<'t>) -> Result<Option<Record<'t>>> {
        self.first(step_into(node), root.subtree_end())
    }

    /// Adds the next few descendants of `root` after `node`, at least one if there is any. Rows
    /// that no edit has touched come straight off their page.
    pub(super) fn next_few_within(
        &mut self,
        node: &Record<'t>,
        root: &Record<'t>,
        out: &mut Vec<Record<'t>>,
    ) -> Result<()> {
        const FEW: usize = 63;
        let Some(next) = self.next_within(node, root)? else { return Ok(()) };
        out.push(next);
        let Some(touched) = self.untouched_until(next.key) else { return Ok(()) };
        self.loaded.extend(next.key.tick, root.end.min(touched), FEW, out)
    }

    /// The same for about `most` nodes, without their labels. Returns the last, unless none follows it.
    #[inline]
    pub(super) fn skim_within(
        &mut self,
        node: &Record<'t>,
        root: &Record<'t>,
        most: usize,
        out: &mut Vec<Glimpse<'t>>,
    ) -> Result<Option<Record<'t>>> {
        let Some(next) = self.next_within(node, root)? else { return Ok(None) };
        out.push(next.glimpse());
        let Some(touched) = self.untouched_until(next.key) else { return Ok(Some(next)) };
        let (last, is_at_limit) = self.loaded.skim(next, root.end.min(touched), most, out)?;
        Ok((!is_at_limit || touched < root.end).then_some(last))
    }

    /// Up to where no edit has touched the ticks from this node on, as far as is known.
    #[inline(always)]
    fn untouched_until(&self, key: Key<'_>) -> Option<Tick> {
        (key.is_loaded() && self.unpatched.contains(&key.tick) && self.unanchored.contains(&key.tick))
            .then(|| self.unpatched.end.min(self.unanchored.end))
    }

    /// The string value of a live element, if that is quickly had: it has one child, a text, and
    /// both are inserted or both as they were loaded.
    #[inline(always)]
    pub fn plain_value(&mut self, element: Key<'_>) -> Result<Option<&'t [u8]>> {
        if !element.is_loaded() {
            return self.overflow().sole_text(element);
        }
        if self.untouched_until(element).is_none() {
            self.look_ahead(element.tick)?;
        }
        match self.untouched_until(element) {
            Some(touched) if touched.0 - element.tick.0 >= 3 => self.loaded.sole_text(element.tick),
            _ => Ok(None),
        }
    }

    #[inline(never)]
    fn look_ahead(&mut self, tick: Tick) -> Result<()> {
        if !self.unpatched.contains(&tick) {
            self.unpatched = tick..self.overflow().next_patched(tick)?;
        }
        if !self.unanchored.contains(&tick) {
            self.unanchored = tick..self.overflow().next_anchor(tick)?;
        }
        Ok(())
    }

    /// The next node of the same document that is not a descendant.
    #[inline]
    pub fn next_after(&mut self, node: &Record<'t>) -> Result<Option<Record<'t>>> {
        self.first(node.subtree_end(), END)
    }

    /// The previous node of the same document, which can be an ancestor.
    pub fn previous(&mut self, node: &Record<'t>) -> Result<Option<Record<'t>>> {
        if node.kind == Kind::Document { Ok(None) } else { self.last(Place::Before(node.key)) }
    }

    /// The declarations in scope at a node as prefix and URI, innermost first. An empty URI
    /// undeclares the default namespace.
    pub fn declarations(&mut self, node: &Record<'t>) -> Result<Vec<(&'t str, &'t str)>> {
        let schema = self.tree.schema();
        let (mut found, mut seen) = (Vec::new(), foldhash::HashSet::default());
        let mut scope = schema.has_declarations().then_some(*node);
        while let Some(element) = scope {
            for (name, uri) in element.attributes() {
                if let Some(prefix) = schema.name(name).declared_prefix().filter(|&prefix| seen.insert(prefix)) {
                    found.push((prefix, self.tree.utf8(uri)?));
                }
            }
            scope = if element.depth > 1 { self.parent(&element)? } else { None };
        }
        Ok(found)
    }

    /// XPath's string value.
    #[inline]
    pub fn string_value(&mut self, node: &Record<'t>) -> Result<Cow<'t, [u8]>> {
        if !node.kind.is_container() {
            return Ok(Cow::Borrowed(node.value()));
        }
        Ok(self.text_below(node, true)?.unwrap_or_default())
    }

    /// The string value of an element without child elements: what the value index holds.
    pub fn leaf_value(&mut self, element: &Record<'t>) -> Result<Option<Cow<'t, [u8]>>> {
        self.text_below(element, false)
    }

    #[inline]
    fn text_below(&mut self, root: &Record<'t>, through_elements: bool) -> Result<Option<Cow<'t, [u8]>>> {
        if root.ticks() == 3
            && let Some(text) = self.plain_value(root.key)?
        {
            return Ok(Some(Cow::Borrowed(text)));
        }
        let mut text = Cow::Borrowed(&[][..]);
        let (mut place, end) = (Place::After(root.key), root.subtree_end());
        while let Some(node) = self.first(place, end)? {
            match node.kind {
                Kind::Text if text.is_empty() => text = Cow::Borrowed(node.content),
                Kind::Text => text.to_mut().extend_from_slice(node.content),
                Kind::Element if !through_elements => return Ok(None),
                _ => {}
            }
            place = step_into(&node);
        }
        Ok(Some(text))
    }

    /// The first live node between two places. It never enters the next document.
    ///
    /// `to` is the end of a subtree, or just before a node.
    #[inline(always)]
    pub fn first(&mut self, from: Place<'_>, mut to: Place<'_>) -> Result<Option<Record<'t>>> {
        // No row starts at a subtree's end, so there is no need to look there.
        let limit = if let Place::Before(_) = to { to.next_tick() } else { to.key().tick };
        let mut tick = from.next_tick();
        let mut loaded = None;
        while tick < limit
            && let Some(row) = self.loaded.at_or_after(tick)?
            && row.key.tick < limit
        {
            if row.kind != Kind::Document {
                match self.patched(row)? {
                    Ok(record) => loaded = Some(record),
                    Err(dead) => {
                        tick = dead.end;
                        continue;
                    }
                }
            }
            to = Place::Before(Key::loaded(row.key.tick));
            break;
        }
        if self.anchors_nothing(from.key().tick, to.key().tick) {
            return Ok(loaded);
        }
        Ok(self.first_inserted(from, to)?.or(loaded))
    }

    #[inline(never)]
    fn first_inserted(&mut self, from: Place<'_>, to: Place<'_>) -> Result<Option<Record<'t>>> {
        let Key { tick, tail } = from.key();
        if tail.is_empty() {
            self.unanchored = tick..self.overflow().next_anchor(tick)?;
        }
        self.overflow().first(from, to)
    }

    #[inline]
    fn anchors_nothing(&self, from: Tick, through: Tick) -> bool {
        self.unanchored.start <= from && through < self.unanchored.end
    }

    /// The last live node before a place.
    pub fn last(&mut self, before: Place<'_>) -> Result<Option<Record<'t>>> {
        let mut tick = before.next_tick();
        let loaded = loop {
            let Some(row) = self.loaded.before(tick)? else { return Ok(None) };
            match self.patched(row)? {
                Ok(record) => break record,
                Err(dead) => tick = dead.start,
            }
        };
        if self.anchors_nothing(loaded.key.tick, before.key().tick) {
            return Ok(Some(loaded));
        }
        Ok(self.overflow().last(Place::After(loaded.key), before)?.or(Some(loaded)))
    }

    /// The ancestor-or-self at `depth`, if the node is that deep.
    fn climb(&mut self, mut node: Option<Record<'t>>, depth: u32) -> Result<Option<Record<'t>>> {
        while let Some(below) = node.filter(|node| node.depth > depth) {
            node = self.parent(&below)?;
        }
        Ok(node.filter(|node| node.depth == depth))
    }

    /// A row as it is now, or the deleted ticks that it lies in.
    #[inline(always)]
    fn patched(&mut self, row: Record<'t>) -> Result<Result<Record<'t>, Range<Tick>>> {
        if self.unpatched.contains(&row.key.tick) { Ok(Ok(row)) } else { self.look_for_patch(row) }
    }

    #[inline(never)]
    fn look_for_patch(&mut self, row: Record<'t>) -> Result<Result<Record<'t>, Range<Tick>>> {
        let tick = row.key.tick;
        self.unpatched = tick..self.overflow().next_patched(tick)?;
        Ok(match self.overflow().patch_from(tick)? {
            Some((through, Patch::Deleted { from })) if from <= tick => Err(from..Tick(through.0 + 1)),
            Some((at, Patch::Changed { path, content })) if at == tick => Ok(Record { path, content, ..row }),
            _ => Ok(row),
        })
    }

    fn overflow(&mut self) -> &mut Overflow<'t> {
        self.overflow.get_or_insert_with(|| Box::new(Overflow::new(self.tree)))
    }
}

/// The place from which the next node in document order is found.
#[inline]
fn step_into<'t>(node: &Record<'t>) -> Place<'t> {
    if node.kind.is_container() || !node.key.is_loaded() { Place::After(node.key) } else { node.subtree_end() }
}
