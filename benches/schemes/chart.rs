//! The papers' figures for DBLP beside ours, as SVG. Machines differ, so each is drawn as a ratio to ORD-GAP.

use crate::in_sqlite::{Answer, Figures};

/// A source, with its figures for ORD-GAP, ORDPATH and ME in any one unit.
type Reported = (&'static str, [f64; 3]);

const LOAD: &[Reported] = &[
    ("2016 paper", [35.0, 34.0, 44.0]),
    ("2020 paper", [1_802_553.0, 6_551_554.0, 4_679_892.0]),
    ("2021 paper", [1_926_947.0, 6_111_816.0, 2_491_407.0]),
];
const SIZE: &[Reported] = &[("2016 paper", [666.25, 526.493, 673.75]), ("2021 paper", [749.0, 651.0, 797.0])];
const INSERT: &[Reported] = &[("2016 paper", [184.0, 374.0, 472.0])];
const UPDATE: &[Reported] = &[("2016 paper", [2940.0, 3205.0, 3144.0])];

const OURS: &str = "this run";
const RIVALS: [(&str, &str); 2] = [("ORDPATH", "#2b6cb0"), ("ME", "#dd7a1e")];
const WIDTH: f64 = 720.0;
/// Where bars start, and the length of one whose ratio is 1.
const LEFT: f64 = 210.0;
const UNIT: f64 = 120.0;
const BAR: f64 = 13.0;
const TOP: f64 = 84.0;

pub fn draw(figures: &[Figures; 3]) -> String {
    let ours = |figure: fn(&Figures) -> f64| (OURS, figures.each_ref().map(figure));
    let groups = [
        ("Load time", LOAD, ours(|figures| figures.load.cpu)),
        ("Size", SIZE, ours(|figures| figures.bytes as f64)),
        ("Query time", &[], (OURS, figures.each_ref().map(|rival| query_ratio(rival, &figures[0])))),
        ("Insert time", INSERT, ours(|figures| figures.insert.cpu)),
        ("Update time", UPDATE, ours(|figures| figures.update.cpu)),
    ];

    let mut parts = vec![text(
        16.0,
        26.0,
        "font-size='15' font-weight='bold'",
        "DBLP in SQL: each scheme as a multiple of ORD-GAP",
    )];
    for (x, (name, colour)) in [16.0, 116.0].into_iter().zip(RIVALS) {
        parts.extend([bar(x, 39.0, BAR, colour, 1.0), text(x + 18.0, 50.0, "", name)]);
    }
    parts.push(text(LEFT, 50.0, "fill='#555'", "A bar that passes the line means that ORD-GAP is faster or smaller."));
    let mut y = TOP;
    for (title, reported, measured) in groups {
        parts.push(text(16.0, y + BAR + 4.0, "font-weight='bold'", title));
        for (source, values) in reported.iter().copied().chain([measured]) {
            let (style, opacity) = if source == OURS { ("font-weight='bold'", 1.0) } else { ("fill='#555'", 0.45) };
            parts.push(text(LEFT - 8.0, y + BAR + 4.0, &format!("text-anchor='end' {style}"), source));
            for (value, (_, colour)) in values[1..].iter().zip(RIVALS) {
                let ratio = value / values[0];
                let length = if ratio.is_nan() { 0.0 } else { (ratio * UNIT).min(WIDTH - LEFT - 50.0) };
                let figure = if ratio.is_nan() { "too few right answers".to_owned() } else { format!("{ratio:.2}") };
                parts.extend([
                    bar(LEFT, y, length, colour, opacity),
                    text(LEFT + length.max(UNIT) + 5.0, y + 11.0, "", &figure),
                ]);
                y += BAR + 1.0;
            }
            y += 6.0;
        }
        y += 12.0;
    }
    parts.push(format!("<path d='M{} {}V{}' stroke='#222'/>", LEFT + UNIT, TOP - 6.0, y - 12.0));
    parts.push(text(LEFT + UNIT, TOP - 10.0, "text-anchor='middle'", "ORD-GAP = 1"));
    format!(
        "<svg xmlns='http://www.w3.org/2000/svg' width='{WIDTH}' height='{y}' font-family='sans-serif' font-size='12'>\n\
         <rect width='100%' height='100%' fill='white'/>\n{}\n</svg>\n",
        parts.join("\n")
    )
}

/// The geometric mean over the queries that both answer rightly, or NaN if those are no more than half.
fn query_ratio(rival: &Figures, ord_gap: &Figures) -> f64 {
    let both_right = rival.answers.iter().zip(&ord_gap.answers).filter_map(|answers| match answers {
        (Answer::Right(rival), Answer::Right(ord_gap)) => Some((rival.cpu / ord_gap.cpu).ln()),
        _ => None,
    });
    let logarithms: Vec<f64> = both_right.collect();
    if 2 * logarithms.len() <= rival.answers.len() {
        return f64::NAN;
    }
    (logarithms.iter().sum::<f64>() / logarithms.len() as f64).exp()
}

fn bar(x: f64, y: f64, length: f64, colour: &str, opacity: f64) -> String {
    format!("<rect x='{x}' y='{y}' width='{length:.1}' height='{BAR}' fill='{colour}' opacity='{opacity}'/>")
}

/// `words` are always this file's own, so they need no escaping.
fn text(x: f64, y: f64, style: &str, words: &str) -> String {
    format!("<text x='{x:.1}' y='{y}' {style}>{words}</text>")
}
