//! Draws a comparison as SVG: for each workload, one bar for each engine's time as a multiple of
//! the first engine's, on a logarithmic scale. A pale bar is a lower bound.

use crate::table::Table;

const WIDTH: f64 = 820.0;
const LEFT: f64 = 370.0;
const RIGHT: f64 = 60.0;
const TOP: f64 = 56.0;
const ROW: f64 = 14.0;
const GAP: f64 = 10.0;
const COLOURS: [&str; 7] = [
    "#009e73", "#0072b2", "#56b4e9", "#cc79a7", "#d55e00", "#e69f00", "#777777",
];

struct Bar<'a> {
    workload: &'a str,
    engine: &'a str,
    label: &'a str,
    ratio: f64,
}

/// The powers of ten at the two ends of the axis.
struct Axis {
    low: i32,
    high: i32,
}

impl Axis {
    fn covering(bars: &[Bar]) -> Self {
        let powers = || bars.iter().map(|bar| bar.ratio.log10());
        Self {
            low: powers().fold(0.0, f64::min).floor() as i32,
            high: powers().fold(1.0, f64::max).ceil() as i32,
        }
    }

    fn x(&self, ratio: f64) -> f64 {
        let fraction = (ratio.log10() - f64::from(self.low)) / f64::from(self.high - self.low);
        (LEFT + fraction * (WIDTH - LEFT - RIGHT)).round()
    }

    fn grid(&self, bottom: f64) -> String {
        let line = |power| {
            let ratio = 10_f64.powi(power);
            let (x, stroke) = (self.x(ratio), if power == 0 { "#333" } else { "#ddd" });
            format!(
                "<path d=\"M{x} {}V{bottom}\" stroke=\"{stroke}\"/>\n",
                TOP - 4.0
            ) + &text(x, TOP - 10.0, "middle", &format!("{ratio}×"))
        };
        (self.low..=self.high).map(line).collect()
    }
}

/// None if the table is not a comparison, or compares nothing.
pub fn draw(table: &Table) -> Option<String> {
    let baseline = table.column("engine")?.next()?;
    let bars = bars(table, baseline).filter(|bars| !bars.is_empty())?;
    let axis = Axis::covering(&bars);
    let (mut body, mut y, mut engines) = (String::new(), TOP, Vec::new());
    for group in bars.chunk_by(|a, b| a.workload == b.workload) {
        body += &text(10.0, y + 10.0, "start", group[0].workload);
        for bar in group {
            let known = engines.iter().position(|&engine| engine == bar.engine);
            body += &shape(
                bar,
                &axis,
                y,
                COLOURS[known.unwrap_or(engines.len()) % COLOURS.len()],
            );
            engines.extend(known.is_none().then_some(bar.engine));
            y += ROW;
        }
        y += GAP;
    }
    let title =
        format!("Time as a multiple of that of {baseline}; a pale bar is a run that was stopped");
    Some(format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{WIDTH}\" height=\"{y}\" \
         font-family=\"sans-serif\" font-size=\"11\">\n\
         <rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n{}{}{body}</svg>\n",
        text(10.0, 20.0, "start", &title),
        axis.grid(y - GAP),
    ))
}

fn bars<'a>(table: &'a Table, baseline: &str) -> Option<Vec<Bar<'a>>> {
    let rows = table
        .column("workload")?
        .zip(table.column("engine")?)
        .zip(table.column("time ratio")?);
    let bar = |((workload, engine), label): ((_, _), &'a str)| {
        let ratio: f64 = label.trim_start_matches("> ").parse().ok()?;
        (ratio.is_normal() && ratio > 0.0).then_some(Bar {
            workload,
            engine,
            label,
            ratio,
        })
    };
    Some(
        rows.filter_map(bar)
            .filter(|bar| bar.engine != baseline)
            .collect(),
    )
}

fn shape(bar: &Bar, axis: &Axis, y: f64, colour: &str) -> String {
    let (start, end) = (axis.x(bar.ratio.min(1.0)), axis.x(bar.ratio.max(1.0)));
    let opacity = if bar.label.starts_with('>') { 0.4 } else { 1.0 };
    let (width, height) = (end - start, ROW - 3.0);
    format!(
        "<rect x=\"{start}\" y=\"{y}\" width=\"{width}\" height=\"{height}\" fill=\"{colour}\" opacity=\"{opacity}\"/>\n"
    ) + &text(LEFT - 8.0, y + 10.0, "end", bar.engine)
        + &text(end + 4.0, y + 10.0, "start", bar.label)
}

fn text(x: f64, y: f64, anchor: &str, content: &str) -> String {
    let content = content
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;");
    format!("<text x=\"{x}\" y=\"{y}\" text-anchor=\"{anchor}\">{content}</text>\n")
}
