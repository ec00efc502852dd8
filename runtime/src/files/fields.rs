//! `read` and `write` on a program's fields, and the two traits through which `folder` reaches any
//! field. A read that fails adds no row, and a write that fails leaves the old file.

use std::path::Path;

use super::format::Format;
use super::io_error;
use super::output::Rows;
use super::read::Stream;
use super::row::{Plain, ReadRow, WriteRow};
#[cfg(feature = "__any_source")]
use super::sources::{self, Source};
use super::supply::Supply;
use super::unsaved::Unsaved;
use super::write::{FileLayout, WriteOptions};
use crate::encoding::HashedRow;
use crate::engine::Threads;
use crate::tuning::Tuning;
use crate::values::SymbolPool;
use crate::{Error, Input, InputOutput, Output};

/// A field that takes rows.
pub trait AddRows<R> {
    fn names(&self) -> &'static [&'static str];
    fn add(&mut self, rows: Vec<R>);
}

/// A field that shows a result.
pub trait Shown<R: HashedRow> {
    fn output(&self) -> &Output<R>;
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
                let (stream, format) = (Stream::open(path.as_ref())?, Format::of(path.as_ref()));
                let rows = Supply::Delimited(stream, format).rows(AddRows::names(self), &mut SymbolPool::default())?;
                self.add(rows);
                Ok(())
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
                let rows = sources::open(source, None)?.rows(AddRows::names(self), &mut SymbolPool::default())?;
                self.add(rows);
                Ok(())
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
                sources::write(target, &Rows::of(self.output()), &mut unsaved)?;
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

/// Writes the file that is to replace `path`.
pub(super) fn stage<S>(
    path: &Path,
    layout: FileLayout<'_>,
    rows: &Rows<'_, S>,
    threads: &Threads,
    unsaved: &mut Unsaved,
) -> Result<(), Error> {
    let name = &path.display().to_string();
    let mut opened = (unsaved.create(path)).map_err(|cause| io_error("write", name, &cause))?;
    rows.write(&FileLayout { name, ..layout }, threads, &mut opened.file)
}
