//! Events of xml-rs as input: a caller's own, and those of the reference parser.

use std::io::{self, Read};

use foldhash::HashMap;
use xml_rs::attribute::OwnedAttribute;
use xml_rs::common::Position;
use xml_rs::name::OwnedName;
use xml_rs::namespace::Namespace;
use xml_rs::reader::{ErrorKind, ParserConfig, XmlEvent};

use super::assembler::{Assembler, Attribute, FULL_BATCH, Shape, Sink, make_room};
use super::batch::Span;
use super::chars;
use super::dtd::{Coverage, Doctype, Dtds, Files};
use super::names::Spelling;
use super::place::{Place, Step, Stop, excerpt, fault};
use super::references::HTML_ENTITIES;
use super::session::Session;
use crate::{Error, Result};

/// xml-rs reads no external DTD, and expands entities in attributes only one level deep. So it is
/// told that each entity stands for its own reference behind this mark, which no document can hold,
/// and the references are expanded afterwards.
const MARK: char = '\u{FFFF}';

/// Reads a caller's events, trusting nothing about them.
pub(super) fn read(
    name: &str,
    events: impl Iterator<Item = xml_rs::reader::Result<XmlEvent>>,
    out: &mut Assembler,
    dtds: &mut Dtds,
    files: Files<'_>,
    sink: &mut Sink<'_>,
) -> Result<()> {
    let placed = |stop: Box<Stop>, number: usize| match *stop {
        Stop::Fault(_, message) => Place::START.error(name, format!("event {number}: {message}")),
        other => other.into_error(name, Place::START, b""),
    };
    dtds.without_doctype(files, out)?;
    let (mut scope, mut count, mut bytes, mut has_doctype) = (Scope::default(), 0, 0, false);
    for event in events {
        count += 1;
        let event = event.map_err(|error| {
            let place = Place { line: error.position().row + 1, column: error.position().column + 1 };
            place.error(name, describe(&error))
        })?;
        let len = check_characters(&event).map_err(|stop| placed(stop, count))?;
        out.budget.earn(len);
        bytes += len as u64;
        match event {
            XmlEvent::EndDocument if out.shape == Shape::Document => break,
            XmlEvent::Doctype { syntax } => {
                let is_late = std::mem::replace(&mut has_doctype, true) || out.has_root;
                if out.shape == Shape::Document && is_late {
                    return Err(Place::START.error(name, format!("event {count}: a DOCTYPE is out of place")));
                }
                let doctype = Doctype { text: &syntax, is_standalone: false, file: name, place: &|| Place::START };
                let dtd = dtds.read(&doctype, files, &mut out.budget, &mut out.slips)?;
                out.doctype(syntax.as_bytes(), &dtd);
            }
            event => scope.assemble(event, out, 0).map_err(|stop| placed(stop, count))?,
        }
        if out.batch.weight() > FULL_BATCH {
            out.deliver(sink, bytes)?;
        }
    }
    out.finish(0).map_err(|stop| placed(stop, count))?;
    out.slips.settle(|_| Place::START);
    out.deliver(sink, bytes)
}

/// Refuses what no document could have held, and returns about how many bytes this would take in one.
fn check_characters(event: &XmlEvent) -> Step<usize> {
    let checked = |text: &str| match chars::first_illegal(text) {
        Some(c) => fault(0, format!("XML forbids the character U+{:04X}", u32::from(c))),
        None => Ok(text.len()),
    };
    match event {
        XmlEvent::StartElement { name, attributes, namespace } => {
            let names = attributes.iter().map(|attribute| &attribute.name).chain([name]);
            let uris = names.filter_map(|name| name.namespace.as_ref()).chain(namespace.0.values());
            uris.map(|uri| checked(uri)).sum::<Step<usize>>()?;
            let values = attributes.iter().map(|attribute| checked(&attribute.value)).sum::<Step<usize>>()?;
            Ok(values + name.local_name.len() + 2)
        }
        XmlEvent::Comment(text) if text.contains("--") || text.ends_with('-') => {
            fault(0, "a comment must not hold `--` or end in `-`")
        }
        XmlEvent::ProcessingInstruction { data: Some(data), .. } if data.contains("?>") => {
            fault(0, "a processing instruction must not hold `?>`")
        }
        XmlEvent::ProcessingInstruction { data: Some(text), .. }
        | XmlEvent::Doctype { syntax: text }
        | XmlEvent::Comment(text)
        | XmlEvent::CData(text)
        | XmlEvent::Characters(text)
        | XmlEvent::Whitespace(text) => checked(text),
        _ => Ok(0),
    }
}

/// Has xml-rs read the element that starts at the session's position.
pub(super) fn read_element(session: &mut Session<'_>) -> Step<()> {
    let (dtd, floor) = (&session.out.dtd, session.out.depth());
    let stand_ins = matches!(dtd.coverage, Coverage::Lacks(_)).then(|| HTML_ENTITIES.keys().copied());
    let names = dtd.entities.keys().map(|name| &**name).chain(stand_ins.into_iter().flatten());
    let config = ParserConfig::new()
        .add_entities(names.map(|name| (name, format!("{MARK}&{name};"))))
        .ignore_comments(false)
        .allow_multiple_root_elements(false)
        .override_encoding(Some(xml_rs::Encoding::Utf8));
    let mut reader = config.create_reader(Feed { session, failure: None });
    let mut scope = Scope::default();
    loop {
        let event = reader.next();
        let Feed { session, failure } = reader.source_mut();
        let at = session.at.saturating_sub(1);
        match event {
            Ok(XmlEvent::Characters(text) | XmlEvent::Whitespace(text)) => marked_text(session, &text)?,
            Ok(XmlEvent::EndDocument) => return Ok(()),
            Ok(event) => {
                let is_end = matches!(event, XmlEvent::EndElement { .. });
                scope.assemble(event, session.out, at)?;
                if is_end && session.out.depth() == floor {
                    return Ok(());
                }
            }
            Err(error) => {
                failure.take().map_or(Ok(()), Err)?;
                if session.source.is_complete() && session.at == session.source.window().len() {
                    session.out.check_closed(session.at)?;
                }
                let advice = "try --dtd for an unknown entity, --lenient, or --parser fast for a fuller message";
                return fault(at, format!("xml-rs refuses this: {}; {advice}", describe(&error)));
            }
        }
        if session.out.batch.weight() > FULL_BATCH {
            session.deliver()?;
        }
    }
}

fn describe(error: &xml_rs::reader::Error) -> String {
    match error.kind() {
        ErrorKind::Syntax(message) => message.to_string(),
        ErrorKind::Io(error) => error.to_string(),
        _ => error.to_string(),
    }
}

/// Gives xml-rs the decoded input. It takes a byte at a time, and none past an element's end.
struct Feed<'s, 'a> {
    session: &'s mut Session<'a>,
    failure: Option<Error>,
}

impl Read for Feed<'_, '_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let session = &mut *self.session;
        if session.at == session.source.window().len() && !session.source.is_complete() {
            self.failure = session.deliver().and_then(|()| session.fill()).err();
            if self.failure.is_some() {
                return Err(io::ErrorKind::Other.into());
            }
        }
        let len = (&session.source.window()[session.at..]).read(buffer)?;
        session.at += len;
        Ok(len)
    }
}

/// Splits text into literal runs, each with the marked reference after it.
fn marked(mut text: &str) -> impl Iterator<Item = (&str, &str)> {
    std::iter::from_fn(move || {
        let (literal, rest) = Some(text).filter(|text| !text.is_empty())?.split_once(MARK).unwrap_or((text, ""));
        let reference;
        (reference, text) = rest.split_at(rest.find(';').map_or(rest.len(), |last| last + 1));
        Some((literal, reference))
    })
}

fn marked_text(session: &mut Session<'_>, text: &str) -> Step<()> {
    for (literal, reference) in marked(text) {
        let at = session.at.saturating_sub(1);
        session.out.join_text(literal.as_bytes(), at)?;
        if reference.is_empty() {
            continue;
        }
        let (mut references, text, _) = session.out.references();
        references.slips.anchor = Some(at);
        let expanded = references.expand(reference.as_bytes(), 0, true, text);
        references.slips.anchor = None;
        if let (_, Some(entity)) = expanded.map_err(|stop| stop.moved_to(at))? {
            let entity = entity.clone();
            session.include(entity, at)?;
        }
    }
    Ok(())
}

/// The namespaces that the events have in scope. They give no declarations, so these are made up
/// wherever a binding changes.
#[derive(Default)]
struct Scope {
    bound: HashMap<String, String>,
    /// For each open element, the bindings that it hid.
    hidden: Vec<Vec<(String, String)>>,
}

impl Scope {
    fn assemble(&mut self, event: XmlEvent, out: &mut Assembler, at: usize) -> Step<()> {
        match event {
            XmlEvent::StartElement { name, attributes, namespace } => {
                self.start(&name, &attributes, namespace, out, at)?
            }
            XmlEvent::EndElement { name } => {
                let written = qualified(&name);
                let Some(hidden) = self.hidden.pop().filter(|_| out.open_name() == Some(&written)) else {
                    return fault(at, format!("</{}> does not close the open element", excerpt(written)));
                };
                self.bound.extend(hidden);
                out.end_text();
                out.end();
            }
            XmlEvent::Characters(text) | XmlEvent::Whitespace(text) | XmlEvent::CData(text) => {
                out.join_text(text.as_bytes(), at)?;
            }
            XmlEvent::Comment(text) => {
                out.end_text();
                let value = keep(out, &text, at)?;
                out.comment(value);
            }
            XmlEvent::ProcessingInstruction { name, data } => {
                out.end_text();
                let data = keep(out, data.unwrap_or_default().trim_start_matches([' ', '\t', '\n', '\r']), at)?;
                out.instruction(name.as_bytes(), data, at)?;
            }
            XmlEvent::StartDocument { .. } | XmlEvent::EndDocument | XmlEvent::Doctype { .. } => {}
        }
        Ok(())
    }

    fn start(
        &mut self,
        name: &OwnedName,
        attributes: &[OwnedAttribute],
        mut namespace: Namespace,
        out: &mut Assembler,
        at: usize,
    ) -> Step<()> {
        out.end_text();
        // Events that were made by hand may give a namespace in the name alone.
        for (name, is_element) in attributes.iter().map(|attribute| (&attribute.name, false)).chain([(name, true)]) {
            match (name.prefix.as_deref(), &name.namespace) {
                (None, Some(uri)) if !is_element && !uri.is_empty() && name.local_name != "xmlns" => {
                    return fault(at, format!("the attribute `{}` needs a prefix", excerpt(&name.local_name)));
                }
                (prefix, Some(uri)) if is_element || prefix.is_some() => {
                    namespace.force_put(prefix.unwrap_or_default(), uri);
                }
                _ => {}
            }
        }
        let mut hidden = Vec::new();
        for (prefix, uri) in namespace.0 {
            if prefix == "xml" || prefix == "xmlns" || self.bound.get(&prefix).map_or("", |uri| uri) == uri {
                continue;
            }
            let written = if prefix.is_empty() { "xmlns".to_owned() } else { format!("xmlns:{prefix}") };
            if !attributes.iter().any(|attribute| qualified(&attribute.name) == written) {
                add_attribute(out, &written, &uri, at)?;
            }
            hidden.push((prefix.clone(), self.bound.insert(prefix, uri).unwrap_or_default()));
        }
        self.hidden.push(hidden);
        for attribute in attributes {
            add_attribute(out, &qualified(&attribute.name), &attribute.value, at)?;
        }
        let name = spelling(out, &qualified(name), at)?;
        out.start(name, b"", at)
    }
}

fn qualified(name: &OwnedName) -> String {
    name.borrow().repr_display().to_string()
}

fn spelling(out: &mut Assembler, name: &str, at: usize) -> Step<Spelling> {
    match out.names.intern(name.as_bytes()) {
        Some(spelling) => Ok(spelling),
        None => fault(at, format!("`{}` is not a well-formed name", excerpt(name))),
    }
}

fn keep(out: &mut Assembler, value: &str, at: usize) -> Step<Span> {
    make_room(&mut out.batch.rewritten, value.len()).or_else(|message| fault(at, message))?;
    Ok(out.batch.keep(value.as_bytes()))
}

fn add_attribute(out: &mut Assembler, name: &str, value: &str, at: usize) -> Step<()> {
    let (name, start) = (spelling(out, name, at)?, out.batch.rewritten.len());
    for (literal, reference) in marked(value) {
        keep(out, literal, at)?;
        let (mut references, _, values) = out.references();
        references.slips.anchor = Some(at);
        references.attribute_value(reference.as_bytes(), 0, values)?;
        references.slips.anchor = None;
    }
    out.attributes.push(Attribute { name, value: Span::rewritten(start..out.batch.rewritten.len()), at });
    Ok(())
}
