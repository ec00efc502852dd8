//! The worker for parallel Ascent. The build script translates the programs.

include!(concat!(env!("OUT_DIR"), "/worker.rs"));
