//! Builds terms in the few shapes that the planner and the evaluator are fast on. Each rewrite keeps
//! the meaning.

use std::mem;
use std::sync::Arc;

use super::functions;
use super::scalar::Scalar;
use super::syntax::{Axis, Comparison, Function, Operator};
use super::term::{Op, Origin, Rank, Reach, Step, Term, Test, Type};

/// Steps are nested only while the term stays this low, since evaluation recurses over its height.
const MAX_NESTED_HEIGHT: usize = 24;

#[derive(Default)]
pub(super) struct Rewriter {
    /// How many predicates enclose the term that is being built.
    pub predicate_depth: usize,
    ids: usize,
}

impl Rewriter {
    fn next_id(&mut self) -> usize {
        self.ids += 1;
        self.ids
    }

    /// Sorts a step's predicates into filters and ranks.
    pub fn step(&mut self, axis: Axis, test: Test, predicates: Vec<Arc<Term>>) -> Step {
        let id = self.next_id();
        let mut step = Step { axis, test, filters: Vec::new(), ranks: Vec::new(), after: Vec::new(), id };
        for predicate in predicates {
            let condition = match predicate.result {
                Type::Number => {
                    let position = Term::new(Op::Call(Function::Position), Vec::new());
                    Term::new(Op::Compare(vec![Comparison::Equal]), vec![position, predicate])
                }
                _ => self.condition(predicate),
            };
            if condition.is_positional {
                step.ranks.extend(step.after.drain(..).map(Rank::Test));
                step.ranks
                    .push(rank(&condition).unwrap_or_else(|| Rank::Test(self.memoize(condition, Reach::CONTEXT))));
            } else {
                self.add_filter(&mut step, condition);
            }
        }
        step
    }

    fn add_filter(&mut self, step: &mut Step, condition: Arc<Term>) {
        let mut filter = self.memoize(condition, Reach::CONTEXT);
        // Many contexts share an ancestor, and would each test it anew.
        let climbs = matches!(step.axis, Axis::Parent | Axis::Ancestor | Axis::AncestorOrSelf);
        if climbs && filter.is_costly && filter.reach == Reach::CONTEXT {
            filter = Term::new(Op::Memo(self.next_id()), vec![filter]);
        }
        if step.ranks.is_empty() { &mut step.filters } else { &mut step.after }.push(filter);
    }

    /// Marks the largest parts of `term` that change less often than its surroundings.
    fn memoize(&mut self, term: Arc<Term>, surroundings: Reach) -> Arc<Term> {
        if !term.is_costly || matches!(term.op, Op::Memo(_)) {
            return term;
        }
        let term = if term.reach < Reach::Document && !term.operands.is_empty() {
            let mut operands = Vec::with_capacity(term.operands.len());
            for operand in &term.operands {
                operands.push(self.memoize(operand.clone(), term.reach));
            }
            Term::new(term.op.clone(), operands)
        } else {
            term
        };
        if term.reach > surroundings { Term::new(Op::Memo(self.next_id()), vec![term]) } else { term }
    }

    /// The term as a boolean.
    pub fn condition(&mut self, term: Arc<Term>) -> Arc<Term> {
        match (&term.op, term.result) {
            (_, Type::Boolean) => term,
            (Op::Union, _) => {
                Term::new(Op::Or, term.operands.iter().map(|each| self.condition(each.clone())).collect())
            }
            (_, Type::Nodes) => self.exists(Path::continuing(term)),
            _ => call(Function::Boolean, vec![term]),
        }
    }

    /// In a predicate, `a/b/c` becomes `a[b[c]]`: each step then asks a question of one node.
    fn exists(&mut self, mut path: Path) -> Arc<Term> {
        while self.predicate_depth > 0
            && path.origin == Origin::Context
            && let [.., outer, inner] = path.steps.as_mut_slice()
        {
            let inner = Term::new(Op::Path(Origin::Context, vec![inner.clone()]), Vec::new());
            if inner.height > MAX_NESTED_HEIGHT {
                break;
            }
            self.add_filter(outer, Term::new(Op::Exists, vec![inner]));
            path.steps.pop();
        }
        Term::new(Op::Exists, vec![path.finish()])
    }

    /// `a/b = 1` becomes `a/b[. = 1]`, wherever the other side is the same for every context.
    pub fn compare(&mut self, comparisons: Vec<Comparison>, operands: Vec<Arc<Term>>) -> Arc<Term> {
        let ([comparison], [left, right]) = (comparisons.as_slice(), operands.as_slice()) else {
            return Term::new(Op::Compare(comparisons), operands);
        };
        let (comparison, left, right) =
            if left.reach > right.reach { (comparison.mirrored(), right, left) } else { (*comparison, left, right) };
        if let (Some(left), Some(right)) = (left.as_constant(), right.as_constant()) {
            return Term::constant(Scalar::Boolean(comparison.of_scalars(left, right)));
        }
        let compare = |left| Term::new(Op::Compare(vec![comparison]), vec![left, right.clone()]);
        if left.result != Type::Nodes
            || left.is_context()
            || right.reach < Reach::Document
            || right.result == Type::Boolean
        {
            return compare(left.clone());
        }
        let mut path = Path::continuing(left.clone());
        if path.steps.is_empty() {
            path.steps.push(self.step(Axis::Itself, Test::Node, Vec::new()));
        }
        let last = path.steps.len() - 1;
        self.add_filter(&mut path.steps[last], compare(Term::context()));
        self.exists(path)
    }
}

pub(super) fn arithmetic(operators: Vec<Operator>, operands: Vec<Arc<Term>>) -> Arc<Term> {
    let number = |term: &Arc<Term>| term.as_constant().map(Scalar::number);
    let mut links = operators.iter().zip(&operands[1..]);
    let folded = number(&operands[0])
        .and_then(|first| links.try_fold(first, |left, (operator, right)| Some(operator.apply(left, number(right)?))));
    folded.map_or_else(|| Term::new(Op::Arithmetic(operators), operands), |value| Term::constant(Scalar::Number(value)))
}

pub(super) fn call(function: Function, operands: Vec<Arc<Term>>) -> Arc<Term> {
    let constants: Option<Vec<_>> = operands.iter().map(|operand| operand.as_constant().cloned()).collect();
    let folded = constants.and_then(|constants| functions::call(function, constants.into_iter()));
    folded.map_or_else(|| Term::new(Op::Call(function), operands), Term::constant)
}

/// Applies the predicates of a `self::node()` step to all of `nodes` at once.
pub(super) fn filter(nodes: Arc<Term>, mut step: Step) -> Arc<Term> {
    let (ranks, after) = (mem::take(&mut step.ranks), mem::take(&mut step.after));
    let mut path = Path::continuing(nodes);
    path.push(step.clone());
    if !ranks.is_empty() {
        path = Path::continuing(Term::new(Op::Ranked(ranks), vec![path.finish()]));
        path.push(Step { filters: after, ..step });
    }
    path.finish()
}

/// The plain form of a condition on `position()`, if it has one.
fn rank(condition: &Term) -> Option<Rank> {
    match (&condition.op, condition.operands.as_slice()) {
        (Op::And, operands) => {
            let (first, last) = operands.iter().try_fold((1, usize::MAX), |both, operand| match rank(operand)? {
                Rank::Range { first, last } => Some((first.max(both.0), last.min(both.1))),
                _ => None,
            })?;
            Some(Rank::Range { first, last })
        }
        (Op::Compare(comparisons), [left, right]) => {
            let (comparison, other) = match (left.is_call(Function::Position), right.is_call(Function::Position)) {
                (true, _) => (comparisons[0], right),
                (_, true) => (comparisons[0].mirrored(), left),
                _ => return None,
            };
            match other.as_constant() {
                Some(Scalar::Number(bound)) => range(comparison, *bound),
                _ => from_end(other).filter(|_| comparison == Comparison::Equal),
            }
        }
        _ => None,
    }
}

fn range(comparison: Comparison, bound: f64) -> Option<Rank> {
    let (first, last) = match comparison {
        Comparison::NotEqual => return None,
        _ if bound.is_nan() => (1.0, 0.0),
        Comparison::Equal => (bound.ceil(), bound.floor()),
        Comparison::Less => (1.0, bound.ceil() - 1.0),
        Comparison::LessOrEqual => (1.0, bound.floor()),
        Comparison::Greater => (bound.floor() + 1.0, f64::INFINITY),
        Comparison::GreaterOrEqual => (bound.ceil(), f64::INFINITY),
    };
    Some(Rank::Range { first: (first as usize).max(1), last: last as usize })
}

fn from_end(position: &Term) -> Option<Rank> {
    match (&position.op, position.operands.as_slice()) {
        (Op::Call(Function::Last), _) => Some(Rank::FromEnd(0)),
        (Op::Arithmetic(operators), [last, after])
            if operators[0] == Operator::Subtract && last.is_call(Function::Last) =>
        {
            let after = after.as_constant()?.number();
            (after >= 0.0 && after.fract() == 0.0).then_some(Rank::FromEnd(after as usize))
        }
        _ => None,
    }
}

/// A path that is being put together.
pub(super) struct Path {
    origin: Origin,
    operands: Vec<Arc<Term>>,
    steps: Vec<Step>,
}

impl Path {
    pub fn new(origin: Origin) -> Self {
        Self { origin, operands: Vec::new(), steps: Vec::new() }
    }

    pub fn continuing(nodes: Arc<Term>) -> Self {
        match &nodes.op {
            Op::Path(origin, steps) => Self { origin: *origin, operands: nodes.operands.clone(), steps: steps.clone() },
            _ => Self { operands: vec![nodes], ..Self::new(Origin::Operand) },
        }
    }

    /// Adds a step, or folds it into the one before: `//a` is `descendant::a`, and `a/.` is `a`.
    pub fn push(&mut self, mut step: Step) {
        let only_filters = step.axis == Axis::Itself && matches!(step.test, Test::Node) && step.ranks.is_empty();
        if only_filters && step.filters.is_empty() {
            return;
        }
        let Some(previous) = self.steps.last_mut() else { return self.steps.push(step) };
        if only_filters {
            let filters = if previous.ranks.is_empty() { &mut previous.filters } else { &mut previous.after };
            return filters.append(&mut step.filters);
        }
        if matches!(previous.test, Test::Node) && previous.ranks.is_empty() {
            let is_double_slash = previous.axis == Axis::DescendantOrSelf && previous.filters.is_empty();
            let foldable = is_double_slash && step.ranks.is_empty();
            match step.axis {
                Axis::Child | Axis::Descendant if foldable => {
                    return *previous = Step { axis: Axis::Descendant, ..step };
                }
                Axis::Itself | Axis::DescendantOrSelf if foldable => {
                    return *previous = Step { axis: Axis::DescendantOrSelf, ..step };
                }
                Axis::Child | Axis::Descendant | Axis::Attribute | Axis::Namespace => previous.test = Test::Container,
                _ => {}
            }
        }
        self.steps.push(step);
    }

    pub fn finish(mut self) -> Arc<Term> {
        match self.origin {
            Origin::Operand if self.steps.is_empty() => self.operands.remove(0),
            origin => Term::new(Op::Path(origin, self.steps), self.operands),
        }
    }
}
