//! What a machine holds at one moment: what programs see, and what is sure to be on the disk.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

const SECTOR: usize = 512;

/// Gives a number below its argument.
pub(crate) type Dice<'d> = &'d mut dyn FnMut(usize) -> usize;

#[derive(Clone)]
pub(super) enum Update {
    Write { offset: usize, bytes: Arc<[u8]> },
    Cut(usize),
}

impl Update {
    fn apply(&self, contents: &mut Vec<u8>) {
        match self {
            Self::Write { offset, bytes } => write(contents, *offset, bytes),
            Self::Cut(len) => contents.resize(*len, 0),
        }
    }

    /// Keeps it, drops it, or tears it in one of three ways.
    fn apply_by_chance(&self, contents: &mut Vec<u8>, dice: Dice<'_>) {
        match (self, dice(7)) {
            (Self::Write { offset, bytes }, 0) => write(contents, *offset, &bytes[..tear(bytes, dice)]),
            (Self::Write { offset, bytes }, 1) => {
                let start = tear(bytes, dice);
                write(contents, offset + start, &bytes[start..]);
            }
            (Self::Write { offset, bytes }, 2) => {
                let mut start = 0;
                while start < bytes.len() {
                    let end = ((offset + start + 1).next_multiple_of(SECTOR) - offset).min(bytes.len());
                    if dice(2) == 0 {
                        write(contents, offset + start, &bytes[start..end]);
                    }
                    start = end;
                }
            }
            (_, 3 | 4) => {}
            _ => self.apply(contents),
        }
    }
}

/// Often near the start, where headers have all that matters in them.
fn tear(bytes: &[u8], dice: Dice<'_>) -> usize {
    let reach = if dice(2) == 0 { bytes.len() } else { bytes.len().min(128) };
    dice(reach + 1)
}

fn write(contents: &mut Vec<u8>, offset: usize, bytes: &[u8]) {
    if !bytes.is_empty() {
        contents.resize(contents.len().max(offset + bytes.len()), 0);
        contents[offset..offset + bytes.len()].copy_from_slice(bytes);
    }
}

#[derive(Clone, Default)]
pub(super) struct Inode {
    pub visible: Arc<Vec<u8>>,
    durable: Arc<Vec<u8>>,
    pub unsynced: Vec<Update>,
}

impl Inode {
    pub fn update(&mut self, update: Update) {
        update.apply(Arc::make_mut(&mut self.visible));
        self.unsynced.push(update);
    }

    pub fn sync(&mut self) {
        for update in self.unsynced.drain(..) {
            update.apply(Arc::make_mut(&mut self.durable));
        }
    }

    /// As on Linux, what was not saved stays visible, and no later sync tries it again.
    pub fn fail_sync(&mut self, dice: Dice<'_>) {
        for update in self.unsynced.drain(..) {
            update.apply_by_chance(Arc::make_mut(&mut self.durable), dice);
        }
    }
}

/// A creation, a removal or a rename. Each happens wholly or not at all.
#[derive(Clone)]
pub(super) struct NameChange {
    pub inode: usize,
    pub from: Option<PathBuf>,
    pub to: Option<PathBuf>,
}

impl NameChange {
    fn apply(&self, names: &mut BTreeMap<PathBuf, usize>) {
        names.retain(|name, &mut inode| inode != self.inode || Some(name) != self.from.as_ref());
        names.extend(self.to.clone().map(|name| (name, self.inode)));
    }
}

/// The files of one folder. A clone is cheap.
#[derive(Clone, Default)]
pub(crate) struct Disk {
    pub(super) inodes: Vec<Inode>,
    pub(super) names: BTreeMap<PathBuf, usize>,
    durable_names: BTreeMap<PathBuf, usize>,
    pub(super) unsynced_names: Vec<NameChange>,
}

impl Disk {
    pub fn names(&self) -> impl Iterator<Item = &Path> {
        self.names.keys().map(PathBuf::as_path)
    }

    pub fn file(&self, path: impl AsRef<Path>) -> Option<&[u8]> {
        self.names.get(path.as_ref()).map(|&inode| &self.inodes[inode].visible[..])
    }

    /// The same disk with this file put on it durably.
    pub fn with_file(mut self, path: impl AsRef<Path>, contents: impl Into<Arc<Vec<u8>>>) -> Self {
        let contents = contents.into();
        for names in [&mut self.names, &mut self.durable_names] {
            names.insert(path.as_ref().to_owned(), self.inodes.len());
        }
        self.inodes.push(Inode { visible: contents.clone(), durable: contents, unsynced: Vec::new() });
        self
    }

    /// Whether a power cut now could end in more than one way.
    pub fn has_unsynced(&self) -> bool {
        !self.unsynced_names.is_empty() || self.names.values().any(|&inode| !self.inodes[inode].unsynced.is_empty())
    }

    /// One of the ways in which a power cut could end. Each unsynced change has a fate of its own.
    pub fn after_power_cut(&self, dice: Dice<'_>) -> Self {
        let mut names = self.durable_names.clone();
        self.unsynced_names.iter().filter(|_| dice(2) == 0).for_each(|change| change.apply(&mut names));
        names.into_iter().fold(Self::default(), |disk, (name, inode)| {
            let mut inode = self.inodes[inode].clone();
            inode.fail_sync(dice);
            disk.with_file(name, inode.durable)
        })
    }

    pub fn used_bytes(&self) -> usize {
        self.names.values().map(|&inode| self.inodes[inode].visible.len()).sum()
    }

    pub(super) fn change_name(&mut self, change: NameChange) {
        change.apply(&mut self.names);
        self.unsynced_names.push(change);
    }

    pub(super) fn sync_names(&mut self) {
        self.durable_names = self.names.clone();
        self.unsynced_names.clear();
    }
}
