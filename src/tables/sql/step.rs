//! Axes and node tests as conditions on rows.

use super::Translator;
use crate::error::Result;
use crate::tables::schema::Table;
use crate::xml::XML_URI;
use crate::xpath::syntax::{Axis, Expr, NodeTest, Prefix, Step};

/// SQLite joins at most 64 tables.
const MOST_STEPS: usize = 60;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Document,
    Element,
    Attribute,
    Text,
    Comment,
    Instruction,
}

impl Kind {
    const ALL: [Self; 6] =
        [Self::Document, Self::Element, Self::Attribute, Self::Text, Self::Comment, Self::Instruction];

    pub fn table(self) -> Table {
        match self {
            Self::Document => Table::Documents,
            Self::Element => Table::Elements,
            Self::Attribute => Table::Attributes,
            Self::Text => Table::Texts,
            Self::Comment => Table::Comments,
            Self::Instruction => Table::Instructions,
        }
    }

    fn has_children(self) -> bool {
        matches!(self, Self::Document | Self::Element)
    }

    fn is_child(self) -> bool {
        !matches!(self, Self::Document | Self::Attribute)
    }
}

/// One use of a table in the statement.
#[derive(Clone)]
pub(super) struct Row {
    pub alias: String,
    pub kind: Kind,
}

impl Row {
    /// What a set holds of each node: the same columns for every kind.
    pub fn set_columns(&self) -> String {
        let n = &self.alias;
        match self.kind {
            // `nullif` makes a NULL of the keys' type.
            Kind::Document => {
                format!("'0' AS Start, {n}.Doc, {n}.Key, {n}.EndKey, nullif({n}.Key, {n}.Key) AS ParentKey")
            }
            Kind::Element => format!("{n}.Start, {n}.Doc, {n}.Key, {n}.EndKey, {n}.ParentKey"),
            _ => format!("{n}.Start, {n}.Doc, {n}.Key, {n}.Key AS EndKey, {n}.ParentKey"),
        }
    }

    pub fn is_leaf(&self) -> bool {
        !self.kind.has_children()
    }
}

/// A step, or `//` and the step after it.
#[derive(Clone, Copy)]
pub(super) struct Hop<'q> {
    pub axis: Axis,
    /// The step as written was on the attribute axis.
    to_attributes: bool,
    pub test: &'q NodeTest,
    pub predicates: &'q [Expr],
    pub offset: usize,
}

impl<'q> Hop<'q> {
    /// The step from any node to its document. It is exact only when taken to [`Kind::Document`].
    pub fn to_root(offset: usize) -> Self {
        Self { axis: Axis::AncestorOrSelf, to_attributes: false, test: &NodeTest::Node, predicates: &[], offset }
    }

    /// Many nodes share an ancestor, which is better tested once, after the duplicates are gone.
    pub fn with_predicates_apart(self) -> Vec<Self> {
        if matches!(self.axis, Axis::Ancestor | Axis::AncestorOrSelf) && !self.predicates.is_empty() {
            vec![Self { predicates: &[], ..self }, Self { axis: Axis::Itself, test: &NodeTest::Node, ..self }]
        } else {
            vec![self]
        }
    }

    /// The kinds that this hop reaches from the kinds `from`, less those from which `next` leads nowhere.
    pub fn kinds(&self, from: &[Kind], next: Option<&Self>) -> Vec<Kind> {
        let goes_on = |kind| next.is_none_or(|next| Kind::ALL.iter().any(|&to| next.leads(kind, to)));
        Kind::ALL.into_iter().filter(|&to| from.iter().any(|&from| self.leads(from, to)) && goes_on(to)).collect()
    }

    fn leads(&self, from: Kind, to: Kind) -> bool {
        let down = from.has_children() && if self.to_attributes { to == Kind::Attribute } else { to.is_child() };
        let up = from != Kind::Document && to.has_children();
        let on_axis = match self.axis {
            Axis::Child | Axis::Attribute | Axis::Descendant => down,
            Axis::DescendantOrSelf => down || from == to,
            Axis::Parent | Axis::Ancestor => up,
            Axis::AncestorOrSelf => up || from == to,
            Axis::FollowingSibling | Axis::PrecedingSibling => from.is_child() && to.is_child(),
            _ => from == to,
        };
        let passes_test = match self.test {
            NodeTest::Name { .. } => to == if self.to_attributes { Kind::Attribute } else { Kind::Element },
            NodeTest::Node => true,
            NodeTest::Text => to == Kind::Text,
            NodeTest::Comment => to == Kind::Comment,
            NodeTest::Instruction(_) => to == Kind::Instruction,
        };
        on_axis && passes_test
    }
}

impl Translator<'_> {
    /// Drops `.` and folds `//` into the next step, which is sound because no predicate counts positions.
    pub(super) fn hops<'q>(&self, steps: &'q [Step]) -> Result<Vec<Hop<'q>>> {
        let is_bare =
            |hop: &Hop<'_>, axis| hop.axis == axis && *hop.test == NodeTest::Node && hop.predicates.is_empty();
        let mut hops: Vec<Hop<'q>> = Vec::new();
        for Step { axis, test, predicates, offset } in steps {
            let (axis, offset) = (*axis, *offset);
            if matches!(axis, Axis::Following | Axis::Preceding | Axis::Namespace) {
                return Err(self.cannot(offset, &format!("the `{}` axis", axis.name())));
            }
            let mut hop = Hop { axis, to_attributes: axis == Axis::Attribute, test, predicates, offset };
            // A step that can match nothing makes no SQL, but what it holds must be refused all the same.
            predicates.iter().try_for_each(|predicate| self.check_predicate(predicate))?;
            if is_bare(&hop, Axis::Itself) {
                continue;
            }
            if matches!(axis, Axis::Child | Axis::Attribute | Axis::Descendant)
                && hops.pop_if(|last| is_bare(last, Axis::DescendantOrSelf)).is_some()
            {
                hop.axis = Axis::Descendant;
            }
            if hops.len() == MOST_STEPS {
                return Err(self.cannot(offset, &format!("a path of more than {MOST_STEPS} steps")));
            }
            hops.push(hop);
        }
        Ok(hops)
    }

    /// The condition that `to` lies on `axis` from `from`, given that its kind can.
    pub(super) fn on_axis(&self, from: &Row, axis: Axis, to: &Row) -> String {
        let (c, n) = (&from.alias, &to.alias);
        match axis {
            Axis::Child | Axis::Attribute => format!("{n}.ParentKey = {c}.Key"),
            Axis::Parent => format!("{n}.Key = {c}.ParentKey"),
            Axis::FollowingSibling => format!("{n}.ParentKey = {c}.ParentKey AND {n}.Key > {c}.Key"),
            Axis::PrecedingSibling => format!("{n}.ParentKey = {c}.ParentKey AND {n}.Key < {c}.Key"),
            Axis::Descendant => format!("{n}.Key > {c}.Key AND {n}.Key < {c}.EndKey"),
            Axis::DescendantOrSelf if !from.is_leaf() && to.kind != Kind::Attribute => {
                format!("{n}.Key BETWEEN {c}.Key AND {c}.EndKey")
            }
            Axis::Ancestor | Axis::AncestorOrSelf if to.kind == Kind::Document => format!("{n}.Doc = {c}.Doc"),
            // No index finds the ranges that hold a key, so climb.
            Axis::Ancestor | Axis::AncestorOrSelf if to.kind == Kind::Element => {
                let itself = if axis == Axis::Ancestor { String::new() } else { format!(" UNION ALL SELECT {c}.Key") };
                let ancestors = format!(
                    "WITH RECURSIVE up(Key) AS (SELECT {c}.ParentKey UNION ALL \
                     SELECT iTable.ParentKey FROM up JOIN iTable ON iTable.Key = up.Key) SELECT Key FROM up{itself}"
                );
                self.dialect.is_among(&format!("{n}.Key"), &ancestors)
            }
            _ => format!("{n}.Key = {c}.Key"),
        }
    }

    /// A `SELECT` of the paths that the hop's name test allows, unless it allows all.
    pub(super) fn paths(&self, hop: &Hop<'_>) -> Result<Option<String>> {
        let NodeTest::Name { prefix, local } = hop.test else { return Ok(None) };
        let equals = |column: &str, text: &str| Ok(format!("{column} = {}", self.literal(text, hop.offset)?));
        let (table, in_namespace) = match prefix {
            Prefix::Any => ("pTable", None),
            Prefix::None if self.xpath.is_strict() => ("pTable", Some(("Namespace", ""))),
            Prefix::None => ("qTable", Some(("Prefix", ""))),
            Prefix::Named(prefix) => {
                match self.xpath.bound_namespace(prefix).or((prefix == "xml").then_some(XML_URI)) {
                    Some(namespace) => ("pTable", Some(("Namespace", namespace))),
                    None if self.xpath.is_strict() => {
                        let message = format!("the prefix `{prefix}` is not bound; bind it with --ns {prefix}=URI");
                        return Err(self.xpath.error(hop.offset, message));
                    }
                    None => ("qTable", Some(("Prefix", prefix.as_str()))),
                }
            }
        };
        let wanted = local.as_deref().map(|local| ("LocalName", local)).into_iter().chain(in_namespace);
        let conditions = wanted.map(|(column, text)| equals(column, text)).collect::<Result<Vec<_>>>()?;
        Ok((!conditions.is_empty()).then(|| format!("SELECT Path FROM {table} WHERE {}", conditions.join(" AND "))))
    }
}
