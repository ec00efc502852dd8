//! What the caller says of a file, as Soufflé's flags do.

use std::path::PathBuf;

pub(crate) use terrine_plan::WordSize;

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

pub(crate) const WORD_SIZE_PRAGMA: &str = "word-size";
pub(crate) const INVALID_WORD_SIZE: &str = "the word size is 32 or 64";

pub(crate) fn parse_word_size(bits: &str) -> Option<WordSize> {
    match bits {
        "32" => Some(WordSize::Bits32),
        "64" => Some(WordSize::Bits64),
        _ => None,
    }
}
