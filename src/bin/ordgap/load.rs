//! `ordgap load`

use std::path::{Path, PathBuf};
use std::time::Instant;

use indicatif::DecimalBytes;
use ordgap::{Error, Input, LoadOptions, LoadReport};
use walkdir::WalkDir;

use crate::flags::{self, ReadFlags, StoreToWrite};
use crate::interrupt::{self, is_stdin};
use crate::messages::{cannot, counted, warn};
use crate::progress::Progress;
use crate::shared::{Failure, Outcome, Status, tell};

const EXAMPLES: &str = "\
Examples:
  ordgap load dblp.og dblp.xml.gz
  ordgap load orders.og incoming/ --skip-errors
  bzcat dump.xml.bz2 | ordgap load wiki.og - --name dump";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    store: StoreToWrite,
    /// Files, folders (their *.xml, also compressed, at any depth), or - for standard input
    #[arg(value_name = "INPUT", required = true)]
    inputs: Vec<PathBuf>,
    /// The document's name [default: the file's name, its path below the folder, or stdin]
    #[arg(long, allow_hyphen_values = flags::has_hyphen_value())]
    name: Option<String>,
    /// Take the place of a document of the same name; its labels start anew
    #[arg(long)]
    replace: bool,
    /// The distance between labels [default: the most children plus the highest level]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    gap: Option<u64>,
    /// Warn of each file that cannot be read, and load the others
    #[arg(long)]
    skip_errors: bool,
    #[command(flatten)]
    read: ReadFlags,
}

pub fn run(args: Args) -> Outcome {
    let started = Instant::now();
    let Inputs { inputs, bytes, unreadable } = Inputs::gather(&args)?;

    // Ctrl-C must not leave a new store behind, but may end the wait for an old one's lock at once.
    if !args.store.store.exists() {
        interrupt::catch();
    }
    let store = args.store.open_or_create()?;
    let mut transaction = store.write()?;
    interrupt::catch();

    let progress = Progress::bytes("loading", bytes);
    let mut options = LoadOptions::default()
        .read(args.read.options())
        .replace(args.replace)
        .skip_errors(args.skip_errors)
        .progress(progress.callback());
    if let Some(gap) = args.gap {
        options = options.gap(gap);
    }
    let has_several = inputs.len() > 1;
    let report = match transaction.load_all(inputs, &options) {
        Err(error @ Error::Xml(_)) if has_several && !interrupt::requested() => {
            let message = format!("{error}\n  nothing was loaded; --skip-errors loads the inputs that can be read");
            return Err(Failure::new(Status::Unchanged, message));
        }
        loaded => interrupt::explain(loaded)?,
    };
    drop(progress);
    interrupt::check()?;

    report.warnings.iter().for_each(warn);
    report.skipped.iter().for_each(|error| warn(format_args!("skipped: {error}")));
    if report.documents == 0 {
        return Err(Failure::new(Status::Unchanged, "no input could be loaded"));
    }
    flags::commit(transaction)?;
    flags::close(store);
    tell(summary(&report, unreadable, started));
    Ok(())
}

fn summary(report: &LoadReport, unreadable: u64, started: Instant) -> String {
    let skipped = report.skipped.len() as u64 + unreadable;
    format!(
        "loaded {} ({}) in {:.2} s: {}, {}, {}{}",
        counted(report.documents, "document"),
        DecimalBytes(report.bytes),
        started.elapsed().as_secs_f64(),
        counted(report.nodes, "node"),
        counted(report.elements, "element"),
        counted(report.attributes, "attribute"),
        if skipped > 0 { format!("; skipped {}", counted(skipped, "input")) } else { String::new() },
    )
}

struct Inputs {
    inputs: Vec<Input<'static>>,
    /// Their total size, if it is known.
    bytes: Option<u64>,
    /// Folders that were skipped.
    unreadable: u64,
}

impl Inputs {
    fn gather(args: &Args) -> Outcome<Self> {
        if args.inputs.iter().filter(|path| is_stdin(path)).count() > 1 {
            return Err(Failure::new(Status::Usage, "standard input can be read only once; give `-` once"));
        }
        let mut found = Self { inputs: Vec::new(), bytes: Some(0), unreadable: 0 };
        for path in &args.inputs {
            if !is_stdin(path) && path.is_dir() {
                found.add_folder(path, args.skip_errors)?;
            } else {
                found.add(interrupt::xml_input(path)?);
            }
        }
        if found.inputs.is_empty() {
            let message = "found no *.xml file, plain or compressed; name files with other endings one by one";
            return Err(cannot("load", &args.inputs[0], message));
        }
        if let Some(name) = &args.name {
            if found.inputs.len() > 1 {
                let message = format!("--name names one document, and there are {} inputs", found.inputs.len());
                return Err(Failure::new(Status::Usage, message));
            }
            found.inputs = found.inputs.into_iter().map(|input| input.named(name)).collect();
        }
        Ok(found)
    }

    fn add(&mut self, (input, len): (Input<'static>, Option<u64>)) {
        self.inputs.push(input);
        self.bytes = self.bytes.zip(len).map(|(sum, len)| sum.saturating_add(len));
    }

    /// Links to files count. Links to folders are not followed, so no file comes twice or without end.
    fn add_folder(&mut self, folder: &Path, skip_errors: bool) -> Outcome {
        let wants_sizes = Progress::is_drawn();
        for entry in WalkDir::new(folder).sort_by_file_name() {
            match entry {
                Ok(entry) if is_xml(&entry.file_name().to_string_lossy()) => {
                    // A size costs a system call, and only the bar needs it.
                    let is_known = entry.file_type().is_file() && !wants_sizes;
                    let metadata = if is_known { None } else { entry.path().metadata().ok() };
                    if metadata.as_ref().is_none_or(|metadata| metadata.is_file()) {
                        let input = Input::file(entry.path()).named(name_below(folder, entry.path()));
                        self.add((input, wants_sizes.then(|| metadata.map_or(0, |metadata| metadata.len()))));
                    }
                }
                Ok(_) => {}
                Err(error) => {
                    let cause = error.io_error().map_or_else(|| error.to_string(), ToString::to_string);
                    let failure = cannot("read", error.path().unwrap_or(folder), cause);
                    if !skip_errors {
                        return Err(failure);
                    }
                    warn(format_args!("skipped: {}", failure.message));
                    self.unreadable += 1;
                }
            }
        }
        Ok(())
    }
}

fn is_xml(file_name: &str) -> bool {
    let name = file_name.to_ascii_lowercase();
    let compressed = [".gz", ".gzip", ".bz2", ".bzip2", ".xz", ".zst", ".zstd"];
    compressed.iter().find_map(|ending| name.strip_suffix(ending)).unwrap_or(&name).ends_with(".xml")
}

fn name_below(folder: &Path, file: &Path) -> String {
    let parts: Vec<_> = file.strip_prefix(folder).unwrap_or(file).iter().map(|part| part.to_string_lossy()).collect();
    parts.join("/")
}
