//! A query in the form that is planned and evaluated: variables are filled in, predicates are sorted
//! by whether they look at positions, and each part knows its type and what it depends on.

use std::fmt;
use std::sync::Arc;

use super::names::NameTest;
use super::pattern::Pattern;
use super::scalar::Scalar;
use super::syntax::{Axis, Comparison, Function, Operator};

#[derive(Debug)]
pub(super) struct Term {
    pub op: Op,
    pub operands: Vec<Arc<Term>>,
    pub result: Type,
    pub reach: Reach,
    /// Whether it reads the context's position or size.
    pub is_positional: bool,
    /// Whether it may look at more than a few nodes.
    pub is_costly: bool,
    pub height: usize,
}

#[derive(Clone, Debug)]
pub(super) enum Op {
    Constant(Scalar<'static>),
    Or,
    And,
    /// Folded from the left over the operands, as is `Arithmetic`.
    Compare(Vec<Comparison>),
    Arithmetic(Vec<Operator>),
    /// Whether the operand selects any node.
    Exists,
    Call(Function),
    /// `matches` or `replace`. The pattern is compiled already if it is a constant.
    Search {
        function: Function,
        pattern: Option<Box<Pattern>>,
        offset: usize,
    },
    Union,
    Path(Origin, Vec<Step>),
    /// Picks among all of the operand's nodes, in document order.
    Ranked(Vec<Rank>),
    /// The operand, evaluated once for all contexts that share what it reaches. The number names the memo.
    Memo(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Origin {
    Root,
    Context,
    Operand,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Type {
    Nodes,
    String,
    Number,
    Boolean,
}

/// All that a term's value depends on. It changes less often the greater this is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Reach {
    /// The node so many levels above the context node.
    Ancestor(usize),
    Document,
    Nothing,
}

impl Reach {
    pub const CONTEXT: Self = Self::Ancestor(0);
}

/// The nodes on `axis` that pass `test` and `filters`, narrowed by each rank, that pass `after`.
#[derive(Clone, Debug)]
pub(super) struct Step {
    pub axis: Axis,
    pub test: Test,
    pub filters: Vec<Arc<Term>>,
    pub ranks: Vec<Rank>,
    /// Empty if `ranks` is.
    pub after: Vec<Arc<Term>>,
    /// Names the step within its query.
    pub id: usize,
}

impl Step {
    pub fn has_predicates(&self) -> bool {
        !self.filters.is_empty() || !self.ranks.is_empty()
    }
}

#[derive(Clone, Debug)]
pub(super) enum Test {
    Name(NameTest),
    Node,
    /// `node()`, where the next step finds nothing unless the node is an element or the document.
    Container,
    Text,
    Comment,
    Instruction(Option<String>),
}

/// A predicate that is applied to a list of nodes.
#[derive(Clone, Debug)]
pub(super) enum Rank {
    /// Positions from 1, with both ends included. Nothing if `last` is less than `first`.
    Range {
        first: usize,
        last: usize,
    },
    /// The node that has so many after it.
    FromEnd(usize),
    Test(Arc<Term>),
}

impl Term {
    pub fn new(op: Op, operands: Vec<Arc<Term>>) -> Arc<Self> {
        let own_reach = match &op {
            Op::Path(Origin::Root, _) | Op::Call(Function::Id) => Reach::Document,
            Op::Path(Origin::Context, steps) => {
                Reach::Ancestor(steps.iter().take_while(|step| step.axis == Axis::Parent).count())
            }
            Op::Call(Function::Position | Function::Last | Function::Lang) => Reach::CONTEXT,
            _ => Reach::Nothing,
        };
        let is_costly = match &op {
            Op::Path(Origin::Context, steps) => !is_nearby_attribute(steps),
            Op::Path(..) | Op::Call(Function::Id) => true,
            _ => operands.iter().any(|operand| operand.is_costly),
        };
        Arc::new(Self {
            result: result_type(&op, &operands),
            reach: operands.iter().map(|operand| operand.reach).fold(own_reach, Reach::min),
            is_positional: matches!(op, Op::Call(Function::Position | Function::Last))
                || operands.iter().any(|operand| operand.is_positional),
            is_costly,
            height: 1 + operands.iter().chain(op.predicates()).map(|inner| inner.height).max().unwrap_or(0),
            op,
            operands,
        })
    }

    pub fn constant(value: Scalar<'static>) -> Arc<Self> {
        Self::new(Op::Constant(value), Vec::new())
    }

    pub fn context() -> Arc<Self> {
        Self::new(Op::Path(Origin::Context, Vec::new()), Vec::new())
    }

    pub fn as_constant(&self) -> Option<&Scalar<'static>> {
        if let Op::Constant(value) = &self.op { Some(value) } else { None }
    }

    /// The steps of a path that starts at the context node. `.` has none.
    pub fn relative_steps(&self) -> Option<&[Step]> {
        if let Op::Path(Origin::Context, steps) = &self.op { Some(steps) } else { None }
    }

    pub fn is_context(&self) -> bool {
        self.relative_steps().is_some_and(<[Step]>::is_empty)
    }

    pub fn is_call(&self, function: Function) -> bool {
        matches!(self.op, Op::Call(called) if called == function)
    }
}

impl Op {
    pub fn steps(&self) -> &[Step] {
        if let Self::Path(_, steps) = self { steps } else { &[] }
    }

    /// The terms inside, other than operands. Each has a context of its own.
    pub fn predicates(&self) -> impl Iterator<Item = &Arc<Term>> {
        let own_ranks = if let Self::Ranked(ranks) = self { ranks.as_slice() } else { &[] };
        let ranks = self.steps().iter().flat_map(|step| &step.ranks).chain(own_ranks);
        let tests = ranks.filter_map(|rank| if let Rank::Test(test) = rank { Some(test) } else { None });
        self.steps().iter().flat_map(|step| step.filters.iter().chain(&step.after)).chain(tests)
    }
}

fn is_nearby_attribute(steps: &[Step]) -> bool {
    steps.last().is_some_and(|last| last.axis == Axis::Attribute)
        && steps.iter().all(|step| matches!(step.axis, Axis::Parent | Axis::Attribute))
}

fn result_type(op: &Op, operands: &[Arc<Term>]) -> Type {
    use Function::*;
    match op {
        Op::Constant(Scalar::String(_)) => Type::String,
        Op::Constant(Scalar::Number(_)) | Op::Arithmetic(_) => Type::Number,
        Op::Constant(Scalar::Boolean(_)) | Op::Or | Op::And | Op::Compare(_) | Op::Exists => Type::Boolean,
        Op::Union | Op::Path(..) | Op::Ranked(_) => Type::Nodes,
        Op::Memo(_) => operands[0].result,
        Op::Call(function) | Op::Search { function, .. } => match function {
            Id => Type::Nodes,
            Last | Position | Count | StringLength | Number | Sum | Floor | Ceiling | Round => Type::Number,
            Min | Max | Avg => Type::Number,
            StartsWith | EndsWith | Contains | Matches | Boolean | Not | True | False | Lang => Type::Boolean,
            LocalName | NamespaceUri | Name | String | Concat | SubstringBefore | SubstringAfter => Type::String,
            Substring | NormalizeSpace | Translate | LowerCase | UpperCase | Replace | StringJoin => Type::String,
        },
    }
}

/// Writes the term as XPath, for `explain`.
impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.op {
            Op::Constant(value) => value.fmt(f),
            Op::Or => self.write_chain(f, |_| "or"),
            Op::And => self.write_chain(f, |_| "and"),
            Op::Union => self.write_chain(f, |_| "|"),
            Op::Compare(comparisons) => self.write_chain(f, |link| comparisons[link].name()),
            Op::Arithmetic(operators) => self.write_chain(f, |link| operators[link].name()),
            Op::Exists => self.operands[0].fmt(f),
            Op::Memo(_) => self.write_call(f, "once"),
            Op::Call(function) | Op::Search { function, .. } => self.write_call(f, function.name()),
            Op::Ranked(ranks) => self.write_call(f, "").and_then(|()| ranks.iter().try_for_each(|rank| rank.fmt(f))),
            Op::Path(Origin::Root, steps) if steps.is_empty() => f.write_str("/"),
            Op::Path(Origin::Context, steps) if steps.is_empty() => f.write_str("."),
            Op::Path(Origin::Context, steps) => Steps(steps).fmt(f),
            Op::Path(Origin::Root, steps) => write!(f, "/{}", Steps(steps)),
            Op::Path(Origin::Operand, steps) => write!(f, "({})/{}", self.operands[0], Steps(steps)),
        }
    }
}

impl Term {
    fn write_chain(&self, f: &mut fmt::Formatter<'_>, link: impl Fn(usize) -> &'static str) -> fmt::Result {
        for (index, operand) in self.operands.iter().enumerate() {
            if index > 0 {
                write!(f, " {} ", link(index - 1))?;
            }
            match operand.op {
                Op::Or | Op::And | Op::Compare(_) | Op::Arithmetic(_) => write!(f, "({operand})")?,
                _ => write!(f, "{operand}")?,
            }
        }
        Ok(())
    }

    fn write_call(&self, f: &mut fmt::Formatter<'_>, name: &str) -> fmt::Result {
        write!(f, "{name}(")?;
        for (index, operand) in self.operands.iter().enumerate() {
            write!(f, "{}{operand}", if index > 0 { ", " } else { "" })?;
        }
        f.write_str(")")
    }
}

/// Displays steps with slashes between them.
pub(super) struct Steps<'s>(pub &'s [Step]);

impl fmt::Display for Steps<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().enumerate().try_for_each(|(index, step)| write!(f, "{}{step}", if index > 0 { "/" } else { "" }))
    }
}

impl fmt::Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.axis {
            Axis::Child => {}
            Axis::Attribute => f.write_str("@")?,
            axis => write!(f, "{}::", axis.name())?,
        }
        match &self.test {
            Test::Name(name) => name.fmt(f)?,
            Test::Node | Test::Container => f.write_str("node()")?,
            Test::Text => f.write_str("text()")?,
            Test::Comment => f.write_str("comment()")?,
            Test::Instruction(None) => f.write_str("processing-instruction()")?,
            Test::Instruction(Some(target)) => write!(f, "processing-instruction({target:?})")?,
        }
        self.filters.iter().try_for_each(|filter| write!(f, "[{filter}]"))?;
        self.ranks.iter().try_for_each(|rank| rank.fmt(f))?;
        self.after.iter().try_for_each(|filter| write!(f, "[{filter}]"))
    }
}

impl fmt::Display for Rank {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Range { first, last } if first == last => write!(f, "[{first}]"),
            Self::Range { first, last: usize::MAX } => write!(f, "[position() >= {first}]"),
            Self::Range { first, last } => write!(f, "[position() >= {first} and position() <= {last}]"),
            Self::FromEnd(0) => f.write_str("[last()]"),
            Self::FromEnd(after) => write!(f, "[last() - {after}]"),
            Self::Test(test) => write!(f, "[{test}]"),
        }
    }
}
