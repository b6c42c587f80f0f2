//! Deciding which old children of a node are which new ones.
//!
//! Equal hashes, keys, unique tags and rare values each propose matches, and the heaviest chain
//! that keeps the order wins. What lies between its links is then matched by likeness.

use std::ops::Range;

use super::chain::{Candidate, Pair, heaviest_chain};
use super::keys::Keys;
use super::likeness::Sketch;
use super::repeats::{self, Tally};
use super::summary::{Digest, Summaries, hash, hash_attributes, hash_bytes};
use super::version::{Scan, Version, is_blank};
use crate::error::Result;
use crate::tree::{Key, Kind, Record};
use crate::xpath::XPath;

/// The weight of a record that is surely the same. What breaks ties stays far below it.
const RECORD: u64 = 1 << 32;
/// The most that a guess weighs, or a node that is no element.
const MINOR: u64 = RECORD / 4;
/// A subtree counts as one more record for each so many elements, so that a wrapper stays put.
const ELEMENTS_PER_RECORD: u32 = 512;
/// How many of its values an element looks for among all the changed ones.
const VALUES_SOUGHT: usize = 8;
/// Between two matches, about this many pairs are compared as a block.
const BLOCK_PAIRS: usize = 1024;

/// A child other than indentation, which simply follows the matches around it.
pub(super) struct Child<'t> {
    pub key: Key<'t>,
    pub kind: Kind,
    pub hash: u64,
    pub elements: u32,
    /// An element's local name, or the hash of an instruction's target.
    name: u32,
    /// The hash of the name and the attributes.
    tag: u32,
}

impl<'t> Child<'t> {
    pub fn new(version: &Version<'_>, node: &Record<'t>, Digest { hash: subtree, elements }: Digest) -> Self {
        let name = match node.kind {
            Kind::Element => version.spelling_of(node.path()).local,
            Kind::Instruction => hash_bytes(0, node.target()) as u32,
            _ => u32::MAX,
        };
        let tag = hash((name, hash_attributes(version, &node.glimpse()))) as u32;
        Self { key: node.key, kind: node.kind, hash: subtree, elements, name, tag }
    }
}

/// Lists a node's children. The root element gets no digest, since it is matched in any case.
pub(super) fn children<'t>(
    scan: &mut Scan<'t>,
    digests: &mut Summaries<'t, Digest>,
    parent: &Record<'t>,
) -> Result<Vec<Child<'t>>> {
    let (mut children, mut next) = (Vec::new(), scan.first_child(parent)?);
    while let Some(node) = next {
        if node.kind == Kind::Element && parent.kind == Kind::Document {
            children.push(Child::new(scan.version, &node, Digest { hash: 0, elements: 0 }));
        } else if node.kind != Kind::Text || !is_blank(node.content) {
            children.push(Child::new(scan.version, &node, digests.of(scan, &node)?));
        }
        next = scan.next_sibling(&node)?;
    }
    Ok(children)
}

/// Elements that are in both versions, and out of order.
#[derive(Clone, Copy, Default)]
pub(super) struct Moved {
    pub subtrees: u64,
    /// With their descendants.
    pub elements: u64,
}

/// What the aligner reads of one version.
struct Side<'t> {
    scan: Scan<'t>,
    keys: Keys<'t>,
    sketches: Summaries<'t, Sketch>,
}

/// What a changed child is compared by.
struct Profile {
    /// The hash of its key.
    key: Option<u64>,
    sketch: Sketch,
}

impl<'t> Side<'t> {
    fn key(&mut self, child: &Child<'t>) -> Result<Option<u64>> {
        if !self.keys.are_given() {
            return Ok(None);
        }
        let node = self.scan.get(child.key)?;
        Ok(self.keys.of(&node)?.map(|key| hash_bytes(0, key.as_bytes())))
    }

    fn sketch(&mut self, child: &Child<'t>) -> Result<Sketch> {
        let node = self.scan.get(child.key)?;
        self.sketches.of(&mut self.scan, &node)
    }

    fn profile(&mut self, child: &Child<'t>) -> Result<Profile> {
        Ok(Profile { key: self.key(child)?, sketch: self.sketch(child)? })
    }
}

pub(super) struct Aligner<'t> {
    sides: [Side<'t>; 2],
    pub moved: Moved,
}

impl<'t> Aligner<'t> {
    pub fn new(old: &'t Version<'t>, new: &'t Version<'t>, key: Option<&XPath>) -> Result<Self> {
        let side = |version: &'t Version<'t>| -> Result<_> {
            Ok(Side { scan: version.scan(), keys: Keys::new(version, key)?, sketches: Summaries::new() })
        };
        Ok(Self { sides: [side(old)?, side(new)?], moved: Moved::default() })
    }

    /// The matches, in order. They rest on hashes, and so are yet to be confirmed.
    pub fn align(&mut self, old: &[Child<'t>], new: &[Child<'t>]) -> Result<Vec<Pair>> {
        let mut alignment = Alignment {
            sides: &mut self.sides,
            children: [old, new],
            candidates: Vec::new(),
            sure: Vec::new(),
            is_claimed: [vec![false; old.len()], vec![false; new.len()]],
            pairs: Vec::new(),
        };
        alignment.between_equal_ends([0..old.len(), 0..new.len()], Alignment::align_middle)?;
        let Alignment { pairs, sure, .. } = alignment;

        let lost = sure.into_iter().filter(|pair| pairs.binary_search(pair).is_err());
        for child in lost.map(|pair| &new[pair.1]).filter(|child| child.kind == Kind::Element) {
            self.moved.subtrees += 1;
            self.moved.elements += u64::from(child.elements);
        }
        Ok(pairs)
    }

    /// By their text, and not its hash. Two nodes without a key count as having the same.
    pub fn have_one_key(&mut self, old: &Record<'t>, new: &Record<'t>) -> Result<bool> {
        let [old_side, new_side] = &mut self.sides;
        Ok(old_side.keys.of(old)? == new_side.keys.of(new)?)
    }
}

/// Some old children and some new ones.
type Stretch = [Range<usize>; 2];

/// The work on one node's children. Arrays hold the old side, then the new.
struct Alignment<'a, 't> {
    sides: &'a mut [Side<'t>; 2],
    children: [&'a [Child<'t>]; 2],
    candidates: Vec<Candidate>,
    /// Pairs that are one node beyond doubt. If the chain leaves one out, it has moved.
    sure: Vec<Pair>,
    /// Whether a child is in such a pair, and so must not be matched with another.
    is_claimed: [Vec<bool>; 2],
    pairs: Vec<Pair>,
}

impl<'a, 't> Alignment<'a, 't> {
    /// Matches the equal children at both ends of a stretch, and has `middle` match the rest.
    fn between_equal_ends(&mut self, [old, new]: Stretch, middle: fn(&mut Self, Stretch) -> Result<()>) -> Result<()> {
        let is_equal = |&(old, new): &Pair| self.children[0][old].hash == self.children[1][new].hash;
        let head = old.clone().zip(new.clone()).take_while(is_equal).count();
        let tail = old.clone().skip(head).rev().zip(new.clone().skip(head).rev()).take_while(is_equal).count();
        self.pairs.extend(old.clone().zip(new.clone()).take(head));
        let rest = [&old, &new].map(|range| range.start + head..range.end - tail);
        if !rest.iter().any(Range::is_empty) {
            middle(self, rest)?;
        }
        self.pairs.extend((old.end - tail..old.end).zip(new.end - tail..new.end));
        Ok(())
    }

    fn align_middle(&mut self, stretch: Stretch) -> Result<()> {
        let mut changed = self.propose_by_hash(&stretch);
        for propose in [Self::propose_by_key, Self::propose_by_tag, Self::propose_by_values] {
            if changed.iter().any(Vec::is_empty) {
                break;
            }
            propose(self, &changed)?;
            changed
                .iter_mut()
                .zip(&self.is_claimed)
                .for_each(|(places, claimed)| places.retain(|&place| !claimed[place]));
        }
        let [Range { start: mut old, end: old_end }, Range { start: mut new, end: new_end }] = stretch;
        for pair in heaviest_chain(std::mem::take(&mut self.candidates)) {
            self.between_equal_ends([old..pair.0, new..pair.1], Self::match_by_likeness)?;
            self.pairs.push(pair);
            (old, new) = (pair.0 + 1, pair.1 + 1);
        }
        self.between_equal_ends([old..old_end, new..new_end], Self::match_by_likeness)
    }

    /// Returns the elements that have no equal on the other side.
    fn propose_by_hash(&mut self, stretch: &Stretch) -> [Vec<usize>; 2] {
        let hashes =
            [0, 1].map(|side| Vec::from_iter(self.children[side][stretch[side].clone()].iter().map(|it| it.hash)));
        let tally = Tally::new(hashes.each_ref().map(|hashes| hashes.iter().copied().enumerate()));
        let place = |(old, new): Pair| (stretch[0].start + old, stretch[1].start + new);
        repeats::propose(&hashes[0], &hashes[1], &tally, &mut |pair, is_on_the_way| {
            let pair = place(pair);
            self.candidates.push(Candidate { pair, weight: self.weight(pair, RECORD) + u64::from(is_on_the_way) });
        });
        let mut changed = [Vec::new(), Vec::new()];
        for side in [0, 1] {
            for (at, &hash) in stretch[side].clone().zip(&hashes[side]) {
                let occurrences = tally.get(hash);
                if let Some(pair) = occurrences.sole_pair().filter(|_| side == 0) {
                    self.claim(place(pair));
                } else if !occurrences.is_on_both_sides() && self.children[side][at].kind == Kind::Element {
                    changed[side].push(at);
                }
            }
        }
        changed
    }

    fn propose_by_key(&mut self, changed: &[Vec<usize>; 2]) -> Result<()> {
        let mut keys = [Vec::new(), Vec::new()];
        for side in [0, 1] {
            for &place in &changed[side] {
                keys[side].extend(self.sides[side].key(&self.children[side][place])?.map(|key| (place, key)));
            }
        }
        let tally = Tally::new(keys.each_ref().map(|keys| keys.iter().copied()));
        keys[0].iter().filter_map(|&(_, key)| tally.get(key).sole_pair()).for_each(|pair| self.propose_sure(pair));
        Ok(())
    }

    /// A start tag, or else a name, that no sibling has on either side names its element.
    fn propose_by_tag(&mut self, changed: &[Vec<usize>; 2]) -> Result<()> {
        let [old, new] = self.children;
        for token in [|child: &Child<'_>| child.tag.into(), |child: &Child<'_>| child.name.into()] {
            let tally = Tally::new(self.children.map(|children| children.iter().map(token).enumerate()));
            for pair in changed[0].iter().filter_map(|&place| tally.get(token(&old[place])).sole_pair()) {
                if !self.is_claimed[0][pair.0]
                    && !self.is_claimed[1][pair.1]
                    && self.sides[0].key(&old[pair.0])? == self.sides[1].key(&new[pair.1])?
                {
                    self.propose_sure(pair);
                }
            }
        }
        Ok(())
    }

    /// A value that only one changed element has on each side leads from one to the other,
    /// however far apart they lie.
    fn propose_by_values(&mut self, changed: &[Vec<usize>; 2]) -> Result<()> {
        // The value, then the side, then the place: sorting this takes less memory than a tally.
        let mut owners: Vec<(u32, u32)> = Vec::new();
        let first_new = changed[0].len() as u32;
        let all = [0, 1].into_iter().flat_map(|side| changed[side].iter().map(move |&place| (side, place)));
        for (owner, (side, place)) in (0..).zip(all) {
            let sketch = self.sides[side].sketch(&self.children[side][place])?;
            owners.extend(sketch.values().iter().take(VALUES_SOUGHT).map(|&value| (value, owner)));
        }
        owners.sort_unstable();
        let mut pairs = Vec::from_iter(owners.chunk_by(|a, b| a.0 == b.0).filter_map(|sharers| match *sharers {
            [(_, old), (_, new)] if old < first_new && new >= first_new => Some((old, new - first_new)),
            _ => None,
        }));
        drop(owners);
        pairs.sort_unstable();
        pairs.dedup();
        for pair in pairs.into_iter().map(|(old, new)| (changed[0][old as usize], changed[1][new as usize])) {
            let old = self.sides[0].profile(&self.children[0][pair.0])?;
            let new = self.sides[1].profile(&self.children[1][pair.1])?;
            self.candidates.extend(self.guess(pair, &old, &new));
        }
        Ok(())
    }

    /// Compares each old child with each new one, or in a long stretch with those across from it.
    fn match_by_likeness(&mut self, stretch: Stretch) -> Result<()> {
        let free =
            [0, 1].map(|side| Vec::from_iter(stretch[side].clone().filter(|&place| !self.is_claimed[side][place])));
        let [old_len, new_len] = free.each_ref().map(Vec::len);
        let blocks = (old_len.saturating_mul(new_len) / BLOCK_PAIRS).isqrt().max(1).min(old_len).min(new_len);
        for block in 0..blocks {
            let [old, new] =
                free.each_ref().map(|free| &free[block * free.len() / blocks..(block + 1) * free.len() / blocks]);
            let old_profiles = old.iter().map(|&place| self.sides[0].profile(&self.children[0][place]));
            let old_profiles = old_profiles.collect::<Result<Vec<_>>>()?;
            let mut candidates = Vec::new();
            for &new_place in new {
                let profile = self.sides[1].profile(&self.children[1][new_place])?;
                let others = old.iter().zip(&old_profiles);
                candidates.extend(
                    others.filter_map(|(&old_place, other)| self.guess((old_place, new_place), other, &profile)),
                );
            }
            self.pairs.extend(heaviest_chain(candidates));
        }
        Ok(())
    }

    /// `None` unless the two could be one node.
    fn guess(&self, pair: Pair, old_profile: &Profile, new_profile: &Profile) -> Option<Candidate> {
        let (old, new) = (&self.children[0][pair.0], &self.children[1][pair.1]);
        if old.kind != new.kind || old_profile.key != new_profile.key {
            return None;
        }
        let weight = match old.kind {
            _ if old.hash == new.hash => RECORD,
            Kind::Element => {
                let likeness = old_profile.sketch.compare(&new_profile.sketch);
                // Keys guard the records, so a wrong guess costs little, and a wrapper that is lost costs them all.
                let is_harmless = likeness.has_one_name && self.sides[0].keys.are_given();
                (is_harmless || likeness.is_enough()).then(|| likeness.part_of(MINOR))?
            }
            Kind::Comment | Kind::Instruction if old.name == new.name => MINOR / 16,
            // Changed text is left to follow the matches around it.
            _ => return None,
        };
        Some(Candidate { pair, weight: self.weight(pair, weight) })
    }

    fn propose_sure(&mut self, pair: Pair) {
        self.candidates.push(Candidate { pair, weight: self.weight(pair, RECORD) });
        self.claim(pair);
    }

    fn claim(&mut self, pair: Pair) {
        (self.is_claimed[0][pair.0], self.is_claimed[1][pair.1]) = (true, true);
        self.sure.push(pair);
    }

    /// Between as many matches, those win that keep more elements, and keep them unchanged.
    fn weight(&self, (old, new): Pair, base: u64) -> u64 {
        let (old, new) = (&self.children[0][old], &self.children[1][new]);
        let elements = old.elements.min(new.elements);
        let base = if old.kind == Kind::Element { base } else { base.min(MINOR) };
        let tie_break = u64::from(elements) * if old.hash == new.hash { 4 } else { 2 };
        base + u64::from(elements / ELEMENTS_PER_RECORD) * RECORD + tie_break
    }
}
