//! The worker for Terrine. The build script writes the programs that the features select.

#[cfg(feature = "incremental")]
mod incremental;
#[cfg(feature = "query")]
mod query;

include!(concat!(env!("OUT_DIR"), "/worker.rs"));

fn options(job: &bench_harness::Job) -> terrine::Options {
    terrine::Options::new().threads(job.settings.threads)
}
