//! The command line.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Parser, ValueEnum, value_parser};

use crate::engine::Kind;

/// Runs the same rules on Terrine and its peers, checks that they agree, and compares their costs.
#[derive(Parser)]
pub struct Options {
    /// Facts, as FOLDER/WORKLOAD/RELATION.facts; a workload's first word names its program
    /// [default: generated inputs]
    pub folder: Option<PathBuf>,

    /// What to measure
    #[arg(short, long, value_enum, default_value_t)]
    pub mode: Mode,

    /// Only these workloads, or the workloads of these programs
    #[arg(short, long, value_delimiter = ',')]
    pub workloads: Vec<String>,

    /// Only these engines; ratios are to the first [default: depends on the mode]
    #[arg(short, long, value_enum, value_delimiter = ',')]
    pub engines: Vec<Kind>,

    /// Thread counts for the engines that have threads [default: 1, and in `compare` and `process`
    /// all cores too]
    #[arg(short, long, value_delimiter = ',', value_parser = value_parser!(u16).range(1..))]
    pub threads: Vec<u16>,

    /// Seconds of evaluation after which a run is stopped
    #[arg(short, long, default_value = "60", value_parser = seconds)]
    pub limit: Duration,

    /// Megabytes of resident memory above which a run is stopped
    #[arg(long, default_value_t = 8000)]
    pub memory_limit: u32,

    /// Keep the best of this many runs, while they take under a fifth of the limit together
    #[arg(short, long, default_value_t = 1, value_parser = value_parser!(u16).range(1..))]
    pub runs: u16,

    /// Known answers: workload, relation, rows and SHA-256 prefix, tab-separated, under a header
    #[arg(long)]
    pub expected: Option<PathBuf>,

    /// The size of generated inputs, in percent
    #[arg(long, default_value_t = 100, value_parser = value_parser!(u16).range(1..=10_000))]
    pub scale: u16,

    /// Write MODE.tsv, MODE.md and, for a comparison, MODE.svg here
    #[arg(short, long)]
    pub out: Option<PathBuf>,

    /// For `process` and `cluster`: a folder of programs as NAME.dl, which come before the
    /// benchmark's own
    #[arg(long)]
    pub programs: Option<PathBuf>,

    /// For `process` and `cluster`: the command to measure [default: built from this checkout]
    #[arg(long)]
    pub terrine: Option<PathBuf>,

    /// For `process`: an earlier build of the command, to measure beside it
    #[arg(long)]
    pub earlier: Option<PathBuf>,

    /// Use the workers as they were last built
    #[arg(long)]
    pub no_build: bool,
}

#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
pub enum Mode {
    /// Terrine against every peer
    #[default]
    Compare,
    /// The command from files to files, beside `souffle` and an earlier build
    Process,
    /// The same programs as clusters of two and four processes, against one
    Cluster,
    /// Terrine with every body as written, reversed and shuffled
    NoHints,
    /// One borrow check for each function in FOLDER, against polonius-engine, and a ten-row run
    Small,
    /// Owned columns with Rust guards, and lattices of sets, against Ascent
    Columns,
    /// Time and memory at ten times the input, for programs that need no more than n log n
    Growth,
    /// One assignment added to a `pointsto` workload, against the full run
    Incremental,
    /// Batches of random input rows removed, against the full run, and beside differential dataflow
    Removals,
    /// A query that touches ten rows of a million-edge graph
    Query,
    /// A run with `#[explain]` and its first proof, against a plain run
    Explain,
    /// Build times and dependency counts, beside Ascent's
    Build,
    /// Read FOLDER/compare.tsv and print it again; with --out, redraw the chart
    Chart,
}

impl Options {
    pub fn scaled(&self, size: usize) -> usize {
        (size * usize::from(self.scale) / 100).max(2)
    }

    /// Whether --workloads, if given, names this workload or its program.
    pub fn selects(&self, workload: &str) -> bool {
        self.workloads.is_empty() || self.workloads.iter().any(|name| names(name, workload))
    }
}

pub fn names(choice: &str, workload: &str) -> bool {
    workload == choice || workload.split(['-', '_']).next() == Some(choice)
}

fn seconds(text: &str) -> anyhow::Result<Duration> {
    Ok(Duration::try_from_secs_f64(text.parse()?)?)
}
