//! Random queries on randomly edited documents.

use fastrand::Rng;
use ordgap::{Position, Target, XPath};

use crate::engines::{Route, on_every_route};
use crate::queries::assert_agreement;
use crate::samples::Sample;

on_every_route!(random_queries_agree);

const QUERIES: usize = 250;

fn random_queries_agree(route: Route) {
    for seed in 0..3 {
        let mut random = Random(Rng::with_seed(seed));
        let sample = random.store();
        let queries: Vec<_> = (0..QUERIES).map(|_| XPath::new(&format!("//{}", random.path(2))).unwrap()).collect();
        let selecting = assert_agreement(&sample.store.snapshot().unwrap(), route, &queries);
        assert!(selecting > QUERIES / 4, "only {selecting} queries select anything");
    }
}

pub struct Random(pub Rng);

impl Random {
    fn pick<'a>(&mut self, choices: &[&'a str]) -> &'a str {
        choices[self.0.usize(..choices.len())]
    }

    pub fn store(&mut self) -> Sample {
        let documents = ["", " xmlns='urn:d'"].map(|default| format!("<a{default}>{}</a>", self.content(4)));
        let sample = Sample::of(&[("one", &documents[0]), ("two", &documents[1])]);
        let mut transaction = sample.store.write().unwrap();
        for _ in 0..30 {
            let nodes: Vec<_> = transaction.snapshot().query("/*//*").unwrap().map(Result::unwrap).collect();
            let node = nodes[self.0.usize(..nodes.len())];
            let target = Target::from(node.label()).document(node.document().name());
            match self.0.choice([Position::First, Position::Last, Position::Before, Position::After]) {
                Some(position) if self.0.u8(..5) > 0 => {
                    drop(transaction.insert(target, position, &self.element(1)).unwrap())
                }
                _ => transaction.delete(target).unwrap(),
            }
        }
        transaction.commit().unwrap();
        sample
    }

    fn element(&mut self, depth: u32) -> String {
        let name = self.pick(&["a", "b", "c"]);
        let attributes = self.pick(&["", "", " x='1'", " y='t' x='2'", " x='' xmlns=''"]);
        format!("<{name}{attributes}>{}</{name}>", self.content(depth))
    }

    fn content(&mut self, depth: u32) -> String {
        let part = |_| match self.0.u32(..4) {
            0..2 if depth > 0 => self.element(depth - 1),
            _ if depth > 2 => self.element(depth - 1),
            _ => self.pick(&["1", "2", "t", " ", ".5", "<!--1-->", "<?p t?>"]).to_owned(),
        };
        (0..depth.max(1)).map(part).collect()
    }

    fn path(&mut self, depth: u32) -> String {
        let mut path = self.step(depth);
        for _ in 0..self.0.u32(..=depth) {
            path = path + self.pick(&["/", "/", "/", "//"]) + &self.step(depth);
        }
        path
    }

    fn step(&mut self, depth: u32) -> String {
        let step = match self.0.u8(..10) {
            0 => return self.pick(&[".", ".."]).to_owned(),
            1 => self.pick(&["@x", "@*", "@node()"]).to_owned(),
            2..5 => self.pick(&["a", "b", "*"]).to_owned(),
            _ => {
                let axis = self.pick(&[
                    "child",
                    "descendant",
                    "descendant-or-self",
                    "parent",
                    "ancestor",
                    "ancestor-or-self",
                    "following-sibling",
                    "preceding-sibling",
                    "self",
                ]);
                format!("{axis}::{}", self.pick(&["a", "b", "c", "*", "*", "node()", "node()", "text()", "comment()"]))
            }
        };
        if depth > 0 && self.0.u8(..3) == 0 { format!("{step}[{}]", self.predicate(depth - 1)) } else { step }
    }

    fn predicate(&mut self, depth: u32) -> String {
        let path = self.pick(&["", "", "", "", "/*/"]).to_owned() + &self.path(depth);
        let other = self.pick(&["1", "2", "1.5", "'1'", "'t'", "''", ".", "@x", "b", "not(c)"]);
        match self.0.u8(..8) {
            0 => format!("not({})", self.predicate(depth)),
            1 => format!("({path}) {} {}", self.pick(&["and", "or"]), self.predicate(0)),
            2 => format!("{}({path}, {other})", self.pick(&["contains", "starts-with"])),
            3..6 => format!("{path} {} {other}", self.pick(&["=", "=", "!=", "<", "<=", ">", ">="])),
            _ => path,
        }
    }
}
