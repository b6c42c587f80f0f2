//! What starts with `<!` or `<?`: comments, CDATA sections, instructions and declarations.

use super::{Pause, Tokenizer};
use crate::xml::batch::Span;
use crate::xml::chars::{is_space, skip_space};
use crate::xml::place::{Step, fault, incomplete};
use crate::xml::warning::Slip;
use crate::xml::{declaration, dtd};

const CDATA: &[u8] = b"<![CDATA[";

impl Tokenizer<'_> {
    pub(super) fn markup(&mut self) -> Step<Option<Pause>> {
        let start = self.at;
        let rest = &self.bytes[start..];
        if rest.starts_with(b"<!--") {
            self.at = self.comment(start + 4)?;
        } else if rest.starts_with(CDATA) {
            self.at = self.cdata(start + CDATA.len())?;
        } else if declaration::starts(rest) {
            self.at = self.find(start, b"?>", "the XML declaration")? + 2;
            return Ok(Some(Pause::Declaration(start)));
        } else if rest.starts_with(b"<?") {
            self.at = self.instruction(start + 2)?;
        } else if rest.len() < CDATA.len() && !self.is_complete {
            return incomplete("a tag");
        } else if rest.get(..CDATA.len()).is_some_and(|word| word.eq_ignore_ascii_case(b"<!DOCTYPE")) {
            self.at += dtd::extent(rest, self.is_complete)?;
            return Ok(Some(Pause::Doctype(start..self.at)));
        } else {
            return fault(start, "`<!` must start a comment `<!--`, a section `<![CDATA[` or a `<!DOCTYPE`");
        }
        Ok(None)
    }

    /// The offset of the first `closing` from `at`. Every closing ends in `>`.
    fn find(&self, at: usize, closing: &[u8], inside: &'static str) -> Step<usize> {
        let rest = &self.bytes[at..];
        match memchr::memchr_iter(b'>', rest).find(|&last| rest[..=last].ends_with(closing)) {
            Some(last) => Ok(at + last + 1 - closing.len()),
            None => incomplete(inside),
        }
    }

    fn comment(&mut self, start: usize) -> Step<usize> {
        let end = self.find(start, b"-->", "a comment")?;
        let bytes = self.bytes;
        self.out.end_text();
        // The closing's first hyphen counts too: a comment must not end in one.
        let mut doubled = memchr::memchr_iter(b'-', &bytes[start..end]).filter(|at| bytes[start + at + 1] == b'-');
        let value = match doubled.next() {
            None => self.span(start..end),
            Some(at) => {
                self.out.slips.repair(Slip::CommentHyphens, start + at, "a comment must not hold `--`; remove it")?;
                self.part_hyphens(start, end)
            }
        };
        self.out.comment(value);
        Ok(end + 3)
    }

    fn part_hyphens(&mut self, start: usize, end: usize) -> Span {
        let values = &mut self.out.batch.rewritten;
        let first = values.len();
        for pair in self.bytes[start..=end].windows(2) {
            values.push(pair[0]);
            values.extend((pair == b"--").then_some(b' '));
        }
        Span::rewritten(first..values.len())
    }

    fn cdata(&mut self, start: usize) -> Step<usize> {
        if self.out.is_outside() {
            return self.out.stray_text(self.at);
        }
        let end = self.find(start, b"]]>", "a CDATA section")?;
        self.out.join_text(&self.bytes[start..end], start)?;
        Ok(end + 3)
    }

    fn instruction(&mut self, start: usize) -> Step<usize> {
        let end = self.find(start, b"?>", "a processing instruction")?;
        let bytes = &self.bytes[..end];
        let target = bytes[start..].split(|&byte| is_space(byte)).next().unwrap_or_default();
        self.out.end_text();
        let data = self.span(skip_space(bytes, start + target.len())..end);
        self.out.instruction(target, data, start)?;
        Ok(end + 2)
    }
}
