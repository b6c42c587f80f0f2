//! The one layer after every tokenizer. It resolves namespaces, applies the DTD's attribute
//! defaults and types, joins and strips text, and fills the batch.

use std::mem;
use std::sync::Arc;

use foldhash::HashSet;

use super::batch::{Batch, Kind, MAX_VALUE, Span, recycle};
use super::dtd::{AttributeType, Dtd};
use super::names::{Effect, Name, Names, Prefix, Spelling};
use super::place::{Step, excerpt, fault};
use super::references::{Budget, References};
use super::warning::Slips;
use super::{ReadOptions, Symbol, chars};
use crate::{Error, Result};

/// Takes each batch as it is filled. It may swap in another.
pub(super) type Sink<'a> = dyn FnMut(&mut Batch) -> Result<()> + 'a;

/// A batch is handed on early once it weighs this much.
pub(super) const FULL_BATCH: usize = 1 << 20;

/// The symbol of an event that has no name.
const NAMELESS: Symbol = Symbol(0);

/// What may stand at the top level.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Shape {
    /// One element.
    Document,
    /// Any content, declarations and DOCTYPEs, all inside an element that the reader adds.
    Wrapped,
    /// Any content.
    Fragment,
}

#[derive(Clone, Copy)]
pub(super) struct Attribute {
    pub name: Spelling,
    pub value: Span,
    /// Where to place a fault.
    pub at: usize,
}

/// An open element, with the state to go back to at its end.
struct Open {
    name: Spelling,
    scope: u32,
    strips: bool,
}

/// What the DTD says about the attributes of one element.
#[derive(Default)]
struct Rules {
    element: Spelling,
    defaults: Vec<(Spelling, Box<[u8]>)>,
    tokenized: HashSet<Spelling>,
}

pub(super) struct Assembler {
    pub names: Names,
    pub batch: Batch,
    /// The attributes of the tag that `start` is about to get.
    pub attributes: Vec<Attribute>,
    /// Text that more may be joined to. It must be ended before any other event.
    pub text: Vec<u8>,
    pub budget: Budget,
    pub slips: Slips,
    pub dtd: Arc<Dtd>,
    pub shape: Shape,
    pub has_root: bool,
    rules: Vec<Rules>,
    rules_source: Arc<Dtd>,
    open: Vec<Open>,
    max_depth: usize,
    strip_space: bool,
    /// Whether white space is stripped in the current element.
    strips: bool,
    /// Counts the tags that have attributes.
    tag: u64,
}

impl Assembler {
    pub fn new(dtd: Arc<Dtd>) -> Self {
        Self {
            names: Names::new(),
            batch: Batch::default(),
            attributes: Vec::new(),
            text: Vec::new(),
            budget: Budget::new(0),
            slips: Slips::default(),
            rules_source: Arc::clone(&dtd),
            dtd,
            shape: Shape::Document,
            has_root: false,
            rules: Vec::new(),
            open: Vec::new(),
            max_depth: 0,
            strip_space: false,
            strips: false,
            tag: 0,
        }
    }

    /// Forgets all of the last input but its names and its DTD.
    pub fn begin(&mut self, shape: Shape, options: &ReadOptions) {
        self.batch.clear();
        self.attributes.clear();
        recycle(&mut self.text);
        self.open.clear();
        self.names.begin(u64::from(options.max_expansion.max(1)) << 20);
        self.budget = Budget::new(options.max_expansion);
        self.slips = Slips::new(options.lenient);
        (self.shape, self.has_root) = (shape, false);
        self.max_depth = options.max_depth as usize;
        (self.strip_space, self.strips) = (options.strip_space, options.strip_space);
    }

    /// Begins a whole document, and opens the element around it if the options ask for one.
    pub fn begin_document(&mut self, options: &ReadOptions) -> Result<()> {
        let Some(root) = &options.wrap else {
            self.begin(Shape::Document, options);
            return Ok(());
        };
        self.begin(Shape::Wrapped, options);
        let name = self.names.intern(root.as_bytes()).filter(|_| chars::is_ncname(root));
        let symbol = name.and_then(|name| self.names.element(name));
        let (name, symbol) = name.zip(symbol).ok_or_else(|| {
            Error::refused(format!("--wrap needs an element name without a prefix, which `{}` is not", excerpt(root)))
        })?;
        self.open.push(Open { name, scope: 0, strips: self.strips });
        self.batch.push(Kind::Start, symbol, Span::default());
        Ok(())
    }

    /// This waits for the root element, so that a run of documents with one DTD pays only once.
    fn install_rules(&mut self) {
        let dtd = &self.dtd;
        if Arc::ptr_eq(&self.rules_source, dtd) {
            return;
        }
        self.rules_source = Arc::clone(dtd);
        for rules in self.rules.drain(..) {
            self.names[rules.element].rules = None;
        }
        for declared in dtd.attributes.iter().filter(|it| it.default.is_some() || it.kind != AttributeType::Text) {
            // No tag can use a name that is ill-formed as to namespaces.
            let Some(element) = self.names.intern(declared.element.as_bytes()) else { continue };
            let Some(name) = self.names.intern(declared.name.as_bytes()) else { continue };
            let index = *self.names[element].rules.get_or_insert_with(|| {
                self.rules.push(Rules { element, ..Rules::default() });
                self.rules.len() as u32 - 1
            });
            let rules = &mut self.rules[index as usize];
            rules.defaults.extend(declared.default.clone().map(|value| (name, value)));
            rules.tokenized.extend((declared.kind != AttributeType::Text).then_some(name));
        }
    }

    /// The means to expand references, and the two buffers that they expand into: the text so far,
    /// and the batch's values.
    pub fn references(&mut self) -> (References<'_>, &mut Vec<u8>, &mut Vec<u8>) {
        let references = References { dtd: &self.dtd, budget: &mut self.budget, slips: &mut self.slips };
        (references, &mut self.text, &mut self.batch.rewritten)
    }

    #[inline]
    pub fn depth(&self) -> usize {
        self.open.len()
    }

    /// The depth of the input's own top level.
    #[inline]
    pub fn top(&self) -> usize {
        usize::from(self.shape == Shape::Wrapped)
    }

    /// Whether this is before or after the root element, where there can be no text.
    pub fn is_outside(&self) -> bool {
        self.shape == Shape::Document && self.open.is_empty()
    }

    #[inline(always)]
    pub fn innermost(&self) -> Option<Spelling> {
        self.open.last().map(|open| open.name)
    }

    /// The name of the innermost element that the input has opened.
    pub fn open_name(&self) -> Option<&str> {
        self.innermost().filter(|_| self.depth() > self.top()).map(|name| &*self.names[name].text)
    }

    /// Opens an element with `self.attributes`, whose verbatim values lie in `input`.
    #[inline(always)]
    pub fn start(&mut self, name: Spelling, input: &[u8], at: usize) -> Step<()> {
        if self.open.len() >= self.max_depth {
            return self.too_deep(at);
        }
        if self.open.len() == self.top() {
            self.start_root(name, at)?;
        }
        self.open.push(Open { name, scope: self.names.scope() as u32, strips: self.strips });
        if self.attributes.is_empty() && self.names[name].rules.is_none() {
            self.push_start(name, at)
        } else {
            self.start_with_attributes(name, input, at)
        }
    }

    #[cold]
    fn too_deep(&self, at: usize) -> Step<()> {
        fault(at, format!("elements nest deeper than the limit of {}; raise it with --max-depth", self.max_depth))
    }

    #[cold]
    fn start_root(&mut self, name: Spelling, at: usize) -> Step<()> {
        if mem::replace(&mut self.has_root, true) && self.shape == Shape::Document {
            let name = excerpt(&*self.names[name].text);
            return fault(at, format!("<{name}> is a second root element; {WRAP_ADVICE}"));
        }
        self.install_rules();
        Ok(())
    }

    #[inline(always)]
    fn push_start(&mut self, name: Spelling, at: usize) -> Step<()> {
        let Some(symbol) = self.names.element(name) else { return fault(at, self.names.why_not(name)) };
        self.batch.push(Kind::Start, symbol, Span::default());
        Ok(())
    }

    #[inline(never)]
    fn start_with_attributes(&mut self, name: Spelling, input: &[u8], at: usize) -> Step<()> {
        self.tag += 1;
        let mut unusual = false;
        for attribute in &self.attributes {
            let name = &mut self.names[attribute.name];
            if mem::replace(&mut name.last_tag, self.tag) == self.tag {
                let name = excerpt(&*name.text);
                return fault(attribute.at, format!("the attribute `{name}` is given twice; remove one"));
            }
            unusual |= name.prefix != Prefix::DEFAULT || name.effect != Effect::None;
        }
        if let Some(rules) = self.names[name].rules {
            unusual |= self.apply_rules(rules as usize, input, at)?;
        }
        if unusual {
            self.take_effect(input)?;
        }
        self.push_start(name, at)?;
        for &Attribute { name, value, at } in &self.attributes {
            let Some(symbol) = self.names.attribute(name) else { return fault(at, self.names.why_not(name)) };
            self.batch.push(Kind::Attribute, symbol, value);
        }
        if unusual && self.attributes.len() > 1 {
            self.check_expanded_names(at)?;
        }
        self.attributes.clear();
        Ok(())
    }

    /// Returns whether it added an attribute.
    fn apply_rules(&mut self, rules: usize, input: &[u8], at: usize) -> Step<bool> {
        let (rules, given) = (&self.rules[rules], self.attributes.len());
        for attribute in self.attributes.iter_mut().filter(|attribute| rules.tokenized.contains(&attribute.name)) {
            let value = attribute.value.of(input, &self.batch.rewritten);
            if value.contains(&b' ') {
                attribute.value = self.batch.keep(&AttributeType::collapse(value));
            }
        }
        for (name, value) in rules.defaults.iter().filter(|(name, _)| self.names[*name].last_tag != self.tag) {
            self.budget.spend(value.len(), self.batch.rewritten.len(), at)?;
            self.attributes.push(Attribute { name: *name, value: self.batch.keep(value), at });
        }
        Ok(self.attributes.len() > given)
    }

    /// Acts on namespace declarations and `xml:space`.
    fn take_effect(&mut self, input: &[u8]) -> Step<()> {
        for attribute in &self.attributes {
            let value = || attribute.value.of(input, &self.batch.rewritten);
            match self.names[attribute.name].effect {
                Effect::None => {}
                Effect::Declares(prefix) => {
                    let declared = self.names.declare(prefix, &String::from_utf8_lossy(value()));
                    declared.or_else(|reason| fault(attribute.at, reason))?;
                }
                Effect::SetsSpace => match value() {
                    b"preserve" => self.strips = false,
                    b"default" => self.strips = self.strip_space,
                    _ => {}
                },
            }
        }
        Ok(())
    }

    /// Two attributes may be spelled apart and yet be one, if two prefixes share a namespace.
    fn check_expanded_names(&mut self, at: usize) -> Step<()> {
        let may_clash =
            |name: &Name| name.effect == Effect::None && ![Prefix::DEFAULT, Prefix::XML].contains(&name.prefix);
        let mut prefixes =
            self.attributes.iter().map(|it| &self.names[it.name]).filter(|name| may_clash(name)).map(|it| it.prefix);
        if prefixes.next().is_none_or(|first| prefixes.all(|prefix| prefix == first)) {
            return Ok(());
        }
        let symbols: Vec<Symbol> = self.attributes.iter().filter_map(|it| self.names.attribute(it.name)).collect();
        let mut seen = HashSet::default();
        match symbols.iter().map(|&it| self.names.qname(it)).find(|name| !seen.insert((&name.uri, &name.local))) {
            Some(name) => {
                let (local, uri) = (excerpt(&*name.local), excerpt(&*name.uri));
                fault(at, format!("the attribute `{local}` of the namespace {uri} is given twice; remove one"))
            }
            None => Ok(()),
        }
    }

    #[inline(always)]
    pub fn end(&mut self) {
        if let Some(open) = self.open.pop() {
            self.names.restore_scope(open.scope as usize);
            self.strips = open.strips;
            self.batch.push(Kind::End, NAMELESS, Span::default());
        }
    }

    /// Adds a whole text node that stands in `input` just as it is.
    #[inline(always)]
    pub fn verbatim_text(&mut self, input: &[u8], start: usize, end: usize) {
        if !(self.strips && is_blank(&input[start..end])) {
            self.batch.push(Kind::Text, NAMELESS, Span::verbatim(start..end));
        }
    }

    /// Adds to the text node in the making.
    pub fn join_text(&mut self, text: &[u8], at: usize) -> Step<()> {
        if self.is_outside() {
            // Padding such as a final Ctrl-Z has been repaired to U+FFFD, and counted.
            let is_padding = |c| matches!(c, ' ' | '\t' | '\n' | '\r') || self.slips.lenient && c == '\u{FFFD}';
            let stray = String::from_utf8_lossy(text).find(|c| !is_padding(c));
            return stray.map_or(Ok(()), |padding| self.stray_text(at + padding));
        }
        make_room(&mut self.text, text.len()).or_else(|message| fault(at, message))?;
        self.text.extend_from_slice(text);
        Ok(())
    }

    #[cold]
    pub fn stray_text<T>(&self, at: usize) -> Step<T> {
        if self.has_root {
            fault(at, format!("text follows the root element; remove it, or {WRAP_ADVICE}"))
        } else {
            fault(at, format!("text comes before the root element; if this is XML at all, {WRAP_ADVICE}"))
        }
    }

    pub fn end_text(&mut self) {
        if self.text.is_empty() || self.strips && is_blank(&self.text) {
            return self.text.clear();
        }
        let span = if self.text.len() < FULL_BATCH {
            self.batch.keep(&self.text)
        } else {
            // Rather than copy a huge text, put what little the batch holds in front of it.
            let start = self.batch.rewritten.len();
            self.text.reserve_exact(start);
            self.text.splice(..0, self.batch.rewritten.drain(..));
            self.batch.rewritten = mem::take(&mut self.text);
            Span::rewritten(start..self.batch.rewritten.len())
        };
        self.text.clear();
        self.batch.push(Kind::Text, NAMELESS, span);
    }

    pub fn comment(&mut self, value: Span) {
        self.batch.push(Kind::Comment, NAMELESS, value);
    }

    pub fn instruction(&mut self, target: &[u8], data: Span, at: usize) -> Step<()> {
        match self.names.target(target).filter(|_| !target.eq_ignore_ascii_case(b"xml")) {
            Some(symbol) => self.batch.push(Kind::Instruction, symbol, data),
            None => return fault(at, format!("`{}` cannot name a processing instruction", excerpt(target))),
        }
        Ok(())
    }

    /// Keeps the DOCTYPE for export, unless it would be out of place or break the document.
    pub fn doctype(&mut self, text: &[u8], dtd: &Arc<Dtd>) {
        self.dtd = Arc::clone(dtd);
        if self.shape == Shape::Document && !dtd.is_broken {
            let span = self.batch.keep(text);
            self.batch.push(Kind::Doctype, NAMELESS, span);
        }
    }

    pub fn check_closed(&self, at: usize) -> Step<()> {
        let Some(name) = self.open_name().map(excerpt) else { return Ok(()) };
        fault(at, format!("the input ends before <{name}> is closed: it is cut short, or lacks </{name}>"))
    }

    /// Checks that the input may end here.
    pub fn finish(&mut self, at: usize) -> Step<()> {
        self.check_closed(at)?;
        if self.shape == Shape::Document && !self.has_root {
            return fault(at, "the document is empty: it has no root element");
        }
        self.end_text();
        self.end();
        Ok(())
    }

    pub fn deliver(&mut self, sink: &mut Sink<'_>, bytes_read: u64) -> Result<()> {
        self.announce_names();
        self.batch.bytes_read = bytes_read;
        let outcome = sink(&mut self.batch);
        self.batch.clear();
        outcome
    }

    pub fn announce_names(&mut self) {
        self.batch.new_names.extend_from_slice(self.names.announce());
    }
}

pub(super) const WRAP_ADVICE: &str = "load a run of records or documents with --wrap ROOT";

#[inline]
fn is_blank(text: &[u8]) -> bool {
    text.iter().all(|&byte| chars::is_space(byte))
}

/// Grows a buffer that holds one value, where the input alone decides how large it gets.
pub(super) fn make_room(buffer: &mut Vec<u8>, more: usize) -> Result<(), &'static str> {
    if buffer.len() + more > MAX_VALUE {
        return Err("one text, tag or comment passes the limit of 1 GiB; split it");
    }
    buffer.try_reserve(more).map_err(|_| "one text, tag or comment passes the limit of the memory at hand; split it")
}
