//! The interface to the inputs and outputs that are no delimited files. `terrine-sources` supplies
//! it.

use std::path::Path;

use terrine_common::Error;

use super::cell_type::CellType;
use super::format::Format;
use super::read::Stream;
use super::supply::Supply;
use super::unsaved::Unsaved;

/// A directive's parameters, which the compiler has checked.
pub type Parameters = &'static [(&'static str, &'static str)];

/// Takes the cells of a row, or else the column whose value could not be printed.
pub type VisitCells<'a> = dyn FnMut(Result<&mut [String], usize>) -> Result<(), Error> + 'a;

/// The rows of an output, as text.
#[derive(Clone, Copy)]
pub struct OutputCells<'a> {
    pub names: &'a [&'a str],
    pub types: &'a [CellType],
    /// Visits all rows, in ascending order.
    pub rows: &'a dyn Fn(&mut VisitCells<'_>) -> Result<(), Error>,
}

/// Follows the directives that name a database, a document, a URL or a code page. The paths in
/// their parameters are relative to `folder`.
pub trait Sources: Sync {
    /// Whether the source is a file that does not exist.
    fn is_missing(&self, parameters: Parameters, folder: &Path) -> bool;

    /// `format` applies if the source is a delimited file after all, as at a URL.
    fn open(&self, parameters: Parameters, folder: &Path, format: Format) -> Result<Supply, Error>;

    /// The same text in UTF-8, from the code page with this label.
    fn decode(&self, stream: Stream, label: &str) -> Result<Stream, Error>;

    fn write(
        &self,
        parameters: Parameters,
        folder: &Path,
        cells: OutputCells<'_>,
        unsaved: &mut Unsaved,
    ) -> Result<(), Error>;
}
