//! `ogdump --svg`: the tree as the papers draw it, each node with `(start-end)` and its level.

use super::salvage::{Salvage, value_of};
use super::{Cell, Report, layout};
use crate::error::{Error, Result};
use crate::label::Label;
use crate::tree::{Document, Kind, Place, Record, Tree};
use crate::xml::escape;

/// Already more than anyone can read, and as much as viewers draw without strain.
const MAX_NODES: usize = 5000;
const MARGIN: f64 = 16.0;
const LEVEL_HEIGHT: f64 = 74.0;
const LINE_HEIGHT: f64 = 13.0;
/// A generous mean for the font below.
const CHAR_WIDTH: f64 = 6.6;
const LINE_CHARS: usize = 11;
const NAME_CHARS: usize = 32;
const TEXT_LINES: usize = 3;

const LOADED: &str = r##"stroke="#333""##;
const INSERTED: &str = r##"stroke="#b3261e" stroke-width="1.8" stroke-dasharray="0.1 3.6" stroke-linecap="round""##;

struct Figure {
    parent: Option<usize>,
    /// Counted from the top of the picture.
    row: u32,
    kind: Kind,
    is_inserted: bool,
    lines: Vec<String>,
    label: String,
    level: Option<u32>,
    /// Whether some of its children are left out.
    is_cut: bool,
}

pub(super) fn write(
    tree: &Tree,
    name: Option<&str>,
    root: Option<Label>,
    depth: Option<u32>,
    report: &mut Report<'_>,
) -> Result<()> {
    let document = tree.pick_document(name)?;
    let figures = collect(tree, &document, top_node(tree, &document, root)?, depth.unwrap_or(u32::MAX), report);
    let (centres, width) =
        layout::arrange(&Vec::from_iter(figures.iter().map(|figure| (figure.parent, figure.width()))));
    let bottom = figures.iter().map(|figure| figure.top() + figure.height() + LINE_HEIGHT).fold(0.0, f64::max);
    let (width, height) = ((width + 2.0 * MARGIN).ceil(), bottom + MARGIN);

    write!(report, r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" "#)?;
    write!(report, r#"viewBox="0 0 {width} {height}" font-family="Helvetica, Arial, sans-serif" "#)?;
    writeln!(report, r#"font-size="11" text-anchor="middle">"#)?;
    writeln!(report, "<title>{}</title>", escaped(document.name))?;
    writeln!(report, r#"<rect width="100%" height="100%" fill="white"/>"#)?;
    for (figure, centre) in figures.iter().zip(&centres) {
        if let Some(parent) = figure.parent {
            let (x1, y1) = (MARGIN + centres[parent], figures[parent].top() + figures[parent].height());
            let (x2, y2, stroke) = (MARGIN + centre, figure.top(), figure.stroke());
            writeln!(report, r#"<line x1="{x1:.1}" y1="{y1}" x2="{x2:.1}" y2="{y2}" {stroke}/>"#)?;
        }
        figure.draw(MARGIN + centre, report)?;
    }
    writeln!(report, "</svg>")
}

/// The document node is drawn only if it is asked for, or has more than the root element under it.
fn top_node<'t>(tree: &'t Tree, document: &Document<'_>, root: Option<Label>) -> Result<Record<'t>> {
    let mut reader = tree.reader();
    if let Some(label) = root {
        let key = document.key_of(&label).filter(|_| label.attribute().is_none());
        let found = key.map(|key| reader.get(key)).transpose()?.flatten();
        return found.ok_or_else(|| Error::Target { target: label.to_string(), matches: 0 });
    }
    let top = reader.expect(document.key())?;
    let first = reader.first_child(&top)?;
    Ok(first.filter(|first| matches!(reader.next_sibling(first), Ok(None))).unwrap_or(top))
}

fn collect<'t>(
    tree: &'t Tree,
    document: &Document<'_>,
    top: Record<'t>,
    depth: u32,
    report: &mut Report<'_>,
) -> Vec<Figure> {
    let mut figures = vec![Figure::new(tree, document, &top, None, 0)];
    let mut open = vec![(top, 0)];
    let mut nodes = Salvage::new(tree, Place::After(top.key), top.subtree_end());
    while let Some(found) = nodes.next() {
        let Ok(node) = found.map_err(|fault| report.remember(fault)) else {
            open.last().iter().for_each(|&&(_, index)| figures[index].is_cut = true);
            continue;
        };
        while open.len() > 1 && open.pop_if(|(ancestor, _)| !ancestor.contains(node.key)).is_some() {}
        let (row, (_, parent)) = (open.len() as u32, open[open.len() - 1]);
        if row > depth {
            figures[parent].is_cut = true;
            nodes.skip_below(&open[open.len() - 1].0);
        } else if figures.len() == MAX_NODES {
            figures[parent].is_cut = true;
            report.warning = Some(format!("drew only the first {MAX_NODES} nodes; choose with --root and --depth"));
            break;
        } else {
            open.push((node, figures.len()));
            figures.push(Figure::new(tree, document, &node, Some(parent), row));
        }
    }
    figures
}

impl Figure {
    fn new<'t>(tree: &'t Tree, document: &Document<'_>, node: &Record<'t>, parent: Option<usize>, row: u32) -> Self {
        let value = value_of(tree, node);
        let value = Cell(&value[..value.len().min(256)]).to_string();
        let lines = match node.kind {
            Kind::Document => vec!["/".to_owned()],
            Kind::Element => wrap(&value, NAME_CHARS, 1),
            Kind::Text => wrap(&value, LINE_CHARS, TEXT_LINES),
            Kind::Comment => wrap(&format!("<!--{value}-->"), LINE_CHARS, TEXT_LINES),
            Kind::Instruction => wrap(&format!("<?{value}?>"), LINE_CHARS, TEXT_LINES),
        };
        let (start, is_inserted) = (document.label(node.key), !node.key.is_loaded());
        let label = if is_inserted || node.kind == Kind::Document {
            format!("({start})")
        } else {
            format!("({start}-{})", document.position(node.end))
        };
        Self {
            parent,
            row,
            kind: node.kind,
            is_inserted,
            lines,
            label,
            level: node.depth.checked_sub(1),
            is_cut: false,
        }
    }

    fn width(&self) -> f64 {
        let widest = self.lines.iter().map(|line| columns(line)).max().unwrap_or(0);
        (CHAR_WIDTH * widest as f64).max(CHAR_WIDTH * 0.85 * (self.label.len() + 1) as f64) + 12.0
    }

    fn height(&self) -> f64 {
        LINE_HEIGHT * (self.lines.len() + 1) as f64 + 8.0
    }

    fn top(&self) -> f64 {
        MARGIN + LEVEL_HEIGHT * f64::from(self.row)
    }

    fn stroke(&self) -> &'static str {
        if self.is_inserted { INSERTED } else { LOADED }
    }

    fn draw(&self, x: f64, report: &mut Report<'_>) -> Result<()> {
        let (width, height, top, stroke) = (self.width(), self.height(), self.top(), self.stroke());
        let (corner, fill) = match (self.kind.is_container(), self.is_inserted) {
            (true, false) => (14, "#e8f0fa"),
            (true, true) => (14, "#fdf0ee"),
            (false, _) => (0, "white"),
        };
        write!(report, r#"<g><rect x="{:.1}" y="{top}" width="{width:.1}" height="{height}" "#, x - width / 2.0)?;
        write!(report, r#"rx="{corner}" fill="{fill}" {stroke}/>"#)?;
        let mut y = top + LINE_HEIGHT + 1.0;
        for line in &self.lines {
            write!(report, r#"<text x="{x:.1}" y="{y}">{}</text>"#, escaped(line))?;
            y += LINE_HEIGHT;
        }
        write!(report, r##"<text x="{x:.1}" y="{y}" font-size="10" fill="#444">{}"##, self.label)?;
        if let Some(level) = self.level {
            write!(report, r#"<tspan font-size="8" dy="2">{level}</tspan>"#)?;
        }
        write!(report, "</text>")?;
        if self.is_cut {
            write!(report, r#"<text x="{x:.1}" y="{}">…</text>"#, top + height + 9.0)?;
        }
        writeln!(report, "</g>")
    }
}

/// East Asian characters, which mostly lie from here on, are twice as wide.
fn columns(text: &str) -> usize {
    text.chars().map(|c| if c >= '\u{2e80}' { 2 } else { 1 }).sum()
}

/// Breaks between words, and cuts a word only if it is much longer than a line.
fn wrap(text: &str, line_chars: usize, max_lines: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split(' ').filter(|word| !word.is_empty()) {
        let is_full = lines.len() == max_lines;
        match lines.last_mut() {
            Some(line) if line.chars().count() + word.chars().count() < line_chars => *line += &format!(" {word}"),
            Some(line) if is_full => {
                line.push('…');
                break;
            }
            _ => lines.push(match word.char_indices().nth(line_chars * 3 / 2) {
                Some((cut, _)) => format!("{}…", &word[..cut]),
                None => word.to_owned(),
            }),
        }
    }
    lines
}

/// A damaged store, or a document's name, can hold characters that XML forbids.
fn escaped(text: &str) -> String {
    let legal = text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), "\u{fffd}");
    let mut out = Vec::new();
    escape::text(&mut out, legal.as_bytes());
    String::from_utf8_lossy(&out).into_owned()
}
