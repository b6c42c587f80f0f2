//! New content, parsed and waiting to be stored.

use crate::error::Result;
use crate::tree::Name;
use crate::xml::{self, Batch, Event};

pub(super) struct Content<'a> {
    pub events: Vec<Event<'a>>,
    /// By symbol.
    pub names: &'a [Name],
}

impl<'a> Content<'a> {
    /// One text node, or nothing for the empty string.
    pub fn text(text: &'a str) -> Self {
        Self { events: (!text.is_empty()).then_some(Event::Text(text.as_bytes())).into_iter().collect(), names: &[] }
    }
}

#[derive(Default)]
pub(super) struct Fragments {
    reader: Option<xml::Reader>,
    batch: Batch,
    names: Vec<Name>,
    /// The length of the longest fragment so far, to which the buffers have grown.
    longest: usize,
}

impl Fragments {
    pub fn is_small(&self) -> bool {
        self.longest < 64 << 10 && self.names.len() < 1024
    }

    pub fn read(&mut self, xml: &str, namespaces: &[(&str, &str)]) -> Result<Content<'_>> {
        let read = self.reader.get_or_insert_with(xml::Reader::new).read_fragment(xml, namespaces, &mut self.batch);
        if read.is_err() {
            // Starting afresh keeps the names in step with the reader's symbols.
            *self = Self::default();
        }
        read?;
        self.longest = self.longest.max(xml.len());
        self.names.extend(self.batch.new_names().iter().map(Name::from));
        Ok(Content { events: self.batch.events().collect(), names: &self.names })
    }
}
