//! The query sets, as processes and through the library.

use std::fs;
use std::path::{Path, PathBuf};

use ordgap::{Snapshot, Store};

use crate::data::{Data, Query};
use crate::folder::{self, Folder};
use crate::measure::{Timed, counting, geometric_mean, race, repeat_for, time};
use crate::peer::Peer;
use crate::report::{Amount, Bar, Report};
use crate::{Result, chart, command};

pub const SETS: [Data; 3] = [Data::Dblp, Data::Kanjidic, Data::Xmark];

/// The DBLP set starts with the papers' six path and twig queries, which have a bar of their own.
const PAPERS_QUERIES: usize = 6;

struct Row {
    query: Query,
    nodes: u64,
    process: f64,
    library: f64,
    each_node: f64,
    pugixml: f64,
    basex: f64,
    libxml2: f64,
}

/// Our time and a peer's.
type Pair = fn(&Row) -> (f64, f64);

pub fn run(folder: &Folder, report: &mut Report) -> Result<()> {
    let mut basex = Peer::basex(folder, &basex_databases(folder)?)?;
    let (mut pugixml, mut libxml2) = (Peer::pugixml(folder)?, Peer::libxml2(folder)?);
    let versions = [pugixml.name_and_version()?, basex.name_and_version()?, libxml2.name_and_version()?];
    report.paragraph(format!("The peers are {}.", versions.join(", ")));
    for data in SETS {
        let xml = data.xml(folder)?;
        pugixml.load(&xml)?;
        libxml2.load(&xml)?;
        basex.open(Path::new(xml.file_name().unwrap_or_default()))?;
        let rows = measure(&data.store(folder)?, &data.queries(), [&mut pugixml, &mut basex, &mut libxml2])?;
        judge(report, data, &rows);
        list(report, data, &rows);
        if data == Data::Dblp {
            draw(&rows)?;
        }
    }
    Ok(())
}

fn basex_databases(folder: &Folder) -> Result<PathBuf> {
    let files = SETS.into_iter().map(|data| data.xml(folder)).collect::<Result<Vec<_>>>()?;
    folder.cached("basex", |databases| {
        let mut basex = Peer::basex(folder, databases)?;
        files.iter().try_for_each(|xml| basex.load(xml).map(drop))
    })
}

fn measure(store: &Path, queries: &[Query], [pugixml, basex, libxml2]: [&mut Peer; 3]) -> Result<Vec<Row>> {
    let snapshot = Store::open_read_only(store)?.snapshot()?;
    // The JVM compiles in the background, so the whole set is warmed before any of it is timed.
    for query in queries {
        repeat_for(0.3, || Ok(basex.count(query.xpath)?.0))?;
    }
    let mut rows = Vec::new();
    for &query in queries {
        let (xpath, nodes) = (query.xpath, pugixml.count(query.xpath)?.1);
        let [process, library, each_node, pugixml, basex] = race(
            5,
            [
                &mut || counting(xpath, nodes, || command::count(store, xpath)),
                &mut || counting(xpath, nodes, || count(&snapshot, xpath)),
                &mut || counting(xpath, nodes, || visit(&snapshot, xpath)),
                &mut || counting(xpath, nodes, || pugixml.count(xpath)),
                &mut || counting(xpath, nodes, || basex.count(xpath)),
            ],
        )?;
        let libxml2 = counting(xpath, nodes, || libxml2.count(xpath))?;
        rows.push(Row { query, nodes, process, library, each_node, pugixml, basex, libxml2 });
    }
    Ok(rows)
}

/// Parses, plans and counts.
pub fn count(snapshot: &Snapshot, xpath: &str) -> Result<Timed<u64>> {
    time(|| Ok(snapshot.count(xpath)?))
}

/// Counts by fetching each result.
pub fn visit(snapshot: &Snapshot, xpath: &str) -> Result<Timed<u64>> {
    time(|| snapshot.query(xpath)?.try_fold(0, |nodes, node| Ok(std::hint::black_box(node).map(|_| nodes + 1)?)))
}

fn judge(report: &mut Report, data: Data, rows: &[Row]) {
    let process: Pair = |row| (row.process, row.pugixml);
    let library: Pair = |row| (row.library, row.pugixml.min(row.basex));
    let (processes, calls) = (format!("{}, processes", data.name()), format!("{}, library", data.name()));
    let faster_peer = "the faster of pugixml and BaseX";
    if data == Data::Dblp {
        mean(report, &processes, rows, ("pugixml", process), Bar::Faster(10.0));
        worst(report, &processes, rows, ("pugixml", process), 1.0);
        worst(report, "PQ1 to TQ6, processes", &rows[..PAPERS_QUERIES], ("pugixml", process), 5.0);
        mean(report, &calls, rows, (faster_peer, library), Bar::Faster(10.0));
        worst(report, &calls, rows, (faster_peer, library), 1.0);
    } else {
        mean(report, &processes, rows, ("pugixml", process), Bar::Faster(2.0));
        mean(report, &calls, rows, (faster_peer, library), Bar::Faster(2.0));
    }
}

fn mean(report: &mut Report, measure: &str, rows: &[Row], (peer, pair): (&str, Pair), bar: Bar) {
    let ours = geometric_mean(rows.iter().map(|row| pair(row).0));
    let theirs = geometric_mean(rows.iter().map(|row| pair(row).1));
    report.compare_times(&format!("{measure}: geometric mean"), ours, (peer, theirs), bar);
}

fn worst(report: &mut Report, measure: &str, rows: &[Row], (peer, pair): (&str, Pair), times_faster: f64) {
    let ratio = |row: &Row| pair(row).0 / pair(row).1;
    let row = rows.iter().max_by(|a, b| ratio(a).total_cmp(&ratio(b))).expect("no set is empty");
    let (ours, theirs) = pair(row);
    let measure = format!("{measure}: the worst, {}", row.query.name);
    report.compare_times(&measure, ours, (peer, theirs), Bar::Faster(times_faster));
}

fn list(report: &mut Report, data: Data, rows: &[Row]) {
    let cells = |row: &Row| {
        let times = [row.process, row.library, row.each_node, row.pugixml, row.basex, row.libxml2];
        let facts = [row.query.name.to_owned(), format!("`{}`", row.query.xpath), row.nodes.to_string()];
        facts.into_iter().chain(times.map(|time| Amount::Seconds(time).to_string())).collect()
    };
    let headings = [data.name(), "Query", "Nodes", "Process", "Library", "Each node", "pugixml", "BaseX", "libxml2"];
    report.table(&headings, &rows.iter().map(cells).collect::<Vec<_>>());

    let contests: [(&str, Pair); 3] = [
        ("pugixml, as a process", |row| (row.process, row.pugixml)),
        ("pugixml, through the library", |row| (row.library, row.pugixml)),
        ("BaseX, through the library", |row| (row.library, row.basex)),
    ];
    for (contest, pair) in contests {
        let lost = rows.iter().filter(|row| pair(row).0 > pair(row).1).map(|row| row.query.name);
        report.behind(&format!("{contest}, on {}", data.name()), lost);
    }
}

fn draw(rows: &[Row]) -> Result<()> {
    let series = ["ordgap library", "ordgap process", "pugixml in memory", "BaseX, warm", "libxml2 in memory"];
    let dots = |row: &Row| (row.query.name, [row.library, row.process, row.pugixml, row.basex, row.libxml2]);
    let title = "Time to count a query's results on the DBLP file (further left is faster)";
    let svg = chart::dot_plot(title, series, &rows.iter().map(dots).collect::<Vec<_>>());
    Ok(fs::write(folder::source("docs/benchmarks.svg"), svg)?)
}
