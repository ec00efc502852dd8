//! Defines the command line. From its matches it gives the compiler's settings, and the flags to
//! pass on to the built program.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::{Arg, ArgAction, ArgMatches, Command, value_parser};
use terrine_codegen::Build;

use crate::flags;

pub fn command() -> Command {
    let functors = path("functors").long("functors").value_name("FILE");
    let functors = functors.help("A Rust file with a function for each `.functor`");
    let switch = |name, help| {
        Arg::new(name)
            .long(name)
            .action(ArgAction::SetTrue)
            .help(help)
    };
    let output = path("dl-program")
        .short('o')
        .long("dl-program")
        .value_name("FILE");
    Command::new("terrine")
        .about("Compiles and runs Datalog programs in Soufflé's dialect")
        .version(env!("CARGO_PKG_VERSION"))
        .subcommand_required(true)
        .arg_required_else_help(true)
        .subcommands([
            subcommand("run", "Build a program into the cache, and run it")
                .args(flags::run_flags())
                .args([flags::explain(), functors.clone()])
                .arg(
                    switch("compile", "No effect: programs are always compiled")
                        .short('c')
                        .hide(true),
                ),
            subcommand(
                "build",
                "Make a stand-alone program; the flags of `run` set its defaults",
            )
            .arg(output.help("The program to make [default: the source's name, less .dl]"))
            .args(flags::run_flags())
            .args([
                switch("explain", "Give the program the flag --explain"),
                functors,
            ]),
            subcommand("emit", "Print the generated Rust"),
            subcommand("check", "Report errors and warnings, without calling cargo"),
            subcommand("plan", "Print the strata, indexes and join orders")
                .arg(switch("dot", "Print the strata for Graphviz instead")),
        ])
}

fn path(id: &'static str) -> Arg {
    Arg::new(id).value_parser(value_parser!(PathBuf))
}

fn subcommand(name: &'static str, about: &'static str) -> Command {
    let source = path("source").value_name("FILE").required(true);
    let include = path("include-dir")
        .short('I')
        .long("include-dir")
        .value_name("DIR");
    let macros = Arg::new("macro")
        .short('M')
        .long("macro")
        .value_name("MACROS");
    Command::new(name)
        .about(about)
        .args_override_self(true)
        .args([
            source.help("The program's .dl file"),
            include
                .action(ArgAction::Append)
                .help("Search DIR for included files; may be repeated"),
            macros
                .action(ArgAction::Append)
                .help("Define macros, as in -M 'DEBUG DEPTH=3'"),
            flags::no_warn(),
        ])
}

pub fn source(matches: &ArgMatches) -> &PathBuf {
    matches
        .get_one("source")
        .expect("every subcommand requires it")
}

/// The compilation that the flags ask for.
pub fn build(matches: &ArgMatches) -> Build {
    let folders = matches
        .get_many::<PathBuf>("include-dir")
        .unwrap_or_default();
    let build = folders.fold(Build::new(source(matches)), Build::include_dir);
    let lists = matches.get_many::<String>("macro").unwrap_or_default();
    let macros = lists.flat_map(|list| list.split_whitespace());
    macros.fold(build, |build, definition| {
        let (name, value) = definition.split_once('=').unwrap_or((definition, "1"));
        build.define(name, value)
    })
}

/// Those of `flags` that were given, as arguments for the built program.
pub fn forward(matches: &ArgMatches, flags: impl IntoIterator<Item = Arg>) -> Vec<OsString> {
    let mut arguments = Vec::new();
    for flag in flags {
        let name = flag.get_id().as_str();
        for value in matches.get_raw(name).unwrap_or_default() {
            let mut argument = OsString::from(format!("--{name}="));
            argument.push(value);
            arguments.push(argument);
        }
    }
    arguments
}
