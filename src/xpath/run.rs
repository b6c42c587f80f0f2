//! The entry points: a query on a node, a document or a whole store.

use super::XPath;
use super::eval::{Evaluator, Focus, Stream};
use super::item::Item;
use super::plan::{count_across_documents, likely_documents};
use super::scalar::Scalar;
use crate::error::Result;
use crate::tree::{Document, Tree};

/// Where a query starts.
#[derive(Clone, Copy)]
pub(crate) enum Scope<'t> {
    /// At each document, in name order.
    Store,
    Document(Document<'t>),
    Node(Document<'t>, Item<'t>),
}

pub(crate) enum Outcome<'t> {
    Nodes(Nodes<'t>),
    Number(f64),
    String(String),
    Boolean(bool),
}

/// The nodes that a query selects, found as they are asked for. It ends after an error.
pub(crate) struct Nodes<'t> {
    running: Option<Box<(Run<'t>, Option<Stream<'t>>)>>,
}

/// An evaluator, and the documents that it has yet to visit.
struct Run<'t> {
    evaluator: Evaluator<'t>,
    context: Option<Item<'t>>,
    documents: Documents<'t>,
}

enum Documents<'t> {
    /// The one that the evaluator is in, until it is visited.
    Current(bool),
    Likely(std::vec::IntoIter<Document<'t>>),
    All(Box<dyn Iterator<Item = Result<Document<'t>>> + Send + 't>),
}

impl<'t> Run<'t> {
    /// `None` if the store is empty.
    fn new(tree: &'t Tree, xpath: &XPath, scope: Scope<'t>) -> Result<Option<Self>> {
        let (document, context, documents) = match scope {
            Scope::Node(document, item) => (document, Some(item), Documents::Current(true)),
            Scope::Document(document) => (document, None, Documents::Current(true)),
            Scope::Store => {
                let Some(first) = tree.documents().next() else { return xpath.program().map(|_| None) };
                let is_only = tree.document_count() == 1;
                (
                    first?,
                    None,
                    if is_only { Documents::Current(true) } else { Documents::All(Box::new(tree.documents())) },
                )
            }
        };
        Ok(Some(Self { evaluator: Evaluator::new(tree, xpath, document)?, context, documents }))
    }

    fn spans_documents(&self) -> bool {
        matches!(self.documents, Documents::All(_)) && self.evaluator.takes_shortcuts()
    }

    fn narrow_documents(&mut self) -> Result<()> {
        if self.spans_documents()
            && let Some(documents) = likely_documents(&mut self.evaluator)?
        {
            self.documents = Documents::Likely(documents.into_iter());
        }
        Ok(())
    }

    fn enter_next_document(&mut self) -> Result<bool> {
        let next = match &mut self.documents {
            Documents::Current(is_due) => return Ok(std::mem::take(is_due)),
            Documents::Likely(documents) => documents.next(),
            Documents::All(documents) => documents.next().transpose()?,
        };
        next.map_or(Ok(false), |document| self.evaluator.enter(document).map(|()| true))
    }

    fn next(&mut self, stream: &mut Option<Stream<'t>>) -> Result<Option<(Document<'t>, Item<'t>)>> {
        loop {
            if let Some(stream) = stream
                && let Some(item) = stream.next(&mut self.evaluator)?
            {
                return Ok(Some((self.evaluator.document, item)));
            }
            if !self.enter_next_document()? {
                return Ok(None);
            }
            let term = self.evaluator.program.term.clone();
            *stream = Some(self.evaluator.stream(&term, Focus::on(self.context.as_ref()))?);
        }
    }
}

impl<'t> Iterator for Nodes<'t> {
    type Item = Result<(Document<'t>, Item<'t>)>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let (run, stream) = &mut **self.running.as_mut()?;
        let next = run.next(stream).transpose();
        if !matches!(next, Some(Ok(_))) {
            self.running = None;
        }
        next
    }
}

fn require_nodes(xpath: &XPath) -> Result<()> {
    if xpath.selects_nodes() {
        return Ok(());
    }
    Err(xpath.error(0, "nodes are needed here, and this gives a string, number or boolean"))
}

pub(crate) fn select<'t>(tree: &'t Tree, xpath: &XPath, scope: Scope<'t>) -> Result<Nodes<'t>> {
    require_nodes(xpath)?;
    let Some(mut run) = Run::new(tree, xpath, scope)? else { return Ok(Nodes { running: None }) };
    run.narrow_documents()?;
    Ok(Nodes { running: Some(Box::new((run, None))) })
}

/// How many nodes [`select`] would give. It reads as few of them as it can.
pub(crate) fn count<'t>(tree: &'t Tree, xpath: &XPath, scope: Scope<'t>) -> Result<u64> {
    require_nodes(xpath)?;
    let Some(mut run) = Run::new(tree, xpath, scope)? else { return Ok(0) };
    if run.spans_documents()
        && let Some(count) = count_across_documents(&mut run.evaluator)?
    {
        return Ok(count);
    }
    run.narrow_documents()?;
    let (term, mut count) = (run.evaluator.program.term.clone(), 0_u64);
    while run.enter_next_document()? {
        count = count.saturating_add(run.evaluator.count(&term, Focus::on(run.context.as_ref()))?);
    }
    Ok(count)
}

/// Without a context, the query starts at the document node.
pub(crate) fn evaluate<'t>(
    tree: &'t Tree,
    xpath: &XPath,
    document: Document<'t>,
    context: Option<Item<'t>>,
) -> Result<Outcome<'t>> {
    if xpath.selects_nodes() {
        let scope = context.map_or(Scope::Document(document), |item| Scope::Node(document, item));
        return select(tree, xpath, scope).map(Outcome::Nodes);
    }
    let mut evaluator = Evaluator::new(tree, xpath, document)?;
    let term = evaluator.program.term.clone();
    Ok(match evaluator.scalar(&term, Focus::on(context.as_ref()))? {
        Scalar::String(string) => Outcome::String(string.into_owned()),
        Scalar::Number(number) => Outcome::Number(number),
        Scalar::Boolean(boolean) => Outcome::Boolean(boolean),
    })
}

/// The plan in lines of text. Of several documents, it is that for the first to be visited.
pub(crate) fn explain<'t>(tree: &'t Tree, xpath: &XPath, scope: Scope<'t>) -> Result<String> {
    let Some(mut run) = Run::new(tree, xpath, scope)? else { return Ok("the store holds no document\n".to_owned()) };
    run.narrow_documents()?;
    let all = tree.document_count();
    let mut out = match &run.documents {
        Documents::Current(_) => String::new(),
        Documents::Likely(documents) => format!("in {} of {all} documents, found by the indexes\n", documents.len()),
        Documents::All(_) => format!("in each of {all} documents\n"),
    };
    run.enter_next_document()?;
    let term = run.evaluator.program.term.clone();
    run.evaluator.explain(&term, run.context.as_ref(), &mut out, 0)?;
    Ok(out)
}
