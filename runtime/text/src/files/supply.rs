//! An opened input, whose rows are yet to be read.

use std::path::PathBuf;

use terrine_common::Error;

use super::cell_type::CellType;
use super::format::Format;
use super::read::{Parse, Remainder, RowReader, Shape, Stream};

/// Takes the columns' names and types, and what to call for each row.
type ReadCells = dyn FnOnce(&[&str], &[CellType], &mut Parse<'_>) -> Result<(), Error>;

pub enum Supply {
    Delimited(Stream, Format),
    Cells(Box<ReadCells>),
}

impl Supply {
    /// The path and the length of a delimited file that can be read in parts.
    pub fn file(&self) -> Option<&(PathBuf, u64)> {
        match self {
            Self::Delimited(stream, _) => stream.file.as_ref(),
            Self::Cells(_) => None,
        }
    }

    /// Reads all rows, unless it `may_leave` a remainder.
    #[inline]
    pub fn read<'a, 'p>(
        self,
        names: &'a [&'a str],
        types: &[CellType],
        parse: &'p mut Parse<'p>,
        may_leave: bool,
    ) -> Result<Option<Remainder<'a>>, Error> {
        match self {
            Self::Delimited(stream, format) => {
                RowReader::new(Shape::new(format, names, types), parse).read(stream, may_leave)
            }
            Self::Cells(read) => read(names, types, parse).map(|()| None),
        }
    }
}
