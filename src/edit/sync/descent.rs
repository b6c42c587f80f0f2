//! Going down both versions together, into the matches that differ.

use std::vec;

use super::align::{self, Aligner, Child, Moved};
use super::chain::Pair;
use super::equality::{same_node, same_subtree};
use super::gap::{self, Run};
use super::script::Script;
use super::summary::{Digest, Summaries};
use super::tag::TagChange;
use super::version::{Scan, TICKS_FOR_A_THREAD, Version, both};
use crate::edit::Edit;
use crate::error::Result;
use crate::tree::{Key, Kind, Record};
use crate::xpath::XPath;

/// A new name or declaration rewrites a subtree, so one at each level of a deep document would take
/// quadratic time. Once they have rewritten each element this often, such elements are replaced.
const REWRITES_PER_ELEMENT: u64 = 16;
const FREE_REWRITES: u64 = 1 << 18;

/// Edits the stored version into the new one, which has this many `elements`.
pub(super) fn run<'t>(
    old: &'t Version<'t>,
    new: &'t Version<'t>,
    key: Option<&XPath>,
    elements: u64,
    script: &mut Script<'_, '_>,
) -> Result<Moved> {
    let mut descent = Descent {
        scans: [old.scan(), new.scan()],
        digests: [Summaries::new(), Summaries::new()],
        aligner: Aligner::new(old, new, key)?,
        rewrites_left: FREE_REWRITES + REWRITES_PER_ELEMENT * elements,
        script,
    };
    let documents = [old.tree.root(&old.document)?, new.tree.root(&new.document)?];
    if old.document.doctype != new.document.doctype {
        let doctype = new.document.doctype.map(str::to_owned);
        descent.script.edit(&documents[0], &Edit::SetDoctype { doctype })?;
    }
    let mut open = Vec::from_iter(descent.enter(documents)?);
    while let Some(level) = open.last_mut() {
        match descent.next_difference(level)? {
            Some(nodes) => open.extend(descent.enter(nodes)?),
            None => {
                level.postponed.iter().try_for_each(|edit| descent.script.edit(&level.parents[0], edit))?;
                open.pop();
            }
        }
    }
    Ok(descent.aligner.moved)
}

/// Arrays hold the old side, then the new.
struct Descent<'a, 's, 'db, 't> {
    scans: [Scan<'t>; 2],
    digests: [Summaries<'t, Digest>; 2],
    aligner: Aligner<'t>,
    rewrites_left: u64,
    script: &'a mut Script<'s, 'db>,
}

/// Two matched nodes whose children are being gone through.
struct Level<'t> {
    parents: [Record<'t>; 2],
    matches: vec::IntoIter<Match<'t>>,
    /// The last match so far.
    left: Option<[Record<'t>; 2]>,
    postponed: Vec<Edit>,
}

struct Match<'t> {
    keys: [Key<'t>; 2],
    differs: bool,
}

impl<'t> Descent<'_, '_, '_, 't> {
    /// Edits a node itself. Returns the work that is left on its children.
    fn enter(&mut self, [old, new]: [Record<'t>; 2]) -> Result<Option<Level<'t>>> {
        let [old_version, new_version] = self.scans.each_ref().map(|scan| scan.version);
        if !old.kind.is_container() {
            self.script.edit(&old, &Edit::Set { value: new_version.tree.utf8(new.value())?.to_owned() })?;
            return Ok(None);
        }
        let mut postponed = Vec::new();
        if old.kind == Kind::Element && !same_node(old_version, &old.glimpse(), new_version, &new.glimpse()) {
            let change = TagChange::new(old_version, &old, new_version, &new);
            postponed = change.apply(self.script, &old, &mut self.scans[1], &new)?;
        }
        let matches = self.match_children(&old, &new)?.into_iter();
        Ok(Some(Level { parents: [old, new], matches, left: None, postponed }))
    }

    /// Edits the gaps up to the next match that differs, or else to the end.
    fn next_difference(&mut self, level: &mut Level<'t>) -> Result<Option<[Record<'t>; 2]>> {
        let [old_scan, new_scan] = &mut self.scans;
        loop {
            let next = level.matches.next();
            let right = match &next {
                Some(Match { keys, .. }) => Some([old_scan.get(keys[0])?, new_scan.get(keys[1])?]),
                None => None,
            };
            let left = std::mem::replace(&mut level.left, right);
            let side = |nodes: Option<[Record<'t>; 2]>, side: usize| nodes.map(|nodes| nodes[side]);
            let old = Run::between(old_scan, &level.parents[0], side(left, 0).as_ref(), side(right, 0).as_ref())?;
            let new = Run::between(new_scan, &level.parents[1], side(left, 1).as_ref(), side(right, 1).as_ref())?;
            gap::edit(self.script, side(left, 0), old, new)?;
            if next.is_none_or(|next| next.differs) {
                return Ok(right);
            }
        }
    }

    fn match_children(&mut self, old_parent: &Record<'t>, new_parent: &Record<'t>) -> Result<Vec<Match<'t>>> {
        let ([old_scan, new_scan], [old_digests, new_digests]) = (&mut self.scans, &mut self.digests);
        let (old, new) = both(
            new_parent.ticks(),
            || align::children(old_scan, old_digests, old_parent),
            || align::children(new_scan, new_digests, new_parent),
        )?;
        let roots = || old.iter().position(is_element).zip(new.iter().position(is_element));
        let Some((old_root, new_root)) = (old_parent.kind == Kind::Document).then(roots).flatten() else {
            return self.match_siblings(&old, &new);
        };
        // The root element is kept whatever becomes of its tag, or every record would go with it.
        let mut matches = self.match_siblings(&old[..old_root], &new[..new_root])?;
        matches.push(Match { keys: [old[old_root].key, new[new_root].key], differs: true });
        matches.extend(self.match_siblings(&old[old_root + 1..], &new[new_root + 1..])?);
        Ok(matches)
    }

    fn match_siblings(&mut self, old: &[Child<'t>], new: &[Child<'t>]) -> Result<Vec<Match<'t>>> {
        let pairs = self.aligner.align(old, new)?;
        let mut matches = Vec::with_capacity(pairs.len());
        for (is_equal, (old_place, new_place)) in self.confirm(old, new, &pairs)?.into_iter().zip(pairs) {
            let (old, new) = (&old[old_place], &new[new_place]);
            if is_equal || self.may_become(old, new)? {
                matches.push(Match { keys: [old.key, new.key], differs: !is_equal });
            }
        }
        Ok(matches)
    }

    /// Says of each pair whether its subtrees are equal.
    fn confirm(&mut self, old: &[Child<'t>], new: &[Child<'t>], pairs: &[Pair]) -> Result<Vec<bool>> {
        let compare = |scans: &mut [Scan<'t>; 2], pairs: &[Pair]| -> Result<Vec<bool>> {
            let is_equal = |(old, new): (&Child<'t>, &Child<'t>)| {
                if old.hash != new.hash {
                    return Ok(false);
                }
                let (old, new) = (scans[0].get(old.key)?, scans[1].get(new.key)?);
                same_subtree(scans, &old, &new)
            };
            pairs.iter().map(|pair| (&old[pair.0], &new[pair.1])).map(is_equal).collect()
        };
        let versions = self.scans.each_ref().map(|scan| scan.version);
        let (front, back) = pairs.split_at(pairs.len() / 2);
        let likely_equal = front.iter().filter(|pair| old[pair.0].hash == new[pair.1].hash);
        let ticks = likely_equal.map(|pair| 2 * u64::from(new[pair.1].elements)).sum();
        if ticks < TICKS_FOR_A_THREAD {
            return compare(&mut self.scans, pairs);
        }
        let (front, back) =
            both(ticks, || compare(&mut versions.map(Version::scan), front), || compare(&mut self.scans, back))?;
        Ok([front, back].concat())
    }

    /// Whether a node may keep its label as one that differs from it.
    fn may_become(&mut self, old_child: &Child<'t>, new_child: &Child<'t>) -> Result<bool> {
        let [old_version, new_version] = self.scans.each_ref().map(|scan| scan.version);
        let (old, new) = (self.scans[0].get(old_child.key)?, self.scans[1].get(new_child.key)?);
        if old.kind != Kind::Element || new.kind != Kind::Element {
            return Ok(old.kind == new.kind && (old.kind != Kind::Instruction || old.target() == new.target()));
        }
        if !self.aligner.have_one_key(&old, &new)? {
            return Ok(false);
        }
        if !same_node(old_version, &old.glimpse(), new_version, &new.glimpse())
            && TagChange::new(old_version, &old, new_version, &new).reaches_descendants()
        {
            let Some(left) = self.rewrites_left.checked_sub(old_child.elements.into()) else { return Ok(false) };
            self.rewrites_left = left;
        }
        Ok(true)
    }
}

fn is_element(child: &Child<'_>) -> bool {
    child.kind == Kind::Element
}
