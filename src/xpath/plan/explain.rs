//! Says how a query would be answered.

use std::sync::Arc;

use super::planner::{Planner, Precision};
use super::{Condition, Plan, Relative, Source};
use crate::error::Result;
use crate::tree::{PathId, Schema};
use crate::xpath::eval::Evaluator;
use crate::xpath::item::Item;
use crate::xpath::number::number_to_string;
use crate::xpath::term::{Op, Steps, Term, Type};

/// Longer lists of plans, and deeper paths, are cut short.
const MOST_SHOWN: usize = 24;

impl<'t> Evaluator<'t> {
    /// Appends a line for the term, and indented ones for how its nodes are found.
    pub(in crate::xpath) fn explain(
        &mut self,
        term: &Arc<Term>,
        context: Option<&Item<'t>>,
        out: &mut String,
        indent: usize,
    ) -> Result<()> {
        if let Op::Constant(_) = term.op
            && indent > 0
        {
            return Ok(());
        }
        line(out, indent, format_args!("{} {term}", if term.result == Type::Nodes { "select" } else { "compute" }));
        let (source, done) = match term.op {
            Op::Path(..) | Op::Union => self.source(term, context)?,
            _ => (Source::Operands, 0),
        };
        let (taken, walked) = term.op.steps().split_at(done);
        match source {
            Source::Operands => {
                term.operands.iter().try_for_each(|each| self.explain(each, context, out, indent + 1))?
            }
            Source::Node(_) if taken.is_empty() => {}
            Source::Node(_) => line(out, indent + 1, format_args!("go straight to {}", Steps(taken))),
            Source::Route(route) => {
                if route.first_step > 0 {
                    line(out, indent + 1, format_args!("go straight to {}", Steps(&taken[..route.first_step])));
                }
                let plans = self.routes.plans(route);
                if plans.is_empty() {
                    line(out, indent + 1, format_args!("nothing: no path of the store fits"));
                    return Ok(());
                }
                let mut planner = Planner::new(self.tree, &self.namespaces, Precision::Exact);
                planner.describe_all(plans, None, out, indent + 1);
                planner.finish(())?;
            }
        }
        if !walked.is_empty() {
            line(out, indent + 1, format_args!("walk {}", Steps(walked)));
        }
        Ok(())
    }
}

impl Planner<'_> {
    fn describe_all(&mut self, plans: &[Arc<Plan>], within: Option<PathId>, out: &mut String, indent: usize) {
        for plan in plans.iter().take(MOST_SHOWN) {
            let path =
                if within == Some(plan.path) { String::new() } else { spell(self.tree.schema(), plan.path) + ": " };
            let nodes = self.estimate(plan).nodes.ceil();
            let about = if plan.is_all() { "" } else { "about " };
            line(out, indent, format_args!("{path}{} ({about}{nodes})", describe(&plan.condition)));
            self.describe_all(plan.condition.inputs(), Some(plan.path), out, indent + 1);
        }
        if plans.len() > MOST_SHOWN {
            line(out, indent, format_args!("and {} more", plans.len() - MOST_SHOWN));
        }
    }
}

fn describe(condition: &Condition) -> String {
    match condition {
        Condition::All => "all postings".to_owned(),
        Condition::Listed(value) => format!("value index for {value:?}"),
        Condition::Value(test) => format!("scan for value {test}"),
        Condition::Holds(term) => format!("evaluate [{term}] on each"),
        Condition::And(_) => "all of, led by the first".to_owned(),
        Condition::Or(members) if members.is_empty() => "none".to_owned(),
        Condition::Or(_) => "any of".to_owned(),
        Condition::Not(_) => "all but".to_owned(),
        Condition::Has(Relative::Ancestor, _) => "join below".to_owned(),
        Condition::Has(Relative::Descendant, _) => "join above".to_owned(),
        Condition::Has(Relative::PrecedingSibling, _) => "join after sibling".to_owned(),
        Condition::Has(Relative::FollowingSibling, _) => "join before sibling".to_owned(),
        Condition::Count(_, comparison, bound) => {
            format!("count {} {} of", comparison.name(), number_to_string(*bound))
        }
        Condition::Ranked(_, rank) => format!("{rank} among siblings in"),
    }
}

fn spell(schema: &Schema, mut path: PathId) -> String {
    let mut steps = Vec::new();
    while path != PathId::DOCUMENT && steps.len() < MOST_SHOWN {
        steps.push(format!(
            "{}{}",
            if schema.path(path).is_attribute { "@" } else { "" },
            schema.name_of(path).qualified()
        ));
        path = schema.path(path).parent;
    }
    steps.reverse();
    format!("{}/{}", if path == PathId::DOCUMENT { "" } else { "..." }, steps.join("/"))
}

fn line(out: &mut String, indent: usize, text: std::fmt::Arguments<'_>) {
    out.push_str(&format!("{}{text}\n", "  ".repeat(indent)));
}
