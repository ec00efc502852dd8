//! Gives an output's rows in ascending order as the text of their cells, and each fault its target,
//! row and column.

use std::io::{self, BufWriter, Write};

use flate2::Compression;
use flate2::write::GzEncoder;
use terrine_common::{Error, ErrorKind};
use terrine_text::files::cell_type::CellType;
use terrine_text::files::column_label;
use terrine_text::files::sources::{OutputCells, VisitCells};
use terrine_text::files::unsaved::Unsaved;

use super::source::{Location, Source};

pub(super) struct Export<'a> {
    pub source: &'a Source,
    pub names: &'a [&'a str],
    pub types: &'a [CellType],
    rows: &'a dyn Fn(&mut VisitCells<'_>) -> Result<(), Error>,
}

impl<'a> Export<'a> {
    pub fn new(source: &'a Source, OutputCells { names, types, rows }: OutputCells<'a>) -> Self {
        Self {
            source,
            names,
            types,
            rows,
        }
    }
}

/// Why a row was not written.
pub(super) enum Fault {
    /// The target cannot hold the value of this column.
    Cell(usize, String),
    Target(String),
}

impl<E: std::error::Error> From<E> for Fault {
    fn from(cause: E) -> Self {
        Self::Target(cause.to_string())
    }
}

impl Export<'_> {
    /// A float has the fewest digits that tell it from all others, and a record's symbols are
    /// quoted.
    pub fn for_each(
        &self,
        mut visit: impl FnMut(&[String]) -> Result<(), Fault>,
    ) -> Result<(), Error> {
        let mut row = 0;
        (self.rows)(&mut |cells| {
            row += 1;
            let visited = cells
                .map_err(|column| Fault::Cell(column, "its `Display` failed".into()))
                .and_then(|cells| {
                    cells
                        .iter_mut()
                        .zip(self.types)
                        .for_each(|(cell, &ty)| shorten(cell, ty));
                    visit(cells)
                });
            visited.map_err(|fault| match fault {
                Fault::Target(cause) => self.source.unwritable(cause),
                Fault::Cell(column, cause) => {
                    let (name, column) = (
                        self.source.name(),
                        column_label(column, self.names.get(column)),
                    );
                    Error::new(
                        ErrorKind::Parse,
                        format!("cannot write {name}: row {row}, {column}: {cause}"),
                    )
                }
            })
        })
    }

    /// Writes the target's file, compressed if its name ends in `.gz`; or else standard output.
    pub fn to_file(
        &self,
        unsaved: &mut Unsaved,
        write: &dyn Fn(&mut dyn Write) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let failed = |cause| self.source.unwritable(cause);
        let buffered = |out: &mut dyn Write| {
            let mut out = BufWriter::new(out);
            write(&mut out)?;
            out.flush().map_err(failed)
        };
        let Location::File(path) = &self.source.location else {
            return buffered(&mut io::stdout());
        };
        let mut file = unsaved.create(path).map_err(failed)?.file;
        if !(path.extension()).is_some_and(|extension| extension.eq_ignore_ascii_case("gz")) {
            return buffered(&mut file);
        }
        let mut compressed = GzEncoder::new(file, Compression::default());
        buffered(&mut compressed)?;
        compressed.try_finish().map_err(failed)
    }

    /// An unnamed column goes by its position, from zero.
    pub fn column_name(&self, column: usize) -> String {
        self.names
            .get(column)
            .filter(|name| !name.is_empty())
            .map_or_else(|| column.to_string(), |&name| name.into())
    }

    pub fn table(&self) -> Result<&str, Error> {
        self.source
            .option("table")
            .ok_or_else(|| self.source.unwritable("it needs a `table`"))
    }
}

fn shorten(cell: &mut String, ty: CellType) {
    let shortest = match ty {
        CellType::F32 => cell.parse::<f32>().map(|value| format!("{value:?}")),
        CellType::F64 => cell.parse::<f64>().map(|value| format!("{value:?}")),
        _ => return,
    };
    if let Ok(shortest) = shortest {
        *cell = shortest;
    }
}
