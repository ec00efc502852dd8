//! What loading a file tells its caller, besides what it adds to the program.

use std::path::PathBuf;

use crate::diagnostic::{Diagnostic, Place};

#[derive(Default)]
pub(crate) struct Loaded {
    /// All that were read, also after an error.
    pub files: Vec<PathBuf>,
    pub warnings: Vec<Diagnostic>,
    /// The Rust functions that rules call, each with its first call.
    pub functors: Vec<(String, Place)>,
    /// The program needs the runtime's `regex` feature.
    pub uses_regex: bool,
}
