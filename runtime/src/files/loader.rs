//! What `read_inputs` does. It reads all its files first, and only then changes any relation.

use std::fs;
use std::path::{Path, PathBuf};

use terrine_common::{Error, ErrorKind};
use terrine_text::files::cell_type::CellType;
use terrine_text::files::format::Format;
use terrine_text::files::io_error;
use terrine_text::files::read::{Parse, Remainder, Stream};
use terrine_text::files::split::RowCells;
use terrine_text::files::supply::Supply;

use super::directive::{Channel, Directive};
use super::row::{Plain, ReadRow, Souffle};
use crate::engine::Threads;
use crate::memory::Activity;
use crate::souffle::Ordinals;
use crate::values::SymbolPool;
use crate::{Options, Symbol};

/// A field that takes rows.
pub trait AddRows<R> {
    fn names(&self) -> &'static [&'static str];
    fn add(&mut self, rows: Vec<R>);
}

/// Every input is read through this function, which is not generic, so that the loop over rows is
/// compiled once, in this crate.
#[inline(never)]
pub(super) fn read_supply<'a, 'p>(
    supply: Supply,
    names: &'a [&'a str],
    types: &[CellType],
    parse: &'p mut Parse<'p>,
    may_leave: bool,
) -> Result<Option<Remainder<'a>>, Error> {
    supply.read(names, types, parse, may_leave)
}

/// All rows of a supply as values, whose cells have the spelling `S`.
pub(super) fn read_rows<S, R: ReadRow<S>>(
    supply: Supply,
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
    read_supply(supply, names, &R::types(), &mut parse, false)?;
    Ok(rows)
}

/// A file in the format that its name says.
pub(super) fn open_plain(path: &Path) -> Result<Supply, Error> {
    Ok(Supply::Delimited(Stream::open(path)?, Format::of(path)))
}

/// Reads the files of a folder, and holds their rows until [`Loader::commit`].
pub struct Loader<'a> {
    folder: PathBuf,
    /// The folder's files, sorted, once they are needed.
    listing: Option<Vec<String>>,
    symbols: SymbolPool<'a>,
    /// Told of each missing file of a directive, which then counts as empty.
    pub on_missing: Option<fn(&Error)>,
    pending: Vec<Box<dyn FnOnce() + 'a>>,
    pub(super) ordinals: Option<&'a Ordinals<Symbol>>,
    pub(super) threads: Threads,
}

impl<'a> Loader<'a> {
    /// Reads nothing yet.
    #[must_use]
    pub fn new(folder: &Path, options: &Options) -> Self {
        Self {
            ordinals: None,
            threads: Threads::new(options.threads, options.tuning()),
            folder: folder.to_owned(),
            listing: None,
            symbols: SymbolPool::default(),
            on_missing: None,
            pending: Vec::new(),
        }
    }

    /// Numbers the symbols that are read from here on, in the order of their files.
    pub fn number_symbols(&mut self, ordinals: &'a Ordinals<Symbol>) {
        self.ordinals = Some(ordinals);
        self.symbols.observer = Some(Box::new(|symbol| _ = ordinals.reserve(symbol)));
    }

    /// Reads the one file that is named after an inline relation.
    pub fn plain<R: ReadRow<Plain> + 'a>(
        &mut self,
        relation: &'a mut dyn AddRows<R>,
        name: &str,
    ) -> Result<(), Error> {
        let supply = open_plain(&self.find(name, |_| true)?)?;
        let rows = read_rows(supply, relation.names(), &mut self.symbols)?;
        self.pending.push(Box::new(|| relation.add(rows)));
        Ok(())
    }

    /// Follows each `.input` of a relation.
    pub fn souffle<R: ReadRow<Souffle> + 'a>(
        &mut self,
        relation: &'a mut dyn AddRows<R>,
        directives: &[Directive],
    ) -> Result<(), Error> {
        let mut batches = Vec::new();
        for directive in directives {
            if let Some(supply) = self.open_if_needed(directive)? {
                batches.push(read_rows(supply, relation.names(), &mut self.symbols)?);
            }
        }
        let add = || batches.into_iter().for_each(|rows| relation.add(rows));
        self.pending.push(Box::new(add));
        Ok(())
    }

    /// Adds all rows to their relations. It never fails.
    pub fn commit(&mut self) -> Result<(), Error> {
        self.symbols = SymbolPool::default();
        self.pending.drain(..).for_each(|add| add());
        Ok(())
    }

    pub(super) fn open_if_needed(
        &mut self,
        directive: &Directive,
    ) -> Result<Option<Supply>, Error> {
        Activity::Reading(directive.name).note();
        let missing = match self.open(directive) {
            Err(error) if self.is_missing(directive) => error,
            opened => return opened.map(Some),
        };
        match self.on_missing {
            _ if directive.optional => {}
            Some(report) => report(&missing),
            None => return Err(missing),
        }
        Ok(None)
    }

    /// Whether no file at all could be the directive's.
    fn is_missing(&self, directive: &Directive) -> bool {
        let is_own = |file: &String| {
            Format::is_file_of(directive.name, file) && may_be_input(directive.target, file)
        };
        match directive.target {
            Channel::File(file) => !self.folder.join(file).exists(),
            Channel::Source(parameters) => (directive.sources)
                .is_some_and(|sources| sources.is_missing(parameters, &self.folder)),
            _ => {
                !self
                    .folder
                    .join(format!("{}.facts", directive.name))
                    .exists()
                    && !self.listing.iter().flatten().any(is_own)
            }
        }
    }

    fn open(&mut self, directive: &Directive) -> Result<Supply, Error> {
        if let Channel::Source(parameters) = directive.target {
            return (directive.sources()?).open(parameters, &self.folder, directive.format());
        }
        let (mut stream, format) = self.open_file(directive)?;
        if let Some(label) = directive.encoding {
            stream = directive.sources()?.decode(stream, label)?;
        }
        Ok(Supply::Delimited(stream, format))
    }

    fn open_file(&mut self, directive: &Directive) -> Result<(Stream, Format), Error> {
        let mut format = directive.format();
        let default = self.folder.join(format!("{}.facts", directive.name));
        let path = match directive.target {
            Channel::Standard => return Ok((Stream::stdin(), format)),
            Channel::File(file) => self.folder.join(file),
            _ if default.exists() => default,
            target => {
                let path = self.find(directive.name, |file| may_be_input(target, file))?;
                let by_name = Format::of(&path);
                if by_name.quoted && !format.quoted && format.delimiter == "\t" {
                    let (headers, columns) = (format.headers, format.columns);
                    format = Format {
                        headers,
                        columns,
                        ..by_name
                    };
                }
                path
            }
        };
        Ok((Stream::open(&path)?, format))
    }

    fn find(&mut self, relation: &str, may_be: impl Fn(&str) -> bool) -> Result<PathBuf, Error> {
        let listing = match &mut self.listing {
            Some(listing) => listing,
            empty => empty.insert(list(&self.folder, relation)?),
        };
        let is_candidate = |file: &&String| Format::is_file_of(relation, file) && may_be(file);
        let mut paths = listing
            .iter()
            .filter(is_candidate)
            .map(|f| self.folder.join(f));
        let message = match (paths.next(), paths.next()) {
            (Some(path), None) => return Ok(path),
            (Some(one), Some(other)) => format!(
                "both {} and {} could hold the input `{relation}`; remove one",
                one.display(),
                other.display()
            ),
            (None, _) => format!(
                "cannot read {}: there is no such file for the input `{relation}`{}",
                self.folder.join(format!("{relation}.facts")).display(),
                (listing
                    .iter()
                    .find(|file| Format::is_file_of(relation, file)))
                .map(|file| format!("; {file} is taken for its output"))
                .unwrap_or_default()
            ),
        };
        Err(Error::new(ErrorKind::Io, message))
    }
}

fn may_be_input(target: Channel, file: &str) -> bool {
    target == Channel::Default || !file.to_ascii_lowercase().contains(".csv")
}

fn list(folder: &Path, relation: &str) -> Result<Vec<String>, Error> {
    let wanted = folder.join(format!("{relation}.facts"));
    let failed = |cause| io_error("read", wanted.display(), &cause);
    let mut names = Vec::new();
    // The empty path stands for the current folder.
    for entry in fs::read_dir(Path::new(".").join(folder)).map_err(failed)? {
        names.extend(entry.map_err(failed)?.file_name().into_string());
    }
    names.sort_unstable();
    Ok(names)
}
