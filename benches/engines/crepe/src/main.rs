//! The worker for Crepe. The build script translates the programs.

// A rule that is repeated for each of its heads may bind a variable for another head.
#![allow(unused_variables)]

include!(concat!(env!("OUT_DIR"), "/worker.rs"));
