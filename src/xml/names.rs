//! Names as they are spelled, the namespaces in scope, and the symbols that the two make.

use std::mem;
use std::ops::{Index, IndexMut};

use foldhash::HashMap;

use super::place::excerpt;
use super::simd::{self, BLOCK};
use super::{QName, Symbol, XML_URI, XMLNS_URI, chars};

/// A name as it is spelled, prefix and all.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Spelling {
    number: u32,
    /// Carried along so that the tokenizer can step over an end tag without waiting for the table.
    pub len: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Prefix(u32);

impl Prefix {
    pub const DEFAULT: Self = Self(0);
    pub const XML: Self = Self(1);
    const XMLNS: Self = Self(2);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Uri(u32);

impl Uri {
    const NONE: Self = Self(0);
    const XML: Self = Self(1);
    const XMLNS: Self = Self(2);
    /// What a prefix stands for while it is not declared.
    const UNBOUND: Self = Self(u32::MAX);
    /// Marks a symbol that has not been looked up yet.
    const UNKNOWN: Self = Self(u32::MAX - 1);
}

/// What an attribute of some name does, besides holding a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Effect {
    None,
    Declares(Prefix),
    SetsSpace,
}

pub(super) struct Name {
    /// The first block of `text`. No name holds a zero byte, so this tells short names apart.
    head: [u64; 4],
    pub text: Box<str>,
    pub prefix: Prefix,
    pub effect: Effect,
    /// The symbols that it last stood for, with the namespaces that they hold good for.
    as_element: (Uri, Symbol),
    as_attribute: (Uri, Symbol),
    /// The last tag that had an attribute of this name.
    pub last_tag: u64,
    /// Which of the DTD's attribute lists applies to an element of this name.
    pub rules: Option<u32>,
}

#[inline(always)]
fn same(a: [u64; 4], b: [u64; 4]) -> bool {
    (a[0] ^ b[0]) | (a[1] ^ b[1]) | (a[2] ^ b[2]) | (a[3] ^ b[3]) == 0
}

const RECENT_BITS: u32 = 11;

const TOO_MANY_NAMES: &str =
    "the namespaces of the distinct names add up past the limit; raise it with --max-expansion";

pub(super) struct Names {
    names: Vec<Name>,
    spellings: HashMap<Box<[u8]>, Spelling>,
    /// A direct-mapped cache in front of `spellings`.
    recent: Box<[u32; 1 << RECENT_BITS]>,
    prefixes: Strings,
    uris: Strings,
    /// What each prefix stands for now, and what each declaration in scope has hidden.
    bound: Vec<Uri>,
    hidden: Vec<(Prefix, Uri)>,
    symbols: HashMap<(Spelling, Uri), Symbol>,
    qnames: Vec<QName>,
    announced: usize,
    /// Every symbol holds a copy of its namespace. This is how many more bytes of them this input
    /// may make, and `None` once it has asked for too many.
    allowance: Option<u64>,
}

impl Names {
    pub fn new() -> Self {
        let mut names = Self {
            names: Vec::new(),
            spellings: HashMap::default(),
            recent: Box::new([0; 1 << RECENT_BITS]),
            prefixes: Strings::starting_with(["", "xml", "xmlns"]),
            uris: Strings::starting_with(["", XML_URI, XMLNS_URI]),
            bound: vec![Uri::NONE, Uri::XML, Uri::XMLNS],
            hidden: Vec::new(),
            symbols: HashMap::default(),
            qnames: Vec::new(),
            announced: 0,
            allowance: Some(0),
        };
        // The cache starts out pointing at the first name, so there must be one.
        names.intern(b"xmlns");
        names
    }

    /// Starts an input, with no declaration in scope.
    pub fn begin(&mut self, allowance: u64) {
        self.restore_scope(0);
        self.allowance = Some(allowance);
    }

    /// The name at `start..end`, unless it is not well-formed.
    #[inline(always)]
    pub fn find(&mut self, bytes: &[u8], start: usize, end: usize) -> Option<Spelling> {
        let Some(block) = simd::block_at(bytes, start).filter(|_| end - start < BLOCK) else {
            return self.intern(&bytes[start..end]);
        };
        let head = simd::head(block, end - start);
        let mixed = head[0] ^ head[1].rotate_left(13) ^ head[2].rotate_left(29) ^ head[3].rotate_left(43);
        let slot = (mixed.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (64 - RECENT_BITS)) as usize;
        let mut number = self.recent[slot];
        if !same(self.names[number as usize].head, head) {
            number = self.intern(&bytes[start..end])?.number;
            self.recent[slot] = number;
        }
        Some(Spelling { number, len: (end - start) as u32 })
    }

    /// Whether `bytes` goes on at `at` with this name. May say no near the end, or to a long name.
    #[inline(always)]
    pub fn is_plainly_at(&self, name: Spelling, bytes: &[u8], at: usize) -> bool {
        let len = name.len as usize;
        len < BLOCK && simd::block_at(bytes, at).is_some_and(|block| same(simd::head(block, len), self[name].head))
    }

    #[inline(never)]
    pub fn intern(&mut self, name: &[u8]) -> Option<Spelling> {
        if let Some(&known) = self.spellings.get(name) {
            return Some(known);
        }
        let text = str::from_utf8(name).ok()?;
        let (prefix, local) = chars::split_qname(text)?;
        let effect = match (prefix, local) {
            ("", "xmlns") => Effect::Declares(Prefix::DEFAULT),
            ("xmlns", declared) => Effect::Declares(self.prefix(declared)),
            ("xml", "space") => Effect::SetsSpace,
            _ => Effect::None,
        };
        let block = std::array::from_fn(|i| name.get(i).copied().unwrap_or(0));
        let spelling = Spelling { number: self.names.len() as u32, len: name.len() as u32 };
        let prefix = self.prefix(prefix);
        self.names.push(Name {
            head: simd::head(&block, BLOCK),
            text: text.into(),
            prefix,
            effect,
            as_element: (Uri::UNKNOWN, Symbol(0)),
            as_attribute: (Uri::UNKNOWN, Symbol(0)),
            last_tag: 0,
            rules: None,
        });
        self.spellings.insert(name.into(), spelling);
        Some(spelling)
    }

    pub fn prefix(&mut self, prefix: &str) -> Prefix {
        let prefix = Prefix(self.prefixes.intern(prefix));
        self.bound.resize(self.prefixes.texts.len(), Uri::UNBOUND);
        prefix
    }

    /// Brings a namespace declaration into scope, or says why it is forbidden.
    pub fn declare(&mut self, prefix: Prefix, uri: &str) -> Result<(), &'static str> {
        if !self.uris.numbers.contains_key(uri) {
            self.spend(uri.len()).ok_or(TOO_MANY_NAMES)?;
        }
        let uri = Uri(self.uris.intern(uri));
        if prefix == Prefix::XMLNS || uri == Uri::XMLNS {
            Err("the prefix `xmlns` and its namespace must not be declared")
        } else if (prefix == Prefix::XML) != (uri == Uri::XML) {
            Err("the prefix `xml` and the namespace http://www.w3.org/XML/1998/namespace go only with each other")
        } else if prefix != Prefix::DEFAULT && uri == Uri::NONE {
            Err("a prefix cannot stand for an empty namespace; remove the declaration")
        } else {
            self.hidden.push((prefix, mem::replace(&mut self.bound[prefix.0 as usize], uri)));
            Ok(())
        }
    }

    /// How many declarations are in scope.
    #[inline]
    pub fn scope(&self) -> usize {
        self.hidden.len()
    }

    #[inline]
    pub fn restore_scope(&mut self, scope: usize) {
        while self.hidden.len() > scope
            && let Some((prefix, uri)) = self.hidden.pop()
        {
            self.bound[prefix.0 as usize] = uri;
        }
    }

    /// The symbol for an element of this name, unless its prefix cannot be used here.
    #[inline(always)]
    pub fn element(&mut self, spelling: Spelling) -> Option<Symbol> {
        let name = &self[spelling];
        let uri = self.bound[name.prefix.0 as usize];
        if name.as_element.0 == uri {
            return Some(name.as_element.1);
        }
        let symbol = self.symbol(spelling, if uri == Uri::XMLNS { Uri::UNBOUND } else { uri })?;
        self[spelling].as_element = (uri, symbol);
        Some(symbol)
    }

    /// The symbol for an attribute or an instruction, to which no default namespace applies.
    #[inline(always)]
    pub fn attribute(&mut self, spelling: Spelling) -> Option<Symbol> {
        let name = &self[spelling];
        let uri = match name.prefix {
            Prefix::DEFAULT if name.effect == Effect::None => Uri::NONE,
            Prefix::DEFAULT => Uri::XMLNS,
            prefix => self.bound[prefix.0 as usize],
        };
        if name.as_attribute.0 == uri {
            return Some(name.as_attribute.1);
        }
        let symbol = self.symbol(spelling, uri)?;
        self[spelling].as_attribute = (uri, symbol);
        Some(symbol)
    }

    pub fn target(&mut self, target: &[u8]) -> Option<Symbol> {
        let spelling = self.intern(target).filter(|&spelling| self[spelling].prefix == Prefix::DEFAULT)?;
        self.symbol(spelling, Uri::NONE)
    }

    #[inline(never)]
    fn symbol(&mut self, spelling: Spelling, uri: Uri) -> Option<Symbol> {
        if let Some(&symbol) = self.symbols.get(&(spelling, uri)) {
            return Some(symbol);
        }
        let uri_text = self.uris.texts.get(uri.0 as usize)?.clone();
        self.spend(uri_text.len())?;
        let text = &*self[spelling].text;
        let (prefix, local) = text.split_once(':').unwrap_or(("", text));
        let symbol = Symbol(self.qnames.len() as u32);
        self.qnames.push(QName { prefix: prefix.into(), local: local.into(), uri: uri_text });
        self.symbols.insert((spelling, uri), symbol);
        Some(symbol)
    }

    fn spend(&mut self, bytes: usize) -> Option<u64> {
        self.allowance = self.allowance?.checked_sub(bytes as u64);
        self.allowance
    }

    /// Why `element` or `attribute` gave no symbol.
    #[cold]
    pub fn why_not(&self, spelling: Spelling) -> String {
        let name = &self[spelling];
        let (text, prefix) = (excerpt(&*name.text), excerpt(&*self.prefixes.texts[name.prefix.0 as usize]));
        match name.prefix {
            _ if self.allowance.is_none() => TOO_MANY_NAMES.to_owned(),
            Prefix::XMLNS => format!("the element `{text}` cannot have the prefix `xmlns`"),
            _ => format!("the prefix of `{text}` is not declared; add xmlns:{prefix}=\"...\" here or further out"),
        }
    }

    pub fn qname(&self, symbol: Symbol) -> &QName {
        &self.qnames[symbol.0 as usize]
    }

    /// The symbols made since the last call.
    pub fn announce(&mut self) -> &[QName] {
        &self.qnames[mem::replace(&mut self.announced, self.qnames.len())..]
    }
}

impl Index<Spelling> for Names {
    type Output = Name;

    #[inline(always)]
    fn index(&self, spelling: Spelling) -> &Name {
        &self.names[spelling.number as usize]
    }
}

impl IndexMut<Spelling> for Names {
    #[inline(always)]
    fn index_mut(&mut self, spelling: Spelling) -> &mut Name {
        &mut self.names[spelling.number as usize]
    }
}

/// Strings, numbered in the order first seen.
#[derive(Default)]
struct Strings {
    texts: Vec<Box<str>>,
    numbers: HashMap<Box<str>, u32>,
}

impl Strings {
    fn starting_with(texts: [&str; 3]) -> Self {
        let mut strings = Self::default();
        for text in texts {
            strings.intern(text);
        }
        strings
    }

    fn intern(&mut self, text: &str) -> u32 {
        if let Some(&number) = self.numbers.get(text) {
            return number;
        }
        let number = self.texts.len() as u32;
        self.texts.push(text.into());
        self.numbers.insert(text.into(), number);
        number
    }
}
