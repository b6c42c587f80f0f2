//! Inserts, each durable on its own and many in one transaction.

use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

use ordgap::{Label, Node, Position, Store};

use crate::command::{self, ordgap};
use crate::data::Data;
use crate::dblp::Article;
use crate::folder::Folder;
use crate::measure::{race, time};
use crate::peer::sqlite::{self, Gaps};
use crate::report::{Bar, Report};
use crate::{Result, agree};

const DURABLE: usize = 2_000;
const TOGETHER: usize = 50_000;

/// An element, and the position of its end tag.
type Place = (Label, i64);

pub fn run(folder: &Folder, report: &mut Report) -> Result<()> {
    let store = Data::Dblp.store(folder)?;
    let (records, root) = (places(&store, "/dblp/*")?, places(&store, "/dblp")?);
    let database = folder.copy(&sqlite::database(folder, &store)?, "inserts.sqlite")?;
    let mut ours = Ours { store: &store, random: fastrand::Rng::with_seed(1) };
    let mut theirs = Theirs { database, random: fastrand::Rng::with_seed(1), gaps: Gaps::default() };
    let peer = sqlite::name_and_version();

    let [durable, bare, sqlite] = race(
        5,
        [
            &mut || apply_each(folder, &store, &records, &mut ours.random),
            &mut || append_and_sync(folder, &records),
            &mut || theirs.insert(&records, DURABLE, 1),
        ],
    )?;
    report.compare_times("One durable insert", durable, ("append and `fdatasync`", bare), Bar::Within(1.3));
    report.compare_times("One durable insert", durable, (&peer, sqlite), Bar::Faster(1.0));
    let mut lost = Vec::from_iter((durable > sqlite).then_some("one durable insert"));

    for (place, targets, at) in [("at random places", &records, Position::After), ("at the end", &root, Position::Last)]
    {
        let [together, sqlite] =
            race(3, [&mut || ours.insert_together(targets, at), &mut || theirs.insert(targets, TOGETHER, TOGETHER)])?;
        report.compare_times(&format!("In one transaction, {place}"), together, (&peer, sqlite), Bar::Faster(3.0));
        lost.extend((together > sqlite).then_some(place));
    }
    report.behind("SQLite", lost);
    agree("inserted articles", command::count(&store, Article::INSERTED)?.1, sqlite::count_inserted(&theirs.database)?)
}

pub fn places(store: &Path, xpath: &str) -> Result<Vec<Place>> {
    let snapshot = Store::open_read_only(store)?.snapshot()?;
    let place = |node: Node<'_>| (node.label(), sqlite::columns(&node).1);
    snapshot.query(xpath)?.map(|node| Ok(place(node?))).collect()
}

/// Both sides draw from equally seeded generators, so they insert the same articles at the same places.
fn draw<'p>(places: &'p [Place], count: usize, random: &mut fastrand::Rng) -> Vec<(&'p Place, Article)> {
    (0..count).map(|_| (&places[random.usize(..places.len())], Article::random(random))).collect()
}

fn lines(places: &[Place], random: &mut fastrand::Rng) -> Vec<String> {
    let line = |((label, _), article): (&Place, Article)| command::insert_line(label, "after", &article.xml());
    draw(places, DURABLE, random).into_iter().map(line).collect()
}

/// The time of one insert by `ordgap apply --each`, with its share of starting and closing.
pub fn apply_each(folder: &Folder, store: &Path, places: &[Place], random: &mut fastrand::Rng) -> Result<f64> {
    let edits = folder.write("inserts.jsonl", &lines(places, random).concat())?;
    let (seconds, answers) = command::run(ordgap("apply", store).arg("--each").arg(edits))?;
    agree("acknowledged inserts", answers.lines().count(), DURABLE)?;
    Ok(seconds / DURABLE as f64)
}

fn append_and_sync(folder: &Folder, places: &[Place]) -> Result<f64> {
    let lines = lines(places, &mut fastrand::Rng::with_seed(1));
    let mut log = File::options().create(true).append(true).open(folder.fresh("bare.log")?)?;
    let mut append = |line: &String| log.write_all(line.as_bytes()).and_then(|()| log.sync_data());
    Ok(time(|| Ok(lines.iter().try_for_each(&mut append)?))?.0 / DURABLE as f64)
}

struct Ours<'a> {
    store: &'a Path,
    random: fastrand::Rng,
}

impl Ours<'_> {
    fn insert_together(&mut self, places: &[Place], at: Position) -> Result<f64> {
        let articles = draw(places, TOGETHER, &mut self.random);
        let inserts: Vec<_> = articles.iter().map(|((label, _), article)| (label.clone(), article.xml())).collect();
        let (seconds, ()) = time(|| {
            let store = Store::open(self.store)?;
            let mut transaction = store.write()?;
            for (label, xml) in &inserts {
                transaction.insert(label.clone(), at, xml)?;
            }
            transaction.commit()?;
            Ok(store.close()?)
        })?;
        Ok(seconds / TOGETHER as f64)
    }
}

struct Theirs {
    database: PathBuf,
    random: fastrand::Rng,
    gaps: Gaps,
}

impl Theirs {
    fn insert(&mut self, places: &[Place], count: usize, per_commit: usize) -> Result<f64> {
        let articles = draw(places, count, &mut self.random);
        let (seconds, ()) = time(|| {
            let database = sqlite::open(&self.database)?;
            for batch in articles.chunks(per_commit) {
                database.prepare_cached("BEGIN")?.execute([])?;
                for ((_, end), article) in batch {
                    self.gaps.insert(&database, *end, article)?;
                }
                database.prepare_cached("COMMIT")?.execute([])?;
            }
            Ok(database.close().map_err(|(_, error)| error)?)
        })?;
        Ok(seconds / count as f64)
    }
}
