//! Reads one input of bytes: moves the window, follows entities, and delivers the batches.

use std::mem;
use std::ops::Range;
use std::sync::Arc;

use foldhash::HashMap;

use super::assembler::{Assembler, FULL_BATCH, Shape, Sink, WRAP_ADVICE};
use super::declaration::{self, Heads};
use super::dtd::{Doctype, Dtds, Entity, Files, Piece, Replacement};
use super::place::{Place, Step, Stop, cut_short, excerpt, fault};
use super::source::Source;
use super::tokenizer::{Pause, Tokenizer};
use super::warning::Slip;
use super::{Parser, events};
use crate::Result;

pub(super) struct Session<'a> {
    pub source: Source<'a>,
    /// The first byte of the window that has not been read.
    pub at: usize,
    pub out: &'a mut Assembler,
    sink: &'a mut Sink<'a>,
    dtds: &'a mut Dtds,
    files: Files<'a>,
    /// The external entities that were read, by name.
    included: HashMap<Arc<str>, Piece>,
    has_declaration: bool,
    has_doctype: bool,
    is_standalone: bool,
    has_delivered: bool,
}

/// An entity that is being read.
struct Inclusion {
    name: Arc<str>,
    piece: Piece,
    floor: usize,
}

impl<'a> Session<'a> {
    pub fn new(
        source: Source<'a>,
        out: &'a mut Assembler,
        sink: &'a mut Sink<'a>,
        dtds: &'a mut Dtds,
        files: Files<'a>,
    ) -> Self {
        Self {
            source,
            at: 0,
            out,
            sink,
            dtds,
            files,
            included: HashMap::default(),
            has_declaration: false,
            has_doctype: false,
            is_standalone: false,
            has_delivered: false,
        }
    }

    pub fn read(mut self) -> Result<()> {
        self.read_all().map_err(|stop| self.source.error(*stop))?;
        self.out.slips.settle(|at| self.source.place(at));
        self.source.retire(&mut self.out.batch.input);
        self.out.deliver(self.sink, self.source.bytes_read())
    }

    fn read_all(&mut self) -> Step<()> {
        let options = self.files.options;
        let use_xml_rs = options.parser == Parser::XmlRs && !options.lenient;
        if options.parser == Parser::XmlRs && options.lenient {
            self.out.slips.note(Slip::LenientXmlRs, 0);
        }
        self.fill()?;
        self.dtds.without_doctype(self.files, self.out)?;
        loop {
            let full_at = self.full_at();
            let mut tokenizer = Tokenizer::new(self.out, self.source.window(), self.at);
            tokenizer.is_complete = self.source.is_complete();
            (tokenizer.is_kept, tokenizer.leaves_elements, tokenizer.full_at) = (!use_xml_rs, use_xml_rs, full_at);
            let outcome = tokenizer.run().map_err(|stop| *stop);
            self.at = tokenizer.at;
            match outcome {
                Ok(Pause::End) if self.source.is_complete() => return self.out.finish(self.at),
                Err(Stop::Incomplete(inside)) if self.source.is_complete() => return fault(self.at, cut_short(inside)),
                Ok(Pause::End) | Err(Stop::Incomplete(_)) => {
                    self.deliver()?;
                    self.fill()?;
                }
                Ok(Pause::Full) => self.deliver()?,
                Ok(Pause::Entity(entity, at)) => self.include(entity, at)?,
                Ok(Pause::Declaration(at)) => self.declaration(at)?,
                Ok(Pause::Doctype(range)) => self.doctype(range)?,
                Ok(Pause::Element) => events::read_element(self)?,
                Err(stop) => return Err(Box::new(stop)),
            }
        }
    }

    /// Delivering copies the rest of the window, so a batch must be worth at least that.
    fn full_at(&self) -> usize {
        FULL_BATCH.max(self.source.window().len() - self.at)
    }

    pub fn fill(&mut self) -> Result<()> {
        let added = self.source.fill(&mut self.out.slips)?;
        self.out.budget.earn(added);
        Ok(())
    }

    /// Hands on the batch with the window that it points into, and keeps only what is unread.
    pub fn deliver(&mut self) -> Result<()> {
        self.deliver_up_to(self.at)
    }

    fn deliver_up_to(&mut self, at: usize) -> Result<()> {
        self.has_delivered |= !self.out.batch.is_empty();
        if at > 0 || !self.out.batch.is_empty() {
            self.source.advance(at, &mut self.out.batch.input, &mut self.out.slips);
            self.at -= at;
        }
        self.out.deliver(self.sink, self.source.bytes_read())
    }

    fn declaration(&mut self, at: usize) -> Step<()> {
        let is_first = !(self.has_declaration || self.has_doctype || self.has_delivered) && self.out.batch.is_empty();
        if self.out.depth() > self.out.top() || self.out.shape == Shape::Document && !is_first {
            return fault(at, self.misplaced("an XML declaration", "at the very start"));
        }
        if is_first && self.source.place(at) != Place::START {
            self.out.slips.note(Slip::SpaceBeforeDeclaration, at);
        }
        let (declaration, _) = declaration::parse(&self.source.window()[..self.at], at, Heads::Document)?;
        if let Some(encoding) = declaration.encoding {
            self.source.check_declared(encoding, at, &mut self.out.slips)?;
        }
        (self.has_declaration, self.is_standalone) = (true, declaration.is_standalone);
        if mem::take(&mut self.has_doctype) {
            // One of several documents has ended, and its DTD with it.
            self.dtds.without_doctype(self.files, self.out)?;
        }
        Ok(())
    }

    fn doctype(&mut self, range: Range<usize>) -> Step<()> {
        let is_late = self.has_doctype || self.out.has_root;
        if self.out.depth() > self.out.top() || self.out.shape == Shape::Document && is_late {
            return fault(range.start, self.misplaced("a DOCTYPE", "once, before the root element"));
        }
        self.has_doctype = true;
        self.included.clear();
        let doctype = Doctype {
            text: &String::from_utf8_lossy(&self.source.window()[range.clone()]),
            is_standalone: self.is_standalone,
            file: self.source.name,
            place: &|| self.source.place(range.start),
        };
        self.out.slips.anchor = Some(range.start);
        let dtd = self.dtds.read(&doctype, self.files, &mut self.out.budget, &mut self.out.slips)?;
        self.out.slips.anchor = None;
        self.out.doctype(doctype.text.as_bytes(), &dtd);
        Ok(())
    }

    fn misplaced(&self, what: &str, place: &str) -> String {
        match self.out.open_name() {
            Some(open) => format!("{what} cannot stand inside <{}>; is an end tag missing?", excerpt(open)),
            None => format!("{what} may only come {place}; {WRAP_ADVICE}"),
        }
    }

    /// Reads an entity that is referred to at `at`, and all that it refers to.
    pub fn include(&mut self, entity: Entity, at: usize) -> Step<()> {
        let mut open = Vec::new();
        self.out.slips.anchor = Some(at);
        let outcome = self.read_entities(entity, &mut open).map_err(|stop| *stop);
        let at = self.out.slips.anchor.take().unwrap_or(at);
        let (inner, message) = match outcome {
            Ok(()) => return Ok(()),
            Err(Stop::Elsewhere(error)) => return Err(error.into()),
            Err(Stop::Fault(inner, message)) => (inner, message),
            Err(Stop::Incomplete(inside)) => (usize::MAX, cut_short(inside)),
        };
        match open.last() {
            Some(Inclusion { piece: Piece { text, file: Some(file), .. }, .. }) => {
                let file = file.display().to_string();
                Err(Stop::Fault(inner, message).into_error(&file, Place::START, text.as_bytes()).into())
            }
            Some(entity) => fault(at, format!("in the entity `&{};`: {message}", excerpt(&*entity.name))),
            None => fault(at, message),
        }
    }

    fn read_entities(&mut self, first: Entity, open: &mut Vec<Inclusion>) -> Step<()> {
        open.push(self.enter(&first, 0, 0)?);
        while let Some(entity) = open.last_mut() {
            let full_at = self.full_at();
            let mut tokenizer = Tokenizer::new(self.out, entity.piece.text.as_bytes(), entity.piece.at);
            (tokenizer.floor, tokenizer.full_at) = (entity.floor, full_at);
            let pause = tokenizer.run()?;
            entity.piece.at = tokenizer.at;
            match pause {
                Pause::End if self.out.depth() == entity.floor => drop(open.pop()),
                Pause::End => {
                    return fault(entity.piece.at, "an element starts in this entity, and does not end in it");
                }
                Pause::Full => {
                    // The reference stays in the window, since faults and slips are placed there.
                    self.deliver_up_to(self.out.slips.anchor.unwrap_or(0).min(self.at))?;
                    self.out.slips.anchor = Some(0);
                }
                Pause::Entity(inner, at) => open.push(self.enter(&inner, open.len(), at)?),
                Pause::Declaration(_) | Pause::Doctype(_) | Pause::Element => {
                    return fault(entity.piece.at, "an XML declaration or a DOCTYPE cannot stand inside an entity");
                }
            }
        }
        Ok(())
    }

    fn enter(&mut self, entity: &Entity, depth: usize, at: usize) -> Step<Inclusion> {
        self.out.references().0.check_nesting(entity, depth, at)?;
        let piece = match &entity.replacement {
            Replacement::Plain(text) | Replacement::Markup(text) => Piece::internal(text),
            Replacement::Unparsed => return fault(at, "an entity that is not XML cannot be included"),
            Replacement::File(_) if self.included.contains_key(&entity.name) => self.included[&entity.name].clone(),
            Replacement::File(link) => {
                let path = self.files.find_entity(&entity.name, link).or_else(|reason| fault(at, reason))?;
                let piece = self.files.read(&path, &mut self.out.budget, &mut self.out.slips)?;
                self.included.insert(Arc::clone(&entity.name), piece.clone());
                piece
            }
        };
        self.out.budget.spend(piece.text.len(), self.out.text.len(), at)?;
        Ok(Inclusion { name: Arc::clone(&entity.name), piece, floor: self.out.depth() })
    }
}
