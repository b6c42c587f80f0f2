//! From a syntax tree to terms. Nothing here depends on a store, so a query is bound only once.

use std::sync::Arc;

use super::names::{NameTest, Namespace, RootPrefix};
use super::pattern::Pattern;
use super::scalar::Scalar;
use super::syntax::{self, Axis, Expr, ExprKind, Function, NodeTest, Operator, Prefix, Start};
use super::term::{Op, Origin, Step, Term, Test, Type};
use super::{Variable, XPath, rewrite};
use crate::error::Result;
use crate::xml::XML_URI;

/// A bound query.
#[derive(Debug)]
pub(super) struct Program {
    pub term: Arc<Term>,
    /// The prefixes that are left to each document's root element.
    pub root_prefixes: Vec<RootPrefix>,
}

pub(super) fn bind(xpath: &XPath) -> Result<Program> {
    let mut binder = Binder { xpath, root_prefixes: Vec::new(), rewriter: rewrite::Rewriter::default() };
    let term = binder.term(xpath.syntax())?;
    Ok(Program { term, root_prefixes: binder.root_prefixes })
}

struct Binder<'x> {
    xpath: &'x XPath,
    root_prefixes: Vec<RootPrefix>,
    rewriter: rewrite::Rewriter,
}

impl Binder<'_> {
    fn term(&mut self, expr: &Expr) -> Result<Arc<Term>> {
        match &expr.kind {
            ExprKind::Or(operands) => self.connective(Op::Or, operands),
            ExprKind::And(operands) => self.connective(Op::And, operands),
            ExprKind::Compare(first, rest) => {
                self.chain(first, rest).map(|(comparisons, operands)| self.rewriter.compare(comparisons, operands))
            }
            ExprKind::Arithmetic(first, rest) => {
                self.chain(first, rest).map(|(operators, operands)| rewrite::arithmetic(operators, operands))
            }
            ExprKind::Negate(operand) => self.term(operand).map(|operand| {
                rewrite::arithmetic(vec![Operator::Multiply], vec![operand, Term::constant(Scalar::Number(-1.0))])
            }),
            ExprKind::Union(members) => self.terms(members).map(|members| Term::new(Op::Union, members)),
            ExprKind::Path(start, steps) => self.path(start, steps),
            ExprKind::Filter(nodes, predicates) => self.filter(nodes, predicates),
            ExprKind::Literal(string) => Ok(Term::constant(Scalar::String(string.clone().into()))),
            ExprKind::Number(number) => Ok(Term::constant(Scalar::Number(*number))),
            ExprKind::Variable(name) => self.variable(name, expr.offset),
            ExprKind::Call(function, arguments) => self.call(*function, arguments, expr.offset),
        }
    }

    fn terms<'e>(&mut self, exprs: impl IntoIterator<Item = &'e Expr>) -> Result<Vec<Arc<Term>>> {
        let mut terms = Vec::new();
        for expr in exprs {
            terms.push(self.term(expr)?);
        }
        Ok(terms)
    }

    fn connective(&mut self, op: Op, operands: &[Expr]) -> Result<Arc<Term>> {
        let operands = self.terms(operands)?;
        Ok(Term::new(op, operands.into_iter().map(|operand| self.rewriter.condition(operand)).collect()))
    }

    fn chain<T: Copy>(&mut self, first: &Expr, rest: &[(T, Expr)]) -> Result<(Vec<T>, Vec<Arc<Term>>)> {
        let operands = self.terms([first].into_iter().chain(rest.iter().map(|link| &link.1)))?;
        Ok((rest.iter().map(|link| link.0).collect(), operands))
    }

    fn variable(&self, name: &str, offset: usize) -> Result<Arc<Term>> {
        Ok(Term::constant(match self.xpath.bound_variable(name, offset)? {
            Variable::String(string) => Scalar::String(string.clone().into()),
            Variable::Number(number) => Scalar::Number(*number),
            Variable::Boolean(boolean) => Scalar::Boolean(*boolean),
        }))
    }

    fn call(&mut self, function: Function, arguments: &[Expr], offset: usize) -> Result<Arc<Term>> {
        let mut operands = self.terms(arguments)?;
        if operands.is_empty() && function.arity().1 == 1 {
            operands.push(Term::context());
        }
        match function {
            Function::Matches | Function::Replace => self.search(function, operands, offset),
            Function::Boolean => Ok(self.rewriter.condition(operands.remove(0))),
            Function::Not => Ok(rewrite::call(function, vec![self.rewriter.condition(operands.remove(0))])),
            Function::Min | Function::Max | Function::Avg if operands[0].result != Type::Nodes => {
                Ok(rewrite::call(Function::Number, operands))
            }
            Function::StringJoin if operands[0].result != Type::Nodes => {
                Ok(rewrite::call(Function::String, vec![operands.remove(0)]))
            }
            _ => Ok(rewrite::call(function, operands)),
        }
    }

    fn search(&self, function: Function, operands: Vec<Arc<Term>>, offset: usize) -> Result<Arc<Term>> {
        let constant = |term: &Arc<Term>| term.as_constant().map(|value| value.clone().into_string());
        let flags = operands.get(function.arity().0).map_or(Some("".into()), constant);
        let pattern = constant(&operands[1]).zip(flags).map(|(pattern, flags)| Pattern::new(&pattern, &flags));
        let pattern = pattern.transpose().map_err(|message| self.xpath.error(offset, message))?;
        if let (Function::Replace, Some(pattern)) = (function, &pattern) {
            // Refuse now what would be refused at the first node, if there is one.
            let replacement = constant(&operands[2]).unwrap_or_default();
            pattern.replace("", &replacement).map_err(|message| self.xpath.error(offset, message))?;
        }
        Ok(Term::new(Op::Search { function, pattern: pattern.map(Box::new), offset }, operands))
    }

    fn path(&mut self, start: &Start, steps: &[syntax::Step]) -> Result<Arc<Term>> {
        let mut path = match start {
            Start::Root => rewrite::Path::new(Origin::Root),
            Start::Context => rewrite::Path::new(Origin::Context),
            Start::Nodes(nodes) => rewrite::Path::continuing(self.term(nodes)?),
        };
        for step in steps {
            let test = self.test(step)?;
            path.push(self.step(step.axis, test, &step.predicates)?);
        }
        Ok(path.finish())
    }

    fn step(&mut self, axis: Axis, test: Test, predicates: &[Expr]) -> Result<Step> {
        self.rewriter.predicate_depth += 1;
        let step = self.terms(predicates).map(|predicates| self.rewriter.step(axis, test, predicates));
        self.rewriter.predicate_depth -= 1;
        step
    }

    fn filter(&mut self, nodes: &Expr, predicates: &[Expr]) -> Result<Arc<Term>> {
        let nodes = self.term(nodes)?;
        let step = self.step(Axis::Itself, Test::Node, predicates)?;
        Ok(rewrite::filter(nodes, step))
    }

    fn test(&mut self, step: &syntax::Step) -> Result<Test> {
        let (prefix, local) = match &step.test {
            NodeTest::Name { prefix, local } => (prefix, local),
            NodeTest::Node => return Ok(Test::Node),
            NodeTest::Text => return Ok(Test::Text),
            NodeTest::Comment => return Ok(Test::Comment),
            NodeTest::Instruction(target) => return Ok(Test::Instruction(target.clone())),
        };
        let names_elements = !matches!(step.axis, Axis::Attribute | Axis::Namespace);
        let namespace = match prefix {
            Prefix::Any => Namespace::Any,
            Prefix::None if names_elements && !self.xpath.is_strict() => Namespace::NoneOrDefault,
            Prefix::None => Namespace::Uri(String::new()),
            Prefix::Named(prefix) => self.namespace(prefix, step.offset)?,
        };
        Ok(Test::Name(NameTest { namespace, prefix: prefix.clone(), local: local.clone() }))
    }

    fn namespace(&mut self, prefix: &str, offset: usize) -> Result<Namespace> {
        if let Some(uri) = self.xpath.bound_namespace(prefix).or((prefix == "xml").then_some(XML_URI)) {
            return Ok(Namespace::Uri(uri.to_owned()));
        }
        if self.xpath.is_strict() {
            return Err(self.xpath.unknown_prefix(prefix, offset));
        }
        let known = self.root_prefixes.iter().position(|known| known.prefix == prefix);
        Ok(Namespace::OnRoot(known.unwrap_or_else(|| {
            self.root_prefixes.push(RootPrefix::new(prefix, offset));
            self.root_prefixes.len() - 1
        })))
    }
}
