//! Entry points for fuzzing.

use std::io;
use std::sync::LazyLock;

use super::model::{self, Choices};
use crate::storage::fuzzing::repair_checksums;
use crate::storage::simulated::{Disk, SimulatedFiles};
use crate::{Position, Result, Store, Target, WriteOptions};

/// Runs the model with `data` as its choices.
pub(crate) fn edits(data: &[u8]) {
    let mut bytes = data.iter();
    let mut choose = |limit: usize| bytes.next().map_or(0, |&byte| usize::from(byte) % limit);
    model::run(&(SimulatedFiles::new() as _), &mut Choices(&mut choose), (data.len() / 40).min(30));
}

/// A closed store with something of every kind in it, and the places of its bytes that are in use.
static SAMPLE: LazyLock<(Vec<u8>, Vec<usize>)> = LazyLock::new(|| {
    let files = SimulatedFiles::new();
    let store = Store::open_on(files.clone(), "s.og").unwrap();
    let far = "<i/>".repeat(200);
    store.load_str("far", &format!("<r><a k='1'>x</a>{far}<b>y</b></r>")).unwrap();
    store
        .load_str("near", "<!DOCTYPE r><?do it?><r xmlns:p='u'>\n <a k='1'>x</a>\n <p:b>y<!--z--></p:b><c/></r>")
        .unwrap();
    let mut transaction = store.write().unwrap();
    transaction.delete("//i[position() = 2]").unwrap();
    transaction.insert(Target::from("//a").all(), Position::After, "<a k='2'><b>x</b></a><d/>").unwrap();
    transaction.commit().unwrap();
    store.compact().unwrap();
    let mut transaction = store.write().unwrap();
    transaction.delete(Target::from("//c | //d").all()).unwrap();
    transaction.rename(Target::from("/r/a[1]").all(), "e").unwrap();
    transaction.commit().unwrap();
    store.close().unwrap();
    let file = files.disk().file("s.og").unwrap().to_vec();
    let in_use = (0..file.len()).filter(|&at| file[at.saturating_sub(8)..=at].iter().any(|&byte| byte != 0)).collect();
    (file, in_use)
});

/// Overwrites bytes of a store, three bytes of `data` for each, makes its checksums valid again,
/// and uses it in every way. Errors are welcome; a panic or a hang is not.
pub(crate) fn damaged_store(data: &[u8]) {
    let (mut file, in_use) = (SAMPLE.0.clone(), &SAMPLE.1);
    for &[low, high, byte] in data.as_chunks().0 {
        file[in_use[usize::from(u16::from_le_bytes([low, high])) % in_use.len()]] = byte;
    }
    repair_checksums(&mut file);
    let Ok(store) = Store::open_on(SimulatedFiles::on(Disk::default().with_file("s.og", file)), "s.og") else { return };
    let outcomes = [store.check().map(drop), read(&store), write(&store), store.compact(), read(&store)];
    assert!(!data.is_empty() || outcomes.iter().all(Result::is_ok), "{outcomes:?}");
}

fn read(store: &Store) -> Result<()> {
    let snapshot = store.snapshot()?;
    snapshot.paths().ok();
    for query in
        ["//a[@k = '1']", "//*[b = 'x']/..", "//a[last()]/preceding::node()", "//b/following-sibling::*", "//@*"]
    {
        snapshot.count(query).ok();
        for node in snapshot.query(query).into_iter().flatten().map_while(Result::ok) {
            drop((node.interval(), node.text(), node.to_xml(), node.preceding().count(), node.ancestors().count()));
        }
    }
    for document in snapshot.documents() {
        let document = document?;
        document.paths().ok();
        document.write_xml(io::sink(), &WriteOptions::default().indent(true)).ok();
        document.root()?.events().count();
    }
    Ok(())
}

fn write(store: &Store) -> Result<()> {
    let all = |xpath| Target::from(xpath).all();
    let mut transaction = store.write()?;
    let outcomes = [
        transaction.insert(all("//a"), Position::Before, "t<a k='1'/>").map(drop),
        transaction.set(all("//b"), "z"),
        transaction.set_attribute(all("/r"), "xmlns:p", "v"),
        transaction.delete(all("//e")),
        transaction.relabel(Some("near"), |_, _| Ok(())).map(drop),
        transaction.load(crate::Input::text("new", "<a k='1'>x</a>"), &Default::default()).map(drop),
        transaction.remove("far"),
    ];
    transaction.commit()?;
    outcomes.into_iter().collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn damage_behind_valid_checksums_never_panics() {
        damaged_store(&[]);
        let mut random = fastrand::Rng::with_seed(1);
        for round in 0..2000 {
            let data: Vec<u8> = (0..3 * (1 + round % 3)).map(|_| random.u8(..)).collect();
            println!("{data:?}");
            damaged_store(&data);
        }
    }

    #[test]
    fn any_bytes_drive_the_model() {
        let mut random = fastrand::Rng::with_seed(1);
        edits(&std::iter::repeat_with(|| random.u8(..)).take(2000).collect::<Vec<_>>());
    }
}
