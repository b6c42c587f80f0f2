use std::fs;

use xml_rs::reader::{ParserConfig, XmlEvent};

use super::transcript::{Transcriber, Transcript, transcribe};
use super::*;

const WHOLE: usize = 1 << 17;

fn plain() -> ReadOptions {
    ReadOptions::default()
}

/// The transcript with its warnings, or the error. It must not depend on where the window's edges fall.
fn outcome(bytes: impl AsRef<[u8]>, options: &ReadOptions) -> String {
    let read = |stride| match transcribe(bytes.as_ref(), options, stride, false) {
        Ok((text, warnings)) => warnings.iter().fold(text, |text, warning| format!("{text}\nwarning: {warning}")),
        Err(error) => format!("error: {error}"),
    };
    let whole = read(WHOLE);
    for stride in 4..=bytes.as_ref().len().min(300) {
        assert_eq!(read(stride), whole, "read {stride} bytes at a time");
    }
    whole
}

#[track_caller]
fn assert_holds(text: &str, words: &[&str]) {
    assert!(words.iter().all(|word| text.contains(word)), "expected {words:?} in: {text}");
}

/// Documents, and their transcripts without the DOCTYPE.
const SOUND: &[(&str, &str)] = &[
    ("<a/>", "<a></>"),
    ("<?xml version='1.0' standalone='yes' ?>\n<!--c-->\n<a ></a >\n<?p  d ?>", "<!--c--><a></><?p d ?>"),
    ("<a b='1' c = \"'>\">x<d/>y]] > ]</a>", "<a b=\"1\" c=\"'&gt;\">x<d></>y]] &gt; ]</>"),
    ("<a>x\r\ny\rz\r\r\n&#13;&#x1D4B3;é𝒳\u{FFFD}</a>", "<a>x\ny\nz\n\n&#13;𝒳é𝒳\u{FFFD}</>"),
    ("<a b='x\r\n\ty&#10;&lt;&quot;'/>", "<a b=\"x  y&#10;&lt;&quot;\"></>"),
    ("<a>x<![CDATA[<&]]]]><![CDATA[>]]>&amp;<![CDATA[]]><!---->y</a>", "<a>x&lt;&amp;]]&gt;&amp;<!---->y</>"),
    ("<a><![CDATA[]]></a>", "<a></>"),
    (
        "<a xmlns='u' b='1'><p:c p:b='2' xmlns:p='v'><a xmlns=''/></p:c><a/></a>",
        "<{u}a b=\"1\"><{v}p:c {v}p:b=\"2\"><a></></><{u}a></></>",
    ),
    (
        "<a-name-that-is-longer-than-one-block-of-bytes><駅 é='1'/></a-name-that-is-longer-than-one-block-of-bytes>",
        "<a-name-that-is-longer-than-one-block-of-bytes><駅 é=\"1\"></></>",
    ),
    (
        "<!DOCTYPE a [<!ENTITY e 'x&f;'><!ENTITY f '&#10;&#38;#10;'><!ENTITY m '1<b c=\"&e;\">&e;</b>2'>]><a>0&m;3</a>",
        "<a>01<b c=\"x &#10;\">x\n\n</>23</>",
    ),
    (
        "<!DOCTYPE a [<!ATTLIST a t NMTOKENS ' x  y ' i ID #IMPLIED c CDATA ' 1 '><!ATTLIST a c CDATA '2'>]><a i=' k '/>",
        "<a i=\"k\" t=\"x y\" c=\" 1 \"></>",
    ),
    ("<!DOCTYPE a [<!ATTLIST a xmlns CDATA #FIXED 'u'>]><a><b/></a>", "<{u}a><{u}b></></>"),
    ("<!DOCTYPE a [<!ENTITY u 'urn:u'>]><a xmlns='&u;' b='&u;'/>", "<{urn:u}a b=\"urn:u\"></>"),
    ("<!DOCTYPE a [<!-- ]> ' --><?p ]>?><!ENTITY % d '<!ENTITY e \"]>\">'>%d;]><a>&e;</a>", "<a>]&gt;</>"),
    ("<!DOCTYPE a [<!ELEMENT a ((b|c)*,(d?,e+))><!NOTATION n PUBLIC 'n'>]><a/>", "<a></>"),
];

#[test]
fn both_parsers_read_sound_documents_at_every_edge() {
    for (document, expected) in SOUND {
        for parser in [Parser::Fast, Parser::XmlRs] {
            let options = plain().parser(parser);
            let (text, warnings) = transcribe(document.as_bytes(), &options, WHOLE, true).unwrap();
            assert_eq!((&*text, warnings), (*expected, vec![]), "{parser:?}");
            outcome(document, &options);
        }
    }
}

#[test]
fn declarations_and_the_doctype_are_kept_as_written() {
    let document = "<!DOCTYPE a [ <!ENTITY e 'x'> ] ><a b=\"1\" xmlns:p=\"u\" xmlns=\"\"><a xmlns:p=\"u\">";
    assert_eq!(outcome(format!("{document}</a></a>"), &plain()), format!("{document}</></>"));
}

#[test]
fn faults_are_placed_and_explained() {
    let cases: &[(&str, &[&str])] = &[
        ("", &["1:1:", "empty"]),
        ("<a>\n é<b></a>", &["2:6:", "</a>", "<b>"]),
        ("<a>\n<b>x", &["2:5:", "<b>", "cut short"]),
        ("<a><!-- x", &["1:4:", "comment"]),
        ("<a b='1", &["1:1:", "attribute"]),
        ("<a/>\n<a/>", &["2:1:", "--wrap"]),
        ("<a/>x", &["1:5:", "--wrap"]),
        ("<a/><?xml version='1.0'?>", &["1:5:", "--wrap"]),
        ("<a/></a>", &["1:5:", "no start tag"]),
        ("&#32;<a/>", &["1:1:", "before the root"]),
        ("<![CDATA[]]><a/>", &["1:1:", "before the root"]),
        ("<a b='1' b='2'/>", &["1:10:", "twice"]),
        ("<a xmlns:p='u' xmlns:q='u' p:b='' q:b=''/>", &["twice"]),
        ("<a b='1'c='2'/>", &["1:9:", "space"]),
        ("<a b=1/>", &["1:4:", "quotes"]),
        ("<a b='1>\n<c d='2'/></a>", &["2:1:", "quotes"]),
        ("<p:a/>", &["xmlns:p"]),
        ("<a><b xmlns:p='u'/><p:c/></a>", &["1:20:", "xmlns:p"]),
        ("<a xmlns:p=''/>", &["empty namespace"]),
        ("<xmlns:a/>", &["prefix `xmlns`"]),
        ("<a:b:c/>", &["well-formed name"]),
        ("<a>x]]></a>", &["1:5:", "]]>", "--lenient"]),
        ("<a>R&D</a>", &["1:5:", "&amp;", "--lenient"]),
        ("<a>&#0;</a>", &["1:4:", "--lenient"]),
        ("<a>\u{FFFE}</a>", &["1:4:", "U+FFFE"]),
        ("<a></b>\u{1}", &["1:4:", "</b>"]),
        ("<a>&nbsp;</a>", &["nbsp", "--dtd", "--lenient"]),
        ("<a><!-- - ---></a>", &["1:11:", "--lenient"]),
        ("<?XML version='1.0'?><a/>", &["XML"]),
        ("<?xml encoding='UTF-8'?><a/>", &["version"]),
        ("<?xml version='1.0' encoding='cp437'?><a/>", &["cp437", "--encoding"]),
        ("\u{FEFF}<?xml version='1.0' encoding='latin1'?><a/>", &["--encoding UTF-8"]),
        ("<!DOCTYPE a [<!ENTITY e '&f;'><!ENTITY f '&e;'>]>\n<a>&e;</a>", &["2:4:", "circle"]),
        ("<!DOCTYPE a [<!ENTITY e '&e;'>]>\n<a b='x&e;'/>", &["2:8:", "circle"]),
        ("<!DOCTYPE a [<!ENTITY % e '&#37;e;'>%e;]><a/>", &["circle"]),
        ("<!DOCTYPE a [<!ENTITY e '<b>'>]>\n<a>&e;</b></a>", &["2:4:", "&e;"]),
        ("<!DOCTYPE a [<!ENTITY e '</a><a>'>]>\n<a>&e;</a>", &["2:4:", "&e;"]),
        ("\n<!DOCTYPE a [\n<!ELEMENT a (b,c|d)>]><a/>", &["3:17:", "--lenient"]),
        ("PK\u{3}\u{4}", &["zip"]),
    ];
    for (document, words) in cases {
        let message = outcome(document, &plain());
        assert!(message.starts_with("error: in:"), "{document}: {message}");
        assert_holds(&message, words);
    }
}

#[test]
fn repairs_are_counted_and_placed() {
    let lenient = plain().lenient(true);
    let repaired = outcome(b"<a b='<&'>\n& &x; &uuml;\x01&#1; \xFF < ]]><!--a---></a>", &lenient);
    let expected = "<a b=\"&lt;&amp;\">\n&amp; &amp;x; ü\u{FFFD}\u{FFFD} \u{FFFD} &lt; ]]&gt;<!--a- --></>";
    assert_eq!(repaired.lines().take(2).collect::<Vec<_>>().join("\n"), expected);
    assert_holds(&repaired, &["in:1:8: read a bare `&` as `&amp;`; 2 times, at 1:8, 2:1", "in:2:19: replaced bytes"]);
    assert_holds(&outcome(format!("<a>{}</a>", "& ".repeat(99)), &lenient), &["99 times, at 1:4, 1:6,", ", ..."]);
    assert_holds(&outcome("<a/>\n\u{1A}", &lenient), &["<a></>\nwarning: in:2:1:"]);
    for broken in ["<!ELEMENT a>", "<!ENTITY q 'x>", "junk", "<!ATTLIST a b CDATA #IMPLIED"] {
        let repaired =
            outcome(format!("<!DOCTYPE a [<!ENTITY e '1'>{broken}\n<!ENTITY f \"2\">]><a>&e;&f;</a>"), &lenient);
        assert_holds(&repaired, &["<a>12</>\nwarning: in:1:1: dropped a broken DOCTYPE"]);
    }
}

#[test]
fn html_names_stand_in_only_for_a_missing_dtd() {
    for parser in [Parser::Fast, Parser::XmlRs] {
        let read = outcome("<!DOCTYPE a SYSTEM 'gone.dtd'><a b='&uuml;'>&nbsp;</a>", &plain().parser(parser));
        assert_holds(&read, &["<a b=\"ü\">\u{A0}</>", "HTML", "2 times"]);
        assert_holds(&outcome("<!DOCTYPE a []><a>&nbsp;</a>", &plain().parser(parser)), &["error", "nbsp", "--dtd"]);
    }
}

#[test]
fn encodings_survive_every_edge() {
    let declared = |name: &str, body: &[u8]| {
        [format!("<?xml version='1.0' encoding='{name}'?><a>").as_bytes(), body, b"</a>"].concat()
    };
    let cases: &[(&str, &[u8], &str)] = &[
        ("utf8", "é".as_bytes(), "é"),
        ("ISO-8859-1", b"\x80\xFC", "\u{80}ü"),
        ("latin_1", b"\x80", "\u{80}"),
        ("ISO-8859-9", b"\xF0\x80\xF0", "ğ\u{80}ğ"),
        ("ISO8859_15", b"\xA4", "€"),
        ("cp1252", b"\x80", "€"),
        ("Windows1251", b"\xFF", "я"),
        ("cp932", b"\x95\x5C\r\n\x89\x77", "表\n駅"),
        ("cp949", b"\xC7\xD1", "한"),
        ("gbk", b"\xD6\xD0", "中"),
        ("ISO-2022-JP", b"\x1B$B1X\x1B(B", "駅"),
    ];
    for (name, body, expected) in cases {
        assert_eq!(outcome(declared(name, body), &plain()), format!("<a>{expected}</>"), "{name}");
    }
    assert_holds(&outcome(declared("US-ASCII", b"\xFC"), &plain()), &["error: in:1:45:", "--encoding"]);
    assert_holds(&outcome(b"<a/>\xC3", &plain()), &["error: in:1:5:", "--encoding"]);
    assert_eq!(outcome(declared("UTF-8", b"\x80"), &plain().encoding("cp1252")), "<a>€</>");
    assert_holds(&outcome(declared("UTF-16", b""), &plain()), &["<a></>\nwarning", "UTF-16"]);
    for text in ["\u{FEFF}<a>𝒳\r\n</a>", "<a>𝒳\r\n</a>"] {
        let encoded: [Vec<u8>; 4] = [
            text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            text.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
            text.chars().flat_map(|c| u32::from(c).to_be_bytes()).collect(),
        ];
        for bytes in encoded {
            assert_eq!(outcome(&bytes, &plain()), "<a>𝒳\n</>");
            assert_holds(&outcome(&bytes[..bytes.len() - 1], &plain()), &["error", "bytes here"]);
        }
    }
}

#[test]
fn space_is_stripped_except_where_preserved() {
    let document = "<a> <b xml:space='preserve'> <c xml:space='default'> </c> </b>&#32;<![CDATA[ ]]><d> x </d></a>";
    let expected = "<a><b S=\"preserve\"> <c S=\"default\"></> </><d> x </></>";
    let expected = expected.replace('S', &format!("{{{XML_URI}}}xml:space"));
    assert_eq!(outcome(document, &plain().strip_space(true)), expected);
}

#[test]
fn wrapped_documents_keep_their_own_dtds() {
    let part = |value| format!("\u{FEFF}<?xml version='1.0'?><!DOCTYPE r [<!ENTITY e '{value}'>]><r>&e;</r>\n");
    for parser in [Parser::Fast, Parser::XmlRs] {
        let options = plain().wrap("all").parser(parser);
        assert_eq!(outcome(part(1) + &part(2) + "<r/>", &options), "<all><r>1</>\n<r>2</>\n<r></></>");
        assert_holds(&outcome(part(1) + "<?xml version='1.0'?><r>&e;</r>", &options), &["error: in:2:"]);
        assert_eq!(outcome("", &options), "<all></>");
        assert_holds(&outcome("<r/></all>", &options), &["error", "no start tag"]);
        assert_holds(&outcome("<r/><?xml version='1.0' encoding='latin1'?><r/>", &options), &["error", "--encoding"]);
    }
    assert_holds(&outcome("<a/>", &plain().wrap("a b")), &["error", "--wrap"]);
}

fn laughs(levels: usize, leaf: &str) -> String {
    let level = |n: usize| format!("<!ENTITY e{n} '{}'>", format!("&e{};", n - 1).repeat(10));
    format!("<!DOCTYPE a [<!ENTITY e0 '{leaf}'>{}]>", (1..=levels).map(level).collect::<String>())
}

#[test]
fn limits_name_their_flags() {
    let read = |document: String, options: &ReadOptions| {
        transcribe(document.as_bytes(), options, WHOLE, true).map(|read| read.0).map_err(|error| error.to_string())
    };
    let nested = |depth| "<a>".repeat(depth) + &"</a>".repeat(depth);
    assert!(read(nested(10_000), &plain()).is_ok());
    assert_holds(&read(nested(10_001), &plain()).unwrap_err(), &["limit", "--max-depth"]);
    assert!(read(nested(50_000), &plain().max_depth(50_000)).is_ok());

    for (leaf, root) in [("", "<a>&e9;</a>"), ("<b/>", "<a>&e9;</a>"), ("x", "<a b='&e9;'/>")] {
        assert_holds(&read(laughs(9, leaf) + root, &plain()).unwrap_err(), &["limit", "--max-expansion"]);
    }
    let defaults = format!("<!DOCTYPE a [<!ATTLIST b c CDATA '{}'>]><a>{}</a>", "x".repeat(9999), "<b/>".repeat(9999));
    assert_holds(&read(defaults, &plain()).unwrap_err(), &["limit", "--max-expansion"]);
    let names: String = (0..2000).map(|n| format!("<b{n}/>")).collect();
    let long_namespace = format!("<a xmlns='{}'>{names}</a>", "u".repeat(1000));
    assert_holds(&read(long_namespace, &plain().max_expansion(1)).unwrap_err(), &["limit", "--max-expansion"]);
    let million = read(laughs(6, "<b/>") + "<a>&e6;</a>", &plain().max_expansion(1000)).unwrap();
    assert_eq!(million.matches("<b>").count(), 1_000_000);
}

#[test]
fn huge_values_come_out_whole() {
    let huge = "0123456789".repeat(300_000);
    let document = format!("<a b='&lt;' c='{huge}'><!--{huge}--><d e='&lt;'/>{huge}<![CDATA[{huge}]]></a>");
    let expected = format!("<a b=\"&lt;\" c=\"{huge}\"><!--{huge}--><d e=\"&lt;\"></>{huge}{huge}</>");
    assert!(transcribe(document.as_bytes(), &plain(), WHOLE, true).unwrap().0 == expected);
}

#[test]
fn symbols_carry_on_across_inputs_errors_and_fragments() {
    let (mut reader, mut transcriber) = (Reader::new(), Transcriber::default());
    let mut read = |reader: &mut Reader, text| transcriber.read(reader, Input::text("in", text), &plain());
    assert!(read(&mut reader, "<!DOCTYPE a [<!ATTLIST a d CDATA '1'>]><a xmlns='u' xmlns:q='v'><b>x&amp;").is_err());
    assert_eq!(read(&mut reader, "<c><a/></c>").unwrap().0, "<c><a></></>");

    let mut fragment = |text| {
        let (mut batch, mut transcript) = (Batch::default(), Transcript::default());
        reader.read_fragment(text, &[("", "d"), ("p", "u")], &mut batch).map_err(|error| error.to_string())?;
        transcriber.add(&batch, &mut transcript);
        Ok::<_, String>(transcript.into_string())
    };
    assert_holds(&fragment("<z/><q:a/>").unwrap_err(), &["content:1:5:", "xmlns:q"]);
    assert_holds(&fragment("<a>").unwrap_err(), &["<a>"]);
    assert!(!fragment("R&D").unwrap_err().contains("--lenient"));
    assert_eq!(fragment("x\r\n<a/><p:z>&lt;</p:z> ").unwrap(), "x\n<{d}a></><{u}p:z>&lt;</> ");
    assert_eq!(fragment("<?xml version='1.0'?>\n<a/>").unwrap(), "<{d}a></>");
    assert_eq!(fragment("").unwrap(), "");
}

fn from_events(
    events: impl IntoIterator<Item = xml_rs::reader::Result<XmlEvent>, IntoIter: Send>,
) -> crate::Result<String> {
    Ok(Transcriber::brief().read(&mut Reader::new(), Input::events("in", events), &plain())?.0)
}

#[test]
fn a_callers_events_are_checked() {
    let parsed = |text: &str| -> Vec<_> {
        ParserConfig::new().ignore_comments(false).create_reader(text.as_bytes()).into_iter().collect()
    };
    let document = "<!DOCTYPE a [<!ATTLIST a d CDATA '1'>]><!--c--><a xmlns:p='u'>x<![CDATA[y]]><p:b/><?p d?></a>";
    assert_eq!(from_events(parsed(document)).unwrap(), "<!--c--><a d=\"1\">xy<{u}p:b></><?p d?></>");
    assert_holds(&from_events(parsed("<a>\n</b>")).unwrap_err().to_string(), &["in:2:"]);
    assert_holds(&from_events(parsed("<a/><a/>")).unwrap_err().to_string(), &["second root"]);
    let foreign = [
        XmlEvent::Characters("\u{0}".into()),
        XmlEvent::Comment("--".into()),
        XmlEvent::ProcessingInstruction { name: "p".into(), data: Some("?>".into()) },
        XmlEvent::ProcessingInstruction { name: "xml".into(), data: None },
        XmlEvent::EndElement { name: "b".parse().unwrap() },
        XmlEvent::Doctype { syntax: "<!DOCTYPE a>".into() },
        XmlEvent::EndDocument,
    ];
    for event in foreign {
        let mut events = parsed("<a></a>");
        events.insert(2, Ok(event));
        assert_holds(&from_events(events).unwrap_err().to_string(), &["event 3"]);
    }
}

#[test]
fn a_changed_dtd_is_read_again() {
    let folder = tempfile::tempdir().unwrap();
    let (document, dtd) = (folder.path().join("a.xml"), folder.path().join("a.dtd"));
    fs::write(&document, "<!DOCTYPE a SYSTEM 'a.dtd'><a/>").unwrap();
    let (mut reader, mut transcriber) = (Reader::new(), Transcriber::brief());
    let mut read = || transcriber.read(&mut reader, Input::file(&document), &plain()).unwrap().0;
    assert_eq!(read(), "<a></>");
    for value in ["1", "22"] {
        fs::write(&dtd, format!("<!ATTLIST a b CDATA '{value}'>")).unwrap();
        assert_eq!([read(), read()], [0, 1].map(|_| format!("<a b=\"{value}\"></>")));
    }
}

#[test]
fn a_doctype_is_understood_by_itself() {
    let doctype = "<!DOCTYPE a SYSTEM 'a.txt' [<!ATTLIST a k ID #IMPLIED r IDREF #IMPLIED>]>";
    assert!(check_doctype(doctype).is_ok());
    assert_eq!(id_attributes(doctype), [("a".to_owned(), "k".to_owned())]);
    for broken in ["", "<!DOCTYPE a [", "<!DOCTYPE a><b/>", "<!DOCTYPE a [<!ELEMENT>]>", "<!DOCTYPE a SYSTEM '\u{1}'>"]
    {
        assert!(check_doctype(broken).is_err(), "{broken}");
    }
}
