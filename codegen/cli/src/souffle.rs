//! Soufflé's command line, which is the one with no subcommand.

use std::ffi::OsStr;
use std::path::Path;

use clap::parser::ValueSource;
use clap::{Arg, ArgMatches, Command};
use terrine_host::flags::{self, flag, switch};

use crate::error::Result;
use crate::{arguments, compiling};

/// A flag's name, its letter, and whether it takes a value.
type Flag = (&'static str, Option<char>, bool);

/// These change nothing that a program gives.
const IGNORED: [Flag; 4] = [
    ("auto-schedule", Some('a'), true),
    ("disable-transformers", Some('z'), true),
    ("emit-statistics", None, false),
    ("no-preprocessor", None, false),
];

const EMIT: &str = "Terrine generates Rust; use `terrine emit`, or a build script";
const PROFILE: &str = "use `-p FILE`, which writes a web page when the run ends";

/// Each with the nearest thing to use.
const REFUSED: [(Flag, &str); 9] = [
    (("generate", Some('g'), true), EMIT),
    (("generate-many", Some('G'), true), EMIT),
    (("generate-namespace", Some('N'), true), EMIT),
    (("swig", Some('s'), true), EMIT),
    (("live-profile", None, false), PROFILE),
    (("profile-frequency", None, false), PROFILE),
    (("debug-report", Some('r'), true), "use `terrine plan`"),
    (
        ("show", None, true),
        "use `terrine plan`, `terrine plan --dot` or `terrine check`",
    ),
    (("parse-errors", None, false), "use `terrine check`"),
];

/// Whether the first argument is a file or one of Soufflé's flags, and so no misspelt subcommand.
pub fn starts_with(first: &OsStr) -> bool {
    let text = first.to_string_lossy();
    let is_own = matches!(&*text, "help" | "-h" | "--help" | "-V" | "--version")
        || arguments::command().find_subcommand(first).is_some();
    !is_own && (text.starts_with('-') || text.contains(['.', '/']) || Path::new(first).is_file())
}

fn hidden((name, letter, takes_value): Flag) -> Arg {
    let plain = if takes_value {
        flag(name, "VALUE", "")
    } else {
        switch(name, "")
    };
    plain.short(letter).hide(true)
}

pub fn command() -> Command {
    Command::new("terrine")
        .about("Compiles and runs a Datalog program, as `souffle` does")
        .version(env!("CARGO_PKG_VERSION"))
        .args_override_self(true)
        .infer_long_args(true)
        .args(compiling::flags())
        .args(arguments::program_flags())
        .mut_arg("jobs", |jobs| {
            jobs.help("Use N threads; auto is one for each core [default: 1]")
        })
        .arg(arguments::dl_program())
        .arg(
            switch("compile", "Run the program, also with -o")
                .short('c')
                .alias("compile-many")
                .short_alias('C'),
        )
        .args(flags::questions())
        .arg(
            flag(
                "provenance",
                "MODE",
                "With explain or explore, start a shell after the run",
            )
            .short('t')
            .value_parser(["none", "explain", "explore"]),
        )
        .args(IGNORED.map(hidden))
        .args(REFUSED.map(|(flag, _)| hidden(flag)))
        .arg(hidden(("preprocessor", None, true)))
}

pub fn wants_shell(matches: &ArgMatches) -> bool {
    compiling::texts(matches, "provenance").any(|mode| mode != "none")
}

/// Fails on a flag that asks for something that Terrine does not do.
pub fn check(matches: &ArgMatches) -> Result<()> {
    let refuse =
        |name: &str, nearest: &str| Err(format!("`--{name}` is not supported: {nearest}").into());
    for ((name, ..), nearest) in REFUSED {
        if matches.value_source(name) == Some(ValueSource::CommandLine) {
            return refuse(name, nearest);
        }
    }
    let is_standard = |command: &str| {
        let name = Path::new(command).file_stem().unwrap_or_default();
        ["gcc", "mcpp", "cpp"]
            .iter()
            .any(|standard| name == *standard)
    };
    if !compiling::texts(matches, "preprocessor").all(is_standard) {
        return refuse(
            "preprocessor",
            "a C preprocessor is built in; use `-I` and `-M`, or run yours first",
        );
    }
    Ok(())
}
