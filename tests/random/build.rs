//! Writes a module for each seed, with its `datalog!` invocation and its test.

use std::fmt::Write;
use std::path::Path;
use std::{env, fs};

use terrine_oracle::syntax::{Program, Relation};
use terrine_oracle::{generate, print};

fn main() {
    println!("cargo::rerun-if-env-changed=TERRINE_SEEDS");
    let default_seeds = match env::var_os("CARGO_FEATURE_ALL_SEEDS") {
        Some(_) => "0..200",
        None => "0..50",
    };
    write("programs.rs", default_seeds, |seed| {
        let verdict = format!("trial::run({seed}, || Box::new(Db::new()), passes())");
        module(seed, &generate::program(seed), ("", &verdict))
    });
    if env::var_os("CARGO_FEATURE_CLUSTER").is_some() {
        // The last two join a spread key beside a copy that still grows.
        write("clusters.rs", "0..100,105,198", |seed| {
            let verdict = format!(
                "crate::check({seed}, |cluster| {{ let mut db = Db::new(); db.connect(cluster).unwrap(); Box::new(db) }})"
            );
            module(
                seed,
                &generate::for_cluster(seed),
                ("#[cluster] ", &verdict),
            )
        });
    }
}

fn write(file: &str, default_seeds: &str, module: fn(u64) -> String) {
    let wanted = env::var("TERRINE_SEEDS").unwrap_or_else(|_| default_seeds.into());
    let seeds: Vec<u64> = wanted.split(',').flat_map(seeds).collect();
    let mut modules: String = seeds.iter().copied().map(module).collect();
    let verdicts: String = seeds
        .iter()
        .map(|seed| format!("seed_{seed}::verdict,"))
        .collect();
    modules +=
        &format!("pub const VERDICTS: &[fn() -> &'static Result<(), String>] = &[{verdicts}];");
    let folder = env::var_os("OUT_DIR").expect("cargo sets OUT_DIR");
    fs::write(Path::new(&folder).join(file), modules).expect("OUT_DIR is writable");
}

fn seeds(range: &str) -> std::ops::Range<u64> {
    let number = |text: &str| {
        text.trim()
            .parse()
            .expect("TERRINE_SEEDS is a list like `0..20,57`")
    };
    match range.split_once("..") {
        Some((start, end)) => number(start)..number(end),
        None => number(range)..number(range) + 1,
    }
}

fn module(seed: u64, program: &Program, (attribute, verdict): (&str, &str)) -> String {
    let mut text = format!("mod seed_{seed} {{\nuse crate::columns::*;\n");
    write!(
        text,
        "terrine::datalog! {{\n{attribute}{}{}}}\n",
        // Programs as small as these would have no interpreted version.
        if seed % 2 == 1 {
            "#[__interpreted] "
        } else {
            ""
        },
        print::program(program)
    )
    .unwrap();
    if print::has_terms(program) {
        text += "tree_column!();\n";
    }
    writeln!(
        text,
        "subject! {{ {verdict}; inputs [{}] outputs [{}] queries [{}] proofs [{}] }}\n}}",
        relations(program, |relation| relation.input),
        relations(program, |relation| relation.output),
        queries(program),
        names(program.explained().into_iter().filter(|_| program.explain)),
    )
    .unwrap();
    text
}

fn relations(program: &Program, wanted: impl Fn(&Relation) -> bool) -> String {
    names(program.relations_where(wanted).into_iter())
}

fn names(ids: impl Iterator<Item = usize>) -> String {
    ids.map(|id| format!("{id} r{id}"))
        .collect::<Vec<_>>()
        .join(", ")
}

fn queries(program: &Program) -> String {
    let calls = program.queries.iter().enumerate().map(|(index, query)| {
        let positions: Vec<_> = (0..query.parameters.len())
            .map(|at| at.to_string())
            .collect();
        format!("{index} q{index}_with({})", positions.join(", "))
    });
    calls.collect::<Vec<_>>().join(", ")
}
