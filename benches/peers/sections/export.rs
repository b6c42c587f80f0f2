//! The whole document as XML again, against pugixml's load and save.

use std::fs::{self, File};
use std::path::Path;

use crate::command::ordgap;
use crate::data::Data;
use crate::folder::Folder;
use crate::measure::{race, time};
use crate::peer::Peer;
use crate::report::{Bar, Report};
use crate::{Result, agree};

pub fn run(folder: &Folder, report: &mut Report) -> Result<()> {
    let mut lost = Vec::new();
    for (data, bar) in [(Data::Dblp, Bar::Faster(2.0)), (Data::Kanjidic, Bar::None), (Data::Ssg, Bar::None)] {
        let (xml, store, exported) = (data.xml(folder)?, data.store(folder)?, folder.fresh("exported.xml")?);
        let [ours, theirs] = race(
            5,
            [
                &mut || {
                    let out = File::create(folder.fresh("exported.xml")?)?;
                    let (seconds, status) = time(|| Ok(ordgap("export", &store).stdout(out).status()?))?;
                    agree("the export's exit status", status.code(), Some(0))?;
                    Ok(seconds)
                },
                &mut || copy_with_pugixml(folder, &xml, &folder.fresh("saved.xml")?),
            ],
        )?;
        let (of_source, of_export) = (folder.fresh("of-source.xml")?, folder.fresh("of-export.xml")?);
        copy_with_pugixml(folder, &xml, &of_source)?;
        copy_with_pugixml(folder, &exported, &of_export)?;
        agree("pugixml reads the export as it reads the source", fs::read(of_export)? == fs::read(of_source)?, true)?;

        report.compare_times(data.name(), ours, ("pugixml", theirs), bar);
        lost.extend((ours > theirs).then_some(data.name()));
    }
    report.behind("pugixml", lost);
    Ok(())
}

fn copy_with_pugixml(folder: &Folder, from: &Path, to: &Path) -> Result<f64> {
    let mut pugixml = Peer::pugixml(folder)?;
    Ok(pugixml.load(from)? + pugixml.save(to)?)
}
