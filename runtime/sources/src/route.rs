//! Picks the reader or the writer for a kind of source.

use std::path::Path;

use terrine_common::Error;
use terrine_text::files::format::Format;
use terrine_text::files::read::Stream;
use terrine_text::files::sources::{OutputCells, Parameters, Sources};
use terrine_text::files::supply::Supply;
use terrine_text::files::unsaved::Unsaved;

use super::bytes;
use super::export::Export;
use super::import::Import;
use super::source::{Kind, Location, Source};

/// Follows the directives of Soufflé's dialect.
pub struct Directives;

impl Sources for Directives {
    fn is_missing(&self, parameters: Parameters, folder: &Path) -> bool {
        Source::from_directive(parameters, folder).is_ok_and(|source| source.is_missing())
    }

    fn open(&self, parameters: Parameters, folder: &Path, format: Format) -> Result<Supply, Error> {
        open(&Source::from_directive(parameters, folder)?, Some(format))
    }

    fn decode(&self, stream: Stream, label: &str) -> Result<Stream, Error> {
        bytes::decoded(stream, Some(label))
    }

    fn write(
        &self,
        parameters: Parameters,
        folder: &Path,
        cells: OutputCells<'_>,
        unsaved: &mut Unsaved,
    ) -> Result<(), Error> {
        write(&Source::from_directive(parameters, folder)?, cells, unsaved)
    }
}

/// Opens a source for reading. A delimited file has `format`, or else the format of its extension.
pub fn open(source: &Source, format: Option<Format>) -> Result<Supply, Error> {
    source
        .check_options()
        .map_err(|cause| source.unreadable(cause))?;
    if source.is_missing() {
        return Err(source.unreadable("there is no such file"));
    }
    let read: fn(&mut Import<'_, '_>) -> Result<(), Error> = match source.kind {
        #[cfg(feature = "json")]
        Kind::Json => super::json::read,
        #[cfg(feature = "postgres")]
        Kind::Postgres => super::postgres::read,
        #[cfg(feature = "rdf")]
        Kind::Rdf => super::rdf::read,
        #[cfg(feature = "sparql")]
        Kind::Sparql => super::rdf::select,
        #[cfg(feature = "sqlite")]
        Kind::Sqlite => super::sqlite::read,
        #[cfg(feature = "xml")]
        Kind::Xml => super::xml::read,
        _ => |import| Err(import.source.unreadable("its cargo feature is off")),
    };
    if source.kind == Kind::Delimited {
        let format = format.unwrap_or_else(|| Format::of(Path::new(&source.place())));
        let stream = bytes::decoded(
            bytes::open(source, "*/*")?.stream,
            source.option("encoding"),
        )?;
        return Ok(Supply::Delimited(stream, format));
    }
    let source = source.clone();
    Ok(Supply::Cells(Box::new(move |names, types, parse| {
        read(&mut Import::new(&source, names, types, parse))
    })))
}

/// Writes all rows of an output. They take effect when `unsaved` is committed.
pub fn write(source: &Source, cells: OutputCells<'_>, unsaved: &mut Unsaved) -> Result<(), Error> {
    source
        .check_options()
        .map_err(|cause| source.unwritable(cause))?;
    if let Some(key) = ["query", "encoding", "values", "base", "key"]
        .iter()
        .find(|key| source.option(key).is_some())
    {
        return Err(source.unwritable(format!("`{key}` is only for reading")));
    }
    let export = Export::new(source, cells);
    match (source.kind, &source.location) {
        #[cfg(feature = "postgres")]
        (Kind::Postgres, _) => super::postgres::write(&export, unsaved),
        (_, Location::Url(_)) => Err(source.unwritable("a URL can only be read")),
        #[cfg(feature = "json")]
        (Kind::Json, _) => super::json::write(&export, unsaved),
        #[cfg(feature = "rdf")]
        (Kind::Rdf, _) => super::rdf::write(&export, unsaved),
        #[cfg(feature = "sqlite")]
        (Kind::Sqlite, Location::File(path)) => super::sqlite::write(path, &export, unsaved),
        (Kind::Delimited, _) => Err(source.unwritable("a delimited file is written by `write`")),
        _ => Err(source.unwritable("this kind of source can only be read")),
    }
}
