//! Tests of the map and its files. Crashes and failures are tested one level up, in `store`.

mod damage;
mod handles;
mod model;

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use super::simulated::SimulatedFiles;
use super::{Access, Database, View, Writer};
use crate::Result;

const STORE: &str = "s.og";
const LOG: &str = "s.og-wal";
const NO_WAIT: Duration = Duration::ZERO;

type Contents = BTreeMap<Vec<u8>, Vec<u8>>;

fn open(files: &Arc<SimulatedFiles>, access: Access) -> Result<Database> {
    Database::open_on(files.clone(), Path::new(STORE), access)
}

fn contents(view: &View) -> Result<Contents> {
    let (mut cursor, mut contents) = (view.cursor(), Contents::new());
    let mut entry = cursor.seek(&[])?;
    while let Some((key, value)) = entry {
        assert!(contents.last_key_value().is_none_or(|(last, _)| &last[..] < key), "the cursor went back");
        contents.insert(key.to_vec(), value.to_vec());
        entry = cursor.next()?;
    }
    Ok(contents)
}

fn copy(view: &View, writer: &mut Writer<'_>) -> Result<()> {
    contents(view)?.iter().for_each(|(key, value)| writer.put(key, value));
    Ok(())
}

fn commit(database: &Database, key: &str) -> Result<()> {
    let mut writer = database.begin(NO_WAIT)?;
    writer.put(key.as_bytes(), b"value");
    writer.commit()?.map_or(Ok(()), Err)
}

/// All keys of the latest commit, joined.
fn keys(database: &Database) -> String {
    String::from_utf8(contents(&database.view().unwrap()).unwrap().into_keys().flatten().collect()).unwrap()
}
