//! What a built program does: parses its flags, reads, evaluates, writes, and answers questions.

use std::error::Error;
use std::io::{IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::sync::Once;
use std::time::{Duration, Instant};

use clap::{Arg, ArgMatches, Command};
use terrine::__private::files::{beside_profile, silence_warnings, warn};
use terrine::__private::souffle::has_wrapped;
use terrine::__private::testing::{Rehearsal, Tuning, tuned};
use terrine::Options;

use crate::program::Runnable;
use crate::questions::Questions;
#[cfg(feature = "shell")]
use crate::shell;
use crate::status::Status;
use crate::{cluster, flags, foreign, interrupt, memory};

const WRAPPED: &str = "arithmetic has wrapped around at 32 bits. Soufflé's packages have 64: \
    pass `--word-size 64` for their results, or `--word-size 32` to keep these";

/// Runs the program as the process's arguments say, with `defaults` placed before them. It exits
/// without freeing the relations, which would only take time.
pub fn main<P: Runnable>(mut program: P, defaults: &[&str]) -> ! {
    let matches = parse_arguments::<P>(defaults);
    memory::reserve();
    if matches.get_flag("no-warn") {
        silence_warnings();
    }
    let report_panic = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        report_panic(panic);
        cluster::abandon(101)
    }));
    if let Err(error) = run(&mut program, &matches) {
        cluster::fail(&*error);
    }
    cluster::leave();
    std::process::exit(0)
}

fn parse_arguments<P: Runnable>(defaults: &[&str]) -> ArgMatches {
    let hidden_switch = |name| flags::switch(name, "").hide(true);
    let command = Command::new("program")
        .about("A Datalog program, compiled by Terrine")
        .args_override_self(true)
        .args(flags::run_flags())
        .args(flags::cluster().map(|flag| flag.hide(!cfg!(feature = "cluster"))))
        .args(flags::libraries().map(|flag| flag.hide(P::FOREIGN.is_empty())))
        .args(flags::questions().map(|flag| flag.hide(!P::EXPLAINS)))
        // The hidden flags are how the command talks to a program, and may change in any release.
        .args([
            hidden_switch("allow-missing"),
            hidden_switch("no-outputs"),
            Arg::new("history")
                .long("history")
                .value_parser(clap::value_parser!(PathBuf))
                .hide(true),
            Arg::new("follow").long("follow").hide(true),
            Arg::new("rehearse")
                .long("rehearse")
                .value_parser(clap::value_parser!(usize))
                .hide(true),
            flags::verbose(),
            flags::no_warn(),
            flags::profile().hide(!P::PROFILES),
        ]);
    let mut arguments: Vec<_> = std::env::args_os().collect();
    let after_name = arguments.len().min(1);
    arguments.splice(after_name..after_name, defaults.iter().map(Into::into));
    command.get_matches_from(arguments)
}

fn run<P: Runnable>(program: &mut P, matches: &ArgMatches) -> Result<(), Box<dyn Error>> {
    let questions = Questions::new(program, matches)?;
    if matches.contains_id("profile") && !P::PROFILES {
        return Err("this program has no profile; build it with `--profile FILE`".into());
    }
    flags::check_profile(matches)?;
    interrupt::watch()?;
    let folder = |id| matches.get_one(id).map_or(Path::new("."), PathBuf::as_path);

    if !P::FOREIGN.is_empty() {
        load_functors(P::FOREIGN, matches)?;
    }

    connect(program, matches)?;
    let rehearsal = matches
        .get_one("rehearse")
        .map(|&threads| &*Box::leak(Box::new(Rehearsal::new(threads))));
    let mut threads = Options::new().threads(jobs(matches));
    if rehearsal.is_some() {
        threads = tuned(
            threads.threads(0),
            Box::leak(Box::new(Tuning {
                rehearsal,
                ..Tuning::RELEASED
            })),
        );
    }

    let begun = Instant::now();
    let (status, started) = (Status::show("reading the inputs")?, Instant::now());
    let on_missing: fn(&terrine::Error) =
        |error| always_warn(&format!("{error}; it counts as empty"));
    let on_missing = matches.get_flag("allow-missing").then_some(on_missing);
    let read = || program.read_inputs(folder("fact-dir"), on_missing, &threads);
    memory::within(max_memory(matches), read)??;
    drop(status);
    flags::report(matches, "reading", started);

    #[cfg(feature = "shell")]
    program.editable().map_or(Ok(()), shell::give_facts)?;
    let one_shot = questions.is_empty() && program.editable().is_none();
    let evaluated = evaluate(program, matches, &threads, one_shot);
    // A run that a limit has stopped needs its profile the most.
    let profile_anyway = || {
        write_profile(program, matches).unwrap_or_else(|error| always_warn(&error.to_string()));
    };
    evaluated.inspect_err(|_| profile_anyway())?;
    #[cfg(feature = "cluster")]
    if let (true, Some(traffic)) = (matches.get_flag("verbose"), program.engine().traffic()) {
        flags::say(&traffic);
    }

    if !matches.get_flag("no-outputs") {
        let started = Instant::now();
        // Rows and sizes may go to the same terminal as the status line.
        let status = (!std::io::stdout().is_terminal())
            .then(|| Status::show("writing the outputs"))
            .transpose()?;
        let options = beside_profile(threads.clone(), matches.get_one("profile").cloned());
        let write = || program.write_outputs(folder("output-dir"), &options);
        let written = memory::within(max_memory(matches), write)?;
        drop(status);
        written.inspect_err(|_| profile_anyway())?;
        flags::report(matches, "writing", started);
    }
    write_profile(program, matches)?;
    if let Some(rehearsal) = rehearsal {
        report_rehearsal(rehearsal, begun.elapsed());
    }

    questions.answer(program)?;
    #[cfg(feature = "shell")]
    return shell::Shell {
        program,
        evaluate: &|program| evaluate(program, matches, &threads, false),
        unlimited: threads.clone(),
        reach: questions.reach,
        history: matches.get_one("history").cloned(),
    }
    .run();
    #[cfg(not(feature = "shell"))]
    Ok(())
}

fn evaluate<P: Runnable>(
    program: &mut P,
    matches: &ArgMatches,
    threads: &Options,
    one_shot: bool,
) -> Result<(), Box<dyn Error>> {
    static WRAP_WARNING: Once = Once::new();
    let (status, started) = (Status::show("evaluating")?, Instant::now());
    let evaluated = program.run_with(options(threads.clone(), matches, &status, one_shot));
    drop(status);
    flags::report(matches, "evaluating", started);
    if has_wrapped() && !P::HAS_WORD_SIZE {
        WRAP_WARNING.call_once(|| warn(WRAPPED));
    }
    Ok(evaluated?)
}

fn write_profile<P: Runnable>(program: &P, matches: &ArgMatches) -> Result<(), terrine::Error> {
    let started = Instant::now();
    if let (Some(path), Some(stats)) = (matches.get_one::<PathBuf>("profile"), program.stats()) {
        stats.write_profile(path)?;
        flags::report(matches, "writing the profile", started);
    }
    Ok(())
}

fn max_memory(matches: &ArgMatches) -> Option<usize> {
    let &bytes = matches.get_one::<u64>("max-memory")?;
    Some(bytes.try_into().unwrap_or(usize::MAX))
}

#[cfg(feature = "cluster")]
fn connect<P: Runnable>(program: &mut P, matches: &ArgMatches) -> Result<(), Box<dyn Error>> {
    let (_status, started) = (
        Status::show("waiting for the other processes")?,
        Instant::now(),
    );
    if let Some(settings) = cluster::settings(matches, P::FUNCTORS)? {
        program.connect(settings)?;
        cluster::joined(program.engine());
        flags::report(matches, "connecting", started);
    }
    Ok(())
}

#[cfg(not(feature = "cluster"))]
fn connect<P>(_: &mut P, matches: &ArgMatches) -> Result<(), String> {
    let given = flags::cluster()
        .into_iter()
        .find(|flag| matches.contains_id(flag.get_id().as_str()));
    given.map_or(Ok(()), |flag| {
        Err(format!(
            "`--{}` needs a program that was built with `--cluster`",
            flag.get_id()
        ))
    })
}

/// Zero is one for each core. Processes on one machine divide those.
fn jobs(matches: &ArgMatches) -> usize {
    match (
        matches.get_one("jobs").copied().unwrap_or(0),
        cluster::local_processes(matches),
    ) {
        (0, Some(processes)) => {
            std::thread::available_parallelism().map_or(1, |cores| 1.max(cores.get() / processes))
        }
        (jobs, _) => jobs,
    }
}

/// For the benchmark, in seconds.
fn report_rehearsal(rehearsal: &Rehearsal, total: Duration) {
    let totals = rehearsal.totals();
    let [total, shared, span, longest] =
        [total, totals.shared, totals.span, totals.longest].map(|time| time.as_secs_f64());
    let _ = writeln!(
        std::io::stderr(),
        "rehearsed {total} {shared} {span} {longest}"
    );
}

/// Also under `-w`.
fn always_warn(message: &str) {
    flags::say(&format!("warning: {message}"));
}

fn load_functors(functors: &[&'static str], matches: &ArgMatches) -> Result<(), String> {
    let libraries = matches.get_many::<String>("libraries");
    let libraries = libraries.map_or(vec!["functors"], |names| {
        names.map(String::as_str).collect()
    });
    let folders = matches.get_many::<PathBuf>("library-dir");
    let folders = folders.map_or(vec![Path::new(".")], |all| {
        all.map(PathBuf::as_path).collect()
    });
    foreign::load(functors, &libraries, &folders)
}

fn options(mut options: Options, matches: &ArgMatches, status: &Status, one_shot: bool) -> Options {
    if let Some(token) = interrupt::token() {
        options = options.cancel(token);
    }
    if one_shot {
        options = options.one_shot();
    }
    if let Some(&timeout) = matches.get_one::<Duration>("timeout") {
        options = options.timeout(timeout);
    }
    if let Some(&rows) = matches.get_one::<usize>("max-rows") {
        options = options.max_rows(rows);
    }
    if let Some(bytes) = max_memory(matches) {
        options = options.max_memory(bytes);
    }
    if let Some(set) = status.setter() {
        options = options.on_progress(move |progress| set(progress.to_string()));
    }
    options
}
