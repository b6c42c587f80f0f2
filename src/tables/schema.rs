//! The tables, their columns and their indexes.

use super::Dialect;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Table {
    Documents,
    Elements,
    Texts,
    Attributes,
    Comments,
    Instructions,
    Declarations,
    Paths,
    QueryNames,
}

#[derive(Clone, Copy)]
enum Type {
    Integer,
    Text,
    Key,
}

type Column = (&'static str, Type);

// A label is text, so that no engine takes `641.1` for a float.
const START: Column = ("Start", Type::Text);
const END: Column = ("End", Type::Integer);
const LEVEL: Column = ("Level", Type::Integer);
const PSTART: Column = ("Pstart", Type::Text);
const VALUE: Column = ("Value", Type::Text);
const DOC: Column = ("Doc", Type::Integer);
const KEY: Column = ("Key", Type::Key);
const END_KEY: Column = ("EndKey", Type::Key);
const PARENT_KEY: Column = ("ParentKey", Type::Key);
const PATH: Column = ("Path", Type::Integer);
const NAME: Column = ("Name", Type::Text);
const PREFIX: Column = ("Prefix", Type::Text);
const LOCAL_NAME: Column = ("LocalName", Type::Text);

impl Table {
    /// In the order of their discriminants, which index the writers' arrays.
    pub const ALL: [Self; 9] = [
        Self::Documents,
        Self::Elements,
        Self::Texts,
        Self::Attributes,
        Self::Comments,
        Self::Instructions,
        Self::Declarations,
        Self::Paths,
        Self::QueryNames,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Documents => "dTable",
            Self::Elements => "iTable",
            Self::Texts => "tTable",
            Self::Attributes => "aTable",
            Self::Comments => "cTable",
            Self::Instructions => "piTable",
            Self::Declarations => "nTable",
            Self::Paths => "pTable",
            Self::QueryNames => "qTable",
        }
    }

    fn columns(self) -> &'static [Column] {
        use Type::{Integer, Text};
        match self {
            Self::Documents => &[DOC, NAME, ("Epoch", Integer), ("Gap", Integer), ("Doctype", Text), KEY, END_KEY],
            Self::Elements => &[START, END, LEVEL, PSTART, VALUE, DOC, KEY, END_KEY, PARENT_KEY, PATH],
            Self::Texts | Self::Comments => &[START, END, LEVEL, PSTART, VALUE, DOC, KEY, PARENT_KEY],
            Self::Instructions => &[START, END, LEVEL, PSTART, VALUE, DOC, KEY, PARENT_KEY, ("Target", Text)],
            Self::Attributes => &[START, PSTART, NAME, VALUE, DOC, KEY, PARENT_KEY, PATH],
            Self::Declarations => &[PSTART, PREFIX, VALUE, DOC, KEY, PARENT_KEY],
            Self::Paths => &[PATH, ("Parent", Integer), VALUE, LOCAL_NAME, ("Namespace", Text)],
            Self::QueryNames => &[LOCAL_NAME, PREFIX, PATH],
        }
    }

    pub fn column_names(self) -> impl Iterator<Item = &'static str> {
        self.columns().iter().map(|&(name, _)| name)
    }

    fn primary_key(self) -> &'static str {
        match self {
            Self::Documents => "Doc",
            Self::Paths => "Path",
            // PostgreSQL cannot index long text, and a name may have any length.
            Self::QueryNames => "",
            _ => "Key",
        }
    }

    fn indexes(self) -> &'static [&'static [&'static str]] {
        match self {
            Self::Documents => &[&["Key"]],
            Self::Elements => &[&["Path", "Key"], &["ParentKey", "Path", "Key"], &["ParentKey", "Key"]],
            Self::Attributes => &[&["Path", "Key"], &["ParentKey", "Key"]],
            Self::Texts | Self::Comments | Self::Instructions | Self::Declarations => &[&["ParentKey", "Key"]],
            Self::Paths | Self::QueryNames => &[],
        }
    }

    fn create(self, dialect: Dialect) -> String {
        let columns: Vec<_> = self.columns().iter().map(|&column| define(column, dialect)).collect();
        let (name, columns, key) = (self.name(), columns.join(", "), self.primary_key());
        // Rows arrive in key order, which is cheapest for SQLite. PostgreSQL is faster at adding the key later.
        if dialect == Dialect::Sqlite && !key.is_empty() {
            format!("CREATE TABLE {name} ({columns}, PRIMARY KEY ({key})) WITHOUT ROWID;\n")
        } else {
            format!("CREATE TABLE {name} ({columns});\n")
        }
    }
}

fn define((name, of_type): Column, dialect: Dialect) -> String {
    // `End` is reserved. PostgreSQL folds the other names to lower case, and `i.End` too.
    let name = match (name, dialect) {
        ("End", Dialect::Sqlite) => "\"End\"",
        ("End", Dialect::Postgres) => "\"end\"",
        _ => name,
    };
    let of_type = match (of_type, dialect) {
        (Type::Text, _) => "TEXT",
        (Type::Integer, Dialect::Sqlite) => "INTEGER",
        (Type::Integer, Dialect::Postgres) => "BIGINT",
        (Type::Key, Dialect::Sqlite) => "BLOB",
        (Type::Key, Dialect::Postgres) => "BYTEA",
    };
    format!("{name} {of_type}")
}

/// What runs before the rows.
pub(super) fn create_tables(dialect: Dialect) -> String {
    let mut sql: String = Table::ALL.map(|table| table.create(dialect)).concat();
    if dialect == Dialect::Postgres {
        sql += include_str!("xpath_number.sql");
    }
    sql
}

/// What runs after the rows, a statement at a time.
pub(super) fn create_indexes(dialect: Dialect) -> Vec<String> {
    let mut statements = Vec::new();
    for table in Table::ALL {
        let (name, key) = (table.name(), table.primary_key());
        if dialect == Dialect::Postgres && !key.is_empty() {
            statements.push(format!("ALTER TABLE {name} ADD PRIMARY KEY ({key});\n"));
        }
        for columns in table.indexes() {
            statements.push(format!("CREATE INDEX {name}_{} ON {name} ({});\n", columns.join("_"), columns.join(", ")));
        }
        if dialect == Dialect::Postgres {
            statements.push(format!("ANALYZE {name};\n"));
        }
    }
    statements
}
