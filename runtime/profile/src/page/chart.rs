//! The new rows of each round, as a chart for each recursive stratum.

use std::cmp::Reverse;
use std::fmt::Write;

use terrine_common::sorted::Sort;

use super::tables::names;
use super::text::{self, Escaped, several};
use crate::figures::StratumLine;
use crate::rounds::RowsByRound;

/// The charts that are in view at first, and the relations in each.
const OPEN: usize = 4;
const LINES: usize = 6;

/// The edges of the plot.
const LEFT: f64 = 46.0;
const RIGHT: f64 = 545.0;
const TOP: f64 = 10.0;
const BOTTOM: f64 = 170.0;

pub(super) fn charts(out: &mut String, strata: &[StratumLine]) {
    let mut strata = Vec::from_iter(strata.iter().filter(|it| it.is_recursive && it.rounds > 0));
    strata.order_by_key(|stratum| Reverse(stratum.time));
    if strata.is_empty() {
        return out.push_str("<p class=note>No recursion has derived a row.");
    }
    let (open, closed) = strata.split_at(strata.len().min(OPEN));
    let grid = |out: &mut String, strata: &[&StratumLine]| {
        out.push_str("<div class=charts>");
        strata.iter().for_each(|stratum| chart(out, stratum));
        out.push_str("</div>");
    };
    grid(out, open);
    if !closed.is_empty() {
        let more = several(closed.len() as u64, "quicker recursion");
        let _ = write!(out, "<details><summary>{more}</summary>");
        grid(out, closed);
        out.push_str("</details>");
    }
}

/// The middle of each bucket, counted from one, and its rows in an average round.
fn points(series: &RowsByRound) -> impl Iterator<Item = (f64, f64)> {
    series.buckets().map(|(rounds, rows)| {
        let middle = (rounds.start + rounds.end + 1) as f64 / 2.0;
        (middle, rows as f64 / rounds.len().max(1) as f64)
    })
}

fn peak(series: &RowsByRound) -> f64 {
    points(series).map(|(_, rows)| rows).fold(1.0, f64::max)
}

/// The least of 1, 2, 5, 10, 20 and so on that divides `most` into at most five parts.
fn tick(most: f64) -> u64 {
    let mut sizes = (0..19).flat_map(|power| [1, 2, 5].map(|digit| digit * 10_u64.pow(power)));
    sizes.find(|&size| size as f64 * 5.0 >= most).unwrap_or(1)
}

/// The numbers of rows that are marked, ascending. The first and the last are the ends of the axis.
fn marks(most: f64, is_logarithmic: bool) -> Vec<u64> {
    if is_logarithmic {
        let powers = 0..=most.log10().ceil() as u32;
        return powers.map(|power| 10_u64.saturating_pow(power)).collect();
    }
    let (tick, count) = (tick(most), (most / tick(most) as f64).ceil() as u64);
    (0..=count).map(|at| at * tick).collect()
}

fn chart(out: &mut String, stratum: &StratumLine) {
    let mut lines = Vec::from_iter(
        stratum
            .relations
            .iter()
            .filter(|it| it.by_round.rounds() > 0),
    );
    lines.order_by_key(|line| Reverse(line.by_round.total()));
    lines.truncate(LINES);
    let peaks = || lines.iter().map(|line| peak(&line.by_round));
    let most = peaks().fold(1.0, f64::max);
    // Otherwise the lesser relations would lie flat on the axis.
    let is_logarithmic = peaks().any(|peak| 30.0 * peak < most);
    let marks = marks(most, is_logarithmic);
    let scale = |rows: f64| {
        if is_logarithmic {
            rows.max(1.0).ln()
        } else {
            rows
        }
    };
    let top = scale(marks[marks.len() - 1] as f64);
    let y = |rows: f64| BOTTOM - (BOTTOM - TOP) * scale(rows) / top;
    let rounds = lines
        .iter()
        .map(|line| line.by_round.rounds())
        .fold(1, usize::max);
    let x = |round: f64| LEFT + (RIGHT - LEFT) * (round - 0.5) / rounds as f64;

    let _ = write!(
        out,
        "<figure><figcaption>Stratum {}, {}: {}</figcaption>\
         <svg viewBox='0 0 560 192' role=img aria-label='New rows by round'>",
        stratum.number,
        several(stratum.rounds, "round"),
        names(stratum),
    );
    for &mark in &marks {
        let (y, label) = (y(mark as f64), text::brief(mark));
        let _ = write!(
            out,
            "<path class=grid d='M{LEFT} {y:.1}H{RIGHT}'/>\
             <text class=y x=40 y={y:.1}>{label}</text>"
        );
    }
    let step = tick(rounds as f64) as usize;
    for round in (step..=rounds).step_by(step) {
        let (x, label) = (x(round as f64), text::brief(round as u64));
        let _ = write!(out, "<text x={x:.1} y=186>{label}</text>");
    }
    let mut legend = String::new();
    for (colour, line) in lines.iter().enumerate().rev() {
        let _ = write!(out, "<polyline class=c{colour} points='");
        // The first point stands twice, so that a single round shows as a dot.
        for (round, rows) in points(&line.by_round).take(1).chain(points(&line.by_round)) {
            let _ = write!(out, "{:.1},{:.1} ", x(round), y(rows));
        }
        let (name, total) = (Escaped(line.name), text::count(line.by_round.total()));
        let _ = write!(out, "'><title>{name}</title></polyline>");
        legend.insert_str(
            0,
            &format!("<span><i class=c{colour}></i>{name} <b>{total}</b></span>"),
        );
    }
    let _ = writeln!(out, "</svg><div class=legend>{legend}</div></figure>");
}
