//! The documents and their queries.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, io};

use crate::folder::{self, Folder};
use crate::{Result, command};

#[derive(Clone, Copy, PartialEq)]
pub enum Data {
    Dblp,
    Kanjidic,
    Ssg,
    Xmark,
}

#[derive(Clone, Copy)]
pub struct Query {
    pub name: &'static str,
    pub xpath: &'static str,
}

impl Data {
    pub fn name(self) -> &'static str {
        match self {
            Self::Dblp => "DBLP",
            Self::Kanjidic => "kanjidic",
            Self::Ssg => "ssg",
            Self::Xmark => "XMark",
        }
    }

    pub fn xml(self, folder: &Folder) -> Result<PathBuf> {
        match self {
            Self::Dblp => folder.cached("dblp.xml", |path| {
                command::run(Command::new(folder::source("benches/make-dblp")).arg(path)).map(drop)
            }),
            Self::Kanjidic => folder.cached("kanjidic.xml", |path| {
                let packed = existing("/usr/share/edict/kanjidic2.xml.gz", "install the package kanjidic-xml")?;
                io::copy(&mut flate2::read::GzDecoder::new(File::open(packed)?), &mut File::create(path)?)?;
                Ok(())
            }),
            Self::Ssg => {
                existing("/usr/share/xml/scap/ssg/content/ssg-rhel8-ds.xml", "install the package ssg-nondebian")
            }
            Self::Xmark => {
                let data = PathBuf::from(env::var_os("ORDGAP_TEST_DATA").unwrap_or_default());
                existing(data.join("xmark/XMarkAuction.xml"), "set ORDGAP_TEST_DATA to the folder that holds it")
            }
        }
    }

    /// A newly loaded store of this document.
    pub fn store(self, folder: &Folder) -> Result<PathBuf> {
        command::new_store(folder, self.name(), &self.xml(folder)?)
    }

    pub fn queries(self) -> Vec<Query> {
        let lines = match self {
            Self::Dblp => include_str!("../queries/dblp.tsv"),
            Self::Kanjidic => include_str!("../queries/kanjidic.tsv"),
            Self::Xmark => include_str!("../queries/xmark.tsv"),
            Self::Ssg => "",
        };
        lines.lines().filter_map(|line| line.split_once('\t')).map(|(name, xpath)| Query { name, xpath }).collect()
    }
}

fn existing(path: impl AsRef<Path>, remedy: &str) -> Result<PathBuf> {
    let path = path.as_ref();
    path.canonicalize().map_err(|error| format!("{}: {error}; {remedy}", path.display()).into())
}
