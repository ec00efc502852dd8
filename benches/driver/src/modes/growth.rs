//! How time and memory grow with ten times the input, on programs that need no more than n log n.
//!
//! Three run on generated facts, on any engine. The *shapes* are in Soufflé's dialect, and so for
//! Terrine alone: their worker lists them, makes their inputs and checks their answers.

use std::collections::BTreeSet;

use anyhow::{Context, Result, ensure};

use super::comparison::{bounded, ratio};
use crate::cargo;
use crate::engine::{Engine, Kind};
use crate::generate::{self, Generator};
use crate::options::{Options, names};
use crate::session::{Measurement, Session};
use crate::table::Table;
use crate::worker::{self, Ending, Run};
use crate::workload::{self, Workload};

const GENERATED: [(&str, Generator); 3] = [
    ("reach-path", generate::path),
    ("triangles-star", generate::star),
    ("horn-chain", generate::horn_clauses),
];

const SHAPES_WORKER: &str = "bench-growth";

pub fn run(session: &mut Session) -> Result<Table> {
    let options = session.options;
    ensure!(
        options.folder.is_none(),
        "this mode generates its inputs, and takes no folder"
    );
    let engines = session.engines(&[Kind::Terrine]);
    let shapes = shapes(options, &engines)?;
    let mut offered = GENERATED.map(|(name, _)| name).to_vec();
    offered.extend(shapes.iter().map(|(name, _)| name.as_str()));
    workload::check_choices(options, &offered)?;
    let size = options.scaled(200_000);
    let mut workloads = Vec::new();
    for (name, generator) in GENERATED
        .into_iter()
        .filter(|(name, _)| options.selects(name))
    {
        workloads.push(Workload::generate(name, generator, size)?);
        workloads.push(Workload::generate(name, generator, 10 * size)?);
    }
    session.build(&engines, &workloads)?;
    let mut table = Table::new(&[
        "workload",
        "engine",
        "size",
        "seconds",
        "at ten times",
        "time growth",
        "peak MB",
        "MB at ten times",
        "memory growth",
        "result",
    ]);
    for pair in workloads.chunks(2) {
        let (small, large) = (
            session.measure(&engines, &pair[0])?,
            session.measure(&engines, &pair[1])?,
        );
        for (small, large) in small.iter().zip(&large) {
            table.push(row(&pair[0].name, size, small, large));
        }
    }
    for (name, size) in shapes.iter().filter(|(name, _)| options.selects(name)) {
        let size = options.scaled(*size);
        for &engine in engines.iter().filter(|engine| engine.kind == Kind::Terrine) {
            let mut measure = |size: usize| {
                let mut command = worker::command(SHAPES_WORKER)?;
                command.args([name, &size.to_string(), &engine.threads.to_string()]);
                session.measure_checked(name, engine, &mut command)
            };
            table.push(row(name, size, &measure(size)?, &measure(10 * size)?));
        }
    }
    Ok(table)
}

/// Each shape with its default size. If the options rule them all out, their worker is not built.
fn shapes(options: &Options, engines: &[Engine]) -> Result<Vec<(String, usize)>> {
    let is_generated = |choice: &String| GENERATED.iter().any(|(name, _)| names(choice, name));
    let only_generated =
        !options.workloads.is_empty() && options.workloads.iter().all(is_generated);
    if only_generated || engines.iter().all(|engine| engine.kind != Kind::Terrine) {
        return Ok(Vec::new());
    }
    if !options.no_build {
        cargo::build(SHAPES_WORKER, &BTreeSet::new())?;
    }
    let listed = worker::command(SHAPES_WORKER)?.arg("--list").output();
    let listed = listed.with_context(|| format!("starting {SHAPES_WORKER}"))?;
    ensure!(listed.status.success(), "{SHAPES_WORKER} lists no shapes");
    let shape = |line: &str| {
        let (name, size) = line.split_once('\t').context("a shape has no size")?;
        Ok((name.to_owned(), size.parse()?))
    };
    str::from_utf8(&listed.stdout)?.lines().map(shape).collect()
}

fn row(name: &str, size: usize, small: &Measurement, large: &Measurement) -> Vec<String> {
    let mut row = vec![name.to_owned(), small.engine.to_string(), size.to_string()];
    for figure in [Run::seconds, Run::megabytes] {
        row.extend(growth(&small.run, &large.run, figure));
    }
    let is_sound = small.run.ending == Ending::Finished && small.verdict != "WRONG";
    row.push(if is_sound { large } else { small }.verdict.to_owned());
    row
}

fn growth(small: &Run, large: &Run, figure: fn(&Run) -> f64) -> [String; 3] {
    [
        bounded(small, figure(small)),
        bounded(large, figure(large)),
        ratio(large, small, figure),
    ]
}
