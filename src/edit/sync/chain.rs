//! Choosing, from matches that may cross, the heaviest set that keeps the order.

use std::cmp::Reverse;

/// A place among the old children and one among the new.
pub(super) type Pair = (usize, usize);

#[derive(Clone, Copy, Debug)]
pub(super) struct Candidate {
    pub pair: Pair,
    pub weight: u64,
}

/// A chain's weight and its last candidate.
type Link = (u64, usize);
const NO_LINK: Link = (0, usize::MAX);

/// The pairs, rising on both sides, of the greatest total weight. Takes time `n log n`.
pub(super) fn heaviest_chain(mut candidates: Vec<Candidate>) -> Vec<Pair> {
    // Falling on the new side, so that no old child follows itself.
    candidates.sort_by_key(|candidate| (candidate.pair.0, Reverse(candidate.pair.1)));
    let places = || candidates.iter().map(|candidate| candidate.pair.1);
    let (Some(lowest), Some(highest)) = (places().min(), places().max()) else { return Vec::new() };

    let mut best = BestSoFar(vec![NO_LINK; highest - lowest + 2]);
    let mut previous = Vec::with_capacity(candidates.len());
    for (index, candidate) in candidates.iter().enumerate() {
        let place = candidate.pair.1 - lowest;
        let (weight, last) = best.before(place);
        previous.push(last);
        best.offer(place, (weight.saturating_add(candidate.weight), index));
    }
    let (mut chain, mut last) = (Vec::new(), best.before(highest - lowest + 1).1);
    while let Some(candidate) = candidates.get(last) {
        chain.push(candidate.pair);
        last = previous[last];
    }
    chain.reverse();
    chain
}

/// A Fenwick tree of the heaviest chain that ends at each new place.
struct BestSoFar(Vec<Link>);

impl BestSoFar {
    fn before(&self, mut place: usize) -> Link {
        let mut best = NO_LINK;
        while place > 0 {
            if self.0[place].0 >= best.0 {
                best = self.0[place];
            }
            place &= place - 1;
        }
        best
    }

    fn offer(&mut self, place: usize, link: Link) {
        let mut place = place + 1;
        while let Some(best) = self.0.get_mut(place).filter(|best| best.0 < link.0) {
            *best = link;
            place += 1 << place.trailing_zeros();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{Candidate, heaviest_chain};

    #[test]
    fn the_chain_is_as_heavy_as_a_full_table_finds() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let mut weights = [[0; 9]; 9];
            let mut candidates = Vec::new();
            for _ in 0..random.usize(..30) {
                let (pair, weight) = ((random.usize(..9), random.usize(..9)), random.u64(1..9));
                weights[pair.0][pair.1] = weight.max(weights[pair.0][pair.1]);
                candidates.push(Candidate { pair, weight });
            }
            let mut best = [[0; 10]; 10];
            for (old, new) in (0..81).map(|cell| (cell / 9, cell % 9)) {
                best[old + 1][new + 1] =
                    (best[old][new] + weights[old][new]).max(best[old][new + 1]).max(best[old + 1][new]);
            }
            let chain = heaviest_chain(candidates);
            assert!(chain.is_sorted_by(|left, right| left.0 < right.0 && left.1 < right.1));
            assert_eq!(chain.iter().map(|&(old, new)| weights[old][new]).sum::<u64>(), best[9][9]);
        }
    }
}
