//! Delimited files. A file is read whole or not at all, and is written whole or not at all.
//!
//! Reading goes through `window` (bytes to text), `split` (text to cells) and `read` (headers, blank
//! lines and errors), which hands each row's cells to a parser that the caller supplies. The line
//! `7,"a ""b"""` of a `.csv` file reaches that parser as the two cells `7` and `a "b"`. Threads read
//! the `blocks` of a large file by themselves.
//!
//! In writing, `write` quotes or refuses each cell that the caller prints, and the file is `unsaved`
//! until all outputs have been written. Other `sources` give and take the same text of cells.
//!
//! The loops over rows are `#[inline]`, so that they are compiled within the `terrine` crate. That
//! is the one crate which users optimise in their debug builds.

pub mod blocks;
pub mod cell_type;
pub mod containers;
pub mod format;
pub mod header;
pub mod numerals;
pub mod read;
pub mod sources;
pub mod split;
pub mod supply;
pub mod unsaved;
pub mod window;
pub mod write;

use terrine_common::{Error, ErrorKind};

/// The most bytes of text that one row may take.
const MAX_ROW_BYTES: usize = 16 << 20;

pub fn io_error(action: &str, name: impl std::fmt::Display, cause: &std::io::Error) -> Error {
    Error::new(ErrorKind::Io, format!("cannot {action} {name}: {cause}"))
}

/// The start of a cell, in a form that is safe to print.
pub fn excerpt(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("{:?}...", &text[..end]),
        None => format!("{text:?}"),
    }
}

/// "column 2 (`to`)", counted from one.
pub fn column_label(position: usize, name: Option<&&str>) -> String {
    match name {
        Some(name) if !name.is_empty() => format!("column {} (`{name}`)", position + 1),
        _ => format!("column {}", position + 1),
    }
}
