//! What a reader made of an input, as text that tests and the fuzzer can compare.

use super::{Batch, Event, Input, QName, ReadOptions, Reader, Warning, XMLNS_URI, chars, escape};
use crate::Result;

/// Writes events as XML with every tag spelled out, and checks the promises that a batch makes.
/// A name in a namespace is written as `{uri}prefix:local`.
#[derive(Default)]
pub(super) struct Transcriber {
    names: Vec<QName>,
    /// Leaves out namespace declarations and the DOCTYPE, which xml-rs does not report as written.
    is_brief: bool,
}

#[derive(Default)]
pub(super) struct Transcript {
    bytes: Vec<u8>,
    depth: usize,
    in_tag: bool,
    after_text: bool,
}

impl Transcript {
    pub fn into_string(self) -> String {
        assert_eq!(self.depth, 0);
        let text = String::from_utf8(self.bytes).expect("events are UTF-8");
        assert_eq!(chars::first_illegal(&text), None);
        text
    }
}

impl Transcriber {
    pub fn brief() -> Self {
        Self { is_brief: true, ..Self::default() }
    }

    pub fn read(
        &mut self,
        reader: &mut Reader,
        input: Input<'_>,
        options: &ReadOptions,
    ) -> Result<(String, Vec<Warning>)> {
        let (mut transcript, mut spare) = (Transcript::default(), Batch::default());
        let warnings = reader.read(input, options, &mut |batch| {
            std::mem::swap(batch, &mut spare);
            self.add(&spare, &mut transcript);
            Ok(())
        })?;
        Ok((transcript.into_string(), warnings))
    }

    pub fn add(&mut self, batch: &Batch, transcript: &mut Transcript) {
        self.names.extend_from_slice(batch.new_names());
        let Transcript { bytes: out, depth, in_tag, after_text } = transcript;
        for event in batch.events() {
            let is_attribute = matches!(event, Event::Attribute(..));
            assert!(*in_tag || !is_attribute, "an attribute is away from its element");
            if *in_tag && !is_attribute {
                out.push(b'>');
            }
            match event {
                Event::Start(name) => {
                    out.push(b'<');
                    write_name(out, &self.names[name.0 as usize]);
                    *depth += 1;
                }
                Event::Attribute(name, _) if self.is_brief && &*self.names[name.0 as usize].uri == XMLNS_URI => {}
                Event::Attribute(name, value) => {
                    out.push(b' ');
                    write_name(out, &self.names[name.0 as usize]);
                    out.extend(b"=\"");
                    escape::attribute(out, value);
                    out.push(b'"');
                }
                Event::End => {
                    out.extend(b"</>");
                    *depth -= 1;
                }
                Event::Text(text) => {
                    assert!(!text.is_empty() && !*after_text, "text is empty or split");
                    escape::text(out, text);
                }
                Event::Comment(text) => {
                    assert!(!text.ends_with(b"-") && !text.windows(2).any(|pair| pair == b"--"));
                    out.extend([b"<!--", text, b"-->"].concat());
                }
                Event::Instruction(target, data) => {
                    out.extend([b"<?", self.names[target.0 as usize].local.as_bytes(), b" ", data, b"?>"].concat());
                }
                Event::Doctype(_) if self.is_brief => {}
                Event::Doctype(text) => out.extend(text),
            }
            *in_tag = is_attribute || matches!(event, Event::Start(_));
            *after_text = matches!(event, Event::Text(_));
        }
    }
}

fn write_name(out: &mut Vec<u8>, QName { prefix, local, uri }: &QName) {
    if !uri.is_empty() && &**uri != XMLNS_URI {
        out.extend(format!("{{{uri}}}").bytes());
    }
    if !prefix.is_empty() {
        out.extend(format!("{prefix}:").bytes());
    }
    out.extend(local.bytes());
}

/// Reads bytes with a new reader that decodes `stride` of them at a time.
pub(super) fn transcribe(
    bytes: &[u8],
    options: &ReadOptions,
    stride: usize,
    is_brief: bool,
) -> Result<(String, Vec<Warning>)> {
    let mut reader = Reader::new();
    reader.buffers.stride = stride;
    Transcriber { is_brief, ..Transcriber::default() }.read(&mut reader, Input::reader("in", bytes), options)
}
