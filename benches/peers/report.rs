//! One section's figures, as Markdown.

use std::fmt;

use crate::command::Memory;

/// Ends a row that misses its bar. The page's summary is made by looking for it.
pub const MISSED: &str = "| **no** |";
/// Starts a line that names where a peer is ahead.
pub const BEHIND: &str = "Behind ";

const MEMORY_BAR: Amount = Amount::Bytes(256e6);

#[derive(Clone, Copy)]
pub enum Amount {
    Seconds(f64),
    Bytes(f64),
    Number(f64),
}

impl Amount {
    fn value(self) -> f64 {
        let (Self::Seconds(value) | Self::Bytes(value) | Self::Number(value)) = self;
        value
    }
}

impl fmt::Display for Amount {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let units: &[_] = match self {
            Self::Seconds(_) => &[(1.0, " s"), (1e-3, " ms"), (1e-6, " µs"), (1e-9, " ns")],
            Self::Bytes(_) => &[(1e9, " GB"), (1e6, " MB"), (1e3, " kB"), (1.0, " B")],
            Self::Number(_) => &[(1.0, "")],
        };
        let (scale, unit) = units.iter().find(|(scale, _)| self.value() >= *scale).unwrap_or(&units[units.len() - 1]);
        write!(out, "{}{unit}", rounded(self.value() / scale))
    }
}

/// About three digits.
pub fn rounded(value: f64) -> String {
    let decimals = match value {
        _ if (value - value.round()).abs() < 1e-9 => 0,
        100.0.. => 0,
        10.0.. => 1,
        _ => 2,
    };
    format!("{value:.decimals$}")
}

/// What our figure must reach, against another of which less is better.
#[derive(Clone, Copy)]
pub enum Bar {
    /// At most this many times the other.
    Within(f64),
    /// At least this many times smaller.
    Faster(f64),
    /// The figure is given for information.
    None,
}

#[derive(Default)]
pub struct Report {
    measures: Vec<Vec<String>>,
    details: Vec<String>,
}

impl Report {
    pub fn compare(&mut self, measure: &str, ours: Amount, (other, theirs): (&str, Amount), bar: Bar) {
        let ratio = ours.value() / theirs.value();
        let (shown, bar, is_met) = match bar {
            Bar::Faster(times) if ratio <= 1.0 => {
                (format!("{}x faster", rounded(1.0 / ratio)), format!("{times}x faster"), Some(1.0 / ratio >= times))
            }
            Bar::Faster(times) => (format!("{}x slower", rounded(ratio)), format!("{times}x faster"), Some(false)),
            Bar::Within(times) => (format!("{}x", rounded(ratio)), format!("at most {times}x"), Some(ratio <= times)),
            Bar::None => (format!("{}x", rounded(ratio)), String::new(), None),
        };
        self.add([measure.into(), ours.to_string(), format!("{other}: {theirs}"), shown, bar], is_met);
    }

    pub fn compare_times(&mut self, measure: &str, ours: f64, (other, theirs): (&str, f64), bar: Bar) {
        self.compare(measure, Amount::Seconds(ours), (other, Amount::Seconds(theirs)), bar);
    }

    pub fn compare_sizes(&mut self, measure: &str, ours: f64, (other, theirs): (&str, f64), bar: Bar) {
        self.compare(measure, Amount::Bytes(ours), (other, Amount::Bytes(theirs)), bar);
    }

    pub fn limit(&mut self, measure: &str, ours: Amount, most: Amount) {
        self.limit_beside(measure, ours, String::new(), most);
    }

    pub fn memory(&mut self, measure: &str, memory: Memory) {
        let heap = format!("of which heap: {}", Amount::Bytes(memory.heap));
        self.limit_beside(&format!("{measure}: peak memory"), Amount::Bytes(memory.resident), heap, MEMORY_BAR);
    }

    pub fn limit_beside(&mut self, measure: &str, ours: Amount, remark: String, most: Amount) {
        let cells = [measure.into(), ours.to_string(), remark, String::new(), format!("at most {most}")];
        self.add(cells, Some(ours.value() <= most.value()));
    }

    fn add(&mut self, cells: [String; 5], is_met: Option<bool>) {
        let verdict = is_met.map_or("", |is_met| if is_met { "yes" } else { "**no**" });
        self.measures.push(cells.into_iter().chain([verdict.into()]).collect());
    }

    /// Names the cases in which `peer` was better, if there are any.
    pub fn behind<'a>(&mut self, peer: &str, cases: impl IntoIterator<Item = &'a str>) {
        let cases: Vec<_> = cases.into_iter().collect();
        if !cases.is_empty() {
            self.paragraph(format!("{BEHIND}{peer}: {}.", cases.join(", ")));
        }
    }

    pub fn paragraph(&mut self, text: String) {
        self.details.push(text + "\n");
    }

    pub fn table(&mut self, headings: &[&str], rows: &[Vec<String>]) {
        self.details.push(table(headings, rows));
    }

    pub fn markdown(&self) -> String {
        let measures = table(&["Measure", "ordgap", "Against", "Ratio", "Bar", "Met"], &self.measures);
        [&[measures], &self.details[..]].concat().join("\n")
    }
}

fn table(headings: &[&str], rows: &[Vec<String>]) -> String {
    let mut text = format!("| {} |\n|{}\n", headings.join(" | "), "---|".repeat(headings.len()));
    for row in rows {
        let cells: Vec<_> = row.iter().map(|cell| cell.replace('|', "\\|")).collect();
        text += &format!("| {} |\n", cells.join(" | "));
    }
    text
}
