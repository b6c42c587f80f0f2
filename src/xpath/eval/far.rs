//! Equality with the values along a far axis, as in `a[not(@k = preceding-sibling::a/@k)]`.
//!
//! After a few contexts, the axis becomes a slice of a list (see `step`), and each value gets the places
//! in that list that lead to it. A context then costs a search, and not a pass over its axis.

use std::borrow::Cow;
use std::sync::Arc;

use foldhash::HashMap;

use super::pipeline::Pipeline;
use super::step::Slice;
use super::{Evaluator, Focus, Stream};
use crate::error::Result;
use crate::tree::Key;
use crate::xpath::syntax::Axis;
use crate::xpath::term::{Op, Term};

/// So many further contexts make a pass of their own.
const PASSES: u32 = if cfg!(test) { 0 } else { 16 };

pub(super) enum Far<'t> {
    Passes(u32),
    Listed(Arc<[Key<'t>]>, Arc<Places<'t>>),
}

/// For each value, indices into the list, in rising order.
pub(super) type Places<'t> = HashMap<Cow<'t, [u8]>, Vec<usize>>;

/// The string values of the nodes that a path selects from one context.
pub(super) struct FarValues<'t> {
    axis: Slice<'t>,
    places: Arc<Places<'t>>,
}

impl FarValues<'_> {
    pub fn contains(&self, value: &[u8]) -> bool {
        self.places.get(value).is_some_and(|places| self.axis.has_any_of(places))
    }
}

impl<'t> Evaluator<'t> {
    /// `None` unless the term is a path that, after any `..`, begins on a far axis that is worth a list.
    pub(super) fn far_values(&mut self, term: &Arc<Term>, focus: Focus<'_, 't>) -> Result<Option<FarValues<'t>>> {
        let path = if let Op::Memo(_) = term.op { &term.operands[0] } else { term };
        let steps = path.relative_steps().unwrap_or_default();
        let ups = steps.iter().take_while(|step| step.axis == Axis::Parent).count();
        let is_far =
            |axis| matches!(axis, Axis::Preceding | Axis::PrecedingSibling | Axis::Following | Axis::FollowingSibling);
        let (Some(step), Some(&(mut from))) =
            (steps.get(ups).filter(|step| is_far(step.axis) && step.ranks.is_empty()), focus.item)
        else {
            return Ok(None);
        };
        for up in &steps[..ups] {
            let Some(parent) = self.step_from(up, &from)?.pop() else { return Ok(None) };
            from = parent;
        }
        let Some(owner) = self.list_owner(step.axis, &from).filter(|_| self.takes_shortcuts()) else { return Ok(None) };
        let (list, places) = match self.memos.far.get(step.id, owner) {
            Some(Far::Listed(list, places)) => (list.clone(), places.clone()),
            Some(Far::Passes(left @ 1..)) => {
                *left -= 1;
                return Ok(None);
            }
            Some(Far::Passes(0)) => {
                let list = self.list(step, owner)?;
                let places = Arc::new(self.places(&list, path, ups + 1)?);
                self.memos.far.insert(step.id, self.reader.expect(owner)?, Far::Listed(list.clone(), places.clone()));
                (list, places)
            }
            None => {
                self.memos.far.insert(step.id, self.reader.expect(owner)?, Far::Passes(PASSES));
                return Ok(None);
            }
        };
        Ok(Some(FarValues { axis: self.cut(list, step.axis, &from)?, places }))
    }

    /// Takes the steps of `path` after the first `done` from each node of the list.
    fn places(&mut self, list: &[Key<'t>], path: &Arc<Term>, done: usize) -> Result<Places<'t>> {
        let mut places = Places::default();
        for (place, &key) in list.iter().enumerate() {
            let mut rest = Pipeline::after(Stream::One(Some(self.fetch(key)?)), path, done);
            while let Some(item) = rest.next(self)? {
                places.entry(item.string_value(&mut self.reader)?).or_default().push(place);
            }
        }
        Ok(places)
    }
}
