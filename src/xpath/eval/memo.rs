//! What is worked out once for a document or an ancestor, and used from many contexts below it.

use std::sync::Arc;

use foldhash::HashMap;

use super::compare::Values;
use super::far::Far;
use super::{Evaluator, Focus};
use crate::error::Result;
use crate::tree::{Key, PathId, Record};
use crate::xpath::item::Item;
use crate::xpath::scalar::Scalar;
use crate::xpath::term::{Op, Reach, Term};

/// Values that belong to a numbered part of the query and a node. Contexts come in document order, so
/// those of nodes that were left behind are dropped now and then.
pub(super) struct Scoped<'t, T> {
    entries: HashMap<(usize, Key<'t>), (Record<'t>, T)>,
    kept: usize,
}

impl<T> Default for Scoped<'_, T> {
    fn default() -> Self {
        Self { entries: HashMap::default(), kept: 0 }
    }
}

impl<'t, T> Scoped<'t, T> {
    const SLACK: usize = 4096;

    #[inline]
    pub fn get(&mut self, id: usize, owner: Key<'t>) -> Option<&mut T> {
        if self.entries.is_empty() { None } else { self.entries.get_mut(&(id, owner)).map(|(_, value)| value) }
    }

    pub fn insert(&mut self, id: usize, owner: Record<'t>, value: T) {
        if self.entries.len() > 2 * self.kept + Self::SLACK {
            self.entries.retain(|_, (other, _)| other.contains(owner.key));
            self.kept = self.entries.len();
        }
        self.entries.insert((id, owner.key), (owner, value));
    }

    pub fn clear(&mut self) {
        self.entries.clear();
        self.kept = 0;
    }
}

#[derive(Default)]
pub(super) struct Memos<'t> {
    scalars: Scoped<'t, Scalar<'static>>,
    nodes: Scoped<'t, Arc<[Item<'t>]>>,
    values: Scoped<'t, Arc<Values<'t>>>,
    pub far: Scoped<'t, Far<'t>>,
    /// The attribute paths that `id()` searches.
    pub id_paths: Option<Arc<[PathId]>>,
}

impl Memos<'_> {
    pub fn clear(&mut self) {
        self.scalars.clear();
        self.nodes.clear();
        self.values.clear();
        self.far.clear();
        self.id_paths = None;
    }
}

impl<'t> Evaluator<'t> {
    pub(super) fn remembered_scalar(&mut self, memo: &Term, focus: Focus<'_, 't>) -> Result<Scalar<'static>> {
        self.recall(memo, focus, |memos| &mut memos.scalars, |this, term| Ok(this.scalar(term, focus)?.into_owned()))
    }

    pub(super) fn remembered_nodes(&mut self, memo: &Term, focus: Focus<'_, 't>) -> Result<Arc<[Item<'t>]>> {
        self.recall(memo, focus, |memos| &mut memos.nodes, |this, term| Ok(this.collect(term, focus)?.into()))
    }

    pub(super) fn remembered_values(&mut self, memo: &Term, focus: Focus<'_, 't>) -> Result<Arc<Values<'t>>> {
        self.recall(memo, focus, |memos| &mut memos.values, |this, term| this.values(term, focus).map(Arc::new))
    }

    fn recall<T: Clone>(
        &mut self,
        memo: &Term,
        focus: Focus<'_, 't>,
        shelf: impl for<'m> Fn(&'m mut Memos<'t>) -> &'m mut Scoped<'t, T>,
        compute: impl FnOnce(&mut Self, &Arc<Term>) -> Result<T>,
    ) -> Result<T> {
        let (&Op::Memo(id), Some(owner)) = (&memo.op, self.owner(memo.reach, focus)?) else {
            return compute(self, &memo.operands[0]);
        };
        if let Some(known) = shelf(&mut self.memos).get(id, owner) {
            return Ok(known.clone());
        }
        let value = compute(self, &memo.operands[0])?;
        let owner = self.reader.expect(owner)?;
        shelf(&mut self.memos).insert(id, owner, value.clone());
        Ok(value)
    }

    /// The node that a memo's value depends on, if there is one to keep it by.
    fn owner(&mut self, reach: Reach, focus: Focus<'_, 't>) -> Result<Option<Key<'t>>> {
        let Reach::Ancestor(levels) = reach else { return Ok(Some(self.document.key())) };
        let Some(item) = focus.item.filter(|_| self.takes_shortcuts()) else { return Ok(None) };
        let mut owner = match (levels, item.as_node()) {
            (0, node) => return Ok(node.map(|node| node.key)),
            (_, Some(node)) => node.parent_key(),
            (_, None) => Some(item.record.key),
        };
        for _ in 1..levels {
            let Some(below) = owner else { break };
            owner = self.reader.expect(below)?.parent_key();
        }
        Ok(owner)
    }
}
