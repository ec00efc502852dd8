//! Defines the command line with subcommands.

use std::path::PathBuf;

use clap::{Arg, Command, value_parser};
use terrine_host::flags::{self, flag, switch};

use crate::compiling;

pub fn command() -> Command {
    Command::new("terrine")
        .about("Compiles and runs Datalog programs in Soufflé's dialect")
        .after_help("With no command, `terrine FILE` takes Soufflé's flags. `terrine FILE --help` lists them.")
        .version(env!("CARGO_PKG_VERSION"))
        .subcommand_required(true)
        .arg_required_else_help(true)
        .subcommands([
            subcommand("run", "Build a program into the cache, and run it")
                .args(program_flags())
                .args(flags::cluster())
                .args(flags::questions())
                .arg(switch("compile", "No effect: programs are always compiled").short('c').hide(true)),
            subcommand("shell", "Run a program, and then take questions and edits")
                .args(program_flags())
                .args(flags::questions().into_iter().skip(2))
                .mut_arg("output-dir", |flag| flag.help("Write the first run's outputs to DIR"))
                .mut_arg("cluster", |flag| flag.hide(true)),
            subcommand("build", "Make a stand-alone program; the flags of `run` set its defaults")
                .arg(dl_program().help("The program to make [default: the source's name, less .dl]"))
                .args(program_flags())
                .args(flags::cluster())
                .arg(switch("explain", "Give the program the flags --explain and --why-not")),
            subcommand("emit", "Print the generated Rust"),
            subcommand("check", "Report errors and warnings, without calling cargo"),
            subcommand("plan", "Print the strata, indexes and join orders")
                .arg(switch("dot", "Print the strata for Graphviz instead")),
        ])
}

fn subcommand(name: &'static str, about: &'static str) -> Command {
    Command::new(name)
        .about(about)
        .args_override_self(true)
        .args(compiling::flags())
        .arg(switch(
            "cluster",
            "Compile for several processes; their flags imply it",
        ))
}

/// Those of every command line that makes a program.
pub fn program_flags() -> impl Iterator<Item = Arg> {
    let functors = flag(
        "functors",
        "FILE",
        "A Rust file with a function for each `.functor`",
    );
    let own = [
        functors.value_parser(value_parser!(PathBuf)),
        flags::profile(),
        flags::verbose(),
    ];
    flags::run_flags()
        .into_iter()
        .chain(flags::libraries())
        .chain(own)
}

pub fn dl_program() -> Arg {
    let output = flag(
        "dl-program",
        "FILE",
        "Make this stand-alone program, and run it only with -c",
    );
    output.short('o').value_parser(value_parser!(PathBuf))
}
