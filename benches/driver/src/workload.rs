//! A workload is a program and a folder of facts. They are found in the user's folder or generated.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use bench_rules::Program;

use crate::options::{Options, names};
use crate::{cargo, generate};

pub struct Workload {
    pub name: String,
    pub program: Program,
    pub folder: PathBuf,
    /// How often the worker evaluates it. The time reported is the mean.
    pub repeat: u32,
}

impl Workload {
    pub fn new(name: &str, folder: PathBuf) -> Result<Self> {
        let program = program_of(name).with_context(|| format!("`{name}` names no program"))?;
        Ok(Self {
            name: name.to_owned(),
            program,
            folder,
            repeat: 1,
        })
    }

    /// Writes a workload's facts under the target folder.
    pub fn generate(name: &str, generator: generate::Generator, size: usize) -> Result<Self> {
        let folder = cargo::target()?
            .join("inputs")
            .join(format!("{name}-{size}"));
        let workload = Self::new(name, folder)?;
        generate::write(&workload.program, generator, size, &workload.folder)?;
        Ok(workload)
    }
}

/// The workloads that the command line selects, of those whose names `suit` the mode.
pub fn selected(options: &Options, suit: fn(&str) -> bool) -> Result<Vec<Workload>> {
    let Some(folder) = &options.folder else {
        let offered = generate::WORKLOADS.iter().filter(|(name, ..)| suit(name));
        check_choices(
            options,
            &offered.clone().map(|(name, ..)| *name).collect::<Vec<_>>(),
        )?;
        return offered
            .filter(|(name, ..)| options.selects(name))
            .map(|&(name, generator, size)| {
                Workload::generate(name, generator, options.scaled(size))
            })
            .collect();
    };
    let mut offered = folders(folder).with_context(|| format!("reading {}", folder.display()))?;
    offered.retain(|name| program_of(name).is_some() && suit(name));
    ensure!(
        !offered.is_empty(),
        "{} has no workload for this mode: a folder whose first word is a program, as in `tc-roads`",
        folder.display()
    );
    check_choices(
        options,
        &offered.iter().map(String::as_str).collect::<Vec<_>>(),
    )?;
    offered.retain(|name| options.selects(name));
    offered
        .iter()
        .map(|name| Workload::new(name, folder.join(name)))
        .collect()
}

/// Refuses a name in --workloads that matches nothing on offer.
pub fn check_choices(options: &Options, offered: &[&str]) -> Result<()> {
    for choice in &options.workloads {
        let known = offered.iter().any(|name| names(choice, name));
        ensure!(
            known,
            "no workload `{choice}`; there are: {}",
            offered.join(", ")
        );
    }
    Ok(())
}

fn program_of(workload: &str) -> Option<Program> {
    workload.split('-').next().and_then(Program::named)
}

pub fn folders(parent: &Path) -> Result<Vec<String>> {
    let mut names = Vec::new();
    for entry in fs::read_dir(parent)? {
        let entry = entry?;
        if entry.path().is_dir() {
            names.push(entry.file_name().to_string_lossy().into_owned());
        }
    }
    names.sort();
    Ok(names)
}
