//! The `terrine` command. `arguments` and `souffle` define its two command lines, `project` wraps
//! the generated code in a cargo project, and `cache` builds that with `cargo` unless it has been
//! built before.

mod arguments;
mod cache;
mod cargo;
mod compiling;
mod editable;
mod error;
mod program;
mod project;
mod reaper;
mod souffle;

use std::io::{self, Write};
use std::process::ExitCode;

use clap::ArgMatches;
use error::Result;
use program::{Habits, Program, Purpose};

fn main() -> ExitCode {
    let result = if (std::env::args_os().nth(1)).is_some_and(|first| souffle::starts_with(&first)) {
        as_souffle(&souffle::command().get_matches())
    } else {
        let matches = arguments::command().get_matches();
        let (name, matches) = matches.subcommand().expect("a subcommand is required");
        execute(name, matches)
    };
    result.unwrap_or_else(|error| {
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
    let checked = || program::check(&compiling::build(matches), matches);
    let program = |purpose| Program::new(matches, Habits::Terrine, purpose);
    match name {
        "run" => return program(Purpose::of_run(matches))?.run(),
        "shell" => return program(Purpose::Shell)?.run(),
        "build" if matches.get_flag("explain") => program(Purpose::Questions)?.install()?,
        "build" => program(Purpose::Outputs)?.install()?,
        "emit" => print(&checked()?.to_rust())?,
        "plan" if matches.get_flag("dot") => print(&checked()?.to_dot())?,
        "plan" => print(checked()?.plan())?,
        _ => drop(checked()?),
    }
    Ok(ExitCode::SUCCESS)
}

fn as_souffle(matches: &ArgMatches) -> Result<ExitCode> {
    souffle::check(matches)?;
    let purpose = match souffle::wants_shell(matches) {
        true => Purpose::Shell,
        false => Purpose::of_run(matches),
    };
    let program = Program::new(matches, Habits::Souffle, purpose)?;
    if matches.contains_id("dl-program") {
        program.install()?;
        if !matches.get_flag("compile") {
            return Ok(ExitCode::SUCCESS);
        }
    }
    program.run()
}

fn print(text: &str) -> Result<()> {
    match writeln!(io::stdout(), "{}", text.trim_end()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(()),
    }
}
