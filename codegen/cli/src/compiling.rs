//! The flags that say how a program is compiled, and the compilation that they ask for.

use std::path::PathBuf;

use clap::builder::PossibleValuesParser;
use clap::{Arg, ArgAction, ArgMatches, value_parser};
use terrine_codegen::Build;
use terrine_host::flags::{self, flag, switch};

/// The flags that each stand for the pragma of their name.
const LISTS: [(&str, &str); 3] = [
    (
        "magic-transform",
        "Derive only the demanded rows of these, or with * of all",
    ),
    ("magic-transform-exclude", "Derive all rows of these"),
    (
        "inline-exclude",
        "Store these, though they are marked `inline`",
    ),
];

pub fn flags() -> Vec<Arg> {
    let source = Arg::new("source").value_name("FILE").required(true);
    let repeated = |name, value, help| flag(name, value, help).action(ArgAction::Append);
    let warnings = PossibleValuesParser::new(Build::warning_names().chain(["all", "none"]));
    let [magic, no_magic, no_inline] = LISTS.map(|(name, help)| flag(name, "RELATIONS", help));
    vec![
        (source.value_parser(value_parser!(PathBuf))).help("The program's .dl file"),
        repeated(
            "include-dir",
            "DIR",
            "Search DIR for included files; may be repeated",
        )
        .short('I')
        .value_parser(value_parser!(PathBuf)),
        repeated("macro", "MACROS", "Define macros, as in -M 'DEBUG DEPTH=3'").short('M'),
        flag(
            "word-size",
            "BITS",
            "The size of numbers and floats [default: 32]",
        )
        .value_parser(["32", "64"]),
        switch("legacy", "Accept programs for Soufflé 1"),
        repeated("pragma", "KEY:VALUE", "Set a pragma; may be repeated").short('P'),
        magic.short('m'),
        no_magic,
        no_inline,
        flags::no_warn(),
        repeated("warn", "NAME", "No effect: all warnings are on")
            .short('W')
            .value_parser(warnings.clone())
            .hide_possible_values(true),
        repeated("wno", "NAME", "Turn a warning off; may be repeated").value_parser(warnings),
    ]
}

pub fn source(matches: &ArgMatches) -> &PathBuf {
    matches
        .get_one("source")
        .expect("the command line requires it")
}

pub fn texts<'a>(matches: &'a ArgMatches, name: &str) -> impl Iterator<Item = &'a str> + use<'a> {
    matches
        .get_many::<String>(name)
        .unwrap_or_default()
        .map(String::as_str)
}

/// Whether all warnings are turned off.
pub fn is_silent(matches: &ArgMatches) -> bool {
    matches.get_flag("no-warn") || texts(matches, "wno").any(|name| name == "all")
}

pub fn build(matches: &ArgMatches) -> Build {
    let folders = matches
        .get_many::<PathBuf>("include-dir")
        .unwrap_or_default();
    let mut build = folders.fold(Build::new(source(matches)), Build::include_dir);
    // As in Soufflé, the current folder is searched last.
    build = build.include_dir(".");
    for definition in texts(matches, "macro").flat_map(str::split_whitespace) {
        let (name, value) = definition.split_once('=').unwrap_or((definition, "1"));
        build = build.define(name, value);
    }
    let pragmas = texts(matches, "pragma").map(|text| text.split_once(':').unwrap_or((text, "")));
    let names = LISTS.map(|(name, _)| name).into_iter().chain(["word-size"]);
    let own = names.flat_map(|name| texts(matches, name).map(move |value| (name, value)));
    let legacy = matches.get_flag("legacy").then_some(("legacy", ""));
    for (key, value) in pragmas.chain(own).chain(legacy) {
        build = build.pragma(key, value);
    }
    let is_given = |flag: &Arg| {
        matches
            .try_contains_id(flag.get_id().as_str())
            .unwrap_or(false)
    };
    if matches!(matches.try_get_one("cluster"), Ok(Some(true)))
        || flags::cluster().iter().any(is_given)
    {
        build = build.cluster();
    }
    texts(matches, "wno").fold(build, Build::silence)
}
