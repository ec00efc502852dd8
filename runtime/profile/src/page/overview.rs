//! The top of the page: the totals, and how the time divides.

use std::fmt::Write;
use std::time::Duration;

use super::text::{self, Escaped};
use crate::figures::{RelationLine, Report};
use crate::recording::{Recording, Transfer};

pub(super) fn overview(out: &mut String, report: &Report<'_>) {
    let derived = report.relations().filter(|line| line.stratum.is_some());
    let rows = derived.map(|line| line.rows).fold(0, u64::saturating_add);
    let mut totals = vec![(text::count(rows), "rows in derived relations")];
    let Some(recording) = report.recording else {
        out.push_str(match report.is_profiled {
            true => "<p class=notice>The program has not run yet.",
            false => {
                "<p class=notice>This page has only rows and rounds. For the times and the memory, \
                 put <code>#[profile]</code> on the struct, or call <code>Build::profile</code>."
            }
        });
        return tiles(out, &totals);
    };
    if let Some(failure) = &recording.failure {
        let failure = Escaped(failure);
        let _ = write!(
            out,
            "<p class=notice>The run stopped: {failure}. These are its figures so far."
        );
    }
    if recording.is_continued {
        out.push_str(
            "<p class=notice>The run went on from an earlier one. The times and the derivations \
             are only those of the update.",
        );
    }
    let phases = phases(recording);
    let bytes = report.relations().map(|line| line.bytes).sum();
    totals.insert(
        0,
        (
            text::time(phases.iter().map(|phase| phase.1).sum()),
            "in all",
        ),
    );
    totals.push((text::bytes(bytes), "of all tables, each at its largest"));
    totals.extend(peak_memory().map(|peak| (text::bytes(peak), "peak of the process")));
    tiles(out, &totals);
    bar(out, "The run", 0, &phases);
    let work = work(report, recording);
    bar(out, "Evaluation", 3, &work);
    if work.iter().map(|part| part.1).sum::<u64>() / 11 > nanoseconds(recording.evaluation) / 10 {
        out.push_str(
            "<p class=note>Threads solved parts at the same time, and their times add up.",
        );
    }
}

fn tiles(out: &mut String, totals: &[(String, &str)]) {
    out.push_str("<div class=tiles>");
    for (value, label) in totals {
        let _ = write!(out, "<div><strong>{value}</strong>{label}</div>");
    }
    out.push_str("</div>\n");
}

fn nanoseconds(time: Duration) -> u64 {
    time.as_nanos() as u64
}

fn phases(recording: &Recording) -> [(&'static str, u64); 3] {
    let sum = |all: &[Transfer]| nanoseconds(all.iter().map(|&(_, time)| time).sum());
    [
        ("reading", sum(&recording.reads)),
        ("evaluation", nanoseconds(recording.evaluation)),
        ("writing", sum(&recording.writes)),
    ]
}

/// The parts add up to more than the evaluation if threads have solved strata or pieces at once.
fn work(report: &Report<'_>, recording: &Recording) -> [(&'static str, u64); 5] {
    let sum = |part: fn(&RelationLine) -> u64| report.relations().map(part).sum::<u64>();
    let encoding = nanoseconds(recording.encoding);
    let known = sum(RelationLine::time) + encoding;
    [
        ("joining", sum(|line| line.joining)),
        ("storing", sum(|line| line.storing)),
        ("indexing", sum(|line| line.indexing)),
        ("encoding inputs", encoding),
        (
            "other",
            nanoseconds(recording.evaluation).saturating_sub(known),
        ),
    ]
}

fn bar(out: &mut String, title: &str, first_colour: usize, parts: &[(&str, u64)]) {
    let total = parts.iter().map(|part| part.1).sum();
    let is_visible = |(_, part): &(usize, &(&str, u64))| text::share(part.1, total) >= 0.0005;
    let (mut segments, mut legend) = (String::new(), String::new());
    for (colour, &(name, time)) in (first_colour..).zip(parts).filter(is_visible) {
        let share = text::share(time, total);
        let _ = write!(
            segments,
            "<i class=c{colour} style=width:{:.2}%></i>",
            100.0 * share
        );
        let (time, share) = (text::time(time), text::percent(share));
        let _ = write!(
            legend,
            "<span><i class=c{colour}></i>{name} <b>{time}</b> {share}</span>"
        );
    }
    let _ = writeln!(
        out,
        "<div class=split><h3>{title}</h3><div><div class=bar>{segments}</div>\
         <div class=legend>{legend}</div></div></div>"
    );
}

/// Only Linux tells it without a call into C.
fn peak_memory() -> Option<u64> {
    let status = cfg!(target_os = "linux").then(|| std::fs::read_to_string("/proc/self/status"))?;
    let status = status.ok()?;
    let line = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(1024 * line.trim().strip_suffix("kB")?.trim().parse::<u64>().ok()?)
}
