//! From the steps of a path to plans. What cannot be planned, or only at too great a size, is left
//! to the evaluator.

use std::collections::BTreeMap;
use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::{Condition, Plan, Reads, Relative, Selection};
use crate::error::{Error, Result};
use crate::tree::{PathId, Tree};
use crate::xpath::names::RootNamespaces;
use crate::xpath::syntax::Axis;
use crate::xpath::term::{Op, Origin, Rank, Step, Term};

/// The work that planning may take, and the operators that its result may need, beside a share for
/// each path of the store. Recursive documents would otherwise make both quadratic.
const BUDGET: usize = 20_000;
const BUDGET_PER_PATH: usize = 4;
/// Operators call their inputs, so this bounds the stack.
pub(super) const MAX_HEIGHT: usize = 40;
/// A plan that reads nodes is run again for each path that builds on it. Past so many, walking is faster.
const MAX_REPEATS: usize = 16;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Precision {
    Exact,
    /// Conditions that need more than the indexes and values are taken to hold.
    Superset,
}

pub(super) struct Planner<'p> {
    pub tree: &'p Tree,
    pub namespaces: &'p RootNamespaces<'p>,
    pub precision: Precision,
    /// How many terms are being planned, one inside the other.
    pub depth: usize,
    budget: usize,
    counts: HashMap<PathId, f64>,
    /// The first failure to read a statistic. Planning goes on, and [`finish`](Self::finish) reports it.
    fault: Option<Error>,
}

impl<'p> Planner<'p> {
    pub fn new(tree: &'p Tree, namespaces: &'p RootNamespaces<'p>, precision: Precision) -> Self {
        let budget = Self::allowance(tree);
        Self { tree, namespaces, precision, depth: 0, budget, counts: HashMap::default(), fault: None }
    }

    fn allowance(tree: &Tree) -> usize {
        BUDGET + BUDGET_PER_PATH * tree.schema().paths().len()
    }

    pub fn finish<T>(self, planned: T) -> Result<T> {
        self.fault.map_or(Ok(planned), Err)
    }

    pub fn fail(&mut self, fault: Error) -> u64 {
        self.fault.get_or_insert(fault);
        0
    }

    pub fn spend(&mut self, work: usize) -> Option<()> {
        self.budget = self.budget.saturating_sub(work);
        (self.budget > 0).then_some(())
    }

    pub fn count(&mut self, path: PathId) -> f64 {
        if let Some(&count) = self.counts.get(&path) {
            return count;
        }
        let count = self.tree.path_count(path).unwrap_or_else(|fault| self.fail(fault)) as f64;
        *self.counts.entry(path).or_insert(count)
    }

    /// Plans a term whose context is the document node. Also says how many of its steps that covers.
    pub fn nodes(&mut self, term: &Term) -> Option<(Selection, usize)> {
        let start = match &term.op {
            Op::Path(Origin::Root | Origin::Context, _) => vec![self.all(PathId::DOCUMENT)],
            Op::Path(Origin::Operand, _) | Op::Union => self.union(&term.operands)?,
            _ => return None,
        };
        Some(self.steps(start, term.op.steps()))
    }

    /// Plans, perhaps several for a path, of which one selects something wherever the term does: a path
    /// selects nothing unless its first steps do.
    pub fn witnesses(&mut self, term: &Term) -> Option<Vec<Arc<Plan>>> {
        if let Some((plans, _)) = self.nodes(term) {
            return Some(plans);
        }
        if !matches!(term.op, Op::Path(..) | Op::Union | Op::Ranked(_)) {
            return None;
        }
        let each = term.operands.iter().map(|operand| self.nested(|this| this.witnesses(operand)));
        Some(each.collect::<Option<Vec<_>>>()?.concat())
    }

    fn union(&mut self, members: &[Arc<Term>]) -> Option<Selection> {
        let mut alternatives = BTreeMap::<_, Vec<_>>::new();
        for member in members {
            let (plans, done) = self.nested(|this| this.nodes(member))?;
            if done < member.op.steps().len() {
                return None;
            }
            plans.into_iter().for_each(|plan| alternatives.entry(plan.path).or_default().push(plan));
        }
        let union = alternatives.into_iter().map(|(path, plans)| self.or(path, plans)).collect();
        Some(union).filter(|union| self.is_affordable(union))
    }

    pub fn nested<T>(&mut self, plan: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        self.depth += 1;
        let planned = if self.depth <= MAX_HEIGHT / 2 { self.spend(1).and_then(|()| plan(self)) } else { None };
        self.depth -= 1;
        planned
    }

    /// Plans as many steps as it can, and says how many.
    pub fn steps(&mut self, mut contexts: Selection, steps: &[Step]) -> (Selection, usize) {
        for (done, step) in steps.iter().enumerate() {
            if contexts.is_empty() {
                break;
            }
            match self.step(&contexts, step).filter(|next| self.is_affordable(next)) {
                Some(next) => contexts = next,
                None => {
                    contexts.retain(|context| self.targets(context.path, step).is_none_or(|paths| !paths.is_empty()));
                    return (contexts, done);
                }
            }
        }
        (contexts, steps.len())
    }

    fn is_affordable(&self, selection: &Selection) -> bool {
        selection.iter().all(|plan| plan.height <= MAX_HEIGHT)
            && selection.iter().fold(0, |size, plan| plan.size.saturating_add(size)) <= Self::allowance(self.tree)
    }

    fn step(&mut self, contexts: &Selection, step: &Step) -> Option<Selection> {
        let relative = Relative::on(step.axis)?.inverse();
        let mut alternatives = BTreeMap::<_, Vec<_>>::new();
        let mut wholly_searched = HashSet::default();
        for context in contexts {
            if matches!(step.axis, Axis::Descendant | Axis::DescendantOrSelf) {
                let is_context = |path: &PathId| contexts.binary_search_by_key(path, |context| context.path).is_ok();
                let outer = self.ancestors(context.path).take(MAX_HEIGHT).find(is_context);
                let is_inside = outer.is_some_and(|outer| wholly_searched.contains(&outer));
                if is_inside || context.is_all() {
                    wholly_searched.insert(context.path);
                }
                // An attribute is its own descendant-or-self, and nothing else's.
                if is_inside && !self.tree.schema().path(context.path).is_attribute {
                    continue;
                }
            }
            let targets = self.ranked_targets(context.path, step)?;
            if context.reads > Reads::Postings && targets.len() > MAX_REPEATS {
                return None;
            }
            for target in targets {
                alternatives.entry(target).or_default().push(self.has(target, relative, context.clone()));
            }
        }
        let mut selection = Vec::new();
        for (path, alternatives) in alternatives {
            let both = vec![self.or(path, alternatives), self.predicates(path, step)];
            selection.extend(Some(self.and(path, both)).filter(|plan| !plan.is_empty()));
        }
        Some(selection)
    }

    /// The step's targets, if its ranks can be decided on each path alone.
    pub fn ranked_targets(&mut self, from: PathId, step: &Step) -> Option<Vec<PathId>> {
        if step.ranks.is_empty() || self.precision == Precision::Superset {
            return self.targets(from, step);
        }
        let are_plain = step.ranks.len() < MAX_HEIGHT && !step.ranks.iter().any(|rank| matches!(rank, Rank::Test(_)));
        if step.axis == Axis::Child && are_plain {
            self.targets(from, step).filter(|paths| paths.len() <= 1)
        } else {
            None
        }
    }

    /// The nodes on one of a step's targets that meet its predicates.
    pub fn predicates(&mut self, path: PathId, step: &Step) -> Arc<Plan> {
        let mut plan = self.conjunction(path, &step.filters);
        if self.precision == Precision::Exact && !plan.is_empty() {
            for rank in &step.ranks {
                plan = self.plan(path, Condition::Ranked(plan, rank.clone()));
            }
        }
        if step.after.is_empty() {
            return plan;
        }
        let after = self.conjunction(path, &step.after);
        self.and(path, vec![plan, after])
    }
}
