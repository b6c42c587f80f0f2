//! Walks the subsets of a DTD: through parameter entities and conditional sections, to each declaration.

use std::path::Path;
use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::cache::Probe;
use super::{Coverage, Doctype, Dtd, Files, Link, Piece, Replacement};
use crate::xml::chars;
use crate::xml::place::{Place, Stop, cut_short, excerpt};
use crate::xml::references::{Budget, Reference};
use crate::xml::warning::{Slip, Slips};
use crate::{Error, Result};

/// A lenient reading gives up after this many faults, each of which may cost a search to the end.
const MOST_FLAWS: usize = 1000;

/// A fault at the parser's position.
pub(super) enum Flaw {
    /// Bad syntax, which a lenient reading passes over.
    Syntax(String),
    Refused(String),
    Elsewhere(Error),
}

pub(super) type Parse<T> = Result<T, Flaw>;

pub(super) fn syntax<T>(message: impl Into<String>) -> Parse<T> {
    Err(Flaw::Syntax(message.into()))
}

impl From<Box<Stop>> for Flaw {
    fn from(stop: Box<Stop>) -> Self {
        match *stop {
            Stop::Incomplete(inside) => Self::Refused(cut_short(inside)),
            Stop::Fault(_, message) => Self::Refused(message),
            Stop::Elsewhere(error) => Self::Elsewhere(error),
        }
    }
}

/// A subset or a parameter entity that is being read.
struct Frame {
    piece: Piece,
    /// The innermost file around it. The internal subset has none.
    base: Option<Arc<Path>>,
    /// Whether it stands between declarations, and so must hold whole ones.
    is_whole: bool,
    open_sections: usize,
}

pub(super) struct Parser<'a> {
    pub dtd: Dtd,
    pub parameters: HashMap<String, Replacement>,
    pub declared_attributes: HashSet<(String, String)>,
    pub budget: &'a mut Budget,
    pub slips: &'a mut Slips,
    /// Whether the current declaration uses a parameter entity that is not to be had.
    pub has_hole: bool,
    /// The bytes of the values declared so far.
    held: usize,
    flaws: usize,
    frame: Frame,
    suspended: Vec<Frame>,
    doctype: &'a Doctype<'a>,
    files: Files<'a>,
    /// What came of each external parameter entity, and the text of each file.
    opened: HashMap<String, Option<Piece>>,
    read_files: HashMap<Arc<Path>, Piece>,
    probes: Vec<Probe>,
}

/// Returns the DTD, and the files that it depends on.
pub(super) fn parse(
    doctype: &Doctype<'_>,
    files: Files<'_>,
    budget: &mut Budget,
    slips: &mut Slips,
) -> Result<(Dtd, Vec<Probe>)> {
    let mut parser = Parser {
        dtd: Dtd { is_standalone: doctype.is_standalone, ..Dtd::default() },
        parameters: HashMap::default(),
        declared_attributes: HashSet::default(),
        budget,
        slips,
        has_hole: false,
        held: 0,
        flaws: 0,
        frame: Frame { piece: Piece::internal(&doctype.text.into()), base: None, is_whole: true, open_sections: 0 },
        suspended: Vec::new(),
        doctype,
        files,
        opened: HashMap::default(),
        read_files: HashMap::default(),
        probes: Vec::new(),
    };
    match parser.both_subsets() {
        Ok(()) => Ok((parser.dtd, parser.probes)),
        Err(flaw) => Err(parser.error(flaw)),
    }
}

impl Parser<'_> {
    fn both_subsets(&mut self) -> Parse<()> {
        let link = match self.heading() {
            Ok(link) => link,
            Err(flaw) => {
                self.pass_over(flaw)?;
                self.advance(self.rest().find('[').unwrap_or(self.rest().len()));
                None
            }
        };
        if self.take("[") {
            self.subset()?;
        }
        self.closing().or_else(|flaw| self.pass_over(flaw))?;
        self.frame.piece.at = 0;
        let external = match (&self.files.options.dtd, link) {
            (Some(path), _) => {
                self.probes.push(Probe::of(path));
                Some(self.read_file(path)?)
            }
            (None, Some(link)) => self.open(&link, false)?,
            (None, None) => None,
        };
        if let Some(piece) = external {
            self.frame = Frame { base: piece.file.clone(), piece, is_whole: true, open_sections: 0 };
            self.subset()?;
        }
        Ok(())
    }

    fn heading(&mut self) -> Parse<Option<Link>> {
        self.expect("<!DOCTYPE")?;
        self.require_space()?;
        self.name()?;
        let has_link = self.plain_space() && !self.rest().starts_with(['[', '>']);
        let link = if has_link { self.external_id(false)? } else { None };
        self.plain_space();
        if self.rest().starts_with(['[', '>']) { Ok(link) } else { self.expected("`[` or `>`") }
    }

    fn closing(&mut self) -> Parse<()> {
        self.plain_space();
        self.expect(">")?;
        if self.rest().is_empty() { Ok(()) } else { self.expected("nothing after the DOCTYPE") }
    }

    /// Reads to the end of the external subset, or past the `]` of the internal one.
    fn subset(&mut self) -> Parse<()> {
        loop {
            self.plain_space();
            let is_outermost = self.suspended.is_empty();
            if is_outermost && !self.is_external() && self.take("]") {
                return Ok(());
            }
            if self.rest().is_empty() {
                if self.frame.open_sections > 0 {
                    self.pass_over(Flaw::Syntax("a conditional section lacks its `]]>`".to_owned()))?;
                }
                match self.suspended.pop() {
                    Some(outer) => self.frame = outer,
                    None => return Ok(()),
                }
                continue;
            }
            let (depth, start) = (self.suspended.len(), self.frame.piece.at);
            self.has_hole = false;
            match self.item() {
                Ok(()) => continue,
                // What is left of the declaration cannot be judged.
                Err(Flaw::Syntax(_)) if self.has_hole => {}
                Err(flaw) => self.pass_over(flaw)?,
            }
            self.skip_declaration(depth, start);
        }
    }

    fn item(&mut self) -> Parse<()> {
        if self.rest().starts_with('%') {
            self.enter_parameter(true)
        } else if self.take("<![") {
            self.conditional_section()
        } else if self.rest().starts_with("]]>") && self.open_sections().is_some_and(|open| *open > 0) {
            self.advance(3);
            self.open_sections().into_iter().for_each(|open| *open -= 1);
            Ok(())
        } else {
            self.declaration()
        }
    }

    fn open_sections(&mut self) -> Option<&mut usize> {
        let mut frames = std::iter::once(&mut self.frame).chain(self.suspended.iter_mut().rev());
        frames.find(|frame| frame.is_whole).map(|frame| &mut frame.open_sections)
    }

    fn conditional_section(&mut self) -> Parse<()> {
        if !self.is_external() && self.suspended.is_empty() {
            return syntax("the internal subset cannot hold a conditional section");
        }
        self.space()?;
        let is_included = self.take("INCLUDE");
        if !(is_included || self.take("IGNORE") || self.has_hole) {
            return self.expected("INCLUDE or IGNORE");
        }
        self.space()?;
        self.expect("[")?;
        if is_included {
            self.open_sections().into_iter().for_each(|open| *open += 1);
            return Ok(());
        }
        let mut depth = 1_usize;
        while depth > 0 {
            self.advance(self.rest().find(['<', ']']).unwrap_or(self.rest().len()));
            if self.take("<![") {
                depth += 1;
            } else if self.take("]]>") {
                depth -= 1;
            } else if !self.rest().is_empty() {
                self.advance(1);
            } else if !self.leave_parameter() {
                return self.pass_over(Flaw::Syntax("a conditional section lacks its `]]>`".to_owned()));
            }
        }
        Ok(())
    }

    fn pass_over(&mut self, flaw: Flaw) -> Parse<()> {
        if !(self.slips.lenient && matches!(flaw, Flaw::Syntax(_))) {
            return Err(flaw);
        }
        self.dtd.is_broken = true;
        self.flaws += 1;
        match self.flaws {
            1 => self.slips.note(Slip::BrokenDoctype, 0),
            ..=MOST_FLAWS => {}
            _ => return Err(Flaw::Refused(format!("the DTD passes the limit of {MOST_FLAWS} faults; remove it"))),
        }
        Ok(())
    }

    /// Accounts for a declaration's bytes. A DTD stays in memory, so all of it counts as one value.
    pub fn hold(&mut self, len: usize) -> Parse<()> {
        self.held += len;
        Ok(self.budget.spend(0, self.held, 0)?)
    }

    /// Goes on after the declaration that began at `start` under `depth` suspended frames.
    fn skip_declaration(&mut self, depth: usize, start: usize) {
        self.suspended.truncate(depth + 1);
        if self.suspended.len() > depth
            && let Some(outer) = self.suspended.pop()
        {
            self.frame = outer;
        }
        if self.suspended.len() == depth {
            self.frame.piece.at = start;
        }
        self.advance(self.rest().chars().next().map_or(0, char::len_utf8));
        loop {
            self.advance(self.rest().find(['<', '>', ']', '"', '\'']).unwrap_or(self.rest().len()));
            if !self.rest().starts_with(['"', '\'']) {
                self.take(">");
                return;
            }
            if self.literal().is_err() {
                self.advance(1);
            }
        }
    }

    fn error(&self, flaw: Flaw) -> Error {
        let message = match flaw {
            Flaw::Syntax(cause) if self.slips.offers_repair => {
                format!("the DTD is broken: {cause}; mend it, or drop the DOCTYPE with --lenient")
            }
            Flaw::Syntax(message) | Flaw::Refused(message) => message,
            Flaw::Elsewhere(error) => return error,
        };
        let mut pieces = std::iter::once(&self.frame).chain(self.suspended.iter().rev()).map(|frame| &frame.piece);
        let outermost = &self.suspended.first().unwrap_or(&self.frame).piece;
        let piece = pieces.find(|piece| piece.file.is_some()).unwrap_or(outermost);
        let read = &piece.text.as_bytes()[..piece.at];
        match &piece.file {
            Some(file) => Place::START.after(read).error(&file.display().to_string(), message),
            None => (self.doctype.place)().after(read).error(self.doctype.file, message),
        }
    }

    fn enter_parameter(&mut self, is_whole: bool) -> Parse<()> {
        let text = Arc::clone(&self.frame.piece.text);
        let (Reference::Named(name), last) = Reference::read(text.as_bytes(), self.frame.piece.at) else {
            return self.expected("a reference such as `%name;`");
        };
        let piece = self.parameter(name, self.suspended.len(), 0)?;
        self.frame.piece.at = last + 1;
        if let Some(piece) = piece {
            let base = piece.file.clone().or_else(|| self.frame.base.clone());
            self.suspended.push(std::mem::replace(&mut self.frame, Frame { piece, base, is_whole, open_sections: 0 }));
        }
        Ok(())
    }

    /// Goes back out of a used-up entity, unless it had to hold whole declarations.
    fn leave_parameter(&mut self) -> bool {
        let outer = if self.frame.is_whole { None } else { self.suspended.pop() };
        outer.map(|outer| self.frame = outer).is_some()
    }

    /// The text of a parameter entity, wanted inside `depth` others for a value that has `held` bytes.
    pub fn parameter(&mut self, name: &str, depth: usize, held: usize) -> Parse<Option<Piece>> {
        let piece = match self.parameters.get(name).cloned() {
            Some(_) if depth >= self.parameters.len() => {
                return syntax(format!("entities refer to each other in a circle, by way of `%{};`", excerpt(name)));
            }
            Some(Replacement::Plain(text) | Replacement::Markup(text)) => Some(Piece::internal(&text)),
            Some(Replacement::File(_)) if self.opened.contains_key(name) => self.opened[name].clone(),
            Some(Replacement::File(link)) => {
                let piece = self.open(&link, true)?;
                self.opened.insert(name.to_owned(), piece.clone());
                piece
            }
            _ if self.dtd.is_standalone && !self.is_external() => {
                return syntax(format!("`%{};` is not declared", excerpt(name)));
            }
            _ => self.lack(&format!("%{name};")),
        };
        self.has_hole |= piece.is_none();
        self.budget.spend(piece.as_ref().map_or(0, |piece| piece.text.len()), held, 0)?;
        Ok(piece)
    }

    /// Finds and reads a part of the DTD. The DOCTYPE's own link may have any name, as long as
    /// there is no such file to be refused.
    fn open(&mut self, link: &Link, is_entity: bool) -> Parse<Option<Piece>> {
        let mut found = None;
        for path in self.files.candidates(link) {
            let probe = Probe::of(&path);
            let is_file = probe.is_file();
            self.probes.push(probe);
            if is_file {
                found = Some(path);
                break;
            }
        }
        if is_entity || found.is_some() {
            self.files.check_dtd(link, found.as_deref()).map_err(Flaw::Refused)?;
        }
        match found {
            Some(path) => self.read_file(&path).map(Some),
            None => Ok(self.lack(&link.system)),
        }
    }

    fn read_file(&mut self, path: &Path) -> Parse<Piece> {
        if let Some(piece) = self.read_files.get(path) {
            return Ok(piece.clone());
        }
        let piece = self.files.read(path, self.budget, self.slips).map_err(Flaw::Elsewhere)?;
        self.read_files.insert(path.into(), piece.clone());
        Ok(piece)
    }

    fn lack(&mut self, part: &str) -> Option<Piece> {
        if matches!(self.dtd.coverage, Coverage::Whole) {
            self.dtd.coverage = Coverage::Lacks(part.to_owned());
        }
        None
    }

    /// Whether this is in a file of the DTD, where parameter entities may stand inside declarations.
    pub fn is_external(&self) -> bool {
        self.frame.base.is_some()
    }

    pub fn link(&self, system: &str) -> Link {
        Link { system: system.into(), base: self.frame.base.clone() }
    }

    pub fn rest(&self) -> &str {
        self.frame.piece.rest()
    }

    pub fn advance(&mut self, len: usize) {
        self.frame.piece.at += len;
    }

    pub fn take(&mut self, token: &str) -> bool {
        let is_next = self.rest().starts_with(token);
        self.advance(if is_next { token.len() } else { 0 });
        is_next
    }

    pub fn expect(&mut self, token: &str) -> Parse<()> {
        if self.take(token) { Ok(()) } else { self.expected(&format!("`{token}`")) }
    }

    pub fn expected<T>(&self, what: &str) -> Parse<T> {
        match excerpt(self.rest()).split_whitespace().next() {
            Some(found) => syntax(format!("expected {what}, found `{found}`")),
            None => syntax(format!("expected {what}")),
        }
    }

    fn plain_space(&mut self) -> bool {
        let len = chars::skip_space(self.rest().as_bytes(), 0);
        self.advance(len);
        len > 0
    }

    /// Skips space inside a declaration. The edges of a parameter entity count as space.
    pub fn space(&mut self) -> Parse<bool> {
        let mut has_space = false;
        loop {
            has_space |= self.plain_space();
            if self.rest().strip_prefix('%').is_some_and(|name| name.starts_with(chars::is_name_start)) {
                if !self.is_external() {
                    return syntax("a declaration in the internal subset cannot hold a parameter entity");
                }
                self.enter_parameter(false)?;
            } else if !(self.rest().is_empty() && self.leave_parameter()) {
                return Ok(has_space);
            }
            has_space = true;
        }
    }

    pub fn require_space(&mut self) -> Parse<()> {
        if self.space()? { Ok(()) } else { self.expected("a space") }
    }

    pub fn name(&mut self) -> Parse<String> {
        if self.rest().starts_with(|c| c == ':' || chars::is_name_start(c)) {
            self.token()
        } else {
            self.expected("a name")
        }
    }

    pub fn token(&mut self) -> Parse<String> {
        let rest = self.rest();
        let token = rest[..rest.find(|c| c != ':' && !chars::is_name_char(c)).unwrap_or(rest.len())].to_owned();
        self.advance(token.len());
        if token.is_empty() { self.expected("a name") } else { Ok(token) }
    }

    /// What stands between the next quotes.
    pub fn literal(&mut self) -> Parse<String> {
        let Some(quote) = self.rest().chars().next().filter(|c| matches!(c, '"' | '\'')) else {
            return self.expected("a value in quotes");
        };
        let Some((value, _)) = self.rest()[1..].split_once(quote) else { return syntax("this quote is never closed") };
        let value = value.to_owned();
        self.advance(value.len() + 2);
        Ok(value)
    }
}
