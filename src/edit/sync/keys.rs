//! The keys of records: reading them, and finding those that are repeated or missing.

use std::borrow::Cow;
use std::hash::BuildHasher;

use foldhash::{HashMap, HashSet};

use super::SyncWarning;
use super::version::{Version, both};
use crate::error::Result;
use crate::tree::{Key, Kind, PathId, Record};
use crate::xpath::{Item, Probe, XPath};

/// A key in a warning is cut to this many characters.
const SHOWN_KEY_LEN: usize = 200;

pub(super) struct Keys<'t>(Option<Probe<'t>>);

impl<'t> Keys<'t> {
    pub fn new(version: &Version<'t>, key: Option<&XPath>) -> Result<Self> {
        let Some(key) = key else { return Ok(Self(None)) };
        let probe = Probe::new(version.tree, key, version.document)?;
        if !probe.depends_on_context() {
            return Err(
                key.error(0, "this is the same for every record; a key is an XPath from the record, such as @id")
            );
        }
        Ok(Self(Some(probe)))
    }

    pub fn are_given(&self) -> bool {
        self.0.is_some()
    }

    /// `None` unless the node is a record.
    pub fn of(&mut self, node: &Record<'t>) -> Result<Option<Cow<'_, str>>> {
        let Some(probe) = self.0.as_mut().filter(|_| node.kind == Kind::Element) else { return Ok(None) };
        Ok(Some(probe.string(&Item::node(*node))?).filter(|key| !key.is_empty()))
    }
}

/// Looks at the outermost records of both versions, changed or not.
pub(super) fn census<'t>(old: &'t Version<'t>, new: &'t Version<'t>, key: &XPath) -> Result<Vec<SyncWarning>> {
    // The other thread's stack is not made for an expression that is nested beyond the usual limit.
    let is_shallow = key.as_str().matches(['(', '[']).count() <= XPath::DEFAULT_MAX_NESTING;
    let ticks = if is_shallow { new.document.end.0 - new.document.start.0 } else { 0 };
    let (stored, input) = both(ticks, || Census::take(old, key), || Census::take(new, key))?;

    let mut warnings = Vec::new();
    if input.has_no_key() || stored.has_no_key() {
        warnings.push(SyncWarning::NoKeys { in_input: input.has_no_key(), key: key.to_string() });
    }
    warnings.extend(input.warnings(new, true)?);
    warnings.extend(stored.warnings(old, false)?);
    Ok(warnings)
}

#[derive(Default)]
struct Census<'t> {
    paths: HashMap<PathId, OnPath<'t>>,
    repeated: u64,
    first_repeated: Option<String>,
}

#[derive(Default)]
struct OnPath<'t> {
    has_records: bool,
    keyless: u64,
    first_keyless: Option<Key<'t>>,
}

impl<'t> Census<'t> {
    fn take(version: &'t Version<'t>, key: &XPath) -> Result<Self> {
        let (mut census, mut keys, mut scan) = (Self::default(), Keys::new(version, Some(key))?, version.scan());
        let hasher = foldhash::quality::RandomState::default();
        // For each depth, the hashes of the keys among the siblings so far.
        let mut seen: Vec<HashSet<u64>> = Vec::new();
        let root = version.tree.root(&version.document)?;
        let mut next = scan.first_child(&root)?;
        while let Some(node) = next {
            let mut is_record = false;
            if node.kind == Kind::Element && node.depth > 1 {
                let key = keys.of(&node)?;
                is_record = key.is_some();
                census.count(&node, is_record);
                seen.resize_with(node.depth as usize, HashSet::default);
                if let (Some(key), Some(siblings)) = (key, seen.last_mut())
                    && !siblings.insert(hasher.hash_one(&key))
                {
                    census.repeated += 1;
                    census.first_repeated.get_or_insert_with(|| key.chars().take(SHOWN_KEY_LEN).collect());
                }
            }
            next = if is_record { scan.skip_within(&node, &root)? } else { scan.next_within(&node, &root)? };
        }
        Ok(census)
    }

    fn has_no_key(&self) -> bool {
        !self.paths.is_empty() && self.paths.values().all(|path| !path.has_records)
    }

    fn count(&mut self, element: &Record<'t>, is_record: bool) {
        let path = self.paths.entry(element.path()).or_default();
        path.has_records |= is_record;
        if !is_record {
            path.keyless += 1;
            path.first_keyless.get_or_insert(element.key);
        }
    }

    fn warnings(self, version: &'t Version<'t>, in_input: bool) -> Result<Vec<SyncWarning>> {
        let repeated = |first| SyncWarning::RepeatedKeys { in_input, records: self.repeated, first };
        let mut warnings = Vec::from_iter(self.first_repeated.map(repeated));
        let paths = || self.paths.values().filter(|path| path.has_records);
        if let Some(first) = paths().filter_map(|path| path.first_keyless).min() {
            let records = paths().map(|path| path.keyless).sum();
            warnings.push(SyncWarning::MissingKeys { in_input, records, first: xpath_to(version, first)? });
        }
        Ok(warnings)
    }
}

/// Such as `/dblp[1]/article[17]`: the new version's elements have no labels to be named by.
fn xpath_to<'t>(version: &'t Version<'t>, element: Key<'_>) -> Result<String> {
    let mut scan = version.scan();
    let (mut node, mut steps) = (scan.get(element)?, Vec::new());
    while let Some(parent) = scan.reader.parent(&node)? {
        let (mut sibling, mut position) = (scan.first_child(&parent)?, 1);
        while let Some(earlier) = sibling.filter(|sibling| sibling.key < node.key) {
            position += u64::from(earlier.kind == Kind::Element && earlier.path() == node.path());
            sibling = scan.next_sibling(&earlier)?;
        }
        steps.push(format!("/{}[{position}]", version.name_of(&node)));
        node = parent;
    }
    Ok(steps.into_iter().rev().collect())
}
