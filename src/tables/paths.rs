//! The rows of `pTable` and `qTable`, through which a query finds elements and attributes by name.
//!
//! What a name in a query matches depends on the namespaces that each document's root element declares. Documents
//! therefore share paths only if their roots declare the same, and then a name is a plain set of paths.

use foldhash::HashMap;

use super::rows::{Field, Sink};
use super::schema::Table;
use crate::error::Result;

/// Written out, the paths of a very deep document would take the square of its size.
const LONGEST_SPELLED: usize = 4096;

/// The name of an element or attribute.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Name<'a> {
    pub qualified: &'a str,
    pub namespace: &'a str,
    pub is_attribute: bool,
}

/// Prefixes, with the empty one for the default, and their namespaces.
type Declarations<'a> = Vec<(&'a str, &'a str)>;

#[derive(Default)]
pub(super) struct Paths<'a> {
    scopes: HashMap<Declarations<'a>, usize>,
    /// The current root's declarations, and their number in `scopes`.
    declarations: Declarations<'a>,
    scope: usize,
    numbers: HashMap<(usize, Option<u64>, Name<'a>), u64>,
    spellings: Vec<Option<String>>,
}

impl<'a> Paths<'a> {
    pub fn enter_root(&mut self, mut declarations: Declarations<'a>) {
        declarations.sort_unstable();
        let next = self.scopes.len();
        self.scope = *self.scopes.entry(declarations.clone()).or_insert(next);
        self.declarations = declarations;
    }

    /// The number of the path to `name` from `parent`. A new path's rows go to `sink`.
    pub fn number(&mut self, parent: Option<u64>, name: Name<'a>, sink: Sink<'_>) -> Result<u64> {
        let next = self.spellings.len() as u64 + 1;
        let number = *self.numbers.entry((self.scope, parent, name)).or_insert(next);
        if number < next {
            return Ok(number);
        }

        let above = parent.map_or(Some(""), |parent| self.spellings[parent as usize - 1].as_deref());
        let step = if name.is_attribute { "/@" } else { "/" };
        let spelling = above.map(|above| [above, step, name.qualified].concat());
        let spelling = spelling.filter(|spelling| spelling.len() <= LONGEST_SPELLED);
        let local = Field::Text(name.qualified.split_once(':').map_or(name.qualified, |(_, local)| local));
        sink(Table::Paths, &[number.into(), parent.into(), spelling.as_deref().into(), local, name.namespace.into()])?;
        self.spellings.push(spelling);

        if name.namespace.is_empty() {
            sink(Table::QueryNames, &[local, "".into(), number.into()])?;
            return Ok(number);
        }
        for &(prefix, namespace) in &self.declarations {
            // The default namespace is not for attributes.
            if namespace == name.namespace && !(prefix.is_empty() && name.is_attribute) {
                sink(Table::QueryNames, &[local, prefix.into(), number.into()])?;
            }
        }
        Ok(number)
    }
}
