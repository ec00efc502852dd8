//! Programs in Soufflé's dialect as whole processes: reading, evaluating and writing.

mod cluster;
mod execute;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use bench_rules::{Program, souffle};

use self::execute::{Execution, checksums, execute};
use crate::options::Options;
use crate::session::Session;
use crate::table::{Table, number};
use crate::{cargo, workload};

/// The threads for which a run is rehearsed.
const REHEARSED: &str = "32";

/// A command that compiles programs.
struct Compiler {
    name: &'static str,
    command: PathBuf,
    /// What comes before the program's path.
    verb: &'static [&'static str],
}

pub fn run(session: &mut Session) -> Result<Table> {
    let (options, scratch) = (session.options, cargo::target()?.join("process"));
    fs::create_dir_all(&scratch)?;
    let compilers = compilers(options)?;
    let mut table = Table::new(&[
        "workload",
        "engine",
        "threads",
        "s",
        "CPU, s",
        "MB",
        "times the first",
        "serial, %",
        "longest task, s",
        "bound on 32",
    ]);
    for (name, facts) in workloads(options)? {
        let stem = name.split('-').next().unwrap_or(&name);
        let Some(source) = source(options, stem, &scratch)? else {
            continue;
        };
        let mut runs = Vec::new();
        for compiler in &compilers {
            let program = scratch.join(format!("{stem}-{}", compiler.name));
            compiler.build(&source, &program)?;
            runs.extend(
                session
                    .thread_counts()
                    .into_iter()
                    .map(|threads| (compiler.name, program.clone(), threads, None::<Execution>)),
            );
        }
        let once = |program: &Path, flags: &[&str]| {
            execute(
                program,
                flags,
                (&facts, &scratch.join("out")),
                options.limit,
            )
        };
        // In turns, so that a slow spell of the machine falls on all.
        for _ in 0..options.runs {
            for (_, program, threads, best) in &mut runs {
                let run = once(program, &["-j", &threads.to_string()])?;
                *best = best
                    .take()
                    .filter(|best| best.seconds < run.seconds)
                    .or(Some(run));
            }
        }
        let mut rehearsed = once(&runs[0].1, &["--rehearse", REHEARSED])?.rehearsed;
        let runs = Vec::from_iter(
            runs.into_iter()
                .filter_map(|(engine, _, threads, best)| Some((engine, threads, best?))),
        );
        for (engine, threads, run) in &runs {
            let (first, bound) = (&runs[0].2, if run.outputs.is_some() { "" } else { "> " });
            if run.outputs.is_some() && first.outputs.is_some() && run.outputs != first.outputs {
                session.faults.push(format!("{name} on {engine} ({threads} threads): its outputs differ from the first run's"));
            }
            let figures = [
                run.seconds,
                run.cpu_seconds,
                run.megabytes,
                run.seconds / first.seconds,
            ]
            .map(|figure| bound.to_owned() + &number(figure));
            let bounds =
                rehearsed
                    .take()
                    .map_or([f64::NAN; 3], |[total, shared, span, longest]| {
                        [
                            100.0 * (total - shared) / total,
                            longest,
                            total / (total - shared + span),
                        ]
                    });
            table.push(
                [name.clone(), (*engine).to_owned(), threads.to_string()]
                    .into_iter()
                    .chain(figures)
                    .chain(bounds.map(number)),
            );
        }
        eprintln!("{name}: {} s", number(runs[0].2.seconds));
    }
    Ok(table)
}

pub fn clusters(session: &mut Session) -> Result<Table> {
    let (options, scratch) = (session.options, cargo::target()?.join("process"));
    fs::create_dir_all(&scratch)?;
    let (command, mut table) = (
        options.terrine.clone().map_or_else(build_command, Ok)?,
        Table::new(&cluster::COLUMNS),
    );
    for (name, facts) in workloads(options)? {
        let stem = name.split('-').next().unwrap_or(&name);
        let Some(source) = source(options, stem, &scratch)? else {
            continue;
        };
        let programs = ["alone", "cluster"].map(|kind| scratch.join(format!("{stem}-{kind}")));
        for (program, verb) in programs
            .iter()
            .zip([&["build"][..], &["build", "--cluster"]])
        {
            Compiler {
                name: "terrine",
                command: command.clone(),
                verb,
            }
            .build(&source, program)?;
        }
        let (mut runs, mut outputs, out) = (Vec::new(), Vec::new(), scratch.join("out"));
        for processes in (0..options.runs).flat_map(|_| cluster::SIZES) {
            runs.push(cluster::Run::measure(
                &programs[usize::from(processes > 1)],
                processes,
                (&facts, &out),
            )?);
            outputs.push(checksums(&out)?);
        }
        if outputs.iter().any(|sums| *sums != outputs[0]) {
            session.faults.push(format!(
                "{name}: a cluster's outputs differ from a single run's"
            ));
        }
        cluster::tabulate(&name, &runs, &mut table);
    }
    Ok(table)
}

fn compilers(options: &Options) -> Result<Vec<Compiler>> {
    let own = options.terrine.clone().map_or_else(build_command, Ok)?;
    let has_souffle = Command::new("souffle").arg("--version").output().is_ok();
    let all = [
        ("terrine", Some(own), &["build"][..]),
        ("earlier", options.earlier.clone(), &["build"]),
        ("souffle", has_souffle.then(|| "souffle".into()), &[]),
    ];
    Ok(all
        .into_iter()
        .filter_map(|(name, command, verb)| {
            Some(Compiler {
                name,
                command: command?,
                verb,
            })
        })
        .collect())
}

fn build_command() -> Result<PathBuf> {
    let mut command = cargo::command(&cargo::workspace().join(".."));
    command
        .args([
            "build",
            "--release",
            "--package",
            "terrine-cli",
            "--target-dir",
        ])
        .arg(cargo::target()?);
    ensure!(
        command.status().context("running cargo")?.success(),
        "the command does not build"
    );
    Ok(cargo::target()?.join("release").join("terrine"))
}

impl Compiler {
    fn build(&self, source: &Path, program: &Path) -> Result<()> {
        let mut command = Command::new(&self.command);
        command.args(self.verb).arg(source).arg("-o").arg(program);
        // Without it, Soufflé compiles no threads in.
        command.args(self.verb.is_empty().then_some("-j2"));
        let output = command
            .output()
            .with_context(|| format!("starting {}", self.command.display()))?;
        ensure!(
            output.status.success(),
            "{} cannot build {}:\n{}",
            self.name,
            source.display(),
            String::from_utf8_lossy(&output.stderr)
        );
        Ok(())
    }
}

/// Each with its folder of facts.
fn workloads(options: &Options) -> Result<Vec<(String, PathBuf)>> {
    let Some(folder) = &options.folder else {
        return Ok(workload::selected(options, |_| true)?
            .into_iter()
            .map(|workload| (workload.name, workload.folder))
            .collect());
    };
    let names =
        workload::folders(folder).with_context(|| format!("reading {}", folder.display()))?;
    workload::check_choices(options, &Vec::from_iter(names.iter().map(String::as_str)))?;
    Ok(names
        .into_iter()
        .filter(|name| options.selects(name))
        .map(|name| (name.clone(), folder.join(name)))
        .collect())
}

fn source(options: &Options, name: &str, scratch: &Path) -> Result<Option<PathBuf>> {
    let (file, own) = (format!("{name}.dl"), cargo::workspace().join("programs"));
    if let Some(path) = options
        .programs
        .iter()
        .chain([&own])
        .map(|folder| folder.join(&file))
        .find(|path| path.exists())
    {
        return Ok(Some(path));
    }
    let Some(text) = Program::named(name).as_ref().and_then(souffle::source) else {
        eprintln!("{name}: skipped, as there is no {file}");
        return Ok(None);
    };
    fs::write(scratch.join(&file), text)?;
    Ok(Some(scratch.join(file)))
}
