//! A dot plot of times, as SVG.

use crate::report::Amount;

const WIDTH: f64 = 820.0;
const LEFT: f64 = 90.0;
const RIGHT: f64 = WIDTH - 30.0;
const TOP: f64 = 68.0;
const ROW: f64 = 20.0;

/// A colour and a shape each, so that the series can be told apart without the colours.
const MARKS: [(&str, &str); 5] = [
    ("#0072b2", "m-5 0a5 5 0 1 0 10 0a5 5 0 1 0-10 0"),
    ("#56b4e9", "m0-6 6 6-6 6-6-6z"),
    ("#d55e00", "m-4-4h8v8h-8z"),
    ("#009e73", "m0-5 5 9h-10z"),
    ("#999999", "m0 5 5-9h-10z"),
];

/// One line of dots for each row, on a logarithmic axis of seconds.
pub fn dot_plot(title: &str, series: [&str; 5], rows: &[(&str, [f64; 5])]) -> String {
    let powers = || rows.iter().flat_map(|(_, times)| times).map(|time| time.log10());
    let (low, high) = (powers().fold(f64::MAX, f64::min).floor(), powers().fold(f64::MIN, f64::max).ceil());
    let x = |power: f64| LEFT + (power - low) / (high - low) * (RIGHT - LEFT);
    let bottom = TOP + ROW * rows.len() as f64;
    let height = bottom + 30.0;

    let mut svg = vec![
        format!(
            "<svg xmlns='http://www.w3.org/2000/svg' width='{WIDTH}' height='{height}' \
             viewBox='0 0 {WIDTH} {height}' font-family='sans-serif' font-size='12'>"
        ),
        "<rect width='100%' height='100%' fill='white'/>".into(),
        text(LEFT, 24.0, "font-size='15' font-weight='bold'", title),
    ];
    for (index, name) in series.into_iter().enumerate() {
        let left = LEFT + 6.0 + 145.0 * index as f64;
        svg.extend([mark(index, left, 46.0), text(left + 11.0, 50.0, "", name)]);
    }
    for power in low as i32..=high as i32 {
        let at = x(power.into());
        svg.push(format!("<path d='M{at:.1} {TOP}V{bottom}' stroke='#ccc'/>"));
        svg.push(text(at, bottom + 18.0, "text-anchor='middle'", &Amount::Seconds(10f64.powi(power)).to_string()));
    }
    for (row, (name, times)) in rows.iter().enumerate() {
        let y = TOP + ROW * (row as f64 + 0.5);
        svg.push(format!("<path d='M{LEFT} {y}H{RIGHT}' stroke='#eee'/>"));
        svg.push(text(LEFT - 12.0, y + 4.0, "text-anchor='end'", name));
        svg.extend(times.iter().enumerate().rev().map(|(index, time)| mark(index, x(time.log10()), y)));
    }
    svg.join("\n") + "\n</svg>\n"
}

fn mark(series: usize, x: f64, y: f64) -> String {
    let (colour, shape) = MARKS[series];
    format!("<path d='M{x:.1} {y:.1}{shape}' fill='{colour}'/>")
}

fn text(x: f64, y: f64, attributes: &str, content: &str) -> String {
    format!("<text x='{x:.1}' y='{y:.1}' {attributes}>{}</text>", xml_rs::escape::escape_str_pcdata(content))
}
