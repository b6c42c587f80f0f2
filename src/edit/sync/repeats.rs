//! Proposing matches between two runs of tokens, in near-linear time however often they repeat.

use foldhash::HashMap;

use super::chain::Pair;
use super::summary::hash;

/// Runs that make no more pairs than this have all their equal pairs proposed.
const FEW_PAIRS: usize = 1 << 14;
/// In longer runs, only tokens that occur no more often than this have.
const RARE: u32 = 4;
/// Short stretches fit between dense changes; long ones are unique even among two kinds of token.
const STRETCHES: [usize; 3] = [8, 16, 32];
/// A walk looks this many differences ahead before it settles on a way.
const LOOKAHEAD: usize = 128;

/// How often each token occurs on each side.
pub(super) struct Tally(HashMap<u64, Occurrences>);

#[derive(Clone, Copy, Default)]
pub(super) struct Occurrences {
    pub counts: [u32; 2],
    last: [usize; 2],
}

impl Occurrences {
    /// The two places of a token that each side has once.
    pub fn sole_pair(self) -> Option<Pair> {
        (self.counts == [1, 1]).then_some(self.last.into())
    }

    pub fn is_on_both_sides(self) -> bool {
        self.counts[0] > 0 && self.counts[1] > 0
    }
}

impl Tally {
    /// Takes each side's tokens with their places.
    pub fn new(sides: [impl ExactSizeIterator<Item = (usize, u64)>; 2]) -> Self {
        let mut tally = HashMap::<u64, Occurrences>::default();
        for (side, tokens) in sides.into_iter().enumerate() {
            for (place, token) in tokens {
                let occurrences = tally.entry(token).or_default();
                occurrences.counts[side] = occurrences.counts[side].saturating_add(1);
                occurrences.last[side] = place;
            }
        }
        Self(tally)
    }

    pub fn get(&self, token: u64) -> Occurrences {
        self.0.get(&token).copied().unwrap_or_default()
    }
}

/// Proposes pairs of places with equal tokens, saying of each whether it lies on a way of few
/// edits. `tally` is of these same runs.
pub(super) fn propose(old: &[u64], new: &[u64], tally: &Tally, found: &mut impl FnMut(Pair, bool)) {
    let limit = if old.len().saturating_mul(new.len()) <= FEW_PAIRS { u32::MAX } else { RARE };
    let (mut most_repeats, mut earlier) = (0, None);
    for (place, &token) in old.iter().enumerate() {
        let occurrences = tally.get(token);
        if occurrences.is_on_both_sides() {
            let repeats = occurrences.counts[0].max(occurrences.counts[1]);
            most_repeats = most_repeats.max(repeats);
            let mut other = Some(occurrences.last[1]).filter(|_| repeats <= limit);
            while let Some(new_place) = other {
                found((place, new_place), false);
                other = if repeats > 1 { earlier.get_or_insert_with(|| earlier_places(new))[new_place] } else { None };
            }
        }
    }
    if most_repeats > 1 {
        walk(old, new, &mut |pair| found(pair, true));
    }
    // A walk loses its way where a long block came or went. Unique stretches find it again.
    for len in STRETCHES.into_iter().filter(|_| most_repeats > limit) {
        let stretches = [old, new].map(|tokens| Vec::from_iter(tokens.windows(len).map(hash)));
        let tally = Tally::new(stretches.each_ref().map(|hashes| hashes.iter().copied().enumerate()));
        // Each is proposed whole, or the chance matches of the lost walk would outnumber its pairs.
        let mut previous = None;
        for (old_at, new_at) in stretches[0].iter().filter_map(|&stretch| tally.get(stretch).sole_pair()) {
            let continues = previous.replace((old_at + 1, new_at + 1)) == Some((old_at, new_at));
            let pairs = (if continues { len - 1 } else { 0 }..len).map(|step| (old_at + step, new_at + step));
            pairs.filter(|pair| old[pair.0] == new[pair.1]).for_each(|pair| found(pair, false));
        }
    }
}

/// For each place, the last one before it with the same token.
fn earlier_places(tokens: &[u64]) -> Vec<Option<usize>> {
    let mut last = HashMap::default();
    tokens.iter().enumerate().map(|(place, &token)| last.insert(token, place)).collect()
}

/// Reports the equal pairs on a way of few substitutions, insertions and deletions. Counting a
/// substitution as one step keeps a changed sibling in its place among identical ones.
fn walk(old: &[u64], new: &[u64], found: &mut impl FnMut(Pair)) {
    let (mut old_at, mut new_at) = (0, 0);
    let mut ways = Vec::new();
    while old_at < old.len() && new_at < new.len() {
        let mut way = explore(&old[old_at..], &new[new_at..], &mut ways);
        let (old_len, new_len) = way.end;
        loop {
            (1..=way.equal).for_each(|back| found((old_at + way.end.0 - back, new_at + way.end.1 - back)));
            let Some(before) = way.before.and_then(|index| ways[index]) else { break };
            way = before;
        }
        (old_at, new_at) = (old_at + old_len, new_at + new_len);
    }
}

/// How far some number of differences reaches on one diagonal.
#[derive(Clone, Copy)]
struct Way {
    end: Pair,
    /// How many equal pairs it ends in.
    equal: usize,
    /// The way with one difference less that it continues.
    before: Option<usize>,
}

/// Ukkonen's search by diagonals, up to [`LOOKAHEAD`] differences. Returns the way that gets furthest.
fn explore(old: &[u64], new: &[u64], ways: &mut Vec<Option<Way>>) -> Way {
    let slide = |(old_at, new_at): Pair, before| {
        let equal = old[old_at..].iter().zip(&new[new_at..]).take_while(|(old, new)| old == new).count();
        Way { end: (old_at + equal, new_at + equal), equal, before }
    };
    let mut furthest = slide((0, 0), None);
    ways.clear();
    ways.push(Some(furthest));
    for differences in 1..=LOOKAHEAD {
        if furthest.end == (old.len(), new.len()) {
            break;
        }
        let last_row = (differences - 1).pow(2)..differences.pow(2);
        for diagonal in 0..=2 * differences {
            // A deletion, an insertion, and a substitution, which as the last wins a tie.
            let steps = [(0, (1, 0)), (2, (0, 1)), (1, (1, 1))].into_iter().filter_map(|(shift, step)| {
                let before = (last_row.start + diagonal).checked_sub(shift).filter(|index| last_row.contains(index))?;
                let (old_at, new_at) = ways[before]?.end;
                Some(((old_at + step.0, new_at + step.1), before))
            });
            let best = steps.filter(|(at, _)| at.0 <= old.len() && at.1 <= new.len()).max_by_key(|(at, _)| at.0);
            let way = best.map(|(at, before)| slide(at, Some(before)));
            furthest = way.filter(|way| way.end.0 + way.end.1 > furthest.end.0 + furthest.end.1).unwrap_or(furthest);
            ways.push(way);
        }
    }
    furthest
}
