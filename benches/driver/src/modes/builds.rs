//! Build times, in a new project for each engine. The ten-line program is built cold, with its
//! dependencies; the larger programs then take its place, so their times are their own.

use std::collections::BTreeSet;
use std::fs;
use std::path::PathBuf;
use std::time::Instant;

use anyhow::{Context, Result, bail, ensure};
use bench_rules::{Program, ascent, terrine};

use crate::engine::Kind;
use crate::options::Options;
use crate::table::{Table, number};
use crate::{cargo, generate, workload};

const BUILD: &[&str] = &["build", "--release"];
const CHECK: &[&str] = &["check"];

struct Project {
    kind: Kind,
    folder: PathBuf,
}

pub fn run(options: &Options) -> Result<Table> {
    ensure!(options.folder.is_none(), "this mode takes no folder");
    workload::check_choices(options, &["tc", "pointsto", "generated"])?;
    let named = |name| Program::named(name).context("a program is missing");
    let (ten_lines, pointsto) = (named("tc")?, named("pointsto")?);
    let large = generate::program(options.scaled(1000));
    let kinds = if options.engines.is_empty() {
        &[Kind::Terrine, Kind::Ascent][..]
    } else {
        &options.engines
    };
    let mut table = Table::new(&[
        "program",
        "rules",
        "engine",
        "step",
        "seconds",
        "CPU seconds",
        "dependencies",
    ]);
    for &kind in kinds {
        let project = Project::create(kind, &ten_lines)?;
        table.push(project.time(&ten_lines, "cold release build", BUILD)?);
        if options.selects(pointsto.name) {
            table.push(project.time(&pointsto, "release build", BUILD)?);
        }
        if options.selects(large.name) && kind == Kind::Terrine {
            table.push(project.time(&ten_lines, "cold check", CHECK)?);
            table.push(project.time(&large, "check", CHECK)?);
            table.push(project.time(&large, "release build", BUILD)?);
        }
    }
    Ok(table)
}

impl Project {
    /// A project with its dependencies downloaded and nothing built.
    fn create(kind: Kind, program: &Program) -> Result<Self> {
        let dependency = match kind {
            Kind::Terrine => {
                let runtime = cargo::workspace().join("../runtime").canonicalize()?;
                format!("terrine = {{ path = {runtime:?} }}")
            }
            Kind::Ascent | Kind::AscentParallel => "ascent = \"0.8\"".to_owned(),
            _ => bail!("builds are timed for terrine, ascent and ascent-parallel, not for {kind}"),
        };
        let folder = cargo::target()?.join("builds").join(kind.to_string());
        if folder.exists() {
            fs::remove_dir_all(&folder)?;
        }
        fs::create_dir_all(folder.join("src"))?;
        let package = "[workspace]\n[package]\nname = \"timed\"\nedition = \"2024\"";
        fs::write(
            folder.join("Cargo.toml"),
            format!("{package}\n[dependencies]\n{dependency}\n"),
        )?;
        let project = Self { kind, folder };
        project.write(program)?;
        project.cargo(&["fetch"])?;
        Ok(project)
    }

    fn write(&self, program: &Program) -> Result<()> {
        let invocation = match self.kind {
            Kind::Ascent => ascent::invocation(program, ascent::Mode::Serial),
            Kind::AscentParallel => ascent::invocation(program, ascent::Mode::Parallel),
            _ => terrine::invocation(program, "", ""),
        };
        let main = "fn main() {\nlet mut db = std::hint::black_box(Db::default());\n\
                    std::hint::black_box((db.run(), db));\n}\n";
        let source = format!("#![allow(nonstandard_style)]\n{invocation}{main}");
        Ok(fs::write(self.folder.join("src/main.rs"), source)?)
    }

    fn time(&self, program: &Program, step: &str, arguments: &[&str]) -> Result<[String; 7]> {
        self.write(program)?;
        let (start, cpu_before) = (Instant::now(), children_cpu_seconds());
        self.cargo(arguments)?;
        let (seconds, cpu) = (
            number(start.elapsed().as_secs_f64()),
            children_cpu_seconds() - cpu_before,
        );
        eprintln!("{} on {}, {step}: {seconds} s", program.name, self.kind);
        Ok([
            program.name.to_owned(),
            program.rules.len().to_string(),
            self.kind.to_string(),
            step.to_owned(),
            seconds,
            number(cpu),
            self.dependencies()?.to_string(),
        ])
    }

    /// How many crates are built besides the project, the engine's own included.
    fn dependencies(&self) -> Result<usize> {
        let tree = self.cargo(&["tree", "--edges=normal,build", "--prefix=none"])?;
        let crates = tree.lines().skip(1).map(|line| line.split(" (").next());
        Ok(crates.collect::<BTreeSet<_>>().len())
    }

    fn cargo(&self, arguments: &[&str]) -> Result<String> {
        let mut command = cargo::command(&self.folder);
        let output = command
            .args(arguments)
            .env("CARGO_TARGET_DIR", "target")
            .output()?;
        let errors = String::from_utf8_lossy(&output.stderr);
        ensure!(
            output.status.success(),
            "cargo failed in {}:\n{errors}",
            self.folder.display()
        );
        Ok(String::from_utf8(output.stdout)?)
    }
}

/// User and system time of the finished children, as Linux reports it; elsewhere not a number.
fn children_cpu_seconds() -> f64 {
    const TICKS_PER_SECOND: f64 = 100.0;
    let ticks = fs::read_to_string("/proc/self/stat").ok().and_then(|stat| {
        let after_name = stat.rsplit_once(") ")?.1.split(' ');
        after_name
            .skip(13)
            .take(2)
            .map(|field| field.parse::<f64>().ok())
            .sum()
    });
    ticks.unwrap_or(f64::NAN) / TICKS_PER_SECOND
}
