//! Runs the same rules on Terrine and its peers, checks that they agree, and compares their costs.
//!
//! Each engine is a worker program of its own, which this one builds and runs as a child process.

mod cargo;
mod chart;
mod check;
mod engine;
mod generate;
mod modes;
mod options;
mod session;
mod table;
mod worker;
mod workload;

use std::fs;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use clap::{Parser, ValueEnum};

use options::{Mode, Options};
use session::Session;
use table::Table;

fn main() -> Result<()> {
    let options = Options::parse();
    let mut session = Session::new(&options)?;
    let table = modes::run(&mut session)?;
    println!("\n{}", table.to_text());
    if let Some(folder) = &options.out {
        save(&table, options.mode, folder)
            .with_context(|| format!("writing {}", folder.display()))?;
    }
    ensure!(
        session.faults.is_empty(),
        "some runs are wrong:\n{}",
        session.faults.join("\n")
    );
    Ok(())
}

fn save(table: &Table, mode: Mode, folder: &Path) -> Result<()> {
    let name = mode.to_possible_value().context("the mode has no name")?;
    let path = folder.join(name.get_name());
    fs::create_dir_all(folder)?;
    fs::write(path.with_extension("tsv"), table.to_tsv())?;
    fs::write(path.with_extension("md"), table.to_markdown())?;
    if let Some(svg) = chart::draw(table) {
        fs::write(path.with_extension("svg"), svg)?;
    }
    Ok(())
}
