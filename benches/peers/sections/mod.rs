//! The sections: a file each, and a part of the page each.

mod churn;
mod crash;
mod delete;
mod documents;
mod edited;
mod export;
mod inserts;
mod load;
mod lookup;
mod memory;
mod queries;
mod scale;
mod siblings;
mod steady;
mod stream;
mod sync;
mod threads;

use crate::Result;
use crate::folder::Folder;
use crate::report::Report;

type Run = fn(&Folder, &mut Report) -> Result<()>;

pub struct Section {
    pub name: &'static str,
    pub run: Run,
    /// It needs gigabytes of disk, so it runs only when asked for.
    is_large: bool,
}

pub const SECTIONS: &[Section] = &[
    usual("load", load::run),
    usual("queries", queries::run),
    usual("edited", edited::run),
    usual("siblings", siblings::run),
    usual("lookup", lookup::run),
    usual("export", export::run),
    usual("threads", threads::run),
    usual("inserts", inserts::run),
    usual("memory", memory::run),
    usual("delete", delete::run),
    usual("steady", steady::run),
    usual("churn", churn::run),
    usual("crash", crash::run),
    usual("documents", documents::run),
    usual("sync", sync::run),
    Section { name: "scale", run: scale::run, is_large: true },
    Section { name: "stream", run: stream::run, is_large: true },
];

const fn usual(name: &'static str, run: Run) -> Section {
    Section { name, run, is_large: false }
}

/// The sections that the command line asks for, or the name on it that is unknown.
pub fn choose(names: &[String]) -> std::result::Result<Vec<&'static Section>, &String> {
    match names {
        [] => Ok(SECTIONS.iter().filter(|section| !section.is_large).collect()),
        [name] if name == "all" => Ok(SECTIONS.iter().collect()),
        _ => names.iter().map(|name| SECTIONS.iter().find(|section| section.name == name).ok_or(name)).collect(),
    }
}
