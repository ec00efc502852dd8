//! One function for each mode. Each takes the session and gives a table.

mod builds;
mod columns;
mod comparison;
mod growth;
mod process;
mod updates;

use std::fs;

use anyhow::{Context, Result};

use crate::engine::Kind::*;
use crate::options::Mode;
use crate::session::Session;
use crate::table::Table;
use crate::workload;

pub fn run(session: &mut Session) -> Result<Table> {
    let engines: &[_] = match session.options.mode {
        Mode::Compare => &[
            Terrine,
            Ascent,
            AscentParallel,
            Crepe,
            Datafrog,
            PoloniusNaive,
            PoloniusOpt,
        ],
        Mode::NoHints => &[Terrine, TerrineReversed, TerrineShuffled],
        Mode::Explain => &[Terrine, TerrineExplain],
        Mode::Process => return process::run(session),
        Mode::Cluster => return process::clusters(session),
        Mode::Small => return comparison::small(session),
        Mode::Columns => return columns::run(session),
        Mode::Growth => return growth::run(session),
        Mode::Incremental => return updates::incremental(session),
        Mode::Removals => return updates::removals(session),
        Mode::Query => return updates::query(session),
        Mode::Build => return builds::run(session.options),
        Mode::Chart => return saved(session),
    };
    let workloads = workload::selected(session.options, |_| true)?;
    comparison::run(session, engines, &workloads)
}

fn saved(session: &Session) -> Result<Table> {
    let folder = session
        .options
        .folder
        .as_ref()
        .context("name the folder that holds compare.tsv")?;
    let path = folder.join("compare.tsv");
    let read = || Table::from_tsv(&fs::read_to_string(&path)?);
    read().with_context(|| format!("reading {}", path.display()))
}
