//! Events, packed so that a run of them can cross to another thread without being copied.

use std::mem;
use std::ops::Range;

/// A name's number. Dense, and the same in every input that one reader reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Symbol(pub u32);

/// A name with its namespace. A part that is absent is empty.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct QName {
    pub prefix: Box<str>,
    pub local: Box<str>,
    pub uri: Box<str>,
}

/// One step through a well-formed document. All bytes are UTF-8 of legal XML characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Event<'a> {
    Start(Symbol),
    /// Follows its `Start`. Namespace declarations are attributes in [`XMLNS_URI`](super::XMLNS_URI).
    Attribute(Symbol, &'a [u8]),
    End,
    /// Never empty, and never next to another.
    Text(&'a [u8]),
    Comment(&'a [u8]),
    /// The symbol's local name is the target.
    Instruction(Symbol, &'a [u8]),
    /// The whole `<!DOCTYPE ...>`, as written.
    Doctype(&'a [u8]),
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Kind {
    Start,
    Attribute,
    End,
    Text,
    Comment,
    Instruction,
    Doctype,
}

/// The most bytes in one value or tag. It keeps every offset in a batch within 32 bits.
pub(super) const MAX_VALUE: usize = 1 << 30;

/// Where a value lies: in the stretch of input, or among the values that had to be rewritten.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Span {
    start: u32,
    len: u32,
    rewritten: bool,
}

impl Span {
    #[inline]
    pub fn verbatim(range: Range<usize>) -> Self {
        Self { start: range.start as u32, len: (range.end - range.start) as u32, rewritten: false }
    }

    pub fn rewritten(range: Range<usize>) -> Self {
        Self { rewritten: true, ..Self::verbatim(range) }
    }

    #[inline]
    pub fn range(self) -> Range<usize> {
        self.start as usize..self.start as usize + self.len as usize
    }

    #[inline]
    pub fn of<'a>(self, input: &'a [u8], rewritten: &'a [u8]) -> &'a [u8] {
        let bytes = if self.rewritten { rewritten } else { input };
        &bytes[self.range()]
    }
}

/// An event, with its span laid flat so that it takes 16 bytes.
#[derive(Clone, Copy, Debug)]
struct Token {
    kind: Kind,
    rewritten: bool,
    symbol: Symbol,
    start: u32,
    len: u32,
}

/// A run of events that owns its bytes. Its buffers are kept when it is used again.
#[derive(Debug, Default)]
pub(crate) struct Batch {
    tokens: Vec<Token>,
    /// The stretch of decoded input that the events were read from.
    pub(super) input: Vec<u8>,
    /// Values that differ from their spelling in the input.
    pub(super) rewritten: Vec<u8>,
    pub(super) new_names: Vec<QName>,
    pub(super) bytes_read: u64,
}

impl Batch {
    /// The names of the symbols that no earlier batch announced, in the order of their numbers.
    pub(crate) fn new_names(&self) -> &[QName] {
        &self.new_names
    }

    #[inline]
    pub(crate) fn events(&self) -> impl Iterator<Item = Event<'_>> {
        let (input, rewritten) = (&self.input[..], &self.rewritten[..]);
        self.tokens.iter().map(
            #[inline(always)]
            move |token| {
                let span = Span { start: token.start, len: token.len, rewritten: token.rewritten };
                match token.kind {
                    Kind::Start => Event::Start(token.symbol),
                    Kind::Attribute => Event::Attribute(token.symbol, span.of(input, rewritten)),
                    Kind::End => Event::End,
                    Kind::Text => Event::Text(span.of(input, rewritten)),
                    Kind::Comment => Event::Comment(span.of(input, rewritten)),
                    Kind::Instruction => Event::Instruction(token.symbol, span.of(input, rewritten)),
                    Kind::Doctype => Event::Doctype(span.of(input, rewritten)),
                }
            },
        )
    }

    /// How much of the input has been read so far, before decompression.
    pub(crate) fn bytes_read(&self) -> u64 {
        self.bytes_read
    }

    #[inline(always)]
    pub(super) fn push(&mut self, kind: Kind, symbol: Symbol, Span { start, len, rewritten }: Span) {
        self.tokens.push(Token { kind, rewritten, symbol, start, len });
    }

    /// Copies in a value that is not in the stretch of input.
    pub(super) fn keep(&mut self, value: &[u8]) -> Span {
        let start = self.rewritten.len();
        self.rewritten.extend_from_slice(value);
        Span::rewritten(start..self.rewritten.len())
    }

    pub(super) fn is_empty(&self) -> bool {
        self.tokens.is_empty()
    }

    /// The bytes held apart from the stretch of input.
    #[inline]
    pub(crate) fn weight(&self) -> usize {
        self.rewritten.len() + self.tokens.len() * mem::size_of::<Token>()
    }

    pub(super) fn clear(&mut self) {
        self.tokens.clear();
        self.new_names.clear();
        recycle(&mut self.input);
        recycle(&mut self.rewritten);
    }
}

/// Empties a buffer, and frees it if one huge value made it grow.
pub(super) fn recycle(buffer: &mut Vec<u8>) {
    if buffer.capacity() > 4 << 20 {
        *buffer = Vec::new();
    }
    buffer.clear();
}
