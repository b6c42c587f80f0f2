//! The papers' queries: names joined by `/` and `//`, with predicates on paths and their text.

use crate::Outcome;
use crate::mapping::Mapping;

/// A root element's name, a query's name and its XPath, on each line.
const QUERIES: &str = include_str!("queries.tsv");

pub fn queries(root: &str) -> Vec<(&'static str, &'static str)> {
    let lines = QUERIES.lines().filter_map(|line| line.strip_prefix(root)?.strip_prefix('\t'));
    lines.filter_map(|line| line.split_once('\t')).collect()
}

/// The query as SQL that selects ids. It has the same shape for every mapping, and joins from the root down.
pub fn to_sql<M: Mapping>(xpath: &str) -> Outcome<String> {
    let mut translator = Translator { rest: xpath, aliases: 0 };
    let join = translator.path::<M>(None)?;
    if !translator.rest.is_empty() {
        return Err(format!("cannot read `{}` in {xpath}", translator.rest).into());
    }
    Ok(format!("SELECT DISTINCT {}.{} {} ORDER BY 1", join.last, M::LAYOUT.id, join.sql()))
}

struct Translator<'q> {
    rest: &'q str,
    aliases: usize,
}

#[derive(Default)]
struct Join {
    tables: Vec<String>,
    conditions: Vec<String>,
    last: String,
}

impl Join {
    fn sql(&self) -> String {
        format!("FROM {} WHERE {}", self.tables.join(" CROSS JOIN "), self.conditions.join(" AND "))
    }
}

impl<'q> Translator<'q> {
    fn eat(&mut self, token: &str) -> bool {
        self.rest.strip_prefix(token).map(|rest| self.rest = rest).is_some()
    }

    fn until(&mut self, ends: &[char]) -> &'q str {
        let taken;
        (taken, self.rest) = self.rest.split_at(self.rest.find(ends).unwrap_or(self.rest.len()));
        taken
    }

    fn path<M: Mapping>(&mut self, context: Option<&str>) -> Outcome<Join> {
        let mut join = Join::default();
        let mut above = context.map(str::to_owned);
        self.eat(".");
        loop {
            let is_descendant = self.eat("//");
            if !(is_descendant || self.eat("/") || join.tables.is_empty()) {
                return Ok(join);
            }
            self.aliases += 1;
            let node = format!("n{}", self.aliases);
            join.tables.push(format!("{} AS {node}", M::LAYOUT.elements));
            join.conditions.push(format!("{node}.{} = '{}'", M::LAYOUT.name, self.until(&['/', '[', ']', '=', ','])));
            join.conditions.extend(match (&above, is_descendant) {
                (Some(above), true) => Some(M::descendant(above, &node)),
                (Some(above), false) => Some(M::child(above, &node)),
                (None, true) => None,
                (None, false) => Some(format!("{node}.Level = 0")),
            });
            while self.eat("[") {
                join.conditions.push(self.predicate::<M>(&node)?);
            }
            join.last.clone_from(&node);
            above = Some(node);
        }
    }

    /// As in the papers' tables, an element's value is a text child.
    fn predicate<M: Mapping>(&mut self, context: &str) -> Outcome<String> {
        let is_search = self.eat("contains(");
        let mut join = self.path::<M>(Some(context))?;
        if self.eat("='") || self.eat(",'") {
            let text = self.until(&['\'']);
            join.tables.push(format!("{} AS t", M::LAYOUT.texts));
            join.conditions.push(M::child(&join.last, "t"));
            join.conditions.push(if is_search {
                format!("instr(t.Value, '{text}')")
            } else {
                format!("t.Value = '{text}'")
            });
        }
        if !["]", "']", "')]"].iter().any(|end| self.eat(end)) {
            return Err(format!("a predicate does not end at `{}`", self.rest).into());
        }
        Ok(format!("EXISTS (SELECT 1 {})", join.sql()))
    }
}
