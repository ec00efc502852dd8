//! What the caller says of a file, as Soufflé's flags do.

use std::path::PathBuf;

use super::warning::Warning;

#[derive(Clone, Debug, Default)]
pub(crate) struct Settings {
    pub include_dirs: Vec<PathBuf>,
    /// Names and bodies.
    pub macros: Vec<(String, String)>,
    /// Keys and values, which win over the file's own.
    pub pragmas: Vec<(String, String)>,
    pub word_size: Option<WordSize>,
    pub silenced: Vec<Warning>,
}

/// The bits of a `number`, an `unsigned` and a `float`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum WordSize {
    #[default]
    Bits32 = 32,
    Bits64 = 64,
}

impl WordSize {
    pub const PRAGMA: &str = "word-size";
    pub const INVALID: &str = "the word size is 32 or 64";

    pub fn parse(bits: &str) -> Option<Self> {
        match bits {
            "32" => Some(Self::Bits32),
            "64" => Some(Self::Bits64),
            _ => None,
        }
    }
}
