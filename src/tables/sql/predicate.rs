//! Predicates, with XPath's conversions between nodes, strings, numbers and booleans.
//!
//! NaN is NULL, and every condition is made true or false before it is used, so `not` is safe.

use super::step::{Hop, Kind, Row};
use super::{Join, Translator, dialect};
use crate::error::Result;
use crate::xpath::syntax::{Comparison, Expr, ExprKind, Function, Start};
use crate::xpath::{Variable, number_to_string, string_to_number};

pub(super) const FUNCTIONS: [Function; 3] = [Function::Not, Function::Contains, Function::StartsWith];

enum Value {
    /// Every way in which a path can run through the tables.
    Nodes(Vec<Route>),
    /// SQL for text that is never NULL.
    Text(String),
    /// SQL for a condition that is never NULL.
    Boolean(String),
    /// A string in the query: its SQL, and what it is as a number.
    Literal(String, f64),
    Number(f64),
}

/// A chain of joins that ends at the rows of some nodes.
#[derive(Clone)]
struct Route {
    sources: Vec<String>,
    conditions: Vec<String>,
    end: Row,
}

impl Route {
    fn select(&self, columns: &str, condition: Option<String>) -> String {
        if self.sources.is_empty() {
            return format!("SELECT {columns}");
        }
        let conditions = self.conditions.iter().cloned().chain(condition).collect();
        // In SQLite, CROSS JOIN keeps the joins in this order.
        format!(
            "SELECT {columns} FROM {} WHERE {}",
            self.sources.join(" CROSS JOIN "),
            dialect::chain(conditions, " AND ")
        )
    }

    fn exists(&self, condition: Option<String>) -> String {
        if self.sources.is_empty() {
            return condition.unwrap_or_else(|| "TRUE".to_owned());
        }
        format!("EXISTS ({})", self.select("1", condition))
    }
}

impl Translator<'_> {
    /// Refuses what the translation does not cover.
    pub(super) fn check_predicate(&self, predicate: &Expr) -> Result<()> {
        let is_position = match &predicate.kind {
            ExprKind::Variable(name) => {
                matches!(self.xpath.bound_variable(name, predicate.offset)?, Variable::Number(_))
            }
            _ => constant(predicate).is_some(),
        };
        if is_position {
            return Err(self.cannot(predicate.offset, "a positional predicate"));
        }
        self.check(predicate)
    }

    fn check(&self, expr: &Expr) -> Result<()> {
        match &expr.kind {
            ExprKind::Or(parts) | ExprKind::And(parts) => parts.iter().try_for_each(|part| self.check(part)),
            ExprKind::Call(function, parts) if FUNCTIONS.contains(function) => {
                parts.iter().try_for_each(|part| self.check(part))
            }
            ExprKind::Compare(first, rest) => {
                self.check(first).and_then(|()| rest.iter().try_for_each(|(_, part)| self.check(part)))
            }
            ExprKind::Path(Start::Root | Start::Context, steps) => self.hops(steps).map(drop),
            ExprKind::Literal(_) | ExprKind::Variable(_) => Ok(()),
            _ => constant(expr).map(drop).ok_or_else(|| self.refuse(expr)),
        }
    }

    /// The condition that `expr` is true of `context`.
    pub(super) fn predicate(&self, expr: &Expr, context: &Row) -> Result<String> {
        Ok(self.boolean(&self.value(expr, context)?))
    }

    pub(super) fn literal(&self, text: &str, offset: usize) -> Result<String> {
        if text.contains('\0') {
            return Err(self.cannot(offset, "a string with the character U+0000"));
        }
        Ok(self.dialect.string(text))
    }

    fn value(&self, expr: &Expr, context: &Row) -> Result<Value> {
        let literal =
            |text: &str| Ok(Value::Literal(self.literal(text, expr.offset)?, string_to_number(text.as_bytes())));
        let each = |parts: &[Expr]| parts.iter().map(|part| self.predicate(part, context)).collect::<Result<Vec<_>>>();
        Ok(Value::Boolean(match &expr.kind {
            ExprKind::Or(parts) => dialect::any(each(parts)?),
            ExprKind::And(parts) => format!("({})", dialect::chain(each(parts)?, " AND ")),
            ExprKind::Call(Function::Not, argument) => format!("(NOT {})", each(argument)?.concat()),
            ExprKind::Call(function @ (Function::Contains | Function::StartsWith), arguments) => {
                let [text, part] =
                    [0, 1].map(|at| self.value(&arguments[at], context).map(|value| self.string(&value)));
                let place = if *function == Function::Contains { "> 0" } else { "= 1" };
                format!("({} {place})", self.dialect.find(&text?, &part?))
            }
            ExprKind::Compare(first, rest) => {
                let mut left = self.value(first, context)?;
                for (comparison, right) in rest {
                    left =
                        Value::Boolean(self.compare(&left, *comparison, &self.value(right, context)?, expr.offset)?);
                }
                return Ok(left);
            }
            ExprKind::Path(start, steps) => {
                let mut routes = vec![Route { sources: Vec::new(), conditions: Vec::new(), end: context.clone() }];
                if *start == Start::Root {
                    routes = vec![self.extend(&routes[0], &Hop::to_root(expr.offset), Kind::Document)?];
                }
                return self.follow(routes, &self.hops(steps)?).map(Value::Nodes);
            }
            ExprKind::Literal(text) => return literal(text),
            ExprKind::Variable(name) => match self.xpath.bound_variable(name, expr.offset)? {
                Variable::String(text) => return literal(text),
                Variable::Number(number) => return Ok(Value::Number(*number)),
                Variable::Boolean(truth) => dialect::boolean(*truth),
            },
            _ => return constant(expr).map(Value::Number).ok_or_else(|| self.refuse(expr)),
        }))
    }

    fn follow(&self, mut routes: Vec<Route>, hops: &[Hop<'_>]) -> Result<Vec<Route>> {
        for (n, hop) in hops.iter().enumerate() {
            for route in std::mem::take(&mut routes) {
                for kind in hop.kinds(&[route.end.kind], hops.get(n + 1)) {
                    routes.push(self.extend(&route, hop, kind)?);
                }
            }
        }
        Ok(routes)
    }

    fn extend(&self, route: &Route, hop: &Hop<'_>, kind: Kind) -> Result<Route> {
        self.spend(route.conditions.iter().map(String::len).sum(), hop.offset)?;
        let Join { row: end, source, conditions } = self.join(&route.end, hop, kind)?;
        Ok(Route {
            sources: [&route.sources[..], &[source]].concat(),
            conditions: [&route.conditions[..], &conditions].concat(),
            end,
        })
    }

    fn compare(&self, left: &Value, comparison: Comparison, right: &Value, offset: usize) -> Result<String> {
        use Value::{Boolean, Nodes, Number, Text};
        let operator = if comparison == Comparison::NotEqual { "<>" } else { comparison.name() };
        Ok(match (left, right) {
            (Nodes(_), Boolean(_)) => self.compare(&Boolean(self.boolean(left)), comparison, right, offset)?,
            (Nodes(routes), _) => {
                let mut ways = Vec::new();
                for route in routes {
                    let node = Text(self.string_value(&route.end));
                    let way = route.exists(Some(self.compare(&node, comparison, right, offset)?));
                    self.spend(way.len(), offset)?;
                    ways.push(way);
                }
                dialect::any(ways)
            }
            (_, Nodes(_)) => self.compare(right, comparison.mirrored(), left, offset)?,
            (Boolean(_), _) | (_, Boolean(_)) if comparison.is_equality() => {
                format!("({} {operator} {})", self.boolean(left), self.boolean(right))
            }
            _ if comparison.is_equality() && !matches!((left, right), (Number(_), _) | (_, Number(_))) => {
                format!("({} {operator} {})", self.string(left), self.string(right))
            }
            _ => {
                let with_nan = dialect::boolean(comparison == Comparison::NotEqual);
                format!("coalesce({} {operator} {}, {with_nan})", self.number(left), self.number(right))
            }
        })
    }

    fn boolean(&self, value: &Value) -> String {
        match value {
            Value::Nodes(routes) => dialect::any(routes.iter().map(|route| route.exists(None)).collect()),
            Value::Text(text) | Value::Literal(text, _) => format!("({text} <> '')"),
            Value::Boolean(condition) => condition.clone(),
            Value::Number(number) => dialect::boolean(*number != 0.0 && !number.is_nan()),
        }
    }

    fn number(&self, value: &Value) -> String {
        match value {
            Value::Nodes(_) | Value::Text(_) => self.dialect.to_number(&self.string(value)),
            Value::Boolean(condition) => format!("CAST({condition} AS INTEGER)"),
            Value::Literal(_, number) | Value::Number(number) => self.dialect.number(*number),
        }
    }

    fn string(&self, value: &Value) -> String {
        match value {
            Value::Nodes(routes) => self.first_string_value(routes),
            Value::Text(text) | Value::Literal(text, _) => text.clone(),
            Value::Boolean(condition) => format!("CASE WHEN {condition} THEN 'true' ELSE 'false' END"),
            Value::Number(number) => self.dialect.string(&number_to_string(*number)),
        }
    }

    /// As a string, a set of nodes is the first of them in document order.
    fn first_string_value(&self, routes: &[Route]) -> String {
        match routes {
            [] => "''".to_owned(),
            [itself] if itself.sources.is_empty() => self.string_value(&itself.end),
            _ => {
                let select = |route: &Route| {
                    let columns = format!("{}.Key AS Key, {} AS Value", route.end.alias, self.string_value(&route.end));
                    route.select(&columns, None)
                };
                let nodes: Vec<_> = routes.iter().map(select).collect();
                format!("coalesce((SELECT Value FROM ({} ORDER BY 1 LIMIT 1) AS first), '')", nodes.join(" UNION ALL "))
            }
        }
    }

    fn string_value(&self, row: &Row) -> String {
        let n = &row.alias;
        if row.is_leaf() {
            return format!("{n}.Value");
        }
        self.dialect.joined_text(&format!("FROM tTable WHERE Key > {n}.Key AND Key < {n}.EndKey"))
    }
}

/// A number as written, with its sign.
fn constant(expr: &Expr) -> Option<f64> {
    match &expr.kind {
        ExprKind::Number(number) => Some(*number),
        ExprKind::Negate(inner) => constant(inner).map(|number| -number),
        _ => None,
    }
}
