//! Seeded inputs for every program, the same on every run. They have the shapes of the real
//! workloads, not their distributions.

/// Appends a row to a relation's file.
macro_rules! row {
    ($facts:expr, $relation:ident($($cell:expr),+)) => {{
        let line = [$($cell.to_string()),+].join("\t");
        $facts.push(stringify!($relation), &line);
    }};
}

mod analyses;
mod graphs;
mod java;
mod rules;
mod sparse;

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use anyhow::{Context, Result};
use bench_rules::Program;
use fastrand::Rng;

pub use analyses::function_body;
pub use graphs::{chains, horn_clauses, path, star};
pub use rules::program;

/// Makes facts of a given size, which is at least 2.
pub type Generator = fn(&mut Facts, &mut Rng, usize);

/// Each workload's name, generator and usual size.
pub const WORKLOADS: &[(&str, Generator, usize)] = &[
    ("andersen-local", sparse::local_constraints, 400_000),
    ("borrowck-generated", function_body, 800),
    ("cliques-skewed", sparse::skewed_graph, 100_000),
    ("components-random", graphs::random, 200_000),
    ("crdt-typing", analyses::editing_trace, 100_000),
    ("cspa-generated", analyses::assignments, 5_000),
    ("galen-generated", analyses::ontology, 10_000),
    ("horn-chain", horn_clauses, 5_000),
    ("kills-deep", sparse::long_functions, 60_000),
    ("pointsto-generated", java::classes, 400),
    ("reach-path", path, 200_000),
    ("sg-random", graphs::random, 1_500),
    ("shortest-grid", graphs::weighted_grid, 62_500),
    ("shortest-random", graphs::weighted_random, 300_000),
    ("tc-random", graphs::random, 2_000),
    ("triangles-star", star, 10_000),
];

#[derive(Default)]
pub struct Facts(BTreeMap<&'static str, String>);

impl Facts {
    fn push(&mut self, relation: &'static str, line: &str) {
        self.0.entry(relation).or_default().extend([line, "\n"]);
    }
}

/// Writes a file for each input of `program`.
pub fn write(program: &Program, generator: Generator, size: usize, folder: &Path) -> Result<()> {
    let mut facts = Facts::default();
    generator(&mut facts, &mut Rng::with_seed(size as u64), size);
    fs::create_dir_all(folder).with_context(|| format!("creating {}", folder.display()))?;
    for relation in program.inputs() {
        let path = folder.join(format!("{}.facts", relation.name));
        let text = facts.0.remove(relation.name.as_str()).unwrap_or_default();
        fs::write(&path, text).with_context(|| format!("writing {}", path.display()))?;
    }
    Ok(())
}

/// One of the `window` numbers below `next`, which is not 0.
fn recent(random: &mut Rng, next: usize, window: usize) -> usize {
    random.usize(next.saturating_sub(window)..next)
}
