//! How XML input is read.

use std::path::PathBuf;

use ordgap::{Parser, ReadOptions};

#[derive(clap::Args)]
pub struct ReadFlags {
    /// Drop text that is only white space, except under xml:space="preserve"
    #[arg(long, help_heading = HEADING)]
    strip_space: bool,
    /// Read this DTD in place of the one that the input names
    #[arg(long, value_name = "FILE", help_heading = HEADING)]
    dtd: Option<PathBuf>,
    /// Decode the input by this encoding, whatever it declares
    #[arg(long, value_name = "NAME", help_heading = HEADING)]
    encoding: Option<String>,
    /// Put an element of this name around a run of records or documents
    #[arg(long, value_name = "ROOT", help_heading = HEADING)]
    wrap: Option<String>,
    /// Repair stray & and <, illegal characters and a broken DOCTYPE, and report each repair
    #[arg(long, help_heading = HEADING)]
    lenient: bool,
    /// Let the input include files from its own folder and below
    #[arg(long, help_heading = HEADING)]
    allow_external_entities: bool,
    /// The tokenizer
    #[arg(long, value_enum, default_value = "fast", help_heading = HEADING)]
    parser: ParserName,
    /// How deep elements may nest [default: 10000]
    #[arg(long, value_name = "N", help_heading = HEADING)]
    max_depth: Option<u32>,
    /// How many times its own size entities may add to the input [default: 100]
    #[arg(long, value_name = "RATIO", help_heading = HEADING)]
    max_expansion: Option<u32>,
}

const HEADING: &str = "Reading XML";

#[derive(Clone, Copy, clap::ValueEnum)]
enum ParserName {
    Fast,
    XmlRs,
}

impl ReadFlags {
    pub fn options(&self) -> ReadOptions {
        let mut options = ReadOptions::default()
            .strip_space(self.strip_space)
            .lenient(self.lenient)
            .allow_external_entities(self.allow_external_entities)
            .parser(match self.parser {
                ParserName::Fast => Parser::Fast,
                ParserName::XmlRs => Parser::XmlRs,
            });
        if let Some(dtd) = &self.dtd {
            options = options.dtd(dtd);
        }
        if let Some(encoding) = &self.encoding {
            options = options.encoding(encoding);
        }
        if let Some(root) = &self.wrap {
            options = options.wrap(root);
        }
        if let Some(depth) = self.max_depth {
            options = options.max_depth(depth);
        }
        if let Some(ratio) = self.max_expansion {
            options = options.max_expansion(ratio);
        }
        options
    }
}
