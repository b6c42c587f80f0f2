//! In unit tests the hashes collide all the time. `tests/sync` has the rest.

use fastrand::Rng;

use crate::{Input, LoadOptions, Store, SyncOptions, XPath};

fn element(random: &mut Rng, depth: u32) -> String {
    let (name, key) = (random.char('a'..='c'), random.u8(..8));
    let child = |random: &mut Rng| match random.u8(..7) {
        0 => format!("<!--{}-->", random.u8(..3)),
        1 => format!("<?{} 1?>", random.char('p'..='r')),
        2.. if depth > 0 && random.bool() => element(random, depth - 1),
        _ => random.u8(..3).to_string(),
    };
    let children: String = (0..random.usize(1..9)).map(|_| child(random)).collect();
    format!("<{name} k=\"{key}\">{children}</{name}>")
}

#[test]
fn colliding_hashes_change_neither_the_outcome_nor_a_label_s_key() {
    let folder = tempfile::tempdir().unwrap();
    let store = Store::open(folder.path().join("s.og")).unwrap();
    for seed in 0..300 {
        let mut random = Rng::with_seed(seed);
        let [old, new] = [(); 2].map(|()| element(&mut random, 3));
        let mut transaction = store.write().unwrap();
        transaction.load(Input::text("doc", &old), &LoadOptions::default()).unwrap();
        let keys = transaction.snapshot().query("/*/*//@k").unwrap().map(Result::unwrap);
        let keys = Vec::from_iter(keys.map(|key| (key.label(), key.text().unwrap().into_owned())));

        let has_key = seed % 2 == 0;
        let options =
            if has_key { SyncOptions::default().key(XPath::new("@k").unwrap()) } else { SyncOptions::default() };
        transaction.sync(Input::text("doc", &new), &options, |_, _| Ok(())).unwrap();

        let document = transaction.snapshot().only_document().unwrap();
        assert_eq!(document.root().unwrap().to_xml().unwrap(), new, "seed {seed}");
        for (label, key) in keys.iter().filter(|_| has_key) {
            assert!(document.node(label).unwrap().is_none_or(|now| now.text().unwrap() == *key), "seed {seed}");
        }
    }
}
