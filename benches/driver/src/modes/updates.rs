//! Small steps on a large database: incremental runs and queries, each beside the one large step.

use anyhow::{Result, ensure};
use bench_harness::removals::BATCHES;

use super::comparison::bounded;
use crate::engine::Kind;
use crate::generate;
use crate::options::names;
use crate::session::{Measurement, Session};
use crate::table::{Table, number};
use crate::worker::Ending;
use crate::workload::{self, Workload};

pub fn incremental(session: &mut Session) -> Result<Table> {
    let workloads = workload::selected(session.options, |name| names("pointsto", name))?;
    let engines = session.on_threads(&[Kind::Terrine, Kind::TerrineIncremental]);
    session.build(&engines, &workloads)?;
    let mut table = Table::new(&[
        "workload",
        "threads",
        "full run, s",
        "median update, s",
        "slowest update, s",
        "median, % of full",
        "result",
    ]);
    for workload in &workloads {
        let measurements = session.measure(&engines, workload)?;
        let (full, updates) = measurements.split_at(measurements.len() / 2);
        for (
            full,
            Measurement {
                engine,
                run,
                verdict,
            },
        ) in full.iter().zip(updates)
        {
            let (median, slowest) = spread(&run.timings);
            let finished = full.run.ending == Ending::Finished;
            let percent = if finished {
                100.0 * median / full.run.seconds()
            } else {
                f64::NAN
            };
            table.push([
                workload.name.clone(),
                engine.threads.to_string(),
                bounded(&full.run, full.run.seconds()),
                bounded(run, median),
                bounded(run, slowest),
                bounded(run, percent),
                (*verdict).to_owned(),
            ]);
        }
    }
    Ok(table)
}

pub fn removals(session: &mut Session) -> Result<Table> {
    let workloads = workload::selected(session.options, |_| true)?;
    let engines = session.engines(&[Kind::Terrine, Kind::TerrineRemovals, Kind::Differential]);
    session.build(&engines, &workloads)?;
    let mut table = Table::new(&[
        "workload",
        "engine",
        "full run, s",
        "peak MB",
        "rows removed",
        "median, s",
        "slowest, s",
        "median, % of full",
        "slowest, % of full",
        "result",
    ]);
    for workload in &workloads {
        for Measurement {
            engine,
            run,
            verdict,
        } in session.measure(&engines, workload)?
        {
            let Some((&full, mut rest)) = run
                .timings
                .split_first()
                .filter(|(_, rest)| !rest.is_empty())
            else {
                continue;
            };
            for (size, count) in BATCHES {
                let (median, slowest) =
                    spread(rest.split_off(..count.min(rest.len())).unwrap_or_default());
                let figures = [
                    median,
                    slowest,
                    100.0 * median / full,
                    100.0 * slowest / full,
                ]
                .map(number);
                let start = [
                    workload.name.clone(),
                    engine.to_string(),
                    number(full),
                    number(run.megabytes()),
                    size.to_string(),
                ];
                table.push(start.into_iter().chain(figures).chain([verdict.to_owned()]));
            }
        }
    }
    Ok(table)
}

pub fn query(session: &mut Session) -> Result<Table> {
    let options = session.options;
    ensure!(
        options.folder.is_none(),
        "this mode generates its input, and takes no folder"
    );
    let edges = options.scaled(1_000_000);
    let workloads = [Workload::generate("tc-chains", generate::chains, edges)?];
    let engines = session.on_threads(&[Kind::TerrineQuery]);
    session.build(&engines, &workloads)?;
    let mut table = Table::new(&[
        "edges",
        "threads",
        "first call, s",
        "median later call, s",
        "slowest later call, s",
    ]);
    for Measurement { engine, run, .. } in session.measure(&engines, &workloads[0])? {
        let (first, later) = run.timings.split_first().unwrap_or((&f64::NAN, &[]));
        let (median, slowest) = spread(later);
        let times = [bounded(&run, *first), number(median), number(slowest)];
        table.push(
            [edges.to_string(), engine.threads.to_string()]
                .into_iter()
                .chain(times),
        );
    }
    Ok(table)
}

/// The median and the maximum.
fn spread(timings: &[f64]) -> (f64, f64) {
    let mut sorted = timings.to_vec();
    sorted.sort_by(f64::total_cmp);
    let or_unknown = |value: Option<&f64>| value.copied().unwrap_or(f64::NAN);
    (
        or_unknown(sorted.get(sorted.len() / 2)),
        or_unknown(sorted.last()),
    )
}
