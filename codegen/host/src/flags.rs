//! The flags that take effect when a program runs. The command and the programs that it builds
//! both compile this file, so they agree.

use std::fs::{self, File};
use std::io::Write;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use clap::{Arg, ArgAction, ArgMatches, value_parser};

/// One that takes a value.
pub fn flag(name: &'static str, value: &'static str, help: &'static str) -> Arg {
    Arg::new(name).long(name).value_name(value).help(help)
}

pub fn switch(name: &'static str, help: &'static str) -> Arg {
    Arg::new(name)
        .long(name)
        .action(ArgAction::SetTrue)
        .help(help)
}

/// Each flag's id is its long name, and each takes a value.
pub fn run_flags() -> [Arg; 6] {
    [
        flag("fact-dir", "DIR", "Read the inputs from DIR [default: .]")
            .short('F')
            .alias("facts")
            .value_parser(value_parser!(PathBuf)),
        flag(
            "output-dir",
            "DIR",
            "Write the outputs to DIR, or with - to stdout [default: .]",
        )
        .short('D')
        .alias("output")
        .value_parser(value_parser!(PathBuf)),
        flag(
            "jobs",
            "N",
            "Use N threads; auto or 0 is one for each core [default: auto]",
        )
        .short('j')
        .value_parser(jobs),
        flag(
            "timeout",
            "TIME",
            "Fail if evaluation takes longer: 30, 1.5s, 200ms, 5m or 2h",
        )
        .value_parser(duration),
        flag("max-rows", "N", "Fail if evaluation derives more rows")
            .value_parser(value_parser!(usize)),
        flag(
            "max-memory",
            "SIZE",
            "Fail if the process takes more memory: 500M or 4G",
        )
        .value_parser(size),
    ]
}

/// The same, for a program that is built for a cluster.
pub fn cluster() -> [Arg; 4] {
    [
        flag(
            "hosts",
            "FILE",
            "Join the cluster whose addresses are in FILE, one on each line",
        )
        .value_parser(value_parser!(PathBuf)),
        flag(
            "process",
            "K",
            "The position of this process among the hosts, from 0",
        )
        .value_parser(value_parser!(usize)),
        flag(
            "processes",
            "N",
            "Run as a cluster of N processes on this machine",
        )
        .value_parser(value_parser!(u16).range(1..=256))
        .overrides_with("hosts"),
        flag(
            "cluster-timeout",
            "TIME",
            "Fail if a process is absent or silent for so long [default: 30s]",
        )
        .value_parser(duration),
    ]
}

/// The same, for functors in C.
pub fn libraries() -> [Arg; 2] {
    let flag = |name, value, help| flag(name, value, help).action(ArgAction::Append);
    [
        flag(
            "libraries",
            "NAME",
            "Take the functors from this C library [default: functors]",
        )
        .short('l'),
        flag(
            "library-dir",
            "DIR",
            "Search DIR for those libraries [default: .]",
        )
        .short('L')
        .value_parser(value_parser!(PathBuf)),
    ]
}

pub fn verbose() -> Arg {
    switch("verbose", "Print the time of each phase").short('v')
}

/// Prints how long a phase has taken, if that was asked for.
pub fn report(matches: &ArgMatches, phase: &str, started: Instant) {
    if matches.get_flag("verbose") {
        let seconds = started.elapsed().as_secs_f64();
        say(&format!("{phase}: {seconds:.3} s"));
    }
}

/// Prints a line in one piece, as other processes may share standard error.
pub fn say(line: &str) {
    let _ = std::io::stderr().write_all(format!("{line}\n").as_bytes());
}

pub fn no_warn() -> Arg {
    switch("no-warn", "Print no warnings").short('w')
}

/// The same, for a program that is built with proofs. The first two ask, and the others set limits.
pub fn questions() -> [Arg; 4] {
    [
        flag(
            "explain",
            "ROW",
            "Print a proof of ROW, such as 'path(1, 3)'; may be repeated",
        )
        .action(ArgAction::Append),
        flag(
            "why-not",
            "ROW",
            "Print why ROW is missing; may be repeated",
        )
        .action(ArgAction::Append),
        flag(
            "why-not-depth",
            "N",
            "Follow missing premises N levels down [default: 16]",
        )
        .value_parser(value_parser!(usize)),
        flag(
            "why-not-timeout",
            "TIME",
            "Search so long for why a row is missing [default: 5s]",
        )
        .value_parser(duration),
    ]
}

pub fn profile() -> Arg {
    let help = "Write a profile of the run to FILE, as a web page";
    flag("profile", "FILE", help)
        .short('p')
        .value_parser(value_parser!(PathBuf))
}

/// Fails if the profile could not be written, which is better known before a long run. It leaves
/// the file as it was.
pub fn check_profile(matches: &ArgMatches) -> Result<(), String> {
    let Some(path) = matches.get_one::<PathBuf>("profile") else {
        return Ok(());
    };
    let tried = match fs::metadata(path) {
        // A pipe's reader would take the closing for the end.
        Ok(old) if !old.is_file() && !old.is_dir() => Ok(()),
        Ok(_) => File::options().append(true).open(path).map(drop),
        Err(_) if path.is_symlink() => Ok(()),
        Err(_) => (File::create_new(path).map(drop)).and_then(|()| fs::remove_file(path)),
    };
    tried.map_err(|cause| format!("cannot write the profile {}: {cause}", path.display()))
}

fn jobs(text: &str) -> Result<usize, &'static str> {
    match text.parse() {
        Ok(count @ 0..=1024) => Ok(count),
        Err(_) if text == "auto" => Ok(0),
        _ => Err("expected `auto` or a number up to 1024"),
    }
}

/// In bytes. `K`, `M`, `G` and `T` are powers of 1024, with or without `B` or `iB` after them.
pub fn size(text: &str) -> Result<u64, &'static str> {
    let text = text.to_ascii_uppercase();
    let text = (text.strip_suffix("IB").or(text.strip_suffix('B'))).unwrap_or(&text);
    let units = [("K", 10), ("M", 20), ("G", 30), ("T", 40), ("", 0)];
    let bytes = units.into_iter().find_map(|(unit, shift)| {
        Some(text.strip_suffix(unit)?.parse::<f64>().ok()? * (1_u64 << shift) as f64)
    });
    (bytes.filter(|bytes| (0.0..=u64::MAX as f64).contains(bytes)))
        .map(|bytes| bytes as u64)
        .ok_or("expected bytes, or a number followed by K, M, G or T")
}

fn duration(text: &str) -> Result<Duration, &'static str> {
    let units = [
        ("ms", 0.001),
        ("s", 1.0),
        ("m", 60.0),
        ("h", 3600.0),
        ("", 1.0),
    ];
    let seconds = units
        .into_iter()
        .find_map(|(unit, seconds)| Some(text.strip_suffix(unit)?.parse::<f64>().ok()? * seconds));
    seconds
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or("expected seconds, or a number followed by ms, s, m or h")
}
