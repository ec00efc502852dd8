//! How time and memory grow with ten times the input, on programs whose derivations are linear.

use anyhow::{Result, ensure};

use super::comparison::{bounded, ratio};
use crate::engine::Kind;
use crate::generate::{self, Generator};
use crate::session::Session;
use crate::table::Table;
use crate::worker::Run;
use crate::workload::{self, Workload};

const SHAPES: [(&str, Generator); 3] = [
    ("reach-path", generate::path),
    ("triangles-star", generate::star),
    ("horn-chain", generate::horn_clauses),
];

pub fn run(session: &mut Session) -> Result<Table> {
    let options = session.options;
    ensure!(
        options.folder.is_none(),
        "this mode generates its inputs, and takes no folder"
    );
    workload::check_choices(options, &SHAPES.map(|(name, _)| name))?;
    let size = options.scaled(200_000);
    let mut workloads = Vec::new();
    for (name, generator) in SHAPES.into_iter().filter(|(name, _)| options.selects(name)) {
        workloads.push(Workload::generate(name, generator, size)?);
        workloads.push(Workload::generate(name, generator, 10 * size)?);
    }
    let engines = session.engines(&[Kind::Terrine]);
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
    ]);
    for pair in workloads.chunks(2) {
        let (small, large) = (
            session.measure(&engines, &pair[0])?,
            session.measure(&engines, &pair[1])?,
        );
        for (small, large) in small.iter().zip(&large) {
            let names = [
                pair[0].name.clone(),
                small.engine.to_string(),
                size.to_string(),
            ];
            let figures =
                [Run::seconds, Run::megabytes].map(|figure| growth(&small.run, &large.run, figure));
            table.push(names.into_iter().chain(figures.concat()));
        }
    }
    Ok(table)
}

fn growth(small: &Run, large: &Run, figure: fn(&Run) -> f64) -> [String; 3] {
    [
        bounded(small, figure(small)),
        bounded(large, figure(large)),
        ratio(large, small, figure),
    ]
}
