//! Each scheme on a tree in memory: the cost of labels, the truth of their tests, and what inserts do to both.

use std::collections::HashSet;
use std::hint::black_box;

use fastrand::Rng;

use crate::scheme::inverted_list::InvertedList;
use crate::scheme::me::Me;
use crate::scheme::ord_gap::OrdGap;
use crate::scheme::order_based::OrderBased;
use crate::scheme::ordpath::Ordpath;
use crate::scheme::relab::ReLab;
use crate::scheme::xdas::Xdas;
use crate::scheme::{Relation, Scheme};
use crate::tree::{Id, Tree};
use crate::{Outcome, clock, print_heading};

const RELATIONS: [Relation; 4] = [Relation::Ancestor, Relation::Parent, Relation::Sibling, Relation::Order];
const PAIRS: usize = 200_000;
const PARENTS: usize = 10;
const INSERTS_EACH: usize = 50;
/// A scheme that counts the whole tree again at each insert would take too long on more.
const MOST_NODES_FOR_INSERTS: usize = 200_000;

/// Makes the cells of one row of a table.
type Row = fn(&Tree) -> Outcome<String>;

fn rows<S: Scheme>() -> (&'static str, [Row; 2]) {
    (S::NAME, [loaded::<S>, after_inserts::<S>])
}

pub fn compare(tree: &Tree) -> Outcome<()> {
    let schemes = [
        rows::<OrdGap>(),
        rows::<Ordpath>(),
        rows::<Me<false>>(),
        rows::<Me<true>>(),
        rows::<InvertedList>(),
        rows::<ReLab>(),
        rows::<OrderBased>(),
        rows::<Xdas>(),
    ];
    print_heading(
        &format!("{} nodes. Tests: CPU ns for one, and the share of wrong answers.", tree.nodes.len()),
        &[
            "Scheme",
            "Labelling, ns a node",
            "Bytes a label",
            "Duplicate labels",
            "Ancestor",
            "Parent",
            "Sibling",
            "Order",
        ],
    );
    for (name, [loaded, _]) in schemes {
        println!("| {name} | {} |", loaded(tree)?);
    }
    if tree.nodes.len() <= MOST_NODES_FOR_INSERTS {
        print_heading(
            &format!(
                "{INSERTS_EACH} inserts under each of {PARENTS} parents: nodes relabelled, and the longest new label."
            ),
            &["Scheme", "Leftmost", "Rightmost", "In between"],
        );
        for (name, [_, after_inserts]) in schemes {
            println!("| {name} | {} |", after_inserts(tree)?);
        }
    }
    Ok(())
}

fn loaded<S: Scheme>(tree: &Tree) -> Outcome<String> {
    let (scheme, time) = match clock::median(|| S::label(tree)) {
        Ok(labelled) => labelled,
        Err(overflow) => return Ok(format!("{overflow}{}", " |".repeat(6))),
    };
    let labels = scheme.labels();
    let count = labels.len() as f64;
    let mut cells = vec![
        format!("{:.0}", time.cpu * 1e9 / count),
        format!("{:.1}", labels.iter().map(S::bytes).sum::<usize>() as f64 / count),
        percent(labels.len() - labels.iter().collect::<HashSet<_>>().len(), labels.len()),
    ];

    let pairs = pairs(tree, 0);
    // Copied out, so that the time is the test's and not that of finding two labels in a large array.
    let copies: Vec<_> = pairs.iter().map(|&(a, b)| (labels[a].clone(), labels[b].clone())).collect();
    for relation in RELATIONS {
        let run = || Ok(copies.iter().filter(|(a, b)| scheme.test(relation, black_box(a), b) == Some(true)).count());
        let nanoseconds = clock::median(|| run().map(black_box))?.1.cpu * 1e9 / PAIRS as f64;
        cells.push(match wrong_answers(&scheme, tree, relation, &pairs) {
            None => "no test".to_owned(),
            Some(0) => format!("{nanoseconds:.0}"),
            Some(wrong) => format!("{nanoseconds:.0}, **{} wrong**", percent(wrong, PAIRS)),
        });
    }
    Ok(cells.join(" | "))
}

#[derive(Clone, Copy)]
enum Place {
    Leftmost,
    Rightmost,
    /// Always just after the first child.
    Between,
}

fn after_inserts<S: Scheme>(tree: &Tree) -> Outcome<String> {
    let cells = [Place::Leftmost, Place::Rightmost, Place::Between].map(|place| insert_at::<S>(tree.clone(), place));
    Ok(cells.into_iter().collect::<Outcome<Vec<_>>>()?.join(" | "))
}

fn insert_at<S: Scheme>(mut tree: Tree, place: Place) -> Outcome<String> {
    let mut scheme = match S::label(&tree) {
        Ok(scheme) => scheme,
        Err(overflow) => return Ok(overflow.to_string()),
    };
    let before = scheme.labels().to_vec();
    let families = (0..before.len()).filter(|&id| tree.children(id).nth(1).is_some());
    let parents = Rng::with_seed(1).choose_multiple(families, PARENTS);
    for round in 1..=INSERTS_EACH {
        for &parent in &parents {
            let previous = match place {
                Place::Leftmost => None,
                Place::Rightmost => tree.nodes[parent].last_child,
                Place::Between => tree.nodes[parent].first_child,
            };
            let node = tree.insert(parent, previous);
            if let Err(overflow) = scheme.insert(&tree, node) {
                return Ok(format!("**{overflow}** at insert {round}"));
            }
        }
    }
    scheme.refresh(&tree)?;

    let (old, new) = scheme.labels().split_at(before.len());
    let relabelled = before.iter().zip(old).filter(|(before, after)| before != after).count();
    let longest = new.iter().map(S::bytes).max().unwrap_or(0);
    let pairs = pairs(&tree, before.len());
    let wrong: Vec<_> =
        RELATIONS.iter().filter_map(|&relation| wrong_answers(&scheme, &tree, relation, &pairs)).collect();
    Ok(match wrong.iter().sum() {
        0 => format!("{relabelled}, {longest} B"),
        total => format!("{relabelled}, {longest} B, **{} wrong**", percent(total, wrong.len() * PAIRS)),
    })
}

/// Pairs of two nodes, one of them from `first` on. Nodes picked at random are almost never related, so the other is
/// in turn an ancestor, the parent, a sibling, a node close by, and any node.
fn pairs(tree: &Tree, first: Id) -> Vec<(Id, Id)> {
    let mut rng = Rng::with_seed(2);
    let count = tree.nodes.len();
    let pair = |turn: usize| {
        let a = rng.usize(first..count);
        let node = tree.nodes[a];
        let b = match turn % 5 {
            0 => rng.choice(tree.ancestors(a).collect::<Vec<_>>()),
            1 => node.parent,
            2 => rng.choice([node.previous, node.next]).flatten(),
            3 => node.parent.map(|parent| (parent + rng.usize(..50)) % count),
            _ => Some(rng.usize(..count)),
        };
        b.filter(|&b| b != a).map(|b| if rng.bool() { (a, b) } else { (b, a) })
    };
    (0..).filter_map(pair).take(PAIRS).collect()
}

fn wrong_answers<S: Scheme>(scheme: &S, tree: &Tree, relation: Relation, pairs: &[(Id, Id)]) -> Option<usize> {
    let mut ranks = vec![0; tree.nodes.len()];
    tree.in_order().enumerate().for_each(|(rank, id)| ranks[id] = rank);
    let is_wrong = |&(a, b): &(Id, Id)| {
        let truth = match relation {
            Relation::Ancestor => tree.ancestors(b).any(|above| above == a),
            Relation::Parent => tree.nodes[b].parent == Some(a),
            Relation::Sibling => tree.nodes[a].parent == tree.nodes[b].parent,
            Relation::Order => ranks[a] < ranks[b],
        };
        Some(usize::from(scheme.test(relation, &scheme.labels()[a], &scheme.labels()[b])? != truth))
    };
    pairs.iter().map(is_wrong).sum()
}

fn percent(part: usize, whole: usize) -> String {
    match 100.0 * part as f64 / whole as f64 {
        0.0 => "0".to_owned(),
        ..0.1 => "under 0.1%".to_owned(),
        share => format!("{share:.1}%"),
    }
}
