//! The evaluator. It can answer any query by walking axes, and hands the paths that the indexes
//! answer better to the planner.

mod axis;
mod call;
mod compare;
mod far;
mod memo;
mod pipeline;
mod step;
mod stream;

use std::borrow::Cow;
use std::sync::Arc;

use self::memo::{Memos, Scoped};
use self::step::Listing;
pub(super) use self::stream::Stream;
use super::XPath;
use super::bind::Program;
use super::item::Item;
use super::names::RootNamespaces;
use super::pattern::Pattern;
use super::plan::Routes;
use super::scalar::Scalar;
use super::term::{Op, Term, Type};
use crate::error::Result;
use crate::tree::{Document, Key, Reader, Tree};

/// The context of an evaluation.
#[derive(Clone, Copy)]
pub(super) struct Focus<'f, 't> {
    /// `None` for the document node, which is not read unless it is needed.
    item: Option<&'f Item<'t>>,
    position: usize,
    size: usize,
}

impl<'f, 't> Focus<'f, 't> {
    pub fn on(item: Option<&'f Item<'t>>) -> Self {
        Self { item, position: 1, size: 1 }
    }
}

/// Runs one query on one document after another.
pub(super) struct Evaluator<'t> {
    pub tree: &'t Tree,
    pub reader: Reader<'t>,
    pub document: Document<'t>,
    pub program: Arc<Program>,
    pub namespaces: RootNamespaces<'t>,
    pub routes: Routes<'t>,
    /// How many predicates are being tested, one inside the other.
    pub predicate_depth: usize,
    xpath: XPath,
    memos: Memos<'t>,
    listings: Scoped<'t, Listing<'t>>,
    /// How many nodes were stepped on so far.
    walked: u64,
    last_pattern: Option<Pattern>,
}

impl<'t> Evaluator<'t> {
    pub fn new(tree: &'t Tree, xpath: &XPath, document: Document<'t>) -> Result<Self> {
        let mut evaluator = Self {
            tree,
            reader: tree.reader(),
            document,
            program: xpath.program()?,
            namespaces: RootNamespaces::NONE,
            routes: Routes::default(),
            predicate_depth: 0,
            xpath: xpath.clone(),
            memos: Memos::default(),
            listings: Scoped::default(),
            walked: 0,
            last_pattern: None,
        };
        evaluator.enter(document)?;
        for (index, prefix) in evaluator.program.root_prefixes.iter().enumerate() {
            if !evaluator.namespaces.binds(index) {
                prefix.check(tree, xpath)?;
            }
        }
        Ok(evaluator)
    }

    /// Moves on to another document. Plans are kept while names mean the same.
    pub fn enter(&mut self, document: Document<'t>) -> Result<()> {
        self.document = document;
        self.memos.clear();
        self.listings.clear();
        if self.namespaces_vary() {
            let namespaces = RootNamespaces::of(&mut self.reader, &document, &self.program)?;
            if namespaces != self.namespaces {
                (self.namespaces, self.routes) = (namespaces, Routes::default());
            }
        }
        Ok(())
    }

    /// Whether a name in the query can mean something else in another document.
    pub fn namespaces_vary(&self) -> bool {
        self.tree.schema().has_declarations() && !self.xpath.is_strict()
    }

    /// Whether to do more than walk. Tests turn this off to check every other way against walking.
    pub fn takes_shortcuts(&self) -> bool {
        !self.xpath.only_walks()
    }

    /// The value of any term. Of nodes, that is the string value of the first.
    pub fn scalar<'e>(&mut self, term: &'e Arc<Term>, focus: Focus<'_, 't>) -> Result<Scalar<'e>>
    where
        't: 'e,
    {
        match &term.op {
            Op::Constant(value) => Ok(value.borrowed()),
            _ if term.result == Type::Nodes => self.first_value(term, focus),
            Op::Or | Op::And | Op::Compare(_) | Op::Exists => self.boolean(term, focus).map(Scalar::Boolean),
            Op::Arithmetic(operators) => {
                let mut value = self.scalar(&term.operands[0], focus)?.number();
                for (operator, operand) in operators.iter().zip(&term.operands[1..]) {
                    value = operator.apply(value, self.scalar(operand, focus)?.number());
                }
                Ok(Scalar::Number(value))
            }
            Op::Memo(_) => self.remembered_scalar(term, focus),
            _ => self.call(term, focus),
        }
    }

    fn boolean(&mut self, term: &Arc<Term>, focus: Focus<'_, 't>) -> Result<bool> {
        match &term.op {
            Op::Or | Op::And => {
                let decisive = matches!(term.op, Op::Or);
                for operand in &term.operands {
                    if self.boolean(operand, focus)? == decisive {
                        return Ok(decisive);
                    }
                }
                Ok(!decisive)
            }
            Op::Compare(comparisons) => self.compare_chain(comparisons, &term.operands, focus),
            Op::Exists => self.exists(&term.operands[0], focus),
            _ if term.result == Type::Nodes => self.exists(term, focus),
            _ => Ok(self.scalar(term, focus)?.boolean()),
        }
    }

    /// Whether a node meets conditions that do not depend on its position.
    #[inline]
    pub fn passes(&mut self, filters: &[Arc<Term>], item: &Item<'t>) -> Result<bool> {
        for filter in filters {
            if !self.holds(filter, Focus::on(Some(item)))? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn holds(&mut self, predicate: &Arc<Term>, focus: Focus<'_, 't>) -> Result<bool> {
        self.predicate_depth += 1;
        let holds = self.boolean(predicate, focus);
        self.predicate_depth -= 1;
        holds
    }

    fn first_value(&mut self, nodes: &Arc<Term>, focus: Focus<'_, 't>) -> Result<Scalar<'t>> {
        let first = self.first(nodes, focus)?;
        first.map_or(Ok(Cow::Borrowed("")), |first| self.text(&first)).map(Scalar::String)
    }

    fn text(&mut self, item: &Item<'t>) -> Result<Cow<'t, str>> {
        Ok(match item.string_value(&mut self.reader)? {
            Cow::Borrowed(bytes) => Cow::Borrowed(self.tree.utf8(bytes)?),
            Cow::Owned(bytes) => Cow::Owned(self.tree.utf8(&bytes)?.to_owned()),
        })
    }

    pub fn fetch(&mut self, key: Key<'_>) -> Result<Item<'t>> {
        self.reader.expect(key).map(Item::node)
    }

    /// The node, or else the document node.
    pub fn or_document(&mut self, item: Option<&Item<'t>>) -> Result<Item<'t>> {
        item.map_or_else(|| self.fetch(self.document.key()), |item| Ok(*item))
    }
}
