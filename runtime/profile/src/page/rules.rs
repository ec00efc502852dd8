//! The slowest rules with their causes, and the table of all rules.

use std::fmt::Write;

use terrine_common::sorted::Sort;

use super::advice;
use super::table::{Cell, Column, table};
use super::text::{self, Escaped, several};
use crate::figures::{Cause, RuleLine};

/// So many of the slowest rules are explained, and those with this share of the time get a cause.
const SLOWEST: usize = 5;
const NOTABLE: f64 = 0.01;

const COLUMNS: [Column; 8] = [
    ("Place", "Its file and line", "place"),
    (
        "Rule and plan",
        "Open a plan for each join order that ran",
        "wide",
    ),
    (
        "Time",
        "In its joins and in the indexes that it built, on all threads",
        "number",
    ),
    (
        "Derived",
        "The rows that it gave, with repeats",
        "number long",
    ),
    (
        "New",
        "Those that it was the first to derive",
        "number long",
    ),
    (
        "Repeats",
        "The share that was known already",
        "number short",
    ),
    (
        "Steps",
        "Turns of its loops: a measure of work that needs no clock",
        "number long",
    ),
    (
        "Likely cause",
        "For the rules with 1% of the time or more",
        "cause",
    ),
];

fn total_time(rules: &[RuleLine]) -> u64 {
    rules.iter().map(|rule| rule.total.time()).sum()
}

fn place(rule: &RuleLine) -> String {
    rule.place.map_or(String::new(), |(file, line)| {
        let name = Escaped(text::file_name(file));
        format!(
            "<span title='{}:{line}'>{name}:{line}</span>",
            Escaped(file)
        )
    })
}

fn tag(cause: Cause) -> String {
    let class = if advice::is_waste(cause) {
        "tag waste"
    } else {
        "tag"
    };
    format!("<b class='{class}'>{}</b> ", advice::name(cause))
}

pub(super) fn slowest(out: &mut String, rules: &[RuleLine]) {
    let total = total_time(rules);
    out.push_str("<ol class=slowest>");
    for (at, rule) in rules.iter().enumerate().take(SLOWEST) {
        let (time, causes) = (rule.total.time(), Cause::of(rule));
        let share = text::share(time, total);
        if share < NOTABLE {
            break;
        }
        let _ = write!(
            out,
            "<li><div><strong>{}</strong>{} of the rules</div>\
             <div><a href=#rules-{at}>{}</a><code>{}</code>",
            text::time(time),
            text::percent(share),
            place(rule),
            Escaped(&rule.text),
        );
        for &cause in &causes {
            let _ = write!(out, "<p>{}{}", tag(cause), advice::explanation(cause, rule));
        }
        if causes.is_empty() {
            out.push_str("<p>It does too little work to show a cause.");
        }
        out.push_str("</div>\n");
    }
    out.push_str("</ol>\n");
}

pub(super) fn all(out: &mut String, rules: &[RuleLine]) {
    let total = total_time(rules);
    // Places sort by file and then by line, which their texts would not.
    let mut places = Vec::from_iter(rules.iter().map(|rule| rule.place));
    places.order();
    let row = |(at, rule): (usize, &RuleLine)| {
        let (figures, about) = (
            &rule.total,
            |is_estimate| if is_estimate { "≈" } else { "" },
        );
        let count = |number, is_estimate| {
            Cell::number(
                number,
                &format!("{}{}", about(is_estimate), text::count(number)),
            )
        };
        let repeats = |share: f64| {
            let sign = about(rule.has_estimated_repeats());
            Cell::number(
                format_args!("{share:.5}"),
                &format!("{sign}{}", text::percent(share)),
            )
        };
        let is_notable = at < SLOWEST || text::share(figures.time(), total) >= NOTABLE;
        let causes = if is_notable {
            Cause::of(rule)
        } else {
            Vec::new()
        };
        vec![
            Cell::number(
                places.partition_point(|other| *other < rule.place),
                &place(rule),
            ),
            Cell::html(&format!(
                "<code>{}</code>{}",
                Escaped(&rule.text),
                plan(rule)
            )),
            Cell::bar(figures.time(), total, text::time),
            count(figures.derivations, figures.is_estimate),
            (rule.new).map_or_else(Cell::unknown, |new| count(new.rows, new.is_estimate)),
            rule.repeats().map_or_else(Cell::unknown, repeats),
            Cell::count(figures.steps),
            Cell::html(&String::from_iter(causes.into_iter().map(tag))),
        ]
    };
    table(
        out,
        ("rules", &COLUMNS, "Time"),
        rules.iter().enumerate().map(row),
    );
    out.push_str(
        "<p class=note>≈ marks an estimate from a sample. A row that several rules derive is new \
         for the first. Where the compiler has split a rule, the rows of all its parts count.",
    );
}

/// The slowest join, which opens to all that ran.
fn plan(rule: &RuleLine) -> String {
    let mut html = String::from("<details>");
    for (at, join) in rule.joins.iter().enumerate() {
        let (steps, figures) = (Escaped(&join.outline.text), &join.figures);
        let _ = match at {
            0 => write!(html, "<summary>{steps}</summary>"),
            _ => write!(html, "<div>{steps}</div>"),
        };
        let _ = write!(
            html,
            "<p>{}{}: {} joining, {} indexing, {}, {}, {} derived</p>",
            if join.outline.is_recursive {
                "each round"
            } else {
                "once"
            },
            if join.is_interpreted {
                ", interpreted"
            } else {
                ""
            },
            text::time(figures.joining),
            text::time(figures.indexing),
            several(figures.firings, "firing"),
            several(figures.steps, "step"),
            several(figures.derivations, "row"),
        );
    }
    html + "</details>"
}
