//! Keeps the DTDs that were parsed last, since the files of a collection share a few.

use std::collections::VecDeque;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use super::{Coverage, Doctype, Dtd, Files, parser};
use crate::Result;
use crate::xml::assembler::Assembler;
use crate::xml::place::Place;
use crate::xml::references::Budget;
use crate::xml::warning::Slips;

const KEPT: usize = 8;

pub(in crate::xml) struct Dtds {
    empty: Arc<Dtd>,
    for_fragments: Arc<Dtd>,
    recent: VecDeque<Parsed>,
}

struct Parsed {
    doctype: String,
    folder: Option<PathBuf>,
    given: Option<PathBuf>,
    encoding: Option<String>,
    allows_external: bool,
    probes: Vec<Probe>,
    dtd: Arc<Dtd>,
}

impl Parsed {
    fn serves(&self, doctype: &Doctype<'_>, Files { folder, options }: Files<'_>) -> bool {
        (&*self.doctype, self.dtd.is_standalone) == (doctype.text, doctype.is_standalone)
            && (self.folder.as_deref(), &self.given, &self.encoding) == (folder, &options.dtd, &options.encoding)
            && self.allows_external == options.allow_external_entities
            && self.probes.iter().all(|probe| Probe::of(&probe.path).state == probe.state)
    }
}

/// A file that was looked for, with its length and time if it was there.
pub(super) struct Probe {
    path: PathBuf,
    state: Option<(u64, Option<SystemTime>)>,
}

impl Probe {
    pub fn of(path: &Path) -> Self {
        let metadata = fs::metadata(path).ok().filter(fs::Metadata::is_file);
        Self { path: path.to_owned(), state: metadata.map(|metadata| (metadata.len(), metadata.modified().ok())) }
    }

    pub fn is_file(&self) -> bool {
        self.state.is_some()
    }
}

impl Dtds {
    pub fn new() -> Self {
        let for_fragments = Arc::new(Dtd { coverage: Coverage::Fragment, ..Dtd::default() });
        Self { empty: Arc::default(), for_fragments, recent: VecDeque::new() }
    }

    pub fn for_fragments(&self) -> &Arc<Dtd> {
        &self.for_fragments
    }

    /// Sets the DTD that holds until a DOCTYPE is seen: the one that the user gave, or none.
    pub fn without_doctype(&mut self, files: Files<'_>, out: &mut Assembler) -> Result<()> {
        out.dtd = match files.options.dtd {
            None => Arc::clone(&self.empty),
            Some(_) => {
                let doctype = Doctype { text: "<!DOCTYPE _>", is_standalone: false, file: "", place: &|| Place::START };
                out.slips.anchor = Some(0);
                let dtd = self.read(&doctype, files, &mut out.budget, &mut out.slips)?;
                out.slips.anchor = None;
                dtd
            }
        };
        Ok(())
    }

    pub fn read(
        &mut self,
        doctype: &Doctype<'_>,
        files: Files<'_>,
        budget: &mut Budget,
        slips: &mut Slips,
    ) -> Result<Arc<Dtd>> {
        if let Some(parsed) = self.recent.iter().find(|parsed| parsed.serves(doctype, files)) {
            return Ok(Arc::clone(&parsed.dtd));
        }
        let slips_before = slips.count();
        let (dtd, probes) = parser::parse(doctype, files, budget, slips)?;
        let dtd = Arc::new(dtd);
        // Each document that a slip touches must be warned of it.
        if slips.count() == slips_before {
            self.recent.truncate(KEPT - 1);
            self.recent.push_front(Parsed {
                doctype: doctype.text.to_owned(),
                folder: files.folder.map(Path::to_owned),
                given: files.options.dtd.clone(),
                encoding: files.options.encoding.clone(),
                allows_external: files.options.allow_external_entities,
                probes,
                dtd: Arc::clone(&dtd),
            });
        }
        Ok(dtd)
    }
}
