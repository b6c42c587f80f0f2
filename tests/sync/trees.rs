//! Random documents, and random changes to them. Few names and values, so that much repeats.

use fastrand::Rng;

const NAMES: [&str; 6] = ["a", "b", "c", "d", "p:a", "q:a"];
const ATTRIBUTES: [&str; 7] = ["id", "x", "p:x", "q:x", "xmlns", "xmlns:p", "xmlns:q"];
const TEXTS: [&str; 9] =
    ["\n", " ", "one", "two", "x &lt; y &amp; ]]&gt;", "a&#13;b", "\u{feff}é", "&quot;&#9;", "&gt;"];
const URIS: [&str; 3] = ["urn:1", "urn:2", "urn:3"];

#[derive(Clone, Debug)]
pub enum Tree {
    Element { name: &'static str, attributes: Vec<(&'static str, String)>, children: Vec<Tree> },
    Text(String),
    Comment(String),
    Instruction(&'static str, String),
}

#[derive(Clone, Copy, Debug)]
pub struct Shape {
    /// How many of [`NAMES`] are used.
    pub names: usize,
    /// How many of [`ATTRIBUTES`] are used.
    pub attributes: usize,
    pub width: usize,
    pub depth: usize,
    /// Of a hundred children.
    pub leaves: u32,
}

impl Shape {
    pub const RECORDS: Self = Self { names: 4, attributes: 2, width: 7, depth: 3, leaves: 25 };
    pub const IDENTICAL: Self = Self { names: 1, attributes: 0, width: 250, depth: 1, leaves: 5 };
    pub const MIXED: Self = Self { names: 2, attributes: 1, width: 12, depth: 2, leaves: 60 };
    pub const NAMESPACES: Self = Self { names: 6, attributes: 7, width: 4, depth: 4, leaves: 15 };
    pub const ALL: [Self; 4] = [Self::RECORDS, Self::IDENTICAL, Self::MIXED, Self::NAMESPACES];

    pub fn element(self, random: &mut Rng) -> Tree {
        let maybe = |&name| if random.u8(..3) == 0 { Some((name, value(name, random))) } else { None };
        let attributes = ATTRIBUTES[..self.attributes].iter().filter_map(maybe).collect();
        let count = if self.depth == 0 { 0 } else { random.usize(..=self.width) };
        let children = (0..count).map(|_| Self { depth: self.depth - 1, ..self }.node(random)).collect();
        Tree::Element { name: NAMES[random.usize(..self.names)], attributes, children }
    }

    fn node(self, random: &mut Rng) -> Tree {
        if random.u32(..100) < self.leaves { leaf(random, 0) } else { self.element(random) }
    }

    /// Makes one change of any kind, somewhere in an element.
    pub fn change(self, tree: &mut Tree, random: &mut Rng) {
        let Tree::Element { name, attributes, children } = tree else { return *tree = leaf(random, 0) };
        let (place, len) = (random.usize(..=children.len()), children.len());
        match random.u8(..14) {
            0 => *name = NAMES[random.usize(..self.names)],
            1 | 2 if self.attributes > 0 => {
                let name = ATTRIBUTES[random.usize(..self.attributes)];
                attributes.retain(|attribute| attribute.0 != name);
                attributes.extend(random.bool().then(|| (name, value(name, random))));
                random.shuffle(attributes);
            }
            3 => drop(children.drain(place..len.min(place + random.usize(1..4)))),
            4 if place < len => children.swap(place, random.usize(..len)),
            5 if place < len => children.insert(random.usize(..=len), children[place].clone()),
            7.. if place < len => self.change(&mut children[place], random),
            _ => children.insert(place, Self { depth: self.depth.min(2) - 1, ..self }.node(random)),
        }
    }
}

fn value(attribute: &str, random: &mut Rng) -> String {
    match attribute {
        "id" => random.u8(..20).to_string(),
        "xmlns" if random.bool() => String::new(),
        "xmlns" | "xmlns:p" | "xmlns:q" => URIS[random.usize(..URIS.len())].to_owned(),
        _ => TEXTS[random.usize(..TEXTS.len())].to_owned(),
    }
}

/// From 6 on, `least` rules out text.
fn leaf(random: &mut Rng, least: u8) -> Tree {
    match random.u8(least..8) {
        6 => Tree::Comment(["", "note", "<&>"][random.usize(..3)].to_owned()),
        7 => {
            Tree::Instruction(["go", "xml-stylesheet"][random.usize(..2)], ["", "x", "y"][random.usize(..3)].to_owned())
        }
        _ => Tree::Text(value("", random)),
    }
}

/// Comments and instructions to stand beside a root.
pub fn margin(random: &mut Rng) -> String {
    (0..random.usize(..3)).map(|_| leaf(random, 6).to_xml()).collect()
}

impl Tree {
    /// Every text, comment, instruction and value of a plain attribute.
    pub fn values(&mut self) -> Vec<&mut String> {
        match self {
            Self::Element { attributes, children, .. } => {
                let own = attributes.iter_mut().filter(|(name, _)| matches!(*name, "id" | "x")).map(|(_, value)| value);
                own.chain(children.iter_mut().flat_map(Self::values)).collect()
            }
            Self::Text(value) | Self::Comment(value) | Self::Instruction(_, value) => vec![value],
        }
    }

    pub fn to_xml(&self) -> String {
        let mut xml = String::new();
        self.write(&mut xml, [None, None]);
        xml
    }

    /// `bound` is what `p` and `q` stand for. Whatever would break the namespace rules is left out.
    fn write<'a>(&'a self, xml: &mut String, mut bound: [Option<&'a str>; 2]) {
        match self {
            Self::Text(text) => xml.push_str(text),
            Self::Comment(text) => xml.push_str(&format!("<!--{text}-->")),
            Self::Instruction(target, data) => xml.push_str(&format!("<?{target} {data}?>")),
            Self::Element { name, attributes, children } => {
                let own = |wanted| attributes.iter().find(|(name, _)| *name == wanted).map(|(_, value)| value.as_str());
                bound = [own("xmlns:p").or(bound[0]), own("xmlns:q").or(bound[1])];
                let is_bound =
                    |name: &str| ["p:", "q:"].iter().zip(bound).all(|(p, uri)| !name.starts_with(p) || uri.is_some());
                let clashes = |name: &str| name == "q:x" && own("p:x").is_some() && bound[0] == bound[1];
                let name = if is_bound(name) { name } else { "a" };
                xml.push_str(&format!("<{name}"));
                for (name, value) in attributes.iter().filter(|(name, _)| is_bound(name) && !clashes(name)) {
                    xml.push_str(&format!(" {name}=\"{value}\""));
                }
                xml.push('>');
                children.iter().for_each(|child| child.write(xml, bound));
                xml.push_str(&format!("</{name}>"));
            }
        }
    }
}
