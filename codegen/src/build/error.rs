//! The error of a build: takes diagnostics, and holds them as text, so that it has no spans and can
//! go to another thread.

use std::fmt;

use super::render;
use crate::diagnostic::Diagnostic;

/// Why a program could not be compiled or written. `Display` and `Debug` both show each mistake
/// with its file, line and an excerpt, so a build script can return it from `main`.
#[derive(Clone)]
pub struct Error {
    text: String,
}

impl Error {
    pub(super) fn of(errors: &[Diagnostic]) -> Self {
        let errors: Vec<_> = errors.iter().map(render::error).collect();
        let text = errors.join("\n\n");
        Self { text }
    }

    pub(super) fn plain(message: String) -> Self {
        let text = format!("error: {message}");
        Self { text }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the Datalog program was not compiled\n\n{self}")
    }
}

impl std::error::Error for Error {}
