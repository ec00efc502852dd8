//! `read` and `write` on a program's fields. A read that fails adds no row, and a write that fails
//! leaves the old file.

use std::path::Path;

use terrine_common::Error;
#[cfg(feature = "__any_source")]
use terrine_sources::Source;
use terrine_text::files::format::Format;
use terrine_text::files::supply::Supply;
use terrine_text::files::unsaved::Unsaved;
use terrine_text::files::write::{FileLayout, WriteOptions};

use super::loader::{AddRows, open_plain, read_rows};
use super::output::stage;
use super::row::{Plain, ReadRow, WriteRow};
use super::rows::{Rows, Shown};
use crate::encoding::HashedRow;
use crate::engine::Threads;
use crate::tuning::Tuning;
use crate::values::SymbolPool;
use crate::{Input, InputOutput, Output};

fn add_all<R: ReadRow<Plain>>(field: &mut dyn AddRows<R>, supply: Supply) -> Result<(), Error> {
    field.add(read_rows(
        supply,
        field.names(),
        &mut SymbolPool::default(),
    )?);
    Ok(())
}

macro_rules! readable {
    ($($field:ident $(.$part:ident)?),*) => {$(
        impl<R: HashedRow> AddRows<R> for $field<R> {
            fn names(&self) -> &'static [&'static str] {
                self$(.$part)?.column_names()
            }

            fn add(&mut self, rows: Vec<R>) {
                self$(.$part)?.append(rows);
            }
        }

        impl<R: HashedRow> $field<R> {
            /// Adds the rows of a file, parsing each cell with `FromStr`.
            ///
            /// A name that ends in `.csv` or `.tsv` means RFC 4180 with commas or tabs; any other,
            /// such as `.facts`, means tabs with no quoting. The file may be gzipped, and may
            /// start with the column names. A row may take up to 16 MiB.
            ///
            /// # Errors
            /// [`Io`](crate::ErrorKind::Io) if the file cannot be read, and
            /// [`Parse`](crate::ErrorKind::Parse), with the line and the column, if it does not
            /// fit. The relation is then as it was.
            pub fn read(&mut self, path: impl AsRef<Path>) -> Result<(), Error>
            where
                R: ReadRow<Plain>,
            {
                add_all(self, open_plain(path.as_ref())?)
            }

            /// Adds the rows of a database, a document or a server, parsing each value with
            /// `FromStr`.
            ///
            /// # Errors
            /// [`Io`](crate::ErrorKind::Io) if the source cannot be read, and
            /// [`Parse`](crate::ErrorKind::Parse), with the row and the column, if it does not fit.
            /// The relation is then as it was.
            #[cfg(feature = "__any_source")]
            pub fn read_from(&mut self, source: &Source) -> Result<(), Error>
            where
                R: ReadRow<Plain>,
            {
                add_all(self, terrine_sources::open(source, None)?)
            }
        }
    )*};
}

readable!(Input, InputOutput.input);

macro_rules! writable {
    ($($field:ident $(.$part:ident)?),*) => {$(
        impl<R: HashedRow> Shown<R> for $field<R> {
            fn output(&self) -> &Output<R> {
                &(*self)$(.$part)?
            }
        }

        impl<R: HashedRow> $field<R> {
            /// Replaces a file, atomically, with the rows in ascending order, printing each cell
            /// with `Display`.
            ///
            /// The name gives the format as in [`Input::read`], and a final `.gz` compresses it.
            ///
            /// # Errors
            /// [`Io`](crate::ErrorKind::Io) if the file cannot be written, and
            /// [`Parse`](crate::ErrorKind::Parse) if the format cannot hold a value, such as a tab
            /// in a `.facts` file. The file is then as it was.
            pub fn write(&self, path: impl AsRef<Path>) -> Result<(), Error>
            where
                R: WriteRow<Plain>,
            {
                self.write_with(path, WriteOptions::new())
            }

            /// [`write`](Self::write) with options.
            ///
            /// # Errors
            /// As for `write`.
            pub fn write_with(&self, path: impl AsRef<Path>, options: WriteOptions) -> Result<(), Error>
            where
                R: WriteRow<Plain>,
            {
                write_file(&Rows::of(self.output()), path.as_ref(), options)
            }

            /// Replaces a table, in one transaction, or a JSON or RDF file, atomically.
            ///
            /// # Errors
            /// As for `write`.
            #[cfg(feature = "__any_source")]
            pub fn write_to(&self, target: &Source) -> Result<(), Error>
            where
                R: WriteRow<Plain>,
            {
                let mut unsaved = Unsaved::default();
                let rows = Rows::of(self.output());
                rows.with_cells(&mut |cells| terrine_sources::write(target, cells, &mut unsaved))?;
                unsaved.commit()
            }
        }
    )*};
}

writable!(Output, InputOutput.output);

fn write_file(rows: &Rows<'_, Plain>, path: &Path, options: WriteOptions) -> Result<(), Error> {
    let layout = FileLayout {
        options,
        ..rows.layout("", Format::of(path))
    };
    let (threads, mut unsaved) = (Threads::new(Some(1), &Tuning::RELEASED), Unsaved::default());
    stage(path, layout, rows, &threads, &mut unsaved)?;
    unsaved.commit()
}
