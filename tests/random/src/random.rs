//! Seeded random programs, compiled by the real macro and compared with the naive evaluator under
//! several presets of thresholds, on 1, 2, 3 and 8 threads.
//!
//! `TERRINE_SEEDS=0..20,57` chooses the programs (50 by default, and 200 with the feature
//! `all-seeds`), and `TERRINE_PASSES=10` tries each on ten times as many facts. A failure prints
//! its program and a shrunk script of edits.

#[macro_use]
mod columns;
#[macro_use]
mod subject;

mod coverage;
mod shapes;

// Random rules hold needless parentheses and comparisons, and leave relations unread.
#[allow(unused, unused_comparisons, deprecated, clippy::all)]
mod programs {
    include!(concat!(env!("OUT_DIR"), "/programs.rs"));
}
