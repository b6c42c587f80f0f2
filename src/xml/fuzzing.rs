//! The fuzzer's way into the reader.

use xml_rs::reader::ParserConfig;

use super::transcript::{Transcriber, transcribe};
use super::{Input, Parser, ReadOptions, Reader, check_doctype};

const WHOLE: usize = 1 << 17;

/// Reads `data` as a document, under options that its length picks. The outcome must not depend on
/// the window's edges, and must be that of xml-rs wherever both accept.
pub fn reader(data: &[u8]) {
    let flag = |bit: u32| data.len() >> bit & 1 == 1;
    let options = ReadOptions::default().max_expansion(1).lenient(flag(0) && flag(1)).strip_space(flag(2));
    let options = if flag(3) && flag(4) { options.wrap("all") } else { options };

    let whole = transcribe(data, &options, WHOLE, false);
    let in_pieces = transcribe(data, &options, 4 + data.len() % 61, false);
    // Expansion is measured against what has been read so far, so that limit alone may differ.
    if [&whole, &in_pieces].iter().any(|read| read.as_ref().is_err_and(|error| error.to_string().contains("limit"))) {
        return;
    }
    let texts = [&whole, &in_pieces].map(|read| read.as_ref().ok().map(|(text, _)| text));
    assert_eq!(texts[0], texts[1], "the window's edges changed the outcome");

    if let Ok((fast, _)) = transcribe(data, &options, WHOLE, true) {
        if let Ok((reference, _)) = transcribe(data, &options.clone().parser(Parser::XmlRs), WHOLE, true) {
            assert_eq!(fast, reference, "the parsers disagree");
        }
        compare_with_bare_xml_rs(data, &options, &fast);
    }
    let text = String::from_utf8_lossy(data);
    let _ = check_doctype(&text);
    let _ = Reader::new().read_fragment(&text, &[("p", "urn:p")], &mut Default::default());
}

/// xml-rs by itself shares no code with the fast reader, but is a reference only for UTF-8 without a DTD.
fn compare_with_bare_xml_rs(data: &[u8], options: &ReadOptions, fast: &str) {
    let is_plain = |text: &str| !["<!DOCTYPE", "encoding", "1.1", "\0"].iter().any(|word| text.contains(word));
    if options.lenient || options.wrap.is_some() || !str::from_utf8(data).is_ok_and(is_plain) {
        return;
    }
    let events = ParserConfig::new().ignore_comments(false).create_reader(data);
    if let Ok((reference, _)) = Transcriber::brief().read(&mut Reader::new(), Input::events("in", events), options) {
        assert_eq!(fast, reference, "xml-rs reads this differently");
    }
}

#[cfg(test)]
mod tests {
    use std::fs;

    #[test]
    fn seeds_and_their_mutations_pass() {
        let mut random = fastrand::Rng::with_seed(5);
        let seeds = fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/fuzz/seeds/reader")).unwrap();
        let mut seeds: Vec<_> = seeds.map(|seed| fs::read(seed.unwrap().path()).unwrap()).collect();
        seeds.sort();
        assert!(!seeds.is_empty());
        for seed in &seeds {
            super::reader(seed);
            for _ in 0..300 {
                let (mut data, donor) = (seed.clone(), &seeds[random.usize(..seeds.len())]);
                let (at, from) = (random.usize(..data.len()), random.usize(..donor.len()));
                let graft = donor[from..].iter().take(random.usize(..12)).copied();
                data.splice(at..data.len().min(at + random.usize(..4)), graft);
                super::reader(&data);
            }
        }
    }
}
