//! The `terrine` command. `arguments` reads the command line, `project` wraps the generated code
//! in a cargo project, and `cache` builds that with `cargo` unless it has been built before.

mod arguments;
mod cache;
mod cargo;
mod error;
#[path = "../host/flags.rs"]
mod flags;
mod project;
#[path = "../host/status.rs"]
mod status;

use std::fs;
use std::io::{self, Write};
use std::path::PathBuf;
use std::process::{Command, ExitCode};

use clap::ArgMatches;
use terrine_codegen::{Build, Checked};

use error::{Result, context};
use project::Binary;

fn main() -> ExitCode {
    let matches = arguments::command().get_matches();
    let (name, matches) = matches.subcommand().expect("a subcommand is required");
    execute(name, matches).unwrap_or_else(|error| {
        // The compiler's errors come with their own labels.
        let label = if error.is::<terrine_codegen::Error>() {
            ""
        } else {
            "error: "
        };
        let _ = writeln!(io::stderr(), "{label}{error}");
        ExitCode::FAILURE
    })
}

fn execute(name: &str, matches: &ArgMatches) -> Result<ExitCode> {
    let checked = || check(&arguments::build(matches), matches);
    match name {
        "run" => return run(matches),
        "build" => build(matches)?,
        "emit" => print(&checked()?.to_rust())?,
        "plan" if matches.get_flag("dot") => print(&checked()?.to_dot())?,
        "plan" => print(checked()?.plan())?,
        _ => drop(checked()?),
    }
    Ok(ExitCode::SUCCESS)
}

fn check(build: &Build, matches: &ArgMatches) -> Result<Checked> {
    let checked = build.check()?;
    if !matches.get_flag("no-warn") {
        for warning in checked.warnings() {
            let _ = writeln!(io::stderr(), "{warning}\n");
        }
    }
    Ok(checked)
}

fn print(text: &str) -> Result<()> {
    match writeln!(io::stdout(), "{}", text.trim_end()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(()),
    }
}

/// The path of the built program in the cache.
fn compile(matches: &ArgMatches, explain: bool, defaults: &[String]) -> Result<PathBuf> {
    let build = arguments::build(matches).name(project::STRUCT);
    let checked = check(&if explain { build.explain() } else { build }, matches)?;
    let functors = match matches.get_one::<PathBuf>("functors") {
        Some(path) => Some(context(fs::read_to_string(path), "read", path)?),
        None => {
            checked.refuse_functors("define it in a Rust file, and pass `--functors FILE`")?;
            None
        }
    };
    let program = Binary::new(&checked, functors, explain, defaults);
    cache::executable(&program, arguments::source(matches))
}

fn run(matches: &ArgMatches) -> Result<ExitCode> {
    let executable = compile(matches, matches.contains_id("explain"), &[])?;
    let flags = flags::run_flags().into_iter().chain([flags::explain()]);
    let mut command = Command::new(&executable);
    command.args(arguments::forward(matches, flags));
    context(become_process(&mut command), "run", &executable)
}

/// The program takes this process's place, so that signals reach it directly.
#[cfg(unix)]
fn become_process(command: &mut Command) -> io::Result<ExitCode> {
    Err(std::os::unix::process::CommandExt::exec(command))
}

#[cfg(not(unix))]
fn become_process(command: &mut Command) -> io::Result<ExitCode> {
    let code = command
        .status()?
        .code()
        .and_then(|code| u8::try_from(code).ok());
    Ok(code.map_or(ExitCode::FAILURE, ExitCode::from))
}

fn build(matches: &ArgMatches) -> Result<()> {
    let source = arguments::source(matches);
    let target = matches
        .get_one::<PathBuf>("dl-program")
        .cloned()
        .unwrap_or_else(|| {
            let mut name = source.file_stem().unwrap_or_default().to_owned();
            name.push(std::env::consts::EXE_SUFFIX);
            name.into()
        });
    if fs::canonicalize(&target).is_ok_and(|t| fs::canonicalize(source).is_ok_and(|s| s == t)) {
        return Err(format!("the program would replace its source {}", source.display()).into());
    }
    if fs::metadata(&target).is_ok_and(|old| !old.is_file()) {
        return Err(format!(
            "{} is not a file; choose another with `-o`",
            target.display()
        )
        .into());
    }
    let defaults = arguments::forward(matches, flags::run_flags()).into_iter();
    let defaults: Option<Vec<_>> = defaults.map(|flag| flag.into_string().ok()).collect();
    let defaults = defaults.ok_or("a default folder's name must be UTF-8")?;
    let executable = compile(matches, matches.get_flag("explain"), &defaults)?;
    cache::install(&executable, &target)
}
