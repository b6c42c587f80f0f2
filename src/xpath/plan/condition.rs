//! From predicates to plans.

use std::sync::Arc;

use super::planner::{MAX_HEIGHT, Planner, Precision};
use super::value::ValueTest;
use super::{Condition, Plan, Relative};
use crate::tree::PathId;
use crate::xpath::scalar::Scalar;
use crate::xpath::syntax::{Axis, Comparison, Function};
use crate::xpath::term::{Op, Step, Term};

/// Alternatives are asked one after the other, so past this many operators the evaluator is faster.
const MAX_SIZE: usize = 2048;

impl Planner<'_> {
    pub(super) fn conjunction(&mut self, path: PathId, terms: &[Arc<Term>]) -> Arc<Plan> {
        let plans = terms.iter().map(|term| self.condition(path, term)).collect();
        self.and(path, plans)
    }

    /// The nodes on `path` for which a boolean term is true.
    fn condition(&mut self, path: PathId, term: &Arc<Term>) -> Arc<Plan> {
        let planned = self.nested(|this| this.indexed_condition(path, term));
        let planned = planned.filter(|plan| plan.size <= MAX_SIZE && plan.height < MAX_HEIGHT);
        planned.unwrap_or_else(|| self.left_to_evaluator(path, term))
    }

    fn left_to_evaluator(&mut self, path: PathId, term: &Arc<Term>) -> Arc<Plan> {
        match self.precision {
            Precision::Exact => self.plan(path, Condition::Holds(term.clone())),
            Precision::Superset => self.all(path),
        }
    }

    fn indexed_condition(&mut self, path: PathId, term: &Arc<Term>) -> Option<Arc<Plan>> {
        match (&term.op, term.operands.as_slice()) {
            (Op::Constant(value), _) => Some(if value.boolean() { self.all(path) } else { self.or(path, Vec::new()) }),
            (Op::And, terms) => Some(self.conjunction(path, terms)),
            (Op::Or, terms) => {
                let plans = terms.iter().map(|term| self.condition(path, term)).collect();
                Some(self.or(path, plans))
            }
            (Op::Call(Function::Not), [inner]) if self.precision == Precision::Exact => {
                self.nested(|this| this.indexed_condition(path, inner)).map(|inner| self.not(inner))
            }
            (Op::Memo(_), [inner]) => self.indexed_condition(path, inner),
            (Op::Exists, [nodes]) => self.reaches(path, nodes.relative_steps()?, None),
            (Op::Compare(comparisons), [left, right]) => {
                self.comparison(path, left, comparisons[0], right.as_constant()?)
            }
            (Op::Call(function), [nodes, part]) => {
                let test = ValueTest::substring(*function, &part.as_constant()?.clone().into_string())?;
                self.first_value_passes(path, term, nodes.relative_steps()?, test)
            }
            _ => None,
        }
    }

    /// The nodes from which `steps` lead to a node, and to one whose value passes `test`.
    fn reaches(&mut self, path: PathId, steps: &[Step], test: Option<&Arc<ValueTest>>) -> Option<Arc<Plan>> {
        let Some((step, rest)) = steps.split_first() else {
            return Some(self.plan(path, test.map_or(Condition::All, |test| Condition::Value(test.clone()))));
        };
        let relative = Relative::on(step.axis)?;
        let mut alternatives = Vec::new();
        for target in self.ranked_targets(path, step)? {
            let both = vec![self.predicates(target, step), self.nested(|this| this.reaches(target, rest, test))?];
            let relatives = self.and(target, both);
            alternatives.push(self.has(path, relative, relatives));
        }
        Some(self.or(path, alternatives))
    }

    /// A function looks only at the first of several nodes, so where any passes, the evaluator decides.
    fn first_value_passes(
        &mut self,
        path: PathId,
        call: &Arc<Term>,
        steps: &[Step],
        test: ValueTest,
    ) -> Option<Arc<Plan>> {
        let any_passes = self.reaches(path, steps, Some(&Arc::new(test)))?;
        let selects_one = |step: &Step| match step.axis {
            Axis::Attribute => self.targets(path, step).is_some_and(|paths| paths.len() <= 1) && steps.len() == 1,
            axis => matches!(axis, Axis::Itself | Axis::Parent),
        };
        if steps.iter().all(selects_one) {
            return Some(any_passes);
        }
        let first_passes = self.left_to_evaluator(path, call);
        Some(self.and(path, vec![any_passes, first_passes]))
    }

    fn comparison(
        &mut self,
        path: PathId,
        left: &Term,
        comparison: Comparison,
        right: &Scalar<'static>,
    ) -> Option<Arc<Plan>> {
        match right {
            Scalar::Boolean(_) => None,
            _ if left.is_call(Function::Count) => self.counted(path, &left.operands[0], comparison, right.number()),
            _ if !left.is_context() => None,
            _ => {
                let test = self.plan(path, Condition::Value(Arc::new(ValueTest::compare(comparison, right))));
                match right {
                    Scalar::String(value) if comparison == Comparison::Equal && !value.is_empty() => {
                        let candidates = self.candidates(path, value)?;
                        Some(self.and(path, vec![candidates, test]))
                    }
                    _ => Some(test),
                }
            }
        }
    }

    /// The nodes that can have a value: those that the index lists, and those that it does not cover.
    fn candidates(&mut self, path: PathId, value: &str) -> Option<Arc<Plan>> {
        let schema = self.tree.schema();
        let listed = self.plan(path, Condition::Listed(value.into()));
        // An estimate of none is exact.
        let mut candidates = if self.estimate(&listed).nodes > 0.0 { vec![listed] } else { Vec::new() };
        for child in schema.children(path).filter(|&child| !schema.path(child).is_attribute) {
            self.spend(1)?;
            let children = self.all(child);
            candidates.push(self.has(path, Relative::Descendant, children));
        }
        Some(self.or(path, candidates))
    }

    fn counted(&mut self, path: PathId, nodes: &Term, comparison: Comparison, bound: f64) -> Option<Arc<Plan>> {
        let [step] = nodes.relative_steps()? else { return None };
        if !matches!(step.axis, Axis::Child | Axis::Attribute | Axis::Descendant) {
            return None;
        }
        let members: Vec<_> =
            self.ranked_targets(path, step)?.into_iter().map(|each| self.predicates(each, step)).collect();
        let mut plans = Vec::new();
        // Where few nodes have anything to count, start from those.
        let counted: f64 = members.iter().map(|member| self.estimate(member).nodes).sum();
        if !comparison.of_numbers(0.0, bound) && counted < self.count(path) / 2.0 {
            let having = members.iter().map(|member| self.has(path, Relative::Descendant, member.clone())).collect();
            plans.push(self.or(path, having));
        }
        if self.precision == Precision::Exact {
            plans.push(self.plan(path, Condition::Count(members, comparison, bound)));
        }
        Some(self.and(path, plans))
    }
}
