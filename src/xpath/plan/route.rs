//! Decides how a path begins: by walking, by pinned steps, or from the indexes.

use std::ops::Range;
use std::sync::Arc;

use foldhash::HashMap;

use super::cursor::Cursor;
use super::mark::Mark;
use super::merge::Merge;
use super::pin::starts_with_pin;
use super::planner::{Planner, Precision};
use super::{Relative, Selection};
use crate::error::Result;
use crate::tree::{Kind, PathId, Record};
use crate::xpath::eval::Evaluator;
use crate::xpath::item::Item;
use crate::xpath::syntax::Axis;
use crate::xpath::term::{Op, Origin, Reach, Term};

/// A subtree of fewer ticks is walked sooner than a plan is made.
const LARGE_SUBTREE: u64 = if cfg!(test) { 16 } else { 2048 };
/// Operators run the evaluator, which may run operators. This bounds the stack that they take.
const MAX_PREDICATE_DEPTH: usize = 3;

/// Where the nodes come from that the remaining steps of a path are applied to.
pub(in crate::xpath) enum Source<'t> {
    Node(Option<Item<'t>>),
    Route(RouteId),
    /// The term's operands, each evaluated on its own.
    Operands,
}

#[derive(Clone, Copy)]
pub(in crate::xpath) struct RouteId {
    index: usize,
    /// How many of the term's steps come before the route.
    pub(super) first_step: usize,
}

/// The plans that an evaluator has made, with their operators, for use on the next context or document.
#[derive(Default)]
pub(in crate::xpath) struct Routes<'t> {
    /// By the term's address, its first step to plan and the path that this starts from: the route, and
    /// how many of the term's steps are done at its end.
    known: HashMap<(usize, usize, PathId), Option<(RouteId, usize)>>,
    /// Each is taken out while it runs. No term contains itself, so none is needed twice at once.
    merges: Vec<Option<Box<Merge<'t>>>>,
}

impl<'t> Routes<'t> {
    pub(super) fn plans(&self, route: RouteId) -> &[Arc<super::Plan>] {
        self.merges[route.index].as_ref().map_or(&[], |merge| merge.plans())
    }
}

impl<'t> Evaluator<'t> {
    fn may_plan(&self) -> bool {
        self.takes_shortcuts() && self.predicate_depth <= MAX_PREDICATE_DEPTH
    }

    /// Whether a path from this node is worth a plan. The ticks of a root say nothing of what was inserted.
    #[inline]
    pub(in crate::xpath) fn plans_from(&self, item: &Item<'t>) -> bool {
        let is_large =
            |node: &Record<'t>| node.depth <= 1 || (self.predicate_depth == 0 && node.ticks() > LARGE_SUBTREE);
        item.as_node().is_some_and(is_large) && self.may_plan()
    }

    /// The beginning of a path or union, and how many steps of the path that takes care of.
    pub(in crate::xpath) fn source(
        &mut self,
        term: &Arc<Term>,
        context: Option<&Item<'t>>,
    ) -> Result<(Source<'t>, usize)> {
        let mut node = match term.op {
            Op::Path(Origin::Root, _) => None,
            Op::Path(Origin::Context, _) => context.copied(),
            _ if self.may_plan() && (term.reach >= Reach::Document || context.is_none()) => {
                return Ok(self.route(term, 0, None)?.unwrap_or((Source::Operands, 0)));
            }
            _ => return Ok((Source::Operands, 0)),
        };
        let (steps, mut done) = (term.op.steps(), 0);
        while let (Some(item), Some(step)) = (node, steps.get(done))
            && step.axis == Axis::Parent
            && self.may_plan()
        {
            (node, done) = (self.step_from(step, &item)?.pop(), done + 1);
            if node.is_none() {
                return Ok((Source::Node(None), done));
            }
        }
        if !node.as_ref().map_or(self.may_plan(), |item| self.plans_from(item)) {
            return Ok((Source::Node(Some(self.or_document(node.as_ref())?)), done));
        }
        node = node.filter(|item| item.record.kind != Kind::Document);
        while starts_with_pin(&steps[done..], node.is_none()) {
            let parent = self.or_document(node.as_ref())?;
            (node, done) = (self.take_pin(&steps[done], &parent)?, done + 1);
            if node.is_none() {
                return Ok((Source::Node(None), done));
            }
        }
        if done < steps.len()
            && node.is_none_or(|item| item.record.kind == Kind::Element)
            && let Some(route) = self.route(term, done, node.as_ref().map(|item| &item.record))?
        {
            return Ok(route);
        }
        Ok((Source::Node(Some(self.or_document(node.as_ref())?)), done))
    }

    /// Plans a term's steps after the first `done`, from an element or else from the document node.
    fn route(
        &mut self,
        term: &Arc<Term>,
        done: usize,
        from: Option<&Record<'t>>,
    ) -> Result<Option<(Source<'t>, usize)>> {
        let key = (Arc::as_ptr(term).addr(), done, from.map_or(PathId::DOCUMENT, Record::path));
        let known = match self.routes.known.get(&key) {
            Some(&known) => known,
            None => {
                let planned = self.plan(term, done, key.2)?.map(|(plans, end)| {
                    self.routes.merges.push(Some(Box::new(Merge::new(plans))));
                    (RouteId { index: self.routes.merges.len() - 1, first_step: done }, end)
                });
                *self.routes.known.entry(key).or_insert(planned)
            }
        };
        let Some((route, done)) = known else { return Ok(None) };
        let range = match from {
            Some(element) => self.subtree(element)?,
            None if self.tree.document_count() == 1 => Mark::START..Mark::END,
            None => Mark::around(&self.document),
        };
        self.on_route(route, |merge, _| merge.restart(range));
        Ok(Some((Source::Route(route), done)))
    }

    fn plan(&self, term: &Term, done: usize, from: PathId) -> Result<Option<(Selection, usize)>> {
        let mut planner = Planner::new(self.tree, &self.namespaces, Precision::Exact);
        let planned = if term.operands.is_empty() {
            // Below the document node, only its range tells the context from the other nodes on its path.
            let steps = &term.op.steps()[done..];
            let stays_in_range = |axis| from == PathId::DOCUMENT || Relative::on(axis) == Some(Relative::Descendant);
            let usable = steps.iter().take_while(|step| stays_in_range(step.axis)).count();
            let start = vec![planner.all(from)];
            let (plans, planned) = planner.steps(start, &steps[..usable]);
            (planned > 0 || plans.is_empty()).then_some((plans, done + planned))
        } else {
            planner.nodes(term)
        };
        planner.finish(planned)
    }

    /// A range that holds a node, and among the nodes on paths below its own, only its descendants.
    pub(super) fn subtree(&self, node: &Record<'t>) -> Result<Range<Mark<'t>>> {
        let start = Mark::at(node.key);
        Ok(start..if node.key.is_loaded() {
            Mark::tick(node.end)
        } else {
            Cursor::on(self.tree, node.path()).seek(start.after())?
        })
    }

    #[inline]
    fn on_route<T>(&mut self, route: RouteId, run: impl FnOnce(&mut Merge<'t>, &mut Self) -> T) -> T {
        let mut merge = self.routes.merges[route.index].take().expect("no term contains itself");
        let result = run(&mut merge, self);
        self.routes.merges[route.index] = Some(merge);
        result
    }

    pub(in crate::xpath) fn next_on_route(&mut self, route: RouteId) -> Result<Option<Item<'t>>> {
        self.on_route(route, Merge::next)
    }

    pub(in crate::xpath) fn skip_on_route(&mut self, route: RouteId, limit: u64) -> Result<u64> {
        self.on_route(route, |merge, this| merge.skip(this, limit))
    }

    pub(in crate::xpath) fn count_on_route(&mut self, route: RouteId) -> Result<u64> {
        self.on_route(route, Merge::count)
    }
}
