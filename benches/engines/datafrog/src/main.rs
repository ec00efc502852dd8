//! The worker for datafrog: polonius-engine for the borrow check, and joins written by hand for
//! the graph programs.

mod graphs;
mod polonius;

use polonius_engine::Algorithm;

fn main() -> std::process::ExitCode {
    bench_harness::main(&[
        ("borrowck:naive", |job| {
            polonius::check(job, Algorithm::Naive)
        }),
        ("borrowck:opt", |job| {
            polonius::check(job, Algorithm::DatafrogOpt)
        }),
        ("horn", graphs::horn),
        ("reach", graphs::reach),
        ("sg", graphs::same_generation),
        ("tc", graphs::transitive_closure),
        ("triangles", graphs::triangles),
    ])
}
