//! Checks the planner and every other shortcut against plain walking.

mod edits;
mod generate;

use std::sync::LazyLock;

use self::generate::Generator;
use crate::storage::simulated::SimulatedFiles;
use crate::store::Nodes;
use crate::{Edit, Error, Node, Position, Result, Snapshot, Store, Target, Value, XPath};

/// Loaded in another order than that of their names.
fn store_of(generator: &mut Generator<'_>, documents: usize, width: usize) -> Store {
    let store = Store::open_on(SimulatedFiles::new(), "s.og").unwrap();
    for number in 0..documents {
        store.load_str(&format!("{}-{number}", generator.below(10)), &generator.document(width)).unwrap();
    }
    store
}

static SAMPLE: LazyLock<Snapshot> = LazyLock::new(|| {
    let mut state = 1_usize;
    let mut choose = |limit| {
        state = state.wrapping_mul(1_103_515_245).wrapping_add(12_345);
        (state >> 16) % limit
    };
    let mut generator = Generator { choose: &mut choose, portable: false };
    let store = store_of(&mut generator, 2, 4);
    edits::edit(&store, &mut generator, 4);
    store.snapshot().unwrap()
});

/// Runs `data` as the text of a query, and as the choices that generate one.
pub(crate) fn query(data: &[u8]) {
    let mut bytes = data.iter();
    let mut choose = |limit: usize| bytes.next().map_or(0, |&byte| usize::from(byte) % limit);
    let generated = Generator { choose: &mut choose, portable: false }.query();
    check(&SAMPLE, &XPath::new(&generated).unwrap(), data.len());
    match XPath::new(&String::from_utf8_lossy(data)) {
        // Without shortcuts, each level of predicates multiplies the time.
        Ok(xpath) if xpath.as_str().matches('[').count() > 3 => drop(SAMPLE.query(xpath).map(Iterator::count)),
        Ok(xpath) => drop(check(&SAMPLE, &xpath.variable("v", "1"), data.len())),
        Err(error) => assert!(error.to_string().contains('^')),
    }
}

fn listed(nodes: Result<Nodes<'_>>) -> Result<Vec<String>> {
    nodes?.map(|node| node.map(|node| format!("{}:{}:{}", node.document().name(), node.label(), node.name()))).collect()
}

fn shown(value: Result<Value<'_>>) -> Result<Vec<String>> {
    match value? {
        Value::Nodes(nodes) => listed(Ok(nodes)),
        scalar => Ok(vec![format!("{scalar:?}")]),
    }
}

/// Compares on the whole store, in each document and from one node of each. Says whether it found anything.
fn check(snapshot: &Snapshot, xpath: &XPath, context: usize) -> bool {
    let plain = xpath.clone().walking_only();
    let agree = |fast: Result<Vec<String>>, slow: Result<Vec<String>>, count: Result<u64>, from: &str| {
        let explain = || snapshot.explain(xpath).unwrap_or_default();
        match (fast, slow) {
            (Ok(fast), Ok(slow)) => {
                assert_eq!(fast, slow, "{xpath} from {from}\n{}", explain());
                let expected = xpath.selects_nodes().then_some(slow.len() as u64);
                assert_eq!(count.ok(), expected, "the count of {xpath} from {from}\n{}", explain());
                !slow.is_empty()
            }
            // A bad regular expression in the data is met or not, depending on the order of the tests.
            (Err(Error::Query { .. }), _) | (_, Err(Error::Query { .. })) => false,
            (fast, slow) => panic!("{xpath} from {from}: {fast:?} and {slow:?}"),
        }
    };
    for document in snapshot.documents().take(3).map(Result::unwrap) {
        agree(
            shown(document.evaluate(xpath)),
            shown(document.evaluate(&plain)),
            document.count(xpath),
            document.name(),
        );
        let all = XPath::new("//node() | //@*").unwrap().walking_only();
        let nodes: Vec<Node<'_>> = document.query(all).unwrap().map(Result::unwrap).collect();
        let node = nodes[context % nodes.len()];
        let from = format!("{} in {}", node.label(), document.name());
        agree(shown(node.evaluate(xpath)), shown(node.evaluate(&plain)), node.count(xpath), &from);
    }
    assert!(matches!(snapshot.explain(xpath), Ok(_) | Err(Error::Query { .. })));
    agree(listed(snapshot.query(xpath)), listed(snapshot.query(&plain)), snapshot.count(xpath), "the store")
}

#[cfg(test)]
mod tests {
    use super::*;

    /// `ORDGAP_ROUNDS` asks for a longer search.
    fn plans_agree_with_walks(documents: usize, width: usize, edits: usize) {
        const QUERIES: usize = 250;
        let rounds = std::env::var("ORDGAP_ROUNDS").map_or(4, |rounds| rounds.parse().unwrap());
        let mut found = 0;
        for seed in 0..rounds {
            let mut random = fastrand::Rng::with_seed(seed as u64);
            let mut generator = Generator { choose: &mut |limit| random.usize(..limit), portable: false };
            let store = store_of(&mut generator, documents, width);
            edits::edit(&store, &mut generator, edits);
            if seed % 4 == 3 {
                store.compact().unwrap();
            }
            let snapshot = store.snapshot().unwrap();
            for _ in 0..QUERIES {
                let xpath = XPath::new(&generator.query()).unwrap();
                let xpath = if seed % 2 == 0 { xpath } else { xpath.namespace("p", "urn:p").strict_namespaces(true) };
                found += usize::from(check(&snapshot, &xpath, generator.below(1000)));
            }
        }
        assert!(found > rounds * QUERIES / 8, "only {found} queries found anything");
    }

    #[test]
    fn on_a_fresh_document() {
        plans_agree_with_walks(1, 20, 0);
    }

    #[test]
    fn on_a_heavily_edited_document() {
        plans_agree_with_walks(1, 8, 50);
    }

    #[test]
    fn on_many_edited_documents() {
        plans_agree_with_walks(12, 3, 2);
    }

    #[test]
    fn any_bytes_are_a_query_or_an_error() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..1000 {
            let mut text =
                Generator { choose: &mut |limit| random.usize(..limit), portable: false }.query().into_bytes();
            let (from, to) = (random.usize(..text.len()), random.usize(..text.len()));
            text[to] = text[from];
            query(&text);
        }
    }
}
