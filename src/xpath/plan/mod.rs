//! Paths answered from the indexes.
//!
//! The planner resolves a path in the path summary, and gives each summary path that can hold results
//! a [`Plan`]: a condition on its postings. Operators run the plans, and a merge puts their results in
//! document order. Nodes on one path never nest, so the ancestor of a node on any path is that path's
//! last posting before it: structure is decided without reading a node.

mod algebra;
mod condition;
mod cursor;
mod documents;
mod explain;
mod join;
mod mark;
mod merge;
mod operator;
mod pin;
mod planner;
mod rank;
mod route;
mod summary;
mod value;

use std::sync::Arc;

pub(super) use self::documents::{count_across_documents, likely_documents};
pub(super) use self::route::{RouteId, Routes, Source};
use self::value::ValueTest;
use super::syntax::Comparison;
use super::term::{Rank, Term};
use crate::tree::PathId;

/// Plans for distinct paths, in the order of their ids, and so with parents first.
type Selection = Vec<Arc<Plan>>;

/// Some of the nodes on one path.
#[derive(Debug)]
struct Plan {
    path: PathId,
    condition: Condition,
    /// Not worked out for [`Condition::All`], which is often all that a query needs.
    estimate: Option<Estimate>,
    /// How many operators it takes. Plans share parts, and operators do not.
    size: usize,
    height: usize,
    reads: Reads,
}

#[derive(Debug)]
enum Condition {
    All,
    /// The value index lists the node under this value. Only ever used beside a test of the value.
    Listed(Arc<str>),
    Value(Arc<ValueTest>),
    /// A predicate that is left to the evaluator.
    Holds(Arc<Term>),
    /// The cheapest comes first. Its nodes are enumerated, and the others are asked about each.
    And(Vec<Arc<Plan>>),
    /// With no members, the plan is empty.
    Or(Vec<Arc<Plan>>),
    Not(Arc<Plan>),
    /// The node has such a relative among the nodes of another plan.
    Has(Relative, Arc<Plan>),
    /// A comparison of how many nodes of these plans lie below the node.
    Count(Vec<Arc<Plan>>, Comparison, f64),
    /// The node has this position among its siblings in a plan for the same path.
    Ranked(Arc<Plan>, Rank),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Relative {
    Ancestor,
    /// An attribute counts as a descendant of its owner.
    Descendant,
    PrecedingSibling,
    FollowingSibling,
}

/// The dearest thing that a plan needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Reads {
    Postings,
    Values,
    /// An evaluator that is in the node's document.
    Anything,
}

/// For the whole store.
#[derive(Clone, Copy, Debug)]
struct Estimate {
    nodes: f64,
    /// Of finding them all, in steps along postings.
    cost: f64,
}

impl Condition {
    fn inputs(&self) -> &[Arc<Plan>] {
        match self {
            Self::All | Self::Listed(_) | Self::Value(_) | Self::Holds(_) => &[],
            Self::And(inputs) | Self::Or(inputs) | Self::Count(inputs, ..) => inputs,
            Self::Not(input) | Self::Has(_, input) | Self::Ranked(input, _) => std::slice::from_ref(input),
        }
    }
}

impl Plan {
    fn is_all(&self) -> bool {
        matches!(self.condition, Condition::All)
    }

    fn is_empty(&self) -> bool {
        matches!(&self.condition, Condition::Or(members) if members.is_empty())
    }
}
