//! The `main` of every program that the command builds. It is a crate of its own in the cache, so
//! that it is compiled once.

mod flags;
pub mod row;
mod status;

use std::error::Error;
use std::io::{IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::{ArgMatches, Command};
use terrine::__private::files::exit_without_writing;
use terrine::Options;

use row::RowText;
use status::Status;

/// The methods of a generated struct.
pub trait Runnable {
    /// Whether it was compiled with proofs.
    const EXPLAINS: bool;

    fn read_inputs(&mut self, folder: &Path) -> Result<(), terrine::Error>;
    fn run_with(&mut self, options: Options) -> Result<(), terrine::Error>;
    fn write_outputs(&self, folder: &Path) -> Result<(), terrine::Error>;
    /// The row's proof as text, if the row holds.
    fn explain(&self, row: &RowText) -> Result<Option<String>, String>;
}

/// Runs the program as the process's arguments say, with `defaults` placed before them. It exits
/// without freeing the relations, which would only take time.
pub fn main<P: Runnable>(mut program: P, defaults: &[&str]) -> ! {
    let matches = parse_arguments(P::EXPLAINS, defaults);
    let Err(error) = run(&mut program, &matches) else {
        std::process::exit(0)
    };
    let _ = writeln!(std::io::stderr(), "error: {error}");
    std::process::exit(1)
}

fn parse_arguments(explains: bool, defaults: &[&str]) -> ArgMatches {
    let command = Command::new("program")
        .about("A Datalog program, compiled by Terrine")
        .args_override_self(true)
        .args(flags::run_flags())
        .args([
            flags::no_warn().hide(true),
            flags::explain().hide(!explains),
        ]);
    let mut arguments: Vec<_> = std::env::args_os().collect();
    let after_name = arguments.len().min(1);
    arguments.splice(after_name..after_name, defaults.iter().map(Into::into));
    command.get_matches_from(arguments)
}

fn run<P: Runnable>(program: &mut P, matches: &ArgMatches) -> Result<(), Box<dyn Error>> {
    let questions = matches.get_many::<String>("explain").unwrap_or_default();
    let questions: Vec<RowText> = questions
        .map(|text| text.parse())
        .collect::<Result<_, _>>()?;
    if !questions.is_empty() && !P::EXPLAINS {
        return Err("this program has no proofs; build it with `--explain`".into());
    }
    exit_cleanly_on_interrupt()?;
    let folder = |id| matches.get_one(id).map_or(Path::new("."), PathBuf::as_path);

    let status = Status::show("reading the inputs")?;
    program.read_inputs(folder("fact-dir"))?;
    drop(status);

    let status = Status::show("evaluating")?;
    program.run_with(options(matches, &status, questions.is_empty()))?;
    drop(status);

    // Rows and sizes may go to the same terminal as the status line.
    let status = (!std::io::stdout().is_terminal())
        .then(|| Status::show("writing the outputs"))
        .transpose()?;
    program.write_outputs(folder("output-dir"))?;
    drop(status);

    for row in questions {
        let proof = program
            .explain(&row)?
            .ok_or(format!("`{row}` does not hold"))?;
        writeln!(std::io::stdout(), "{}", proof.trim_end())?;
    }
    Ok(())
}

/// A hang-up is left alone, so that `nohup` works.
#[cfg(unix)]
fn exit_cleanly_on_interrupt() -> Result<(), Box<dyn Error>> {
    use signal_hook::consts::{SIGINT, SIGTERM};

    let mut signals = signal_hook::iterator::Signals::new([SIGINT, SIGTERM])?;
    status::start_thread("watch for Ctrl-C", move || {
        if let Some(signal) = signals.forever().next() {
            exit_without_writing(128 + signal);
        }
    })?;
    Ok(())
}

#[cfg(windows)]
fn exit_cleanly_on_interrupt() -> Result<(), Box<dyn Error>> {
    Ok(ctrlc::set_handler(|| exit_without_writing(130))?)
}

fn options(matches: &ArgMatches, status: &Status, one_shot: bool) -> Options {
    let mut options = Options::new();
    if one_shot {
        options = options.one_shot();
    }
    if let Some(&threads @ 1..) = matches.get_one::<usize>("jobs") {
        options = options.threads(threads);
    }
    if let Some(&timeout) = matches.get_one::<Duration>("timeout") {
        options = options.timeout(timeout);
    }
    if let Some(&rows) = matches.get_one::<usize>("max-rows") {
        options = options.max_rows(rows);
    }
    if let Some(set) = status.setter() {
        options = options.on_progress(move |progress| set(progress.to_string()));
    }
    options
}
