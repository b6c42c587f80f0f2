//! Time, memory and size of a load.

use std::path::Path;

use crate::command::{self, ordgap};
use crate::data::Data;
use crate::folder::{Folder, size};
use crate::measure::race;
use crate::peer::Peer;
use crate::report::Amount::{Bytes, Seconds};
use crate::report::{Bar, Report};
use crate::{Result, agree};

const ELEMENTS: &str = "//*";

pub fn run(folder: &Folder, report: &mut Report) -> Result<()> {
    let databases = folder.fresh("basex")?;
    let mut basex = Peer::basex(folder, &databases)?;
    for data in [Data::Kanjidic, Data::Ssg] {
        basex.load(&data.xml(folder)?)?;
    }
    let (mut rows, mut behind) = (Vec::new(), [const { Vec::new() }; 3]);
    for (data, times_pugixml) in [(Data::Dblp, 2.0), (Data::Kanjidic, 3.0), (Data::Ssg, 4.0)] {
        let (name, xml) = (data.name(), data.xml(folder)?);
        let store = folder.fresh("load.og")?;
        let (_, memory) = command::watch(ordgap("load", &store).arg(&xml))?;
        let (store_size, elements) = (size(&store)?, command::count(&store, ELEMENTS)?.1);

        let (mut pugixml_memory, mut libxml2_memory) = (0.0, 0.0);
        let [ours, pugixml, libxml2] = race(
            5,
            [
                &mut || Ok(command::run(ordgap("load", &folder.fresh("load.og")?).arg(&xml))?.0),
                &mut || parse(Peer::pugixml(folder)?, &xml, elements, &mut pugixml_memory),
                &mut || parse(Peer::libxml2(folder)?, &xml, elements, &mut libxml2_memory),
            ],
        )?;

        let database = databases.join(xml.file_name().unwrap_or_default());
        let (whole, whole_size) = (basex.load_with_space(&xml)?, size(&database)?);
        let (chopped, chopped_size) = (basex.load(&xml)?, size(&database)?);
        agree("elements in BaseX", basex.count(ELEMENTS)?.1, elements)?;

        let (time, bytes) = (format!("{name}: time"), format!("{name}: size"));
        report.compare_times(&time, ours, ("pugixml", pugixml), Bar::Within(times_pugixml));
        report.compare_times(&time, ours, ("libxml2", libxml2), Bar::None);
        report.compare_times(&time, ours, ("BaseX", whole.min(chopped)), Bar::Faster(10.0));
        report.memory(name, memory);
        report.compare_sizes(&bytes, store_size, ("the XML", size(&xml)?), Bar::Within(1.35));
        report.compare_sizes(&bytes, store_size, ("BaseX", whole_size), Bar::Within(1.0));
        rows.push(vec![
            name.to_owned(),
            elements.to_string(),
            Bytes(pugixml_memory).to_string(),
            Bytes(libxml2_memory).to_string(),
            Seconds(whole).to_string(),
            Seconds(chopped).to_string(),
            Bytes(chopped_size).to_string(),
        ]);
        for (cases, is_behind) in behind.iter_mut().zip([ours > pugixml, ours > libxml2, store_size > chopped_size]) {
            cases.extend(is_behind.then_some(name));
        }
    }
    let headings = [
        "File",
        "Elements",
        "pugixml's memory",
        "libxml2's memory",
        "BaseX with white space",
        "BaseX without",
        "Its size without",
    ];
    report.table(&headings, &rows);
    let peers = ["pugixml's parse", "libxml2's parse", "the size of BaseX without white space"];
    for (peer, cases) in peers.into_iter().zip(behind) {
        report.behind(peer, cases);
    }
    Ok(())
}

fn parse(mut peer: Peer, xml: &Path, elements: u64, memory: &mut f64) -> Result<f64> {
    let seconds = peer.load(xml)?;
    *memory = peer.memory().resident;
    agree("elements in the peer's tree", peer.count(ELEMENTS)?.1, elements)?;
    Ok(seconds)
}
