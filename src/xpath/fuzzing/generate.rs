//! Random documents and queries over a few names and values, so that most queries find something.
//! It uses nothing of the crate, since the tests against libxml2 share it.

/// Gives a number below its argument.
pub type Choose<'c> = &'c mut dyn FnMut(usize) -> usize;

pub struct Generator<'c> {
    pub choose: Choose<'c>,
    /// Keeps to XPath 1.0, and clear of libxml2's departures from it.
    pub portable: bool,
}

const NAMES: &[&str] = &["a", "a", "a", "b", "b", "c", "p:a", "p:c"];
const ATTRIBUTES: &[&str] = &["x", "y", "p:x"];
const VALUES: &[&str] = &["1", "1", "2", "3", "12", "t", "tu", " 2 ", "é", "-1.5"];
const DECLARATIONS: &[&str] = &["", "", "", " xmlns='urn:d'", " xmlns:p='urn:q'", " xmlns=''", " xmlns:q='urn:p'"];
const FORWARD_AXES: &[&str] =
    &["", "", "", "", "descendant::", "descendant-or-self::", "self::", "following-sibling::"];
const OTHER_AXES: &[&str] =
    &["parent::", "ancestor::", "ancestor-or-self::", "preceding-sibling::", "following::", "preceding::"];
const COMPARISONS: &[&str] = &["=", "=", "=", "!=", "<", "<=", ">", ">="];
const RANKS: &[&str] = &[
    "1",
    "1",
    "2",
    "4",
    "last()",
    "last()",
    "last() - 1",
    "position() > 1",
    "position() <= 2",
    "position() mod 2 = 0",
    "position() >= 2 and position() < 5",
    "position() != last()",
    "0",
    "1.5",
];

impl Generator<'_> {
    pub fn below(&mut self, limit: usize) -> usize {
        (self.choose)(limit)
    }

    fn pick(&mut self, options: &[&'static str]) -> &'static str {
        options[self.below(options.len())]
    }

    pub fn name(&mut self) -> &'static str {
        self.pick(NAMES)
    }

    pub fn attribute(&mut self) -> &'static str {
        self.pick(ATTRIBUTES)
    }

    pub fn value(&mut self) -> &'static str {
        self.pick(VALUES)
    }

    /// Its root binds `p`, and has up to `width` children.
    pub fn document(&mut self, width: usize) -> String {
        let declarations = self.pick(&["xmlns:p='urn:p'", "xmlns:p='urn:p'", "xmlns:p='urn:q' xmlns='urn:d'"]);
        let (before, root) = (self.pick(&["", "<!--1-->"]), self.pick(&["r", "r", "a"]));
        // libxml2 leaves the document's first child out of the preceding axis of what comes after the root.
        let after = if self.portable { "" } else { self.pick(&["", "<?t 1?>"]) };
        let content: String = (0..width).map(|_| self.content(3)).collect();
        format!("{before}<{root} {declarations}>{content}</{root}>{after}")
    }

    pub fn content(&mut self, depth: usize) -> String {
        match self.below(12) {
            0..=7 if depth > 0 => self.element(depth),
            8 => format!("<!--{}-->", self.value()),
            9 => format!("<?t {}?>", self.value().trim()),
            _ => self.value().to_owned(),
        }
    }

    pub fn element(&mut self, depth: usize) -> String {
        let name = self.name();
        let mut tag = format!("{name}{}", if self.below(4) == 0 { self.pick(DECLARATIONS) } else { "" });
        let first = self.below(ATTRIBUTES.len());
        for attribute in ATTRIBUTES.iter().cycle().skip(first).take(self.below(3)) {
            tag += &format!(" {attribute}='{}'", self.value());
        }
        let content = match self.below(3) {
            0 => self.value().to_owned(),
            _ => (0..self.below(5)).map(|_| self.content(depth - 1)).collect(),
        };
        format!("<{tag}>{content}</{name}>")
    }

    /// Mostly one that selects nodes.
    pub fn query(&mut self) -> String {
        match self.below(12) {
            0 => self.number(2),
            1 => self.string(2),
            2 => self.boolean(2),
            _ => self.nodes(2, true),
        }
    }

    fn nodes(&mut self, depth: usize, is_top: bool) -> String {
        let inner = depth.saturating_sub(1);
        match self.below(16) {
            13 if depth > 0 => format!("({} | {})", self.nodes(inner, is_top), self.nodes(inner, is_top)),
            14 if depth > 0 => format!("({})[{}]", self.nodes(inner, is_top), self.predicate(inner)),
            15 if depth > 0 => {
                format!("({} | {})/{}", self.path(inner, is_top), self.path(inner, is_top), self.step(inner, true))
            }
            _ => self.path(depth, is_top),
        }
    }

    fn path(&mut self, depth: usize, is_top: bool) -> String {
        let starts: &[_] =
            if is_top { &["//", "//", "//", "/*/", "/r/", ""] } else { &["", "", "", "", "", "", ".//", "../", "//"] };
        let mut path = self.pick(starts).to_owned();
        let mut may_be_attribute = !is_top;
        for step in 0..[1, 1, 1, 2, 2, 3][self.below(6)] {
            let (slash, next) =
                (if step > 0 { self.pick(&["/", "/", "/", "//"]) } else { "" }, self.step(depth, may_be_attribute));
            may_be_attribute |= next.starts_with('@');
            path += &format!("{slash}{next}");
        }
        path
    }

    fn step(&mut self, depth: usize, may_be_attribute: bool) -> String {
        let mut step = match self.below(20) {
            0..=11 => format!("{}{}", self.pick(FORWARD_AXES), self.test()),
            12..=14 => match self.pick(OTHER_AXES) {
                // libxml2 leaves the children of an attribute's owner out of its following axis.
                "following::" if self.portable && may_be_attribute => format!("self::*/following::{}", self.test()),
                axis => format!("{axis}{}", self.test()),
            },
            15 => return self.pick(&["..", "..", "."]).to_owned(),
            16 if !self.portable => format!("namespace::{}", self.pick(&["*", "p", "node()"])),
            16 | 17 => "@*".to_owned(),
            _ => format!("@{}", self.attribute()),
        };
        for _ in 0..[0, 0, 0, 1, 1, 2][self.below(6)].min(2 * depth) {
            step += &format!("[{}]", self.predicate(depth - 1));
        }
        step
    }

    fn test(&mut self) -> &'static str {
        match self.below(10) {
            0..=5 => self.name(),
            6 | 7 => "*",
            8 => self.pick(&["node()", "node()", "text()", "text()", "comment()", "processing-instruction('t')"]),
            _ if self.portable => "p:*",
            _ => self.pick(&["p:*", "*:a"]),
        }
    }

    fn predicate(&mut self, depth: usize) -> String {
        if self.below(3) == 0 { self.pick(RANKS).to_owned() } else { self.boolean(depth) }
    }

    fn operand(&mut self, depth: usize) -> String {
        if self.below(4) == 0 { ".".to_owned() } else { self.nodes(depth, false) }
    }

    fn boolean(&mut self, depth: usize) -> String {
        let (inner, comparison) = (depth.saturating_sub(1), self.pick(COMPARISONS));
        match self.below(if depth > 0 { 16 } else { 11 }) {
            0..=2 => self.nodes(depth, false),
            3..=5 => format!("{} {comparison} '{}'", self.operand(depth), self.value()),
            6 => format!("{} {comparison} {}", self.below(4), self.operand(depth)),
            7 => format!("count({}) {comparison} {}", self.nodes(depth, false), self.below(3)),
            8 => format!("not({})", self.nodes(depth, false)),
            9 if self.below(2) == 0 => {
                let axes = ["preceding-sibling", "following-sibling", "preceding", "../following"];
                let (axis, rest) = (self.pick(&axes), self.pick(&["", "/@x", "/*"]));
                format!("{} = {axis}::{}{rest}", self.pick(&[".", "@x", "string(@y)"]), self.test())
            }
            9 => format!("{} {comparison} {}", self.operand(depth), self.operand(depth)),
            10 => {
                let function = self.pick(&["contains", "starts-with", "ends-with"][..3 - usize::from(self.portable)]);
                format!("{function}({}, '{}')", self.operand(depth), self.pick(&["1", "2", "t", ""]))
            }
            11 | 12 => format!("({} {} {})", self.boolean(inner), self.pick(&["and", "or"]), self.boolean(inner)),
            13 => format!("not({})", self.boolean(inner)),
            14 => format!("{} {comparison} {}", self.any(inner), self.any(inner)),
            _ => format!("{} {comparison} {} = {}", self.any(inner), self.any(inner), self.any(inner)),
        }
    }

    fn any(&mut self, depth: usize) -> String {
        match self.below(4) {
            0 => self.number(depth),
            1 => self.string(depth),
            2 => format!("boolean({})", self.boolean(depth)),
            _ => self.operand(depth),
        }
    }

    fn number(&mut self, depth: usize) -> String {
        match self.below(if depth > 0 { 7 } else { 4 }) {
            0 => self.below(4).to_string(),
            1 => format!("count({})", self.nodes(depth, false)),
            2 => format!("{}({})", self.pick(&["sum", "number", "string-length"]), self.operand(depth)),
            3 => format!("-{}", self.operand(depth)),
            4 => format!("{}({})", self.pick(&["floor", "ceiling", "round"]), self.number(depth - 1)),
            _ => format!(
                "({} {} {})",
                self.number(depth - 1),
                self.pick(&["+", "-", "*", "div", "mod"]),
                self.any(depth - 1)
            ),
        }
    }

    fn string(&mut self, depth: usize) -> String {
        let of_nodes = ["string", "name", "local-name", "namespace-uri", "normalize-space"];
        match self.below(if depth > 0 { 6 } else { 3 }) {
            0 => format!("'{}'", self.value()),
            1 | 2 => format!("{}({})", self.pick(&of_nodes), self.operand(depth)),
            3 => format!("substring({}, {}, 2)", self.string(depth - 1), self.number(depth - 1)),
            4 => format!("translate({}, '12é', 'é3')", self.string(depth - 1)),
            _ => {
                let function = self.pick(&["concat", "substring-before", "substring-after"]);
                format!("{function}({}, {})", self.string(depth - 1), self.string(depth - 1))
            }
        }
    }
}
