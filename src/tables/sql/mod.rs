//! XPath as one `SELECT` over the exported tables.
//!
//! Each step of the main path is a named set of rows, made from the set before it. Predicates are correlated
//! subqueries. Both work on one table at a time, so a step that can reach several kinds of node has a branch for each.

mod dialect;
mod predicate;
mod step;

use std::cell::Cell;

use step::{Hop, Kind, Row};

use super::Dialect;
use crate::error::{Error, Result};
use crate::xpath::XPath;
use crate::xpath::syntax::{Axis, Expr, ExprKind, NodeTest, Start};

/// The most tables that a statement may read. Branches multiply, and SQLite copies a named set for each use.
const MOST_TABLES: usize = 5000;
/// The most SQL that may be written on the way. Each branch repeats the conditions that lead to it.
const MOST_BYTES: usize = 64 << 20;

/// Translates a path into one `SELECT` of each result's `Start` and document name, in the order that
/// [`Snapshot::query`](crate::Snapshot::query) gives them.
///
/// What cannot be translated is an [`Error::Query`] that names it. Variables and prefixes are taken from `xpath`.
pub fn translate(xpath: &XPath, dialect: Dialect) -> Result<String> {
    let translator = Translator { xpath, dialect, tables: Cell::new(0), bytes: Cell::new(0) };
    let sets = translator.sets(xpath.syntax())?;
    let last = sets.len() - 1;
    let sets: Vec<_> = (0..).zip(sets).map(|(n, set)| format!("  step{n} AS MATERIALIZED (\n    {set})")).collect();
    Ok(format!(
        "SELECT found.Start, dTable.Name AS Document FROM (WITH\n{}\n  SELECT * FROM step{last}) AS found\n\
         JOIN dTable ON dTable.Doc = found.Doc\nORDER BY found.Key;",
        sets.join(",\n")
    ))
}

struct Translator<'q> {
    xpath: &'q XPath,
    dialect: Dialect,
    tables: Cell<usize>,
    bytes: Cell<usize>,
}

/// One hop in SQL: the row that it reaches, what to join for it, and on what conditions.
struct Join {
    row: Row,
    source: String,
    conditions: Vec<String>,
}

impl Translator<'_> {
    /// The documents, and then the nodes that each step reaches.
    fn sets(&self, path: &Expr) -> Result<Vec<String>> {
        let ExprKind::Path(Start::Root | Start::Context, steps) = &path.kind else { return Err(self.refuse(path)) };
        let documents = Row { alias: "dTable".to_owned(), kind: Kind::Document };
        let mut sets = vec![format!("SELECT {} FROM dTable", documents.set_columns())];
        let mut kinds = vec![Kind::Document];
        let mut copies = 1;

        let hops: Vec<_> = self.hops(steps)?.into_iter().flat_map(Hop::with_predicates_apart).collect();
        for (n, hop) in hops.iter().enumerate() {
            let reached = hop.kinds(&kinds, hops.get(n + 1));
            copies *= reached.len().max(1);
            if copies > MOST_TABLES {
                return Err(self.too_large(hop.offset));
            }
            let mut branches = Vec::new();
            for &kind in &reached {
                branches.push(self.branch(&format!("step{n}"), hop, kind)?);
            }
            if branches.is_empty() {
                branches.push(format!("SELECT * FROM step{n} WHERE FALSE"));
            }
            sets.push(branches.join("\n    UNION ALL\n    "));
            kinds = reached;
        }
        Ok(sets)
    }

    /// The nodes of one kind that `hop` reaches from the set named `context`, each once.
    fn branch(&self, context: &str, hop: &Hop<'_>, kind: Kind) -> Result<String> {
        // Siblings share their parent and most of their siblings, so one of them can stand for all.
        let (source, may_repeat) = match hop.axis {
            Axis::Parent => (format!("(SELECT DISTINCT ParentKey FROM {context})"), false),
            Axis::Ancestor => (format!("(SELECT DISTINCT Doc, ParentKey FROM {context})"), true),
            Axis::FollowingSibling => (self.dialect.outermost_siblings(context, true), false),
            Axis::PrecedingSibling => (self.dialect.outermost_siblings(context, false), false),
            Axis::Child | Axis::Attribute | Axis::Itself => (context.to_owned(), false),
            _ => (context.to_owned(), true),
        };
        // A set has every column that an element has for the axes, whatever its nodes are.
        let from = Row { alias: "c".to_owned(), kind: Kind::Element };
        let Join { row, source: table, conditions } = self.join(&from, hop, kind)?;
        Ok(format!(
            "SELECT {}{}\n    FROM {source} AS c CROSS JOIN {table}\n    WHERE {}",
            if may_repeat { "DISTINCT " } else { "" },
            row.set_columns(),
            dialect::chain(conditions, "\n      AND ")
        ))
    }

    fn join(&self, from: &Row, hop: &Hop<'_>, kind: Kind) -> Result<Join> {
        self.tables.set(self.tables.get() + 1);
        if self.tables.get() > MOST_TABLES {
            return Err(self.too_large(hop.offset));
        }
        let row = Row { alias: format!("n{}", self.tables.get()), kind };
        let (on_axis, paths) = (self.on_axis(from, hop.axis, &row), self.paths(hop)?);
        let (source, mut conditions) = self.dialect.look_up(&row, hop.axis, on_axis, paths);
        if let NodeTest::Instruction(Some(target)) = hop.test {
            conditions.push(format!("{}.Target = {}", row.alias, self.literal(target, hop.offset)?));
        }
        for predicate in hop.predicates {
            conditions.push(self.predicate(predicate, &row)?);
        }
        Ok(Join { row, source, conditions })
    }

    /// Accounts for SQL that is about to be written.
    fn spend(&self, bytes: usize, offset: usize) -> Result<()> {
        self.bytes.set(self.bytes.get() + bytes);
        if self.bytes.get() > MOST_BYTES { Err(self.too_large(offset)) } else { Ok(()) }
    }

    fn too_large(&self, offset: usize) -> Error {
        self.xpath.error(offset, "the SQL for this query would be too large; split it, or use fewer `node()` steps")
    }

    fn refuse(&self, expr: &Expr) -> Error {
        let what = match &expr.kind {
            ExprKind::Path(Start::Nodes(nodes), _) if !matches!(nodes.kind, ExprKind::Path(..)) => {
                return self.refuse(nodes);
            }
            ExprKind::Path(..) | ExprKind::Filter(..) => "a filter expression (a path in parentheses)".to_owned(),
            ExprKind::Union(_) => "the union operator `|`".to_owned(),
            ExprKind::Arithmetic(_, rest) => {
                format!("arithmetic (`{}`)", rest.first().map_or("", |(operator, _)| operator.name()))
            }
            ExprKind::Negate(_) => "arithmetic (`-`)".to_owned(),
            ExprKind::Call(function, _) if !predicate::FUNCTIONS.contains(function) => {
                format!("the function `{}()`", function.name())
            }
            _ => "a query whose result is a string, number or boolean".to_owned(),
        };
        self.cannot(expr.offset, &what)
    }

    fn cannot(&self, offset: usize, what: &str) -> Error {
        self.xpath.error(offset, format!("{what} cannot be translated to SQL; `query` runs it on the store"))
    }
}
