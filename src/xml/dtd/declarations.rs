//! The grammar of each kind of declaration.

use std::sync::Arc;

use super::parser::{Parse, Parser, syntax};
use super::{AttributeType, DeclaredAttribute, Entity, Link, Piece, Replacement};
use crate::xml::chars;
use crate::xml::place::excerpt;
use crate::xml::references::{Reference, References};

impl Parser<'_> {
    pub(super) fn declaration(&mut self) -> Parse<()> {
        if self.take("<!--") {
            let Some(len) = self.rest().find("--") else { return syntax("this comment is never closed") };
            self.advance(len);
            return if self.take("-->") { Ok(()) } else { syntax("a comment must not hold `--`") };
        }
        if self.take("<?") {
            return self.instruction();
        }
        let rest_of = if self.take("<!ELEMENT") {
            Self::element
        } else if self.take("<!ATTLIST") {
            Self::attribute_list
        } else if self.take("<!ENTITY") {
            Self::entity
        } else if self.take("<!NOTATION") {
            Self::notation
        } else {
            return self.expected("a declaration");
        };
        self.require_space()?;
        rest_of(self)?;
        self.space()?;
        self.expect(">")
    }

    fn instruction(&mut self) -> Parse<()> {
        if self.name_without_colon()?.eq_ignore_ascii_case("xml") {
            return syntax("an XML declaration may only come at the very start of a file");
        }
        match self.rest().find("?>") {
            Some(len) if len == 0 || chars::is_space(self.rest().as_bytes()[0]) => self.advance(len + 2),
            _ => return self.expected("a processing instruction's data and its `?>`"),
        }
        Ok(())
    }

    fn name_without_colon(&mut self) -> Parse<String> {
        let name = self.name()?;
        if name.contains(':') {
            syntax(format!("the name `{}` must not hold a colon", excerpt(name)))
        } else {
            Ok(name)
        }
    }

    fn element(&mut self) -> Parse<()> {
        self.name()?;
        self.require_space()?;
        if self.take("EMPTY") || self.take("ANY") {
            return Ok(());
        }
        self.expect("(")?;
        self.space()?;
        if self.take("#PCDATA") { self.mixed_content() } else { self.element_content() }
    }

    fn mixed_content(&mut self) -> Parse<()> {
        if self.alternatives(Self::name)? > 0 {
            return self.expect("*");
        }
        self.take("*");
        Ok(())
    }

    /// Reads `| item` up to and with the `)`, and returns how many there were.
    fn alternatives(&mut self, item: fn(&mut Self) -> Parse<String>) -> Parse<usize> {
        let mut count = 0;
        loop {
            self.space()?;
            if self.take(")") {
                return Ok(count);
            }
            self.expect("|")?;
            self.space()?;
            item(self)?;
            count += 1;
        }
    }

    fn element_content(&mut self) -> Parse<()> {
        // The separator of each open group, once it has shown one.
        let mut groups = vec![None];
        loop {
            self.space()?;
            if self.take("(") {
                groups.push(None);
                continue;
            }
            self.name()?;
            loop {
                let _ = self.take("?") || self.take("*") || self.take("+");
                let Some(separator) = groups.last_mut() else { return Ok(()) };
                self.space()?;
                match self.rest().chars().next() {
                    Some(')') => {
                        self.advance(1);
                        groups.pop();
                    }
                    Some(next @ (',' | '|')) if *separator.get_or_insert(next) == next => break self.advance(1),
                    _ => return self.expected("`)` or the group's separator"),
                }
            }
        }
    }

    fn attribute_list(&mut self) -> Parse<()> {
        let element = self.name()?;
        while self.space()? && !self.rest().starts_with('>') {
            let name = self.name()?;
            self.require_space()?;
            let kind = self.attribute_type()?;
            self.require_space()?;
            let default = self.attribute_default(kind)?;
            if default.is_some() && chars::split_qname(&name).is_none() {
                return syntax(format!("`{}` is not a well-formed name", excerpt(name)));
            }
            // The first declaration binds.
            if self.declared_attributes.insert((element.clone(), name.clone())) {
                self.hold(element.len() + default.as_ref().map_or(0, |value| value.len()))?;
                self.dtd.attributes.push(DeclaredAttribute { element: element.clone(), name, kind, default });
            }
        }
        Ok(())
    }

    fn attribute_type(&mut self) -> Parse<AttributeType> {
        let mut item: fn(&mut Self) -> Parse<String> = Self::token;
        if !self.rest().starts_with('(') {
            match &*self.name()? {
                "CDATA" => return Ok(AttributeType::Text),
                "ID" => return Ok(AttributeType::Id),
                "IDREF" | "IDREFS" | "ENTITY" | "ENTITIES" | "NMTOKEN" | "NMTOKENS" => {
                    return Ok(AttributeType::Tokens);
                }
                "NOTATION" => self.require_space()?,
                other => return syntax(format!("`{}` is no type of attribute", excerpt(other))),
            }
            item = Self::name;
        }
        self.expect("(")?;
        self.space()?;
        item(self)?;
        self.alternatives(item)?;
        Ok(AttributeType::Tokens)
    }

    fn attribute_default(&mut self, kind: AttributeType) -> Parse<Option<Box<[u8]>>> {
        if self.take("#REQUIRED") || self.take("#IMPLIED") {
            return Ok(None);
        }
        if self.take("#FIXED") {
            self.require_space()?;
        }
        let (written, mut value) = (self.literal()?, Vec::new());
        // Only the document itself is barred from using what is declared outside it.
        let is_standalone = self.dtd.is_standalone;
        self.dtd.is_standalone &= !self.is_external();
        let slips_before = self.slips.count();
        let mut references = References { dtd: &self.dtd, budget: self.budget, slips: self.slips };
        references.attribute_value(written.as_bytes(), 0, &mut value)?;
        self.dtd.is_standalone = is_standalone;
        // The DOCTYPE would still hold what was repaired.
        self.dtd.is_broken |= self.slips.lenient && self.slips.count() > slips_before;
        Ok(Some(if kind == AttributeType::Text { value } else { AttributeType::collapse(&value) }.into()))
    }

    fn entity(&mut self) -> Parse<()> {
        let is_external = self.is_external();
        let is_parameter = self.take("%");
        if is_parameter {
            self.require_space()?;
        }
        let name = self.name_without_colon()?;
        self.require_space()?;
        let replacement = if self.rest().starts_with(['"', '\'']) {
            let text: Arc<str> = self.entity_value()?.into();
            self.hold(text.len())?;
            let is_plain = !text.contains(['<', '&', '>', '\t', '\n', '\r']);
            if is_plain { Replacement::Plain(text) } else { Replacement::Markup(text) }
        } else {
            let link = self.external_id(false)?;
            if !is_parameter && self.space()? && self.take("NDATA") {
                self.require_space()?;
                self.name()?;
                Replacement::Unparsed
            } else {
                link.map_or(Replacement::Unparsed, Replacement::File)
            }
        };
        if self.has_hole {
            // Better undeclared than declared with a part left out.
        } else if is_parameter {
            self.parameters.entry(name).or_insert(replacement);
        } else {
            let name: Arc<str> = name.into();
            self.dtd.entities.entry(Arc::clone(&name)).or_insert(Entity { name, replacement, is_external });
        }
        Ok(())
    }

    /// Expands character references and parameter entities. General entities wait until it is used.
    fn entity_value(&mut self) -> Parse<String> {
        let mut value = String::new();
        let mut open = vec![Piece::internal(&self.literal()?.into())];
        while let Some(piece) = open.last_mut() {
            let text = Arc::clone(&piece.text);
            let Some(len) = piece.rest().find(['&', '%']) else {
                value += piece.rest();
                open.pop();
                continue;
            };
            value += &piece.rest()[..len];
            let start = piece.at + len;
            let (reference, last) = Reference::read(text.as_bytes(), start);
            piece.at = last + 1;
            match (text.as_bytes()[start], reference) {
                (b'&', Reference::Character(Some(c))) => value.push(c),
                (b'&', Reference::Named(_)) => value += &text[start..=last],
                (b'%', Reference::Named(name)) if self.is_external() => {
                    let inner = self.parameter(name, open.len() - 1, value.len())?;
                    open.extend(inner);
                }
                (b'%', _) => return syntax("this entity's value cannot hold `%`; write it as `&#37;`"),
                _ => return syntax(format!("`{}` is no well-formed reference", excerpt(&text[start..last]))),
            }
        }
        Ok(value)
    }

    fn notation(&mut self) -> Parse<()> {
        self.name_without_colon()?;
        self.require_space()?;
        self.external_id(true).map(drop)
    }

    /// Reads `SYSTEM` or `PUBLIC` and what follows. Only a notation may lack the system identifier.
    pub(super) fn external_id(&mut self, is_notation: bool) -> Parse<Option<Link>> {
        if self.take("PUBLIC") {
            self.require_space()?;
            let is_allowed = |c: char| c.is_ascii_alphanumeric() || " \r\n-'()+,./:=?;!*#@$_%".contains(c);
            if let Some(c) = self.literal()?.chars().find(|&c| !is_allowed(c)) {
                return syntax(format!("a public identifier cannot hold {c:?}"));
            }
            let has_space = self.space()?;
            if is_notation && self.rest().starts_with('>') {
                return Ok(None);
            } else if !has_space {
                return self.expected("a space and a system identifier");
            }
        } else if self.take("SYSTEM") {
            self.require_space()?;
        } else {
            return self.expected("SYSTEM or PUBLIC");
        }
        let system = self.literal()?;
        Ok(Some(self.link(&system)))
    }
}
