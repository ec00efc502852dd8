//! Fact files. A file is read whole or not at all, and is written whole or not at all.
//!
//! Reading goes `window` (bytes to text), `split` (text to cells), `read` (headers, blank lines,
//! errors) and `row` (cells to values); or for the command `words` (cells to words), on the
//! `blocks` of a file. In writing, `output` goes through `ranks`, `sorted`, `row` and `write` to a
//! file that is `unsaved` until all are written. Other `sources` give and take the text of cells.
//! `fields` has the methods of one relation, and `folder` those of a whole program.

mod blocks;
mod cell_type;
#[cfg(feature = "cluster")]
mod cluster;
mod containers;
mod fields;
mod folder;
mod format;
mod header;
#[cfg(feature = "cluster")]
mod merge;
mod numerals;
mod output;
mod ranks;
mod read;
mod recent;
mod row;
mod sorted;
#[cfg(feature = "__any_source")]
mod sources;
mod split;
mod supply;
mod turns;
mod unsaved;
mod window;
mod words;
mod write;

pub use folder::{Channel, Directive, Loader, Saver};
pub use row::{Readable, Writable};
#[cfg(feature = "__any_source")]
pub use sources::Source;
#[cfg(feature = "xml")]
pub use sources::Xml;
pub use write::WriteOptions;

use crate::{Error, ErrorKind};

/// The most bytes of text that one row may take.
const MAX_ROW_BYTES: usize = 16 << 20;

fn io_error(action: &str, name: impl std::fmt::Display, cause: &std::io::Error) -> Error {
    Error::new(ErrorKind::Io, format!("cannot {action} {name}: {cause}"))
}

/// The start of a cell, in a form that is safe to print.
fn excerpt(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("{:?}...", &text[..end]),
        None => format!("{text:?}"),
    }
}

/// "column 2 (`to`)", counted from one.
fn column_label(position: usize, name: Option<&&str>) -> String {
    match name {
        Some(name) if !name.is_empty() => format!("column {} (`{name}`)", position + 1),
        _ => format!("column {}", position + 1),
    }
}
