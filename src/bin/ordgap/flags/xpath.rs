//! What an XPath expression is compiled with.

use std::{panic, thread};

use clap::ArgMatches;
use ordgap::{Label, Target, XPath};

use super::name_and_value;
use crate::shared::{Failure, Outcome, Status};

const HEADING: &str = "XPath";

#[derive(clap::Args)]
pub struct XPathFlags {
    /// Bind a prefix; those that the root element declares are bound already
    #[arg(long, value_name = "PREFIX=URI", value_parser = name_and_value, help_heading = HEADING)]
    ns: Vec<(String, String)>,
    /// Give $NAME a string as its value
    #[arg(long, value_name = "NAME=VALUE", value_parser = name_and_value, help_heading = HEADING)]
    var: Vec<(String, String)>,
    /// Plain XPath 1.0: the root element's prefixes and default namespace play no part
    #[arg(long, help_heading = HEADING)]
    strict_ns: bool,
    /// How deep brackets may nest [default: 64]
    #[arg(long, value_name = "N", help_heading = HEADING)]
    max_nesting: Option<usize>,
}

impl XPathFlags {
    pub fn compile(&self, text: &str) -> Outcome<XPath> {
        let xpath = XPath::with_max_nesting(text, self.max_nesting.unwrap_or(XPath::DEFAULT_MAX_NESTING))?;
        let xpath = self.ns.iter().fold(xpath, |xpath, (prefix, uri)| xpath.namespace(prefix, uri));
        let xpath = self.var.iter().fold(xpath, |xpath, (name, value)| xpath.variable(name, value));
        Ok(xpath.strict_namespaces(self.strict_ns))
    }

    /// A label, or else an expression.
    pub fn target(&self, text: &str) -> Outcome<Target> {
        match text.parse::<Label>() {
            Ok(label) => Ok(label.into()),
            // Nothing that starts with a digit selects nodes, so this is a mistyped label.
            Err(error) if text.starts_with(|c: char| c.is_ascii_digit()) => Err(error.into()),
            Err(_) => Ok(self.compile(text)?.into()),
        }
    }
}

/// The value of `--max-nesting`, whichever command was given it.
pub fn max_nesting(matches: &ArgMatches) -> Option<usize> {
    matches.subcommand()?.1.try_get_one("max_nesting").ok()?.copied()
}

/// Runs `work` on a stack that holds expressions nested so deep.
pub fn with_stack_for(nesting: Option<usize>, work: impl FnOnce() -> Outcome + Send) -> Outcome {
    let Some(levels) = nesting.filter(|&levels| levels > XPath::DEFAULT_MAX_NESTING) else { return work() };
    let stack = levels.saturating_mul(XPath::STACK_PER_LEVEL).saturating_add(8 << 20).min(isize::MAX as usize);
    thread::scope(|scope| match thread::Builder::new().stack_size(stack).spawn_scoped(scope, work) {
        Ok(worker) => worker.join().unwrap_or_else(|cause| panic::resume_unwind(cause)),
        Err(cause) => Err(Failure::new(
            Status::Unchanged,
            format_args!("cannot get the stack for --max-nesting {levels}: {cause}; give a lower limit"),
        )),
    })
}
