//! What the reader put up with: counted by kind, and the first few placed.

use std::fmt;

use super::place::{Place, Step, fault};

/// Something in the input that was repaired or guessed at. One warning counts all cases of its kind.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Warning {
    /// The file's path, or the name given to the input.
    pub file: String,
    /// The line of the first case, from 1.
    pub line: u64,
    /// Its column in characters, from 1.
    pub column: u64,
    /// How many cases there were.
    pub count: u64,
    /// What was found and what was done, with the count and the next few places.
    pub message: String,
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}: {}", self.file, self.line, self.column, self.message)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Slip {
    SpaceBeforeDeclaration,
    NotUtf16,
    HtmlEntity,
    LenientXmlRs,
    Undecodable,
    IllegalCharacter,
    BareAmpersand,
    BareLessThan,
    UnknownEntity,
    CdataEnd,
    CommentHyphens,
    BrokenDoctype,
}

impl Slip {
    fn outcome(self) -> &'static str {
        match self {
            Self::SpaceBeforeDeclaration => "skipped blank space before the XML declaration",
            Self::NotUtf16 => "the declaration says UTF-16, but the input is UTF-8 and was read as that",
            Self::HtmlEntity => "took HTML's meaning for an entity that is not declared (--dtd names the DTD)",
            Self::LenientXmlRs => "xml-rs repairs nothing, so --lenient read this with the fast parser",
            Self::Undecodable => "replaced bytes that do not fit the encoding with U+FFFD (see --encoding)",
            Self::IllegalCharacter => "replaced a character that XML forbids with U+FFFD",
            Self::BareAmpersand => "read a bare `&` as `&amp;`",
            Self::BareLessThan => "read a bare `<` as `&lt;`",
            Self::UnknownEntity => "kept a reference to an undeclared entity as plain text",
            Self::CdataEnd => "read a stray `]]>` as plain text",
            Self::CommentHyphens => "put a space between the hyphens of `--` in a comment",
            Self::BrokenDoctype => "dropped a broken DOCTYPE, after using those of its declarations that are sound",
        }
    }
}

const PLACES_SHOWN: usize = 5;

struct Tally {
    slip: Slip,
    count: u64,
    places: Vec<Place>,
    /// Offsets in the window, until `settle` turns them into places.
    offsets: Vec<usize>,
}

/// The slips of one input.
#[derive(Default)]
pub(super) struct Slips {
    pub lenient: bool,
    /// Whether a refusal should say that there is such a thing as a repair.
    pub offers_repair: bool,
    /// While an entity is expanded: the offset of the reference, which stands for all inside it.
    pub anchor: Option<usize>,
    tallies: Vec<Tally>,
}

impl Slips {
    pub fn new(lenient: bool) -> Self {
        Self { lenient, offers_repair: true, ..Self::default() }
    }

    pub fn note(&mut self, slip: Slip, at: usize) {
        let index = self.tallies.iter().position(|tally| tally.slip == slip).unwrap_or_else(|| {
            self.tallies.push(Tally { slip, count: 0, places: Vec::new(), offsets: Vec::new() });
            self.tallies.len() - 1
        });
        let tally = &mut self.tallies[index];
        tally.count += 1;
        if tally.count <= PLACES_SHOWN as u64 {
            tally.offsets.push(self.anchor.unwrap_or(at));
        }
    }

    /// Notes a repair, or fails with `cause` if repairs were not asked for.
    #[cold]
    pub fn repair(&mut self, slip: Slip, at: usize, cause: impl fmt::Display) -> Step<()> {
        if !self.lenient {
            let offer = if self.offers_repair { ", or have it repaired with --lenient" } else { "" };
            return fault(at, format!("{cause}{offer}"));
        }
        self.note(slip, at);
        Ok(())
    }

    pub fn count(&self) -> u64 {
        self.tallies.iter().map(|tally| tally.count).sum()
    }

    /// Must be called before the window moves.
    pub fn settle(&mut self, place_of: impl Fn(usize) -> Place) {
        for tally in &mut self.tallies {
            tally.places.extend(tally.offsets.drain(..).map(&place_of));
        }
    }

    pub fn into_warnings(self, file: &str) -> Vec<Warning> {
        let warning = |Tally { slip, count, mut places, .. }| {
            places.sort_by_key(|place| (place.line, place.column));
            let mut message = slip.outcome().to_owned();
            if count > 1 {
                let places: Vec<_> = places.iter().map(|place| format!("{}:{}", place.line, place.column)).collect();
                let more = if count > places.len() as u64 { ", ..." } else { "" };
                message += &format!("; {count} times, at {}{more}", places.join(", "));
            }
            let Place { line, column } = places.first().copied().unwrap_or(Place::START);
            Warning { file: file.to_owned(), line, column, count, message }
        };
        let mut warnings: Vec<_> = self.tallies.into_iter().map(warning).collect();
        warnings.sort_by_key(|warning| (warning.line, warning.column));
        warnings
    }
}
