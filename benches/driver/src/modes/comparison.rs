//! Engines side by side: each one's time and memory, and their ratios to the first engine's.

use anyhow::{Result, ensure};

use crate::engine::Kind;
use crate::session::{Measurement, Session};
use crate::table::{Table, number};
use crate::worker::{Ending, Run};
use crate::workload::{self, Workload};
use crate::{cargo, generate};

const FUNCTIONS: &str = "borrowck-functions";
const TEN_ROWS: &str = "tc-ten-rows";

pub fn run(session: &mut Session, usual: &[Kind], workloads: &[Workload]) -> Result<Table> {
    let engines = session.engines(usual);
    session.build(&engines, workloads)?;
    let mut table = table();
    for workload in workloads {
        add_rows(
            &mut table,
            (&workload.name, workload.repeat),
            &session.measure(&engines, workload)?,
        );
    }
    Ok(table)
}

pub fn table() -> Table {
    Table::new(&[
        "workload",
        "engine",
        "seconds",
        "peak MB",
        "time ratio",
        "memory ratio",
        "result",
    ])
}

/// Each run has done the workload `repeat` times.
pub fn add_rows(table: &mut Table, (workload, repeat): (&str, u32), measurements: &[Measurement]) {
    for Measurement {
        engine,
        run,
        verdict,
    } in measurements
    {
        let first = &measurements[0].run;
        table.push([
            workload.to_owned(),
            engine.to_string(),
            bounded(run, run.seconds() / f64::from(repeat)),
            bounded(run, run.megabytes()),
            ratio(run, first, Run::seconds),
            ratio(run, first, Run::megabytes),
            (*verdict).to_owned(),
        ]);
    }
}

/// Many small runs, as a compiler makes them.
pub fn small(session: &mut Session) -> Result<Table> {
    let options = session.options;
    workload::check_choices(options, &[FUNCTIONS, TEN_ROWS])?;
    let mut workloads = Vec::new();
    if options.selects(FUNCTIONS) {
        workloads.push(match &options.folder {
            Some(folder) => {
                ensure!(folder.is_dir(), "{} is not a folder", folder.display());
                Workload::new(FUNCTIONS, folder.clone())?
            }
            None => generated_functions(options.scaled(200))?,
        });
    }
    if options.selects(TEN_ROWS) {
        let ten_rows = Workload::generate(TEN_ROWS, generate::chains, 10)?;
        workloads.push(Workload {
            repeat: 1000,
            ..ten_rows
        });
    }
    run(
        session,
        &[Kind::Terrine, Kind::PoloniusOpt, Kind::Ascent],
        &workloads,
    )
}

fn generated_functions(count: usize) -> Result<Workload> {
    let folder = cargo::target()?
        .join("inputs")
        .join(format!("{FUNCTIONS}-{count}"));
    let workload = Workload::new(FUNCTIONS, folder)?;
    for index in 0..count {
        // Most functions are short, and a few are long.
        let statements = 4 + 400 / (index + 1) + index % 20;
        let folder = workload.folder.join(format!("function-{index}"));
        generate::write(
            &workload.program,
            generate::function_body,
            statements,
            &folder,
        )?;
    }
    Ok(workload)
}

/// A figure of `run`, which is only a lower bound if the run was stopped.
pub fn bounded(run: &Run, value: f64) -> String {
    match run.ending {
        Ending::Finished => number(value),
        Ending::TimeLimit | Ending::MemoryLimit => format!("> {}", number(value)),
        Ending::Failed(_) => "-".to_owned(),
    }
}

pub fn ratio(run: &Run, baseline: &Run, figure: fn(&Run) -> f64) -> String {
    let value = figure(run) / figure(baseline);
    match (&run.ending, &baseline.ending) {
        (_, Ending::Finished) => bounded(run, value),
        (Ending::Finished, Ending::TimeLimit | Ending::MemoryLimit) => {
            format!("< {}", number(value))
        }
        _ => "-".to_owned(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stopped_run_gives_a_bound() {
        let done = Run {
            timings: vec![2.0],
            ..Run::default()
        };
        let stopped = Run {
            timings: vec![10.0],
            ending: Ending::TimeLimit,
            ..Run::default()
        };
        assert_eq!(ratio(&done, &done, Run::seconds), "1.00");
        assert_eq!(ratio(&stopped, &done, Run::seconds), "> 5.00");
        assert_eq!(ratio(&done, &stopped, Run::seconds), "< 0.200");
        assert_eq!(ratio(&stopped, &stopped, Run::seconds), "-");
    }
}
