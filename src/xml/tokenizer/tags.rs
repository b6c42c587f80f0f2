//! Start tags and end tags. Each function takes the offset of the `<`, and returns the one after the `>`.

use super::Tokenizer;
use crate::xml::assembler::Attribute;
use crate::xml::batch::Span;
use crate::xml::chars::skip_space;
use crate::xml::names::Spelling;
use crate::xml::place::{Step, excerpt, fault, incomplete};
use crate::xml::simd;

impl Tokenizer<'_> {
    #[inline(always)]
    pub(super) fn start_tag(&mut self, tag: usize) -> Step<usize> {
        let (name, end) = self.name(tag + 1)?;
        if self.bytes[end] != b'>' {
            return self.rest_of_start_tag(name, tag, end);
        }
        self.out.start(name, self.bytes, tag)?;
        Ok(end + 1)
    }

    /// The name at `start`, and the offset of the byte after it, which is in the piece.
    #[inline(always)]
    fn name(&mut self, start: usize) -> Step<(Spelling, usize)> {
        let end = name_end(self.bytes, start);
        if end == self.bytes.len() {
            return incomplete("a tag");
        }
        match self.out.names.find(self.bytes, start, end) {
            Some(name) => Ok((name, end)),
            None => bad_name(&self.bytes[start..end], start),
        }
    }

    #[inline(never)]
    fn rest_of_start_tag(&mut self, name: Spelling, tag: usize, mut at: usize) -> Step<usize> {
        let bytes = self.bytes;
        self.out.attributes.clear();
        let mut is_plain = self.is_kept;
        let (end, is_empty) = loop {
            let next = skip_space(bytes, at);
            match bytes[next..] {
                [b'>', ..] => break (next + 1, false),
                [b'/', b'>', ..] => break (next + 2, true),
                [] | [b'/'] => return incomplete("a tag"),
                [b'/', ..] => return fault(next + 1, "expected `>` after the `/` in this tag"),
                _ if next == at => return fault(at, "expected a space, `>` or `/>` here; is a quote out of place?"),
                _ => at = self.attribute(next, &mut is_plain)?,
            }
        };
        if !is_plain {
            self.rewrite_values()?;
        }
        self.out.start(name, bytes, tag)?;
        if is_empty {
            self.out.end();
        }
        Ok(end)
    }

    /// Notes an attribute with its value as written, and clears `is_plain` if that will not do.
    #[inline(always)]
    fn attribute(&mut self, at: usize, is_plain: &mut bool) -> Step<usize> {
        let bytes = self.bytes;
        let (name, name_end) = self.name(at)?;
        let (quote, start) = match bytes[name_end..] {
            [b'=', quote @ (b'"' | b'\''), ..] => (quote, name_end + 2),
            _ => opening_quote(bytes, at, name_end)?,
        };
        let mut end = simd::find(bytes, start, b' ', [quote, b'&', b'<']);
        if bytes.get(end) != Some(&quote) {
            *is_plain = false;
            let Some(len) = memchr::memchr(quote, &bytes[end..]) else { return incomplete("an attribute's value") };
            self.check_quotes(end, end + len)?;
            end += len;
        }
        self.out.attributes.push(Attribute { name, value: Span::verbatim(start..end), at });
        Ok(end + 1)
    }

    /// A missing quote is best reported where the value runs into the next tag.
    fn check_quotes(&mut self, start: usize, end: usize) -> Step<()> {
        match memchr::memchr(b'<', &self.bytes[start..end]).filter(|_| !self.out.slips.lenient) {
            Some(len) => self.out.references().0.less_than_in_value(start + len),
            None => Ok(()),
        }
    }

    #[inline(never)]
    fn rewrite_values(&mut self) -> Step<()> {
        for index in 0..self.out.attributes.len() {
            let written = self.out.attributes[index].value.range();
            let (mut references, _, values) = self.out.references();
            let start = values.len();
            references.attribute_value(&self.bytes[..written.end], written.start, values)?;
            self.out.attributes[index].value = Span::rewritten(start..values.len());
        }
        Ok(())
    }

    #[inline(always)]
    pub(super) fn end_tag(&mut self, tag: usize) -> Step<usize> {
        if let Some(open) = self.out.innermost() {
            let end = tag + 2 + open.len as usize;
            if self.out.names.is_plainly_at(open, self.bytes, tag + 2) && self.bytes.get(end) == Some(&b'>') {
                self.out.end();
                return Ok(end + 1);
            }
        }
        self.unusual_end_tag(tag)
    }

    #[inline(never)]
    fn unusual_end_tag(&mut self, tag: usize) -> Step<usize> {
        let name = self.end_tag_name(tag)?;
        let open = self.out.open_name().unwrap_or_default();
        if name != open.as_bytes() {
            let (name, open) = (excerpt(name), excerpt(open));
            return fault(tag, format!("</{name}> does not close the open element <{open}>; is </{open}> missing?"));
        }
        let end = skip_space(self.bytes, tag + 2 + name.len());
        match self.bytes.get(end) {
            Some(b'>') => self.out.end(),
            Some(_) => return fault(end, format!("expected the `>` of </{}>", excerpt(name))),
            None => return incomplete("a tag"),
        }
        Ok(end + 1)
    }

    fn end_tag_name(&self, tag: usize) -> Step<&[u8]> {
        match name_end(self.bytes, tag + 2) {
            end if end < self.bytes.len() => Ok(&self.bytes[tag + 2..end]),
            _ => incomplete("a tag"),
        }
    }

    /// Refuses the end tag at `tag` if the piece has no element of its own open.
    pub(super) fn check_floor(&self, tag: usize) -> Step<()> {
        if self.out.depth() > self.floor {
            return Ok(());
        }
        fault(tag, format!("</{}> has no start tag; remove it, or add one", excerpt(self.end_tag_name(tag)?)))
    }
}

#[inline(always)]
fn name_end(bytes: &[u8], start: usize) -> usize {
    simd::find(bytes, start, b' ' + 1, [b'>', b'/', b'='])
}

/// The quote of the attribute named at `name..name_end`, and the offset after that quote.
#[cold]
fn opening_quote(bytes: &[u8], name: usize, name_end: usize) -> Step<(u8, usize)> {
    let equals = skip_space(bytes, name_end);
    let quote = skip_space(bytes, equals + 1);
    match (bytes.get(equals), bytes.get(quote)) {
        (Some(b'='), Some(&mark @ (b'"' | b'\''))) => Ok((mark, quote + 1)),
        (None, _) | (Some(b'='), None) => incomplete("a tag"),
        _ => {
            let text = excerpt(&bytes[name..name_end]);
            fault(name, format!("the attribute `{text}` needs a value in quotes, as in {text}=\"...\""))
        }
    }
}

#[cold]
fn bad_name<T>(name: &[u8], at: usize) -> Step<T> {
    match name.iter().position(|&byte| byte == b'<') {
        Some(len) => fault(at + len, "a tag starts inside this one; is a `>` missing?"),
        None if name.is_empty() => fault(at, "expected a name"),
        None => fault(at, format!("`{}` is not a well-formed name", excerpt(name))),
    }
}
