//! The fast tokenizer. It reads one piece of text: the window, an entity or a fragment.
//!
//! A construct is taken whole or not at all. If the piece ends inside one, the caller fetches more
//! and the construct is read again, so nothing may be recorded before its end is in sight.

mod markup;
mod tags;

use std::ops::Range;

use super::assembler::{Assembler, FULL_BATCH, Shape, make_room};
use super::batch::Span;
use super::dtd::Entity;
use super::place::{Step, fault, incomplete};
use super::simd;
use super::warning::Slip;

/// Why the tokenizer hands back to its caller.
pub(super) enum Pause {
    /// The piece is used up.
    End,
    /// The batch should be delivered.
    Full,
    /// This entity, referred to at the offset, must be read next.
    Entity(Entity, usize),
    /// An XML declaration, starting at the offset.
    Declaration(usize),
    Doctype(Range<usize>),
    /// An element that is left to xml-rs.
    Element,
}

pub(super) struct Tokenizer<'a> {
    out: &'a mut Assembler,
    bytes: &'a [u8],
    /// The start of the first construct that has not been taken.
    pub at: usize,
    /// Whether nothing follows `bytes`.
    pub is_complete: bool,
    /// Whether `bytes` will be the batch's input, so that events can point into it.
    pub is_kept: bool,
    /// The depth at which the piece starts, and below which it may close nothing.
    pub floor: usize,
    /// The weight at which the batch is full.
    pub full_at: usize,
    pub leaves_elements: bool,
}

impl<'a> Tokenizer<'a> {
    /// For a complete piece at the top level, whose values are copied.
    pub fn new(out: &'a mut Assembler, bytes: &'a [u8], at: usize) -> Self {
        let floor = out.top();
        Self { out, bytes, at, is_complete: true, is_kept: false, floor, full_at: FULL_BATCH, leaves_elements: false }
    }

    pub fn run(&mut self) -> Step<Pause> {
        loop {
            if self.is_kept && self.out.text.is_empty() {
                self.plain_content()?;
            }
            if self.out.batch.weight() > self.full_at {
                return Ok(Pause::Full);
            }
            if let Some(pause) = self.one_construct()? {
                return Ok(pause);
            }
        }
    }

    /// The hot loop: tags, and text between them that needs no rewriting.
    #[inline(never)]
    fn plain_content(&mut self) -> Step<()> {
        let (bytes, mut at) = (self.bytes, self.at);
        while self.out.depth() > self.floor {
            // A branch for the commonest gaps lets the processor run ahead, where a search would stall it.
            let tag = match bytes.get(at..at + 2) {
                Some([b'<', _]) => at,
                Some([b'\n', b'<']) => at + 1,
                _ => simd::find(bytes, at, 0, [b'<', b'&', b'>']),
            };
            let Some(&[b'<', second]) = bytes.get(tag..tag + 2) else { break };
            if second != b'/' && !may_start_name(second) {
                break;
            }
            if tag > at {
                self.out.verbatim_text(bytes, at, tag);
            }
            self.at = tag;
            if second == b'/' {
                at = self.end_tag(tag)?;
            } else {
                at = self.start_tag(tag)?;
                if self.out.batch.weight() > self.full_at {
                    break;
                }
            }
        }
        self.at = at;
        Ok(())
    }

    fn one_construct(&mut self) -> Step<Option<Pause>> {
        let at = self.at;
        self.at = match self.bytes[at..] {
            [] => return Ok(Some(Pause::End)),
            [b'&', ..] => return self.reference(),
            [b'<'] => return incomplete("a tag"),
            [b'<', b'!' | b'?', ..] => return self.markup(),
            [b'<', b'/', ..] => {
                self.check_floor(at)?;
                self.out.end_text();
                self.end_tag(at)?
            }
            [b'<', second, ..] if may_start_name(second) => {
                self.out.end_text();
                if self.leaves_elements {
                    return Ok(Some(Pause::Element));
                }
                self.start_tag(at)?
            }
            [b'<', ..] => {
                self.out.slips.repair(Slip::BareLessThan, at, "this `<` starts no tag; write it as `&lt;`")?;
                self.out.join_text(b"<", at)?;
                at + 1
            }
            _ => self.characters()?,
        };
        Ok(None)
    }

    /// Takes text up to the next markup or reference.
    fn characters(&mut self) -> Step<usize> {
        let (bytes, start) = (self.bytes, self.at);
        let mut end = simd::find(bytes, start, 0, [b'<', b'&', b'>']);
        match bytes.get(end) {
            Some(b'>') => {
                if bytes[start..end].ends_with(b"]]") && !self.out.is_outside() {
                    self.out.slips.repair(Slip::CdataEnd, end - 2, "text must not hold `]]>`; write `]]&gt;`")?;
                }
                end += 1;
            }
            None if !self.is_complete => {
                // What comes next may make these into `]]>`.
                end -= bytes[start..].iter().rev().take(2).take_while(|&&byte| byte == b']').count();
                if end == start {
                    return incomplete("text");
                }
            }
            _ => {}
        }
        let text = &bytes[start..end];
        if self.out.shape == Shape::Wrapped && self.out.depth() == self.out.top() && text.contains(&0xEF) {
            // Each of several joined files may have brought a byte-order mark.
            self.out.join_text(String::from_utf8_lossy(text).replace('\u{FEFF}', "").as_bytes(), start)?;
        } else {
            self.out.join_text(text, start)?;
        }
        Ok(end)
    }

    fn reference(&mut self) -> Step<Option<Pause>> {
        let start = self.at;
        if self.out.is_outside() {
            return self.out.stray_text(start);
        }
        let (mut references, text, _) = self.out.references();
        make_room(text, 4).or_else(|message| fault(start, message))?;
        let (after, entity) = references.expand(self.bytes, start, self.is_complete, text)?;
        self.at = after;
        Ok(entity.map(|entity| Pause::Entity(entity.clone(), start)))
    }

    /// A value that stands in the piece just as it is.
    #[inline(always)]
    fn span(&mut self, range: Range<usize>) -> Span {
        if self.is_kept { Span::verbatim(range) } else { self.out.batch.keep(&self.bytes[range]) }
    }
}

/// Judged by the first byte alone. The whole name is checked when it is first seen.
#[inline(always)]
fn may_start_name(byte: u8) -> bool {
    (byte | 0x20).is_ascii_lowercase() | (byte == b'_') | (byte == b':') | !byte.is_ascii()
}
