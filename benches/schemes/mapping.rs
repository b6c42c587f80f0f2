//! The papers' tables: ORD-GAP in its own two, ORDPATH and ME in the two of s-XML.
//!
//! The papers name no indexes and print no SQL. Chosen: every mapping gets the same indexes, and joins compare
//! labels, so `LParent` holds the parent's label.

use rusqlite::types::Value;

use crate::scheme::Scheme;
use crate::scheme::me::Me;
use crate::scheme::ord_gap::OrdGap;
use crate::scheme::ordpath::{self, Ordpath};
use crate::tree::{Id, Tree};

pub struct Layout {
    pub create: &'static str,
    pub index: &'static str,
    pub elements: &'static str,
    pub texts: &'static str,
    /// The column of an element's name.
    pub name: &'static str,
    /// The first column, which names a row.
    pub id: &'static str,
}

pub trait Mapping: Scheme {
    const LAYOUT: Layout;

    /// The node's row in the table of elements or of texts.
    fn row(&self, tree: &Tree, node: Id) -> Vec<Value>;

    /// SQL that is true if the second row is a child of the first.
    fn child(parent: &str, child: &str) -> String;

    fn descendant(ancestor: &str, descendant: &str) -> String;
}

impl Mapping for OrdGap {
    // `Start` has no type, so that it holds both 641 and the text `641.1`.
    const LAYOUT: Layout = Layout {
        create: "CREATE TABLE iTable (Start, \"End\", Level, Pstart, Value, PRIMARY KEY (Start)) WITHOUT ROWID;
                 CREATE TABLE tTable (Start, \"End\", Level, Pstart, Value, PRIMARY KEY (Start)) WITHOUT ROWID;",
        index: "CREATE INDEX by_name ON iTable (Value, Start);
                CREATE INDEX by_parent ON iTable (Pstart, Value);
                CREATE INDEX text_by_parent ON tTable (Pstart);",
        elements: "iTable",
        texts: "tTable",
        name: "Value",
        id: "Start",
    };

    fn row(&self, tree: &Tree, node: Id) -> Vec<Value> {
        let interval = &self.labels()[node];
        let value = |label: &ordgap::Label| {
            if label.is_inserted() { Value::Text(label.to_string()) } else { Value::Integer(label.position() as i64) }
        };
        vec![
            value(interval.label()),
            interval.end().map(|end| end as i64).into(),
            interval.level().into(),
            interval.parent().map(value).into(),
            text(tree, node),
        ]
    }

    fn child(p: &str, c: &str) -> String {
        format!("{c}.Pstart = {p}.Start")
    }

    fn descendant(a: &str, d: &str) -> String {
        format!("{d}.Start > {a}.Start AND {d}.Start < {a}.\"End\"")
    }
}

const S_XML: Layout = Layout {
    create: "CREATE TABLE ParentTable (IdNode, pName, cName, Level, LParent, SelfLabel, PRIMARY KEY (IdNode)) WITHOUT ROWID;
             CREATE TABLE ChildTable (IdNode, pName, Value, Level, LParent, SelfLabel, PRIMARY KEY (IdNode)) WITHOUT ROWID;",
    index: "CREATE INDEX by_name ON ParentTable (cName, SelfLabel);
            CREATE INDEX by_parent ON ParentTable (LParent, cName);
            CREATE INDEX text_by_parent ON ChildTable (LParent);",
    elements: "ParentTable",
    texts: "ChildTable",
    name: "cName",
    id: "IdNode",
};

fn s_xml_row(tree: &Tree, node: Id, label: impl Fn(Id) -> Value) -> Vec<Value> {
    let parent = tree.nodes[node].parent;
    vec![
        Value::Integer(node as i64),
        parent.map(|parent| text(tree, parent)).into(),
        text(tree, node),
        tree.nodes[node].level.into(),
        parent.map(&label).into(),
        label(node),
    ]
}

fn text(tree: &Tree, node: Id) -> Value {
    Value::Text(tree.values[node].to_string())
}

impl Mapping for Ordpath {
    const LAYOUT: Layout = S_XML;

    fn row(&self, tree: &Tree, node: Id) -> Vec<Value> {
        s_xml_row(tree, node, |id| ordpath::sortable(&self.labels()[id]).into())
    }

    fn child(p: &str, c: &str) -> String {
        format!("{c}.LParent = {p}.SelfLabel")
    }

    /// `||` makes text of the bytes, hence the cast. The `+` drops the cast's affinity, which would bar the index.
    fn descendant(a: &str, d: &str) -> String {
        format!("{d}.SelfLabel > {a}.SelfLabel AND {d}.SelfLabel < +CAST({a}.SelfLabel || x'FF' AS BLOB)")
    }
}

/// Levels and the parent's name narrow these beyond ME's own tests, which is to its advantage.
impl Mapping for Me<false> {
    const LAYOUT: Layout = S_XML;

    fn row(&self, tree: &Tree, node: Id) -> Vec<Value> {
        s_xml_row(tree, node, |id| self.labels()[id].number.into())
    }

    fn child(p: &str, c: &str) -> String {
        format!("{c}.LParent = {p}.SelfLabel AND {c}.Level = {p}.Level + 1 AND {c}.pName = {p}.cName")
    }

    fn descendant(a: &str, d: &str) -> String {
        format!("{d}.SelfLabel > {a}.SelfLabel AND {d}.LParent % {a}.SelfLabel = 0 AND {d}.Level > {a}.Level")
    }
}
