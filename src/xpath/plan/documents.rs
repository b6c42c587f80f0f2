//! Queries on a store of many documents, without a visit to each.

use super::mark::Mark;
use super::merge::Merge;
use super::planner::{Planner, Precision};
use super::{Reads, Selection};
use crate::error::Result;
use crate::tree::Document;
use crate::xpath::eval::Evaluator;
use crate::xpath::names::RootNamespaces;

/// Finding the documents pays while it costs less than this for each of the store's, in steps along postings.
const COST_OF_A_VISIT: f64 = 8.0;
/// Once it has found one document in so many, visiting all is as good, and yields its first result sooner.
const FEW_OF_ALL: u64 = 8;

/// The documents that can hold results, in name order, if the indexes narrow them down.
pub(in crate::xpath) fn likely_documents<'t>(evaluator: &mut Evaluator<'t>) -> Result<Option<Vec<Document<'t>>>> {
    let tree = evaluator.tree;
    let Some(plans) = superset(evaluator)? else { return Ok(None) };
    let (mut merge, mut from, mut documents) = (Merge::new(plans), Mark::START, Vec::new());
    while let Some(found) = merge.seek(evaluator, from)? {
        if documents.len() as u64 > tree.document_count() / FEW_OF_ALL + FEW_OF_ALL {
            return Ok(None);
        }
        let document = tree.document_at(found.key().tick)?;
        let document = document.ok_or_else(|| tree.damaged("the postings name a node outside all documents"))?;
        from = Mark::around(&document).end.max(found.after());
        documents.push(document);
    }
    documents.sort_by_key(|document| document.name);
    Ok(Some(documents))
}

/// Plans that select something in every document in which the query does.
fn superset(evaluator: &Evaluator<'_>) -> Result<Option<Selection>> {
    let tree = evaluator.tree;
    let namespaces = if evaluator.namespaces_vary() { &RootNamespaces::Unknown } else { &evaluator.namespaces };
    let mut planner = Planner::new(tree, namespaces, Precision::Superset);
    let plans = planner.witnesses(&evaluator.program.term).filter(|plans| {
        let reading = plans.iter().filter(|plan| plan.reads > Reads::Postings);
        let cost: f64 = reading.map(|plan| planner.estimate(plan).cost).sum();
        cost <= COST_OF_A_VISIT * tree.document_count() as f64
    });
    planner.finish(plans)
}

/// The number of results in the whole store, if no part of the query depends on the document.
pub(in crate::xpath) fn count_across_documents(evaluator: &mut Evaluator<'_>) -> Result<Option<u64>> {
    let term = &evaluator.program.term;
    if evaluator.namespaces_vary() {
        return Ok(None);
    }
    let mut planner = Planner::new(evaluator.tree, &evaluator.namespaces, Precision::Exact);
    let planned = planner.nodes(term).filter(|(plans, done)| {
        *done == term.op.steps().len() && plans.iter().all(|plan| plan.reads < Reads::Anything)
    });
    planner.finish(planned)?.map(|(plans, _)| Merge::new(plans).count(evaluator)).transpose()
}
