//! `ogdump --wal`

use super::Report;
use crate::error::Result;
use crate::storage::{Inspector, LogReport};
use crate::tree::Described;

pub(super) fn write(file: &Inspector, report: &mut Report<'_>) -> Result<()> {
    let log = file.log()?;
    write_headline(log.as_ref(), report)?;
    for frame in log.iter().flat_map(|log| &log.frames) {
        let (offset, size) = (frame.offset, frame.size);
        let Some(sequence) = frame.sequence else {
            writeln!(report, "# torn or damaged: {size} bytes at offset {offset}")?;
            continue;
        };
        let state = if frame.counts { "committed" } else { "not replayed" };
        writeln!(report, "frame {sequence}: {size} bytes at offset {offset}, {state}")?;
        for (key, value) in frame.changes() {
            writeln!(report, "\t{}\t{}", if value.is_some() { "put" } else { "delete" }, Described(key, value))?;
        }
    }
    Ok(())
}

pub(super) fn write_headline(log: Option<&LogReport>, report: &mut Report<'_>) -> Result<()> {
    let Some(log) = log else { return writeln!(report, "log: none; the one file is the whole store") };
    write!(report, "log: {}, {} bytes, ", log.path.display(), log.len)?;
    match log.header {
        Some(header) if log.is_current => write!(report, "generation {}", header.generation)?,
        Some(header) => write!(report, "generation {}, which does not belong to the header", header.generation)?,
        None => write!(report, "without a whole header")?,
    }
    writeln!(report, "; committed frames: {}", log.frames.iter().filter(|frame| frame.counts).count())
}
