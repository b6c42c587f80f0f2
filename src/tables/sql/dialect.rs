//! Pieces of SQL, and all that the two engines spell differently.

use super::step::Row;
use crate::tables::Dialect;
use crate::xpath::syntax::Axis;

impl Dialect {
    /// A string that stays text whatever it holds, and whatever client passes it on.
    pub(super) fn string(self, text: &str) -> String {
        let quoted = text.replace('\'', "''");
        match self {
            // The sqlite3 shell changes line ends.
            Self::Sqlite if text.contains(char::is_control) => {
                format!("CAST(x'{}' AS TEXT)", text.bytes().map(|byte| format!("{byte:02x}")).collect::<String>())
            }
            // In a plain string, a setting of the server decides what a backslash means.
            Self::Postgres if text.contains(['\\', '\n', '\r']) => {
                format!("E'{}'", quoted.replace('\\', "\\\\").replace('\n', "\\n").replace('\r', "\\r"))
            }
            _ => format!("'{quoted}'"),
        }
    }

    pub(super) fn number(self, number: f64) -> String {
        let sign = if number < 0.0 { "-" } else { "" };
        match self {
            _ if number.is_nan() => "NULL".to_owned(),
            _ if number.is_finite() => format!("{number:?}"),
            Self::Sqlite => format!("{sign}1e999"),
            Self::Postgres => format!("CAST('{sign}Infinity' AS FLOAT8)"),
        }
    }

    /// XPath's `number()` of some text, with NULL for NaN.
    pub(super) fn to_number(self, text: &str) -> String {
        match self {
            // A cast takes any numeric prefix, but the comparison converts `t` only if all of it is a number.
            Self::Sqlite => format!(
                "(SELECT CAST(t AS REAL) FROM (SELECT {text} AS t) \
                 WHERE CAST(t AS NUMERIC) = t AND ltrim(t, char(9, 10, 13, 32)) NOT LIKE '+%')"
            ),
            Self::Postgres => format!("xpath_number({text})"),
        }
    }

    /// The place of `part` in `text`, from 1, or 0. Unlike `LIKE`, it gives no character a meaning.
    pub(super) fn find(self, text: &str, part: &str) -> String {
        match self {
            Self::Sqlite => format!("instr({text}, {part})"),
            Self::Postgres => format!("strpos({text}, {part})"),
        }
    }

    /// The values of some rows, joined in key order.
    pub(super) fn joined_text(self, rows: &str) -> String {
        match self {
            Self::Sqlite => {
                format!("(SELECT coalesce(group_concat(Value, ''), '') FROM (SELECT Value {rows} ORDER BY Key))")
            }
            Self::Postgres => format!("(SELECT coalesce(string_agg(Value, '' ORDER BY Key), '') {rows})"),
        }
    }

    /// What to join, and on what conditions, so that each row before it costs a search of an index.
    pub(super) fn look_up(
        self,
        row: &Row,
        axis: Axis,
        on_axis: String,
        paths: Option<String>,
    ) -> (String, Vec<String>) {
        let (table, n) = (row.kind.table().name(), &row.alias);
        let mut conditions = vec![on_axis];
        let mut each_path = String::new();
        let by_parent = matches!(axis, Axis::Child | Axis::FollowingSibling | Axis::PrecedingSibling);
        match paths {
            // PostgreSQL searches for a list only in the first column of an index, and here that is the parent.
            Some(paths) if self == Self::Postgres && by_parent => {
                each_path = format!("unnest(ARRAY({paths})) AS {n}_path CROSS JOIN ");
                conditions.push(format!("{n}.Path = {n}_path"));
            }
            Some(paths) => conditions.push(self.is_among(&format!("{n}.Path"), &paths)),
            None => {}
        }
        match self {
            Self::Sqlite => (format!("{table} AS {n}"), conditions),
            // PostgreSQL cannot estimate a range between two columns, and left free it tries every pair of rows.
            // `OFFSET 0` keeps the search where it is written.
            Self::Postgres => {
                let search = format!("SELECT * FROM {table} AS {n} WHERE {} OFFSET 0", conditions.join(" AND "));
                (format!("{each_path}LATERAL ({search}) AS {n}"), Vec::new())
            }
        }
    }

    /// Membership in a short list, written so that the list drives an index on `column`.
    pub(super) fn is_among(self, column: &str, select: &str) -> String {
        match self {
            Self::Sqlite => format!("{column} IN ({select})"),
            Self::Postgres => format!("{column} = ANY (ARRAY({select}))"),
        }
    }

    /// Of the nodes in `set` that share a parent, the first or the last.
    pub(super) fn outermost_siblings(self, set: &str, first: bool) -> String {
        let (extreme, direction) = if first { ("min", "ASC") } else { ("max", "DESC") };
        match self {
            Self::Sqlite => format!("(SELECT ParentKey, {extreme}(Key) AS Key FROM {set} GROUP BY ParentKey)"),
            // PostgreSQL 15 has no `min` of bytes.
            Self::Postgres => {
                format!(
                    "(SELECT DISTINCT ON (ParentKey) ParentKey, Key FROM {set} ORDER BY ParentKey, Key {direction})"
                )
            }
        }
    }
}

pub(super) fn boolean(truth: bool) -> String {
    if truth { "TRUE" } else { "FALSE" }.to_owned()
}

pub(super) fn any(mut conditions: Vec<String>) -> String {
    match conditions.len() {
        0 => boolean(false),
        1 => conditions.remove(0),
        _ => format!("({})", chain(conditions, " OR ")),
    }
}

/// Joins conditions with `operator`; none are true. Long lists are grouped, since SQLite takes a chain for deep nesting.
pub(super) fn chain(mut conditions: Vec<String>, operator: &str) -> String {
    const GROUP: usize = 50;
    while conditions.len() > GROUP {
        conditions = conditions.chunks(GROUP).map(|group| format!("({})", group.join(operator))).collect();
    }
    if conditions.is_empty() { boolean(true) } else { conditions.join(operator) }
}
