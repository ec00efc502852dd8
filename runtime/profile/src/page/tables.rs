//! The tables of strata, relations, indexes and files.

use std::cmp::Reverse;

use terrine_common::sorted::Sort;

use super::table::{Cell, Column, table};
use super::text::{self, Escaped};
use crate::figures::{RelationLine, Report, StratumLine};
use crate::recording::Recording;

const ROWS: Column = ("Rows", "", "number long");
const STRATUM: Column = ("Stratum", "Its number in the printed plan", "number short");

/// So many of a stratum's relations are named, the slowest first.
const NAMED: usize = 4;

pub(super) fn names(stratum: &StratumLine) -> String {
    let names = Vec::from_iter(stratum.relations.iter().take(NAMED).map(|line| line.name));
    let code = format!("<code>{}</code>", Escaped(&names.join(", ")));
    match stratum.relations.len() - names.len() {
        0 => code,
        more => format!("{code} and {more} more"),
    }
}

/// Without a recording, only the first columns are known.
fn known<T>(report: &Report<'_>, mut all: Vec<T>, first: usize) -> Vec<T> {
    all.truncate(report.recording.map_or(first, |_| usize::MAX));
    all
}

fn order(report: &Report<'_>) -> &'static str {
    report.recording.map_or("Rows", |_| "Time")
}

pub(super) fn strata(out: &mut String, report: &Report<'_>) {
    let columns = vec![
        STRATUM,
        ("Relations", "", "wide"),
        (
            "Rounds",
            "The most batches of new rows that a relation took in",
            "number",
        ),
        ROWS,
        ("Time", "By the clock on the wall", "number long"),
        ("Memory", "Of its relations", "number long"),
    ];
    let sum = |stratum: &StratumLine, part: fn(&RelationLine) -> u64| {
        stratum
            .relations
            .iter()
            .map(part)
            .fold(0, u64::saturating_add)
    };
    let mut strata = Vec::from_iter(&report.strata);
    strata.order_by_key(|stratum| Reverse((stratum.time, sum(stratum, |line| line.rows))));
    let time = strata.iter().filter_map(|stratum| stratum.time).sum();
    let bytes = report.relations().map(|line| line.bytes).sum();
    let row = |stratum: &StratumLine| {
        let cells = vec![
            Cell::count(stratum.number as u64),
            Cell::html(&names(stratum)),
            Cell::count(stratum.rounds),
            Cell::count(sum(stratum, |line| line.rows)),
            Cell::bar(stratum.time.unwrap_or(0), time, text::time),
            Cell::bar(sum(stratum, |line| line.bytes), bytes, text::bytes),
        ];
        known(report, cells, 4)
    };
    let columns = known(report, columns, 4);
    table(
        out,
        ("strata", &columns, order(report)),
        strata.into_iter().map(row),
    );
}

pub(super) fn relations(out: &mut String, report: &Report<'_>) {
    let columns = vec![
        STRATUM,
        ("Relation", "The compiler made those with a ~", "wide"),
        ROWS,
        ("Joining", "In its rules", "number"),
        (
            "Storing",
            "Sorting derived rows, and adding the new ones",
            "number",
        ),
        (
            "Indexing",
            "Building its other indexes, and keeping them up",
            "number",
        ),
        (
            "Time",
            "The sum of those three, on all threads",
            "number long",
        ),
        (
            "Memory",
            "Its rows and all its indexes, each at its largest",
            "number long",
        ),
    ];
    let mut lines = Vec::from_iter(report.relations());
    lines.order_by_key(|line| Reverse((line.time(), line.rows)));
    let time = lines.iter().map(|line| line.time()).sum();
    let bytes = lines.iter().map(|line| line.bytes).sum();
    let row = |line: &RelationLine| {
        let cells = vec![
            (line.stratum).map_or_else(|| Cell::number(0, "input"), |it| Cell::count(it as u64)),
            Cell::code(line.name),
            Cell::count(line.rows),
            Cell::time(line.joining),
            Cell::time(line.storing),
            Cell::time(line.indexing),
            Cell::bar(line.time(), time, text::time),
            Cell::bar(line.bytes, bytes, text::bytes),
        ];
        known(report, cells, 3)
    };
    let columns = known(report, columns, 3);
    table(
        out,
        ("relations", &columns, order(report)),
        lines.into_iter().map(row),
    );
}

pub(super) fn indexes(out: &mut String, report: &Report<'_>) {
    let columns = [
        ("Index", "From a key to a set, or to sorted entries", "wide"),
        ("Builds", "It may be freed, and built again", "number short"),
        ("Building", "", "number"),
        ("Upkeep", "Adding the rows of each round", "number"),
        ("Time", "The sum of those two", "number long"),
        (
            "Memory",
            "The most that it had when it was built or a stratum ended",
            "number long",
        ),
    ];
    let all = || report.indexes.iter().map(|line| &line.figures);
    let time = all().map(|figures| figures.time()).sum();
    let bytes = all().map(|figures| figures.bytes as u64).sum();
    let rows = report.indexes.iter().map(|line| {
        let (figures, tag) = (
            &line.figures,
            if line.is_primary {
                " <b class=tag>primary</b>"
            } else {
                ""
            },
        );
        vec![
            Cell::html(&format!("<code>{}</code>{tag}", Escaped(line.text))),
            Cell::count(figures.builds),
            Cell::time(figures.building),
            Cell::time(figures.upkeep),
            Cell::bar(figures.time(), time, text::time),
            Cell::bar(figures.bytes as u64, bytes, text::bytes),
        ]
    });
    table(out, ("indexes", &columns, "Time"), rows);
}

pub(super) fn files(out: &mut String, report: &Report<'_>, recording: &Recording) {
    let columns = [
        ("Action", "", "short"),
        ("Relation", "", "wide"),
        ROWS,
        ("Time", "", "number long"),
    ];
    let reads = recording.reads.iter().map(|transfer| (true, transfer));
    let all = reads.chain(recording.writes.iter().map(|transfer| (false, transfer)));
    let mut all =
        Vec::from_iter(all.map(|(is_read, &(name, time))| (time.as_nanos() as u64, name, is_read)));
    all.order_by_key(|&(time, ..)| Reverse(time));
    let total = all.iter().map(|&(time, ..)| time).sum();
    let row = |(time, name, is_read)| {
        vec![
            Cell::html(if is_read { "read" } else { "write" }),
            Cell::code(name),
            (report.rows_of(name, is_read)).map_or_else(Cell::unknown, Cell::count),
            Cell::bar(time, total, text::time),
        ]
    };
    table(out, ("files", &columns, "Time"), all.into_iter().map(row));
}
