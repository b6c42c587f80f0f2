//! One expression, evaluated from many nodes.

use std::borrow::Cow;
use std::sync::Arc;

use super::XPath;
use super::eval::{Evaluator, Focus};
use super::item::Item;
use super::term::{Reach, Term};
use crate::error::Result;
use crate::tree::{Document, Tree};

/// Keeps its plans and its place in the document from one node to the next.
pub(crate) struct Probe<'t> {
    evaluator: Evaluator<'t>,
    term: Arc<Term>,
}

impl<'t> Probe<'t> {
    pub fn new(tree: &'t Tree, xpath: &XPath, document: Document<'t>) -> Result<Self> {
        let evaluator = Evaluator::new(tree, xpath, document)?;
        Ok(Self { term: evaluator.program.term.clone(), evaluator })
    }

    pub fn depends_on_context(&self) -> bool {
        self.term.reach < Reach::Document
    }

    /// XPath's `string()` of the result.
    pub fn string(&mut self, context: &Item<'t>) -> Result<Cow<'_, str>> {
        Ok(self.evaluator.scalar(&self.term, Focus::on(Some(context)))?.into_string())
    }
}
