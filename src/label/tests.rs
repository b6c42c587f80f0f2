use std::collections::{HashSet, VecDeque};

use fastrand::Rng;

use super::*;

fn tail(components: &[i64]) -> Vec<u8> {
    let mut tail = Vec::new();
    components.iter().for_each(|&component| ordpath::push(&mut tail, component));
    tail
}

fn label(text: &str) -> Label {
    text.parse().unwrap()
}

fn any_component(rng: &mut Rng) -> i64 {
    rng.i64(..) >> rng.u32(..64)
}

#[test]
fn components_round_trip_and_sort_as_bytes() {
    let mut rng = Rng::with_seed(1);
    let mut values: Vec<i64> = (-70_000..70_000).chain([i64::MIN, i64::MAX]).collect();
    values.extend((0..50_000).map(|_| any_component(&mut rng)));
    values.sort_unstable();
    values.dedup();
    let tails: Vec<_> = values.iter().map(|&value| tail(&[value])).collect();
    assert!(tails.is_sorted_by(|a, b| a < b && !b.starts_with(a)));
    for (&value, tail) in values.iter().zip(&tails) {
        assert!(ordpath::components(tail).eq([value]));
        assert!(!matches!(tail[0], 0x00 | 0xFF));
        assert_eq!(tail.len() == 1, (-80..=157).contains(&value));
    }
}

#[test]
fn the_encoding_is_frozen() {
    let bytes = [0x5A, 0x09, 0xF6, 0xF7, 0x00, 0xF8, 0x01, 0x00, 0x08, 0xFF, 0x07, 0xFE, 0xFF];
    assert_eq!(tail(&[1, -80, 157, 158, 414, -81, -337]), bytes);
}

#[test]
fn damage_is_not_valid() {
    let too_large = [0xFE, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF];
    for bytes in [&[][..], &[0x00; 10], &[0xFF; 10], &[0x5A, 0xF7], &[0xF8, 0x00, 0x01], &too_large, &tail(&[1, 2])] {
        assert!(!ordpath::is_valid(bytes), "{bytes:x?}");
    }
}

#[test]
fn any_bytes_keep_the_rules() {
    let mut rng = Rng::with_seed(2);
    for _ in 0..100_000 {
        let length = rng.usize(..12);
        let noise: Vec<u8> = (0..length).map(|_| rng.u8(..)).collect();
        let near: Vec<i64> = (0..length).map(|_| rng.i64(-1..4)).collect();
        let text: Vec<u8> = (0..length).map(|_| *rng.choice(b"0123..-@a+").unwrap()).collect();
        [noise, tail(&near), text].iter().for_each(|data| fuzzing::encoding(data));
    }
    fuzzing::encoding(&tail(&[i64::MAX, i64::MIN + 1]));
    fuzzing::encoding(&tail(&[i64::MIN + 1, i64::MAX]));
}

#[test]
fn carets_are_no_levels() {
    assert_eq!(ordpath::parent(&tail(&[2, 1, 4, 0, -301])), tail(&[2, 1]));
    assert_eq!(ordpath::parent(&tail(&[2, 1])), []);
}

#[test]
fn between_takes_the_fewest_components() {
    let cases: [[&[i64]; 3]; 9] = [
        [&[], &[1], &[]],
        [&[1], &[3], &[]],
        [&[], &[-1], &[1]],
        [&[1], &[2, 1], &[3]],
        [&[1], &[2, -1], &[2, 1]],
        [&[2, 1], &[2, 3], &[3]],
        [&[2, 1], &[2, 2, 1], &[2, 3]],
        [&[2, 2, 1], &[3], &[4, 1]],
        [&[], &[1], &[2, 0, 1]],
    ];
    for parent in [&[][..], &[4, 7]] {
        for case in cases {
            let [left, new, right] = case.map(|own| (!own.is_empty()).then(|| tail(&[parent, own].concat())));
            assert_eq!(ordpath::between(&tail(parent), left.as_deref(), right.as_deref()), new, "{case:?}");
        }
    }
}

#[test]
fn between_refuses_what_are_not_ordered_siblings() {
    for (left, right) in [(&[3][..], &[1][..]), (&[1], &[1]), (&[1, 1], &[3]), (&[2], &[3])] {
        assert_eq!(ordpath::between(&[], Some(&tail(left)), Some(&tail(right))), None);
    }
    assert_eq!(ordpath::between(&tail(&[1]), Some(&tail(&[3, 1])), None), None);
}

/// The first and last of a run of tombstones.
type Run = Option<(Vec<u8>, Vec<u8>)>;

/// The children of one parent, as a store keeps them: `runs[i]` lies before `live[i]`.
struct Siblings {
    live: VecDeque<Vec<u8>>,
    runs: VecDeque<Run>,
    given: HashSet<Vec<u8>>,
    most_components: usize,
}

impl Siblings {
    fn new(count: usize) -> Self {
        let mut siblings = Self { live: [].into(), runs: [None].into(), given: [].into(), most_components: 0 };
        (0..count).for_each(|at| siblings.insert(at));
        siblings
    }

    fn insert(&mut self, at: usize) {
        let left = at.checked_sub(1).map(|before| &self.live[before][..]);
        let right = self.live.get(at).map(Vec::as_slice);
        let dead = self.runs[at].as_ref().map(|(first, last)| (&first[..], &last[..]));
        let new = ordpath::among_tombstones(&[], left, dead, right).unwrap();
        assert!(left.is_none_or(|left| *left < *new) && right.is_none_or(|right| *new < *right));
        assert!(self.given.insert(new.clone()), "a label was given out twice");
        self.most_components = self.most_components.max(ordpath::components(&new).count());
        let follows_run = dead.is_some_and(|(_, last)| *last < *new);
        self.runs.insert(at + usize::from(follows_run), None);
        self.live.insert(at, new);
    }

    fn delete(&mut self, at: usize) {
        let gone = self.live.remove(at).unwrap();
        let first = self.runs.remove(at).unwrap().map_or(gone.clone(), |(first, _)| first);
        let last = self.runs[at].take().map_or(gone, |(_, last)| last);
        self.runs[at] = Some((first, last));
    }
}

#[test]
fn everyday_patterns_stay_at_two_components() {
    #[derive(Debug)]
    enum Step {
        /// At this distance from the front, or from the back if negative.
        Insert(isize),
        Delete(isize),
    }
    use Step::{Delete, Insert};
    let patterns: [&[Step]; 15] = [
        &[Insert(-1)],
        &[Insert(0)],
        &[Insert(1)],
        &[Insert(-2)],
        &[Insert(-1), Delete(0)],
        &[Insert(0), Delete(-1)],
        &[Insert(-1), Delete(-1)],
        &[Insert(0), Delete(0)],
        &[Delete(1), Insert(1)],
        &[Insert(2), Delete(1)],
        &[Insert(1), Delete(2)],
        &[Insert(-1), Insert(-1), Delete(-1)],
        &[Insert(-1), Insert(-1), Delete(-2)],
        &[Insert(0), Insert(0), Delete(0)],
        &[Insert(0), Insert(0), Delete(1)],
    ];
    let index = |at: isize, places: usize| at.rem_euclid(places as isize) as usize;
    for pattern in patterns {
        let mut siblings = Siblings::new(3);
        for step in (0..100_000).flat_map(|_| pattern) {
            match *step {
                Insert(at) => siblings.insert(index(at, siblings.live.len() + 1)),
                Delete(at) => siblings.delete(index(at, siblings.live.len())),
            }
            assert!(siblings.most_components <= 2, "{pattern:?}");
        }
    }
}

#[test]
fn random_edits_never_reuse_a_label_and_stay_short() {
    for seed in 0..20 {
        let mut rng = Rng::with_seed(seed);
        let mut siblings = Siblings::new(1);
        for _ in 0..3000 {
            siblings.insert(rng.usize(..=siblings.live.len()));
            if seed % 2 == 1 && rng.bool() {
                siblings.delete(rng.usize(..siblings.live.len()));
            }
        }
        assert!(siblings.most_components <= 16, "seed {seed}: {}", siblings.most_components);
    }
}

#[test]
fn labels_print_as_parsed_and_sort_in_document_order() {
    let texts = ["0", "0.1", "1", "11", "11@a", "11@x:b", "11.-1", "11.1", "11.1@é", "11.1.1", "11.2.1", "11.11", "21"];
    let labels = texts.map(label);
    assert!(labels.is_sorted_by(|a, b| a < b));
    assert_eq!(labels.map(|label| label.to_string()), texts);
    assert_eq!(format!("{:>6}|{:<6}|", label("11.1"), label("1@a")), "  11.1|1@a   |");
}

#[test]
fn other_text_is_no_label() {
    let numbers = ["", "-1", "+1", "01", "1.", ".1", "1.2", "1.01", "1.-0.1", "1 ", "99999999999999999999"];
    for text in numbers.into_iter().chain(["1@", "@a", "1@a@b", "1@a b", "1@1", "//a"]) {
        assert!(matches!(text.parse::<Label>(), Err(Error::BadLabel { .. })), "{text}");
    }
}

#[test]
fn the_gap_is_the_papers_sum_unless_positions_would_overflow() {
    assert_eq!(gap(4, 6, 100), 10);
    assert_eq!(gap(0, 0, 0), 1);
    let ticks = 1 << 40;
    let lowered = gap(u64::MAX, 7, ticks);
    assert!(ticks * lowered < i64::MAX as u64 && ticks * (lowered + 1) >= i64::MAX as u64);
}

#[test]
fn intervals_agree_with_the_tree() {
    // In document order: label, end, parent.
    let nodes = [
        ("0", None, None),
        ("0.1", None, Some("0")),
        ("1", Some(71), Some("0")),
        ("1@a", None, Some("1")),
        ("1.1", None, Some("1")),
        ("11", Some(41), Some("1")),
        ("11.1", None, Some("11")),
        ("21", Some(31), Some("11")),
        ("31.1", None, Some("11")),
        ("41.1", None, Some("1")),
        ("41.1@a", None, Some("41.1")),
        ("41.1.2.1", None, Some("41.1")),
        ("41.1.2.1.1", None, Some("41.1.2.1")),
        ("41.2.1", None, Some("1")),
        ("51", Some(61), Some("1")),
        ("71.1", None, Some("0")),
    ];
    let parent_of = |name: &str| nodes.iter().find(|node| node.0 == name).unwrap().2;
    let intervals = nodes.map(|(name, end, parent)| Interval::new(label(name), end, None, parent.map(label)));
    for (i, &(a, _, parent_of_a)) in nodes.iter().enumerate() {
        for (j, &(b, _, parent_of_b)) in nodes.iter().enumerate() {
            let is_ancestor = std::iter::successors(parent_of_b, |above| parent_of(above)).any(|above| above == a);
            let is_sibling = i != j && parent_of_a == parent_of_b && !a.contains('@') && !b.contains('@');
            let (x, y) = (&intervals[i], &intervals[j]);
            assert_eq!(
                (x.is_ancestor_of(y), x.is_parent_of(y), x.is_sibling_of(y), x.precedes(y)),
                (is_ancestor, parent_of_b == Some(a), is_sibling, i < j),
                "{a} and {b}"
            );
        }
    }
}
