//! Puts plans together, simplifies them and estimates what they cost.

use std::sync::Arc;

use super::planner::Planner;
use super::{Condition, Estimate, Plan, Reads, Relative};
use crate::error::Result;
use crate::tree::PathId;

/// Costs, in steps along postings.
const SEEK: f64 = 4.0;
const READ_VALUE: f64 = 12.0;
const EVALUATE: f64 = 60.0;
/// The share of nodes that is taken to pass a test about which nothing is known.
const PASSING: f64 = 0.25;
/// A value with this many entries in the index is taken to be common, and not counted further.
const COMMON_VALUE: u64 = 64;

impl Planner<'_> {
    pub(super) fn plan(&mut self, path: PathId, condition: Condition) -> Arc<Plan> {
        let inputs = condition.inputs();
        let reads = match condition {
            Condition::Value(_) => Reads::Values,
            Condition::Holds(_) => Reads::Anything,
            _ => inputs.iter().map(|input| input.reads).max().unwrap_or(Reads::Postings),
        };
        Arc::new(Plan {
            path,
            estimate: self.estimate_condition(path, &condition),
            size: inputs.iter().fold(1, |size, input| size.saturating_add(input.size)),
            height: 1 + inputs.iter().map(|input| input.height).max().unwrap_or(0),
            reads,
            condition,
        })
    }

    pub(super) fn all(&mut self, path: PathId) -> Arc<Plan> {
        self.plan(path, Condition::All)
    }

    fn none(&mut self, path: PathId) -> Arc<Plan> {
        self.plan(path, Condition::Or(Vec::new()))
    }

    pub(super) fn and(&mut self, path: PathId, plans: Vec<Arc<Plan>>) -> Arc<Plan> {
        let mut members = Vec::new();
        for plan in plans {
            match &plan.condition {
                _ if plan.is_empty() => return plan,
                Condition::All => {}
                Condition::And(inner) => members.extend_from_slice(inner),
                _ => members.push(plan),
            }
        }
        if members.len() <= 1 {
            return members.pop().unwrap_or_else(|| self.all(path));
        }
        members.sort_by(|left, right| self.estimate(left).cost.total_cmp(&self.estimate(right).cost));
        self.plan(path, Condition::And(members))
    }

    pub(super) fn or(&mut self, path: PathId, mut plans: Vec<Arc<Plan>>) -> Arc<Plan> {
        plans.retain(|plan| !plan.is_empty());
        match plans.iter().position(|plan| plan.is_all() || plans.len() == 1) {
            Some(decisive) => plans.swap_remove(decisive),
            None => self.plan(path, Condition::Or(plans)),
        }
    }

    pub(super) fn not(&mut self, plan: Arc<Plan>) -> Arc<Plan> {
        match &plan.condition {
            _ if plan.is_empty() => self.all(plan.path),
            Condition::All => self.none(plan.path),
            Condition::Not(inner) => inner.clone(),
            _ => self.plan(plan.path, Condition::Not(plan)),
        }
    }

    /// A vertical relative on the same path can only be the node itself.
    pub(super) fn has(&mut self, path: PathId, relative: Relative, other: Arc<Plan>) -> Arc<Plan> {
        match relative {
            _ if other.is_empty() => self.none(path),
            Relative::Ancestor | Relative::Descendant if other.path == path => other,
            Relative::Ancestor if other.is_all() => self.all(path),
            _ => self.plan(path, Condition::Has(relative, other)),
        }
    }

    pub(super) fn estimate(&mut self, plan: &Plan) -> Estimate {
        plan.estimate.unwrap_or_else(|| {
            let nodes = self.count(plan.path);
            Estimate { nodes, cost: nodes }
        })
    }

    fn estimate_condition(&mut self, path: PathId, condition: &Condition) -> Option<Estimate> {
        match condition {
            Condition::All => return None,
            Condition::Or(members) if members.is_empty() => return Some(Estimate { nodes: 0.0, cost: 0.0 }),
            _ => {}
        }
        let all = self.count(path).max(1.0);
        let inputs: Vec<Estimate> = condition.inputs().iter().map(|input| self.estimate(input)).collect();
        let (input_nodes, input_cost) =
            inputs.iter().fold((0.0, 0.0), |sum, each| (sum.0 + each.nodes, sum.1 + each.cost));
        let (nodes, cost) = match condition {
            Condition::All => (all, all),
            Condition::Listed(value) => {
                let listed = self.count_listed(path, value).unwrap_or_else(|fault| self.fail(fault)) as f64;
                let nodes = if listed < COMMON_VALUE as f64 { listed } else { listed.max(all * PASSING * PASSING) };
                (nodes, nodes)
            }
            Condition::Value(_) => (all * PASSING, all * READ_VALUE),
            Condition::Holds(_) => (all * PASSING, all * EVALUATE),
            Condition::And(_) => {
                let cost_of_asking = (input_cost - inputs[0].cost) / all + SEEK;
                let nodes = inputs.iter().map(|input| input.nodes).fold(all, f64::min);
                (nodes, inputs[0].cost + inputs[0].nodes * cost_of_asking)
            }
            Condition::Or(_) => (input_nodes, input_cost),
            Condition::Not(_) => ((all - input_nodes).max(all * PASSING), all * SEEK + input_cost),
            Condition::Has(Relative::Ancestor, other) => {
                let ancestors = self.count(other.path).max(1.0);
                let nodes = all * input_nodes / ancestors;
                (nodes, nodes + input_cost.min(all * (SEEK + input_cost / ancestors)))
            }
            Condition::Has(Relative::Descendant, _) | Condition::Ranked(..) => {
                (input_nodes, input_cost + input_nodes.min(all) * SEEK)
            }
            Condition::Has(..) => (all * PASSING, input_cost + all * SEEK),
            Condition::Count(..) => (all * PASSING, input_cost + all * SEEK * 2.0),
        };
        Some(Estimate { nodes: nodes.min(all), cost })
    }

    fn count_listed(&self, path: PathId, value: &str) -> Result<u64> {
        let (mut candidates, mut count) = (self.tree.value_candidates(path, value.as_bytes()), 0);
        while count < COMMON_VALUE && candidates.next()?.is_some() {
            count += 1;
        }
        Ok(count)
    }
}
