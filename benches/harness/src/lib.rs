//! The `main` of every worker: loads facts, hands them to one engine, and reports on stdout.
//!
//! A report is made of tab-separated lines:
//!
//! ```text
//! started                                    a timed section begins
//! finished  SECONDS  PEAK_KB                 it ends
//! output    RELATION ROWS CHECKSUM DIGEST    DIGEST is `-` without --digest
//! ```
//!
//! A folder of folders is one run for each, and RELATION is then `FOLDER/RELATION`.

mod facts;
mod job;
mod memory;
pub mod removals;
mod row;

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::{env, fs};

use bench_rules::Program;

pub use job::{Job, time};
pub use memory::peak_kilobytes;
pub use row::Row;

/// Loads a job's inputs into an engine, times the evaluation, and hands back the outputs.
pub type Evaluate = fn(&mut Job);

const USAGE: &str =
    "arguments: PROGRAM[:VARIANT] FOLDER [--threads N] [--repeat N] [--digest] [--plan] [--stats]";

/// A worker's options.
#[derive(Default)]
pub struct Settings {
    pub threads: usize,
    pub repeat: usize,
    /// Hash each output's sorted text, for comparison with an `expected.tsv`.
    pub digest: bool,
    /// Terrine only: print `PLAN` on stderr.
    pub plan: bool,
    /// Terrine only: print `stats()` on stderr.
    pub stats: bool,
}

/// Runs the one of `programs` that the command line names.
pub fn main(programs: &[(&str, Evaluate)]) -> ExitCode {
    match run(programs) {
        Ok(()) => ExitCode::SUCCESS,
        Err(message) => {
            eprintln!("error: {message}");
            ExitCode::FAILURE
        }
    }
}

fn run(programs: &[(&str, Evaluate)]) -> Result<(), String> {
    let mut arguments = env::args().skip(1);
    let (name, folder) = arguments.next().zip(arguments.next()).ok_or(USAGE)?;
    let settings = settings(arguments)?;
    let evaluate = programs.iter().find(|(known, _)| *known == name);
    let program = name.split(':').next().and_then(Program::named);
    let (Some((_, evaluate)), Some(program)) = (evaluate, program) else {
        let known: Vec<&str> = programs.iter().map(|(name, _)| *name).collect();
        return Err(format!(
            "no program `{name}`; this build has: {}",
            known.join(", ")
        ));
    };
    for (prefix, folder) in instances(Path::new(&folder))? {
        Job::perform(&program, &settings, &folder, &prefix, *evaluate)?;
    }
    Ok(())
}

fn settings(mut arguments: impl Iterator<Item = String>) -> Result<Settings, String> {
    let mut settings = Settings {
        threads: 1,
        repeat: 1,
        ..Settings::default()
    };
    while let Some(flag) = arguments.next() {
        let mut count = || {
            let value = arguments.next().and_then(|text| text.parse().ok());
            value
                .filter(|&count| count > 0)
                .ok_or(format!("{flag} needs a positive number"))
        };
        match flag.as_str() {
            "--threads" => settings.threads = count()?,
            "--repeat" => settings.repeat = count()?,
            "--digest" => settings.digest = true,
            "--plan" => settings.plan = true,
            "--stats" => settings.stats = true,
            _ => return Err(format!("unknown option `{flag}`\n{USAGE}")),
        }
    }
    Ok(settings)
}

/// The folders to run on, each with the prefix for its relations' names.
fn instances(folder: &Path) -> Result<Vec<(String, PathBuf)>, String> {
    let entries = fs::read_dir(folder).and_then(Iterator::collect::<Result<Vec<_>, _>>);
    let entries = entries.map_err(|error| format!("{}: {error}", folder.display()))?;
    let mut inner: Vec<_> = entries
        .iter()
        .map(|entry| (format!("{}/", entry.file_name().display()), entry.path()))
        .filter(|(_, path)| path.is_dir())
        .collect();
    inner.sort();
    if inner.is_empty() {
        inner.push((String::new(), folder.to_owned()));
    }
    Ok(inner)
}
