//! Terrine against Ascent on programs whose columns are Rust's own types.

use std::collections::BTreeSet;

use anyhow::{Result, ensure};

use super::comparison::{add_rows, table};
use crate::engine::Kind;
use crate::session::Session;
use crate::table::Table;
use crate::{cargo, worker, workload};

const WORKER: &str = "bench-columns";

/// Each with its usual size.
const WORKLOADS: [(&str, usize); 3] = [
    ("modules", 20_000),
    ("gather", 1_000_000),
    ("definitions", 10_000),
];

pub fn run(session: &mut Session) -> Result<Table> {
    let (options, kinds) = (session.options, [Kind::Terrine, Kind::Ascent]);
    workload::check_choices(options, &WORKLOADS.map(|(name, _)| name))?;
    let (engines, mut table) = (session.engines(&kinds), table());
    ensure!(
        engines.iter().all(|engine| kinds.contains(&engine.kind)),
        "this mode has only `terrine` and `ascent`"
    );
    if !options.no_build {
        cargo::build(WORKER, &BTreeSet::new())?;
    }
    for (name, size) in WORKLOADS
        .into_iter()
        .filter(|(name, _)| options.selects(name))
    {
        let measurements = session.compare(name, &engines, |engine, _| {
            let (mut command, size) = (worker::command(WORKER)?, options.scaled(size));
            command.args([
                name,
                &engine.kind.to_string(),
                &size.to_string(),
                &engine.threads.to_string(),
            ]);
            worker::follow(options, &mut command)
        })?;
        add_rows(&mut table, (name, 1), &measurements);
    }
    Ok(table)
}
