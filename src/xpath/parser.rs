//! From text to a syntax tree, by recursive descent. What a token means depends on where it stands
//! (`*`, `div`), so there is no separate lexer.

use super::syntax::{Axis, Comparison, Expr, ExprKind, Function, NodeTest, Operator, Prefix, Start, Step};
use super::{nearest, query_error};
use crate::error::{Error, Result};
use crate::xml::chars::{is_name_char, is_name_start};

pub(super) fn parse(text: &str, max_nesting: usize) -> Result<Expr> {
    let mut parser = Parser { text, at: 0, nesting: 0, max_nesting };
    parser.skip_space();
    let expr = parser.binary(0)?;
    if parser.at < text.len() {
        return Err(parser.unexpected("an operator or the end of the query"));
    }
    Ok(expr)
}

/// Between tokens, `at` is past any white space.
struct Parser<'q> {
    text: &'q str,
    at: usize,
    nesting: usize,
    max_nesting: usize,
}

#[derive(Clone, Copy)]
enum Infix {
    Or,
    And,
    Compare(Comparison),
    Arithmetic(Operator),
}

impl Infix {
    fn precedence(self) -> u8 {
        match self {
            Self::Or => 1,
            Self::And => 2,
            Self::Compare(comparison) if comparison.is_equality() => 3,
            Self::Compare(_) => 4,
            Self::Arithmetic(Operator::Add | Operator::Subtract) => 5,
            Self::Arithmetic(_) => 6,
        }
    }

    /// Both kinds of chain fold from the left, so a left operand of the same kind is extended.
    fn join(self, left: Expr, right: Expr) -> Expr {
        let offset = left.offset;
        let mut kind = match (self, left.kind) {
            (Self::Or, chain @ ExprKind::Or(_))
            | (Self::And, chain @ ExprKind::And(_))
            | (Self::Compare(_), chain @ ExprKind::Compare(..))
            | (Self::Arithmetic(_), chain @ ExprKind::Arithmetic(..)) => chain,
            (Self::Or, kind) => ExprKind::Or(vec![Expr { kind, offset }]),
            (Self::And, kind) => ExprKind::And(vec![Expr { kind, offset }]),
            (Self::Compare(_), kind) => ExprKind::Compare(Box::new(Expr { kind, offset }), Vec::new()),
            (Self::Arithmetic(_), kind) => ExprKind::Arithmetic(Box::new(Expr { kind, offset }), Vec::new()),
        };
        match (&mut kind, self) {
            (ExprKind::Or(terms) | ExprKind::And(terms), _) => terms.push(right),
            (ExprKind::Compare(_, rest), Self::Compare(comparison)) => rest.push((comparison, right)),
            (ExprKind::Arithmetic(_, rest), Self::Arithmetic(operator)) => rest.push((operator, right)),
            _ => unreachable!("the chain was made for this operator"),
        }
        Expr { kind, offset }
    }
}

/// The grammar.
impl Parser<'_> {
    /// An expression between an opening bracket, which was read, and `close`.
    fn bracketed(&mut self, close: &str) -> Result<Expr> {
        let expr = self.nested()?;
        self.expect(close)?;
        Ok(expr)
    }

    fn nested(&mut self) -> Result<Expr> {
        if self.nesting == self.max_nesting {
            let limit = self.max_nesting;
            let message = format!("brackets are nested past the limit of {limit} levels; --max-nesting raises it");
            return Err(self.error(self.at, message));
        }
        self.nesting += 1;
        let expr = self.binary(0)?;
        self.nesting -= 1;
        Ok(expr)
    }

    /// Operands joined by operators that bind tighter than `floor`.
    fn binary(&mut self, floor: u8) -> Result<Expr> {
        let mut left = self.unary()?;
        while let Some((infix, len)) = self.peek_infix().filter(|(infix, _)| infix.precedence() > floor) {
            self.advance(len);
            left = infix.join(left, self.binary(infix.precedence())?);
        }
        Ok(left)
    }

    fn peek_infix(&self) -> Option<(Infix, usize)> {
        let token = match self.rest().as_bytes() {
            [b'!' | b'<' | b'>', b'=', ..] => &self.rest()[..2],
            [b'=' | b'<' | b'>' | b'+' | b'-' | b'*', ..] => &self.rest()[..1],
            _ => leading_name(self.rest()),
        };
        let infix = match token {
            "or" => Infix::Or,
            "and" => Infix::And,
            _ => Comparison::named(token).map(Infix::Compare).or(Operator::named(token).map(Infix::Arithmetic))?,
        };
        Some((infix, token.len()))
    }

    fn unary(&mut self) -> Result<Expr> {
        let offset = self.at;
        let mut signs = 0_usize;
        while self.eat("-") {
            signs += 1;
        }
        let operand = self.union()?;
        let kind = match signs {
            0 => return Ok(operand),
            odd if odd % 2 == 1 => ExprKind::Negate(Box::new(operand)),
            _ => ExprKind::Call(Function::Number, vec![operand]),
        };
        Ok(Expr { kind, offset })
    }

    fn union(&mut self) -> Result<Expr> {
        let offset = self.at;
        let first = self.path()?;
        if !self.rest().starts_with('|') {
            return Ok(first);
        }
        let mut members = vec![self.nodes(first, "`|`")?];
        while self.eat("|") {
            let member = self.path()?;
            members.push(self.nodes(member, "`|`")?);
        }
        Ok(Expr { kind: ExprKind::Union(members), offset })
    }

    fn path(&mut self) -> Result<Expr> {
        let offset = self.at;
        let mut steps = Vec::new();
        let start = if self.at_primary() {
            let filter = self.filter()?;
            if !self.rest().starts_with('/') {
                return Ok(filter);
            }
            Start::Nodes(Box::new(self.nodes(filter, "`/`")?))
        } else if let Some(after) = self.rest().strip_prefix('/') {
            if !after.starts_with('/') && !starts_step(trim_space(after)) {
                self.advance(1);
            }
            Start::Root
        } else if starts_step(self.rest()) {
            steps.push(self.step()?);
            Start::Context
        } else {
            return Err(self.unexpected("an expression"));
        };
        while self.rest().starts_with('/') {
            let offset = self.at;
            if self.eat("//") {
                steps.push(Step { axis: Axis::DescendantOrSelf, test: NodeTest::Node, predicates: Vec::new(), offset });
            } else {
                self.advance(1);
            }
            steps.push(self.step()?);
        }
        Ok(Expr { kind: ExprKind::Path(start, steps), offset })
    }

    fn step(&mut self) -> Result<Step> {
        let offset = self.at;
        let (axis, test) = if self.eat("..") {
            (Axis::Parent, NodeTest::Node)
        } else if self.eat(".") {
            (Axis::Itself, NodeTest::Node)
        } else {
            (self.axis()?, self.node_test()?)
        };
        Ok(Step { axis, test, predicates: self.predicates()?, offset })
    }

    fn axis(&mut self) -> Result<Axis> {
        if self.eat("@") {
            return Ok(Axis::Attribute);
        }
        let name = leading_name(self.rest());
        if name.is_empty() || !trim_space(&self.rest()[name.len()..]).starts_with("::") {
            return Ok(Axis::Child);
        }
        let known = Axis::ALL.iter().map(|axis| axis.name());
        let axis = Axis::named(name).ok_or_else(|| self.unknown("axis", name, known))?;
        self.advance(name.len());
        self.advance("::".len());
        Ok(axis)
    }

    fn node_test(&mut self) -> Result<NodeTest> {
        let offset = self.at;
        let name_or_star = |text| if str::starts_with(text, '*') { "*" } else { leading_name(text) };
        let first = name_or_star(self.rest());
        if first.is_empty() {
            return Err(self.unexpected("a name, `*` or a test such as `text()`"));
        }
        let named = |name: &str| (name != "*").then(|| name.to_owned());
        if let Some(second) = self.rest()[first.len()..].strip_prefix(':').map(name_or_star) {
            if second.is_empty() {
                return Err(self.error(offset + first.len() + 1, "expected a name or `*` after the prefix"));
            }
            self.advance(first.len() + 1 + second.len());
            return Ok(NodeTest::Name {
                prefix: named(first).map_or(Prefix::Any, Prefix::Named),
                local: named(second),
            });
        }
        self.advance(first.len());
        if first == "*" {
            return Ok(NodeTest::Name { prefix: Prefix::Any, local: None });
        }
        if !self.eat("(") {
            return Ok(NodeTest::Name { prefix: Prefix::None, local: named(first) });
        }
        let test = match first {
            "node" => NodeTest::Node,
            "text" => NodeTest::Text,
            "comment" => NodeTest::Comment,
            "processing-instruction" if self.rest().starts_with(['"', '\'']) => {
                NodeTest::Instruction(Some(self.literal()?))
            }
            "processing-instruction" => NodeTest::Instruction(None),
            _ => {
                let message =
                    format!("a function cannot be a step; write `{first}(PATH)`, or use --col for each result");
                return Err(self.error(offset, message));
            }
        };
        self.expect(")")?;
        Ok(test)
    }

    fn predicates(&mut self) -> Result<Vec<Expr>> {
        let mut predicates = Vec::new();
        while self.eat("[") {
            predicates.push(self.bracketed("]")?);
        }
        Ok(predicates)
    }

    fn at_primary(&self) -> bool {
        match self.rest().as_bytes() {
            [b'(' | b'$' | b'"' | b'\'' | b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => true,
            _ => {
                let name = leading_qname(self.rest());
                !matches!(name, "" | "node" | "text" | "comment" | "processing-instruction")
                    && trim_space(&self.rest()[name.len()..]).starts_with('(')
            }
        }
    }

    fn filter(&mut self) -> Result<Expr> {
        let offset = self.at;
        let primary = if self.eat("(") { self.bracketed(")")? } else { Expr { kind: self.primary()?, offset } };
        if !self.rest().starts_with('[') {
            return Ok(primary);
        }
        let nodes = Box::new(self.nodes(primary, "a predicate")?);
        Ok(Expr { kind: ExprKind::Filter(nodes, self.predicates()?), offset })
    }

    fn primary(&mut self) -> Result<ExprKind> {
        match self.rest().as_bytes() {
            [b'"' | b'\'', ..] => self.literal().map(ExprKind::Literal),
            [b'.' | b'0'..=b'9', ..] => self.number().map(ExprKind::Number),
            [b'$', ..] => {
                let name = leading_qname(&self.rest()[1..]);
                if name.is_empty() {
                    return Err(self.error(self.at + 1, "expected a variable's name after `$`"));
                }
                self.advance(1 + name.len());
                Ok(ExprKind::Variable(name.to_owned()))
            }
            _ => self.call(),
        }
    }

    fn call(&mut self) -> Result<ExprKind> {
        let offset = self.at;
        let name = leading_qname(self.rest());
        let known = Function::ALL.iter().map(|function| function.name());
        let function = Function::named(name).ok_or_else(|| self.unknown("function", name, known))?;
        self.advance(name.len());
        self.expect("(")?;
        let mut arguments = Vec::new();
        while !self.eat(")") {
            if !arguments.is_empty() && !self.eat(",") {
                return Err(self.unexpected("`,` or `)`"));
            }
            arguments.push(self.nested()?);
        }
        self.check_arguments(function, &arguments, offset)?;
        Ok(ExprKind::Call(function, arguments))
    }

    fn check_arguments(&self, function: Function, arguments: &[Expr], offset: usize) -> Result<()> {
        let (name, given) = (function.name(), arguments.len());
        let wanted = match (function.arity(), arguments.first()) {
            ((fewest, most), first) if (fewest..=most).contains(&given) => {
                return match first {
                    Some(first) if function.takes_nodes() && !first.selects_nodes() => {
                        Err(self.not_nodes(first, &format!("{name}()")))
                    }
                    _ => Ok(()),
                };
            }
            ((1, 1), _) => "1 argument".to_owned(),
            ((fewest, usize::MAX), _) => format!("{fewest} or more arguments"),
            ((fewest, most), _) if fewest == most => format!("{fewest} arguments"),
            ((fewest, most), _) => format!("{fewest} or {most} arguments"),
        };
        Err(self.error(offset, format!("{name}() takes {wanted}, not {given}")))
    }

    fn literal(&mut self) -> Result<String> {
        let (quote, body) = self.rest().split_at(1);
        let len =
            body.find(quote).ok_or_else(|| self.error(self.at, format!("this string lacks its closing {quote}")))?;
        self.advance(len + 2);
        Ok(body[..len].to_owned())
    }

    fn number(&mut self) -> Result<f64> {
        let len = super::number::literal_len(self.rest().as_bytes());
        let number = self.rest()[..len].parse().map_err(|_| self.unexpected("a number"))?;
        self.advance(len);
        Ok(number)
    }
}

/// Reading, and saying what is wrong.
impl<'q> Parser<'q> {
    fn rest(&self) -> &'q str {
        &self.text[self.at..]
    }

    fn skip_space(&mut self) {
        self.at = self.text.len() - trim_space(self.rest()).len();
    }

    fn advance(&mut self, len: usize) {
        self.at += len;
        self.skip_space();
    }

    fn eat(&mut self, token: &str) -> bool {
        let found = self.rest().starts_with(token);
        if found {
            self.advance(token.len());
        }
        found
    }

    fn expect(&mut self, token: &str) -> Result<()> {
        if self.eat(token) { Ok(()) } else { Err(self.unexpected(&format!("`{token}`"))) }
    }

    fn nodes(&self, expr: Expr, user: &str) -> Result<Expr> {
        if expr.selects_nodes() { Ok(expr) } else { Err(self.not_nodes(&expr, user)) }
    }

    fn not_nodes(&self, expr: &Expr, user: &str) -> Error {
        self.error(expr.offset, format!("{user} needs nodes, and this is a string, number or boolean"))
    }

    fn unexpected(&self, wanted: &str) -> Error {
        let found = match (leading_name(self.rest()), self.rest().chars().next()) {
            (_, None) => "the end of the query".to_owned(),
            ("", Some(c)) => format!("`{}`", c.escape_debug()),
            (name, _) => format!("`{name}`"),
        };
        self.error(self.at, format!("expected {wanted}, found {found}"))
    }

    fn unknown<'k>(&self, what: &str, name: &str, known: impl Iterator<Item = &'k str>) -> Error {
        let hint = nearest(name, known).map(|near| format!("; did you mean `{near}`?")).unwrap_or_default();
        self.error(self.at, format!("unknown {what} `{name}`{hint}"))
    }

    fn error(&self, offset: usize, message: impl Into<String>) -> Error {
        query_error(self.text, offset, message)
    }
}

fn trim_space(text: &str) -> &str {
    text.trim_start_matches([' ', '\t', '\r', '\n'])
}

fn starts_step(text: &str) -> bool {
    text.starts_with(['.', '@', '*']) || !leading_name(text).is_empty()
}

/// The name without a colon at the start of `text`, which may be empty.
fn leading_name(text: &str) -> &str {
    if !text.starts_with(is_name_start) {
        return "";
    }
    &text[..text.find(|c| c == ':' || !is_name_char(c)).unwrap_or(text.len())]
}

fn leading_qname(text: &str) -> &str {
    let first = leading_name(text);
    match text[first.len()..].strip_prefix(':').map(leading_name) {
        Some(second) if !first.is_empty() && !second.is_empty() => &text[..first.len() + 1 + second.len()],
        _ => first,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn fault(query: &str) -> (usize, String) {
        match parse(query, 8) {
            Err(Error::Query { offset, message, .. }) => (offset, message),
            other => panic!("{query}: {other:?}"),
        }
    }

    #[test]
    fn faults_are_placed_and_named() {
        for (query, offset, words) in [
            ("//a[", 4, "expected an expression"),
            ("//a[b", 5, "expected `]`"),
            ("a b", 2, "found `b`"),
            ("a/", 2, "expected a name"),
            ("a['x]", 2, "closing '"),
            ("a[contians(., 'x')]", 2, "did you mean `contains`"),
            ("a/folowing::b", 2, "did you mean `following`"),
            ("count(1)", 6, "needs nodes"),
            ("a | 'b'", 4, "needs nodes"),
            ("concat('a')", 0, "2 or more"),
            ("a/string()", 2, "cannot be a step"),
            ("(((((((((1)))))))))", 9, "limit of 8"),
        ] {
            let (at, message) = fault(query);
            assert!(at == offset && message.contains(words), "{query}: {at}: {message}");
        }
    }

    #[test]
    fn operator_names_are_names_where_an_operand_stands() {
        let ExprKind::Arithmetic(first, rest) = parse("div div div * *", 8).unwrap().kind else { panic!() };
        assert!(first.selects_nodes());
        assert_eq!(rest.iter().map(|link| link.0).collect::<Vec<_>>(), [Operator::Divide, Operator::Multiply]);
    }

    #[test]
    fn long_chains_stay_flat() {
        for link in ["+a", "*a-a", " or a", " and a", "=a<a", "|a", "/a", "[a]"] {
            parse(&format!("a{}", link.repeat(50_000)), 1).unwrap();
        }
        parse(&format!("{}1", "-".repeat(50_000)), 1).unwrap();
    }
}
