//! An opened input, whose rows are yet to be read.

use std::path::PathBuf;

use super::cell_type::CellType;
use super::format::Format;
use super::read::{Parse, Remainder, RowReader, Shape, Stream};
use super::row::ReadRow;
use super::split::RowCells;
use crate::Error;
use crate::values::SymbolPool;

/// Takes the columns' names and types, and what to call for each row.
#[cfg(feature = "__any_source")]
type ReadCells = dyn FnOnce(&[&str], &[CellType], &mut Parse<'_>) -> Result<(), Error>;

pub(super) enum Supply {
    Delimited(Stream, Format),
    #[cfg(feature = "__any_source")]
    Cells(Box<ReadCells>),
}

impl Supply {
    /// The path and the length of a delimited file that can be read in parts.
    pub fn file(&self) -> Option<&(PathBuf, u64)> {
        match self {
            Self::Delimited(stream, _) => stream.file.as_ref(),
            #[cfg(feature = "__any_source")]
            Self::Cells(_) => None,
        }
    }

    /// Reads all rows, unless it `may_leave` a remainder.
    pub fn read<'a, 'p>(
        self,
        (names, types): (&'a [&'a str], &[CellType]),
        parse: &'p mut Parse<'p>,
        may_leave: bool,
    ) -> Result<Option<Remainder<'a>>, Error> {
        match self {
            Self::Delimited(stream, format) => {
                RowReader::new(Shape::new(format, names, types), parse).read(stream, may_leave)
            }
            #[cfg(feature = "__any_source")]
            Self::Cells(read) => read(names, types, parse).map(|()| None),
        }
    }

    pub fn rows<S, R: ReadRow<S>>(
        self,
        names: &[&str],
        symbols: &mut SymbolPool<'_>,
    ) -> Result<Vec<R>, Error> {
        let mut rows = Vec::new();
        let mut parse = |record: &RowCells<'_>, keep: bool| {
            let row = R::parse(record, symbols)?;
            if keep {
                rows.push(row);
            }
            Ok(())
        };
        self.read((names, &R::types()), &mut parse, false)?;
        Ok(rows)
    }
}
