//! Character and entity references, attribute values, and the bound on what they may expand to.

use std::sync::LazyLock;

use foldhash::HashMap;

use super::batch::MAX_VALUE;
use super::dtd::{Coverage, Dtd, Entity, Replacement};
use super::place::{Step, excerpt, fault, incomplete};
use super::warning::{Slip, Slips};
use super::{chars, simd};

/// HTML's entities, by their names without `&` and `;`.
pub(super) static HTML_ENTITIES: LazyLock<HashMap<&str, &str>> = LazyLock::new(|| {
    let bare = |name: &'static str| name.strip_prefix('&')?.strip_suffix(';');
    entities::ENTITIES.iter().filter_map(|entity| Some((bare(entity.entity)?, entity.characters))).collect()
});

/// Bounds expansion by its ratio to the input, so that any number of honest references pass.
pub(super) struct Budget {
    ratio: u64,
    input: u64,
    spent: u64,
}

impl Budget {
    /// A small input may expand as if it had this size.
    const LEAST_INPUT: u64 = 100_000;
    /// Charged for each expansion, since even one to nothing takes time.
    const OVERHEAD: u64 = 16;

    pub fn new(ratio: u32) -> Self {
        Self { ratio: ratio.into(), input: 0, spent: 0 }
    }

    pub fn earn(&mut self, input: usize) {
        self.input += input as u64;
    }

    /// Accounts for adding `len` bytes to a value that has `held` already. One value is bounded
    /// more tightly than their sum, because it has to fit in memory.
    #[inline]
    pub fn spend(&mut self, len: usize, held: usize, at: usize) -> Step<()> {
        self.spent += len as u64 + Self::OVERHEAD;
        let total = self.ratio.saturating_mul(self.input + Self::LEAST_INPUT);
        let single = (self.input + (self.ratio << 20)).min(MAX_VALUE as u64);
        if self.spent <= total && (held + len) as u64 <= single { Ok(()) } else { self.refuse(total, at) }
    }

    #[cold]
    fn refuse(&self, total: u64, at: usize) -> Step<()> {
        let unit = if self.spent > total { "times the size of the input" } else { "MiB in one value" };
        let limit = self.ratio;
        fault(
            at,
            format!("entities and defaults expand past the limit of {limit} {unit}; raise it with --max-expansion"),
        )
    }
}

/// A reference as it is written.
pub(super) enum Reference<'a> {
    /// `None` if XML forbids the character.
    Character(Option<char>),
    Named(&'a str),
    Malformed,
}

impl<'a> Reference<'a> {
    /// Reads the reference whose `&` or `%` is at `at`. The offset is that of its last byte, or of
    /// the byte that spoils it, which may lie past the end.
    pub fn read(bytes: &'a [u8], at: usize) -> (Self, usize) {
        let in_name = |byte: &u8| byte.is_ascii_alphanumeric() || b"#_-.:".contains(byte) || !byte.is_ascii();
        let end = at + 1 + bytes[at + 1..].iter().take_while(|byte| in_name(byte)).count();
        let reference = match str::from_utf8(&bytes[at + 1..end]) {
            Ok(name) if bytes.get(end) == Some(&b';') => match name.strip_prefix('#') {
                Some(number) => number.strip_prefix('x').map_or(Self::number(number, 10), |hex| Self::number(hex, 16)),
                None if chars::is_ncname(name) => Self::Named(name),
                None => Self::Malformed,
            },
            _ => Self::Malformed,
        };
        (reference, end)
    }

    fn number(digits: &str, radix: u32) -> Self {
        if digits.is_empty() || !digits.chars().all(|digit| digit.is_digit(radix)) {
            return Self::Malformed;
        }
        let code = u32::from_str_radix(digits, radix).ok();
        Self::Character(code.and_then(char::from_u32).filter(|&c| chars::is_legal(c)))
    }
}

pub(super) struct References<'a> {
    pub dtd: &'a Dtd,
    pub budget: &'a mut Budget,
    pub slips: &'a mut Slips,
}

impl<'a> References<'a> {
    /// Expands the reference at `at` into `out`, and returns the offset after it. An entity that is
    /// more than plain text is returned instead, for the caller to read.
    pub fn expand(
        &mut self,
        bytes: &[u8],
        at: usize,
        complete: bool,
        out: &mut Vec<u8>,
    ) -> Step<(usize, Option<&'a Entity>)> {
        let predefined = match bytes[at + 1..] {
            [b'l', b't', b';', ..] => Some((b'<', 4)),
            [b'g', b't', b';', ..] => Some((b'>', 4)),
            [b'a', b'm', b'p', b';', ..] => Some((b'&', 5)),
            [b'q', b'u', b'o', b't', b';', ..] => Some((b'"', 6)),
            [b'a', b'p', b'o', b's', b';', ..] => Some((b'\'', 6)),
            _ => None,
        };
        if let Some((byte, len)) = predefined {
            out.push(byte);
            return Ok((at + len, None));
        }
        let (reference, last) = Reference::read(bytes, at);
        match reference {
            Reference::Character(Some(c)) => out.extend_from_slice(c.encode_utf8(&mut [0; 4]).as_bytes()),
            Reference::Character(None) => {
                let written = excerpt(&bytes[at..=last]);
                let cause = format_args!("`{written}` stands for a character that XML forbids; remove it");
                self.slips.repair(Slip::IllegalCharacter, at, cause)?;
                out.extend_from_slice("\u{FFFD}".as_bytes());
            }
            Reference::Named(name) => return Ok((last + 1, self.named(name, at, out)?)),
            Reference::Malformed if last == bytes.len() && !complete => return incomplete("a reference"),
            Reference::Malformed => {
                self.slips.repair(Slip::BareAmpersand, at, "this `&` starts no reference; write it as `&amp;`")?;
                out.push(b'&');
                return Ok((at + 1, None));
            }
        }
        Ok((last + 1, None))
    }

    fn named(&mut self, name: &str, at: usize, out: &mut Vec<u8>) -> Step<Option<&'a Entity>> {
        let Some(entity) = self.dtd.entities.get(name) else { return self.undeclared(name, at, out).map(|()| None) };
        if entity.is_external && self.dtd.is_standalone {
            let name = excerpt(name);
            return fault(at, format!("`&{name};` is declared outside the document; remove standalone=\"yes\""));
        }
        match &entity.replacement {
            Replacement::Plain(text) => {
                self.budget.spend(text.len(), out.len(), at)?;
                out.extend_from_slice(text.as_bytes());
                Ok(None)
            }
            Replacement::Unparsed => fault(at, format!("`&{};` names data that is not XML (NDATA)", excerpt(name))),
            Replacement::Markup(_) | Replacement::File(_) => Ok(Some(entity)),
        }
    }

    fn undeclared(&mut self, name: &str, at: usize, out: &mut Vec<u8>) -> Step<()> {
        let may_stand_in = self.slips.lenient || matches!(self.dtd.coverage, Coverage::Lacks(_));
        if let Some(text) = HTML_ENTITIES.get(name).filter(|_| may_stand_in) {
            self.slips.note(Slip::HtmlEntity, at);
            out.extend_from_slice(text.as_bytes());
            return Ok(());
        }
        let advice = match &self.dtd.coverage {
            Coverage::Lacks(file) => format!(", and `{}` is not to be had; name a copy with --dtd", excerpt(file)),
            Coverage::Whole => "; name a DTD that declares it with --dtd".to_owned(),
            Coverage::Fragment => {
                return fault(at, format!("`&{};` is unknown here; write the character itself", excerpt(name)));
            }
        };
        let cause = format_args!("the entity `&{};` is not declared{advice}", excerpt(name));
        self.slips.repair(Slip::UnknownEntity, at, cause)?;
        out.extend([b"&", name.as_bytes(), b";"].into_iter().flatten());
        Ok(())
    }

    /// Refuses to open another entity inside `depth` open ones if one of them must be open twice.
    pub fn check_nesting(&self, entity: &Entity, depth: usize, at: usize) -> Step<()> {
        if depth < self.dtd.entities.len() {
            return Ok(());
        }
        fault(at, format!("entities refer to each other in a circle, by way of `&{};`", excerpt(&*entity.name)))
    }

    /// Appends the normalized value of the attribute that is written at `start..` in `bytes`.
    pub fn attribute_value(&mut self, bytes: &[u8], start: usize, out: &mut Vec<u8>) -> Step<()> {
        let outer_anchor = self.slips.anchor;
        let outcome = self.normalize(bytes, start, out);
        let anchor = std::mem::replace(&mut self.slips.anchor, outer_anchor);
        outcome.map_err(|stop| if let Some(reference) = anchor { stop.moved_to(reference) } else { stop })
    }

    pub fn less_than_in_value(&mut self, at: usize) -> Step<()> {
        self.slips.repair(Slip::BareLessThan, at, "an attribute's value holds `<`; close the quotes, or write `&lt;`")
    }

    fn normalize<'t>(&mut self, mut bytes: &'t [u8], mut at: usize, out: &mut Vec<u8>) -> Step<()>
    where
        'a: 't,
    {
        let mut suspended = Vec::new();
        loop {
            let stop = simd::find(bytes, at, b' ', [b'&', b'<']);
            out.extend_from_slice(&bytes[at..stop]);
            at = stop + 1;
            match bytes.get(stop) {
                None => match suspended.pop() {
                    Some(outer) => (bytes, at, self.slips.anchor) = outer,
                    None => return Ok(()),
                },
                Some(b'<') => {
                    self.less_than_in_value(stop)?;
                    out.push(b'<');
                }
                Some(b'&') => {
                    let (after, entity) = self.expand(bytes, stop, true, out)?;
                    at = after;
                    let Some(entity) = entity else { continue };
                    let Replacement::Markup(text) = &entity.replacement else {
                        let name = excerpt(&*entity.name);
                        return fault(stop, format!("an attribute's value cannot use the external entity `&{name};`"));
                    };
                    self.check_nesting(entity, suspended.len(), stop)?;
                    self.budget.spend(text.len(), out.len(), stop)?;
                    suspended.push((bytes, after, self.slips.anchor));
                    self.slips.anchor.get_or_insert(stop);
                    (bytes, at) = (text.as_bytes(), 0);
                }
                Some(_) => out.push(b' '),
            }
        }
    }
}
