//! What `read_inputs` and `write_outputs` do. Each handles all its relations first, and only then
//! changes any relation or file.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::fields::{AddRows, Shown, stage};
use super::format::Format;
use super::io_error;
use super::output::Rows;
use super::read::Stream;
use super::row::{Plain, ReadRow, Souffle, WriteRow};
#[cfg(feature = "__any_source")]
use super::sources::{self, Source};
use super::supply::Supply;
use super::unsaved::Unsaved;
use super::words::{Encoded, Encoder};
use super::write::FileLayout;
use crate::engine::Threads;
use crate::memory::Activity;
use crate::souffle::Ordinals;
use crate::storage::Word;
use crate::values::SymbolPool;
use crate::{Error, ErrorKind, Options, Symbol};

/// An `.input`, `.output` or `.printsize`.
pub struct Directive {
    /// Stands for the relation in file names and on standard output.
    pub name: &'static str,
    /// Where the rows are.
    pub target: Channel,
    /// Not empty.
    pub delimiter: &'static str,
    /// Cells may be quoted.
    pub rfc4180: bool,
    /// The first line names the columns.
    pub headers: bool,
    /// Write with gzip.
    pub compress: bool,
    /// For each column, the cell that holds it. Empty when they are in order.
    pub columns: &'static [usize],
    /// The code page of an input, if it is not UTF-8.
    pub encoding: Option<&'static str>,
    /// No result depends on the input, so it needs no file.
    pub optional: bool,
}

/// Where a [`Directive`] reads or writes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Channel {
    /// The file with the directive's name.
    Default,
    /// The same, for a relation that is also an output, so that `NAME.csv` is not its input.
    DefaultBesideOutput,
    /// This file, relative to the folder.
    File(&'static str),
    /// Another kind of source, or a URL, with its parameters. The program checks that its feature
    /// is on.
    Source(&'static [(&'static str, &'static str)]),
    /// Standard input or output.
    Standard,
    /// The number of rows, on standard output.
    Size,
}

impl Directive {
    fn format(&self) -> Format {
        Format {
            delimiter: self.delimiter,
            quoted: self.rfc4180,
            detect_delimiter: false,
            headers: self.headers,
            columns: self.columns,
            gzip: self.compress,
            souffle: true,
        }
    }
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
    ordinals: Option<&'a Ordinals<Symbol>>,
    threads: Threads,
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

    /// Follows each `.input` of a relation, and gives its rows as words.
    pub fn words(
        &mut self,
        (name, names): (&str, &[&str]),
        columns: &[Encoded<'_>],
        directives: &[Directive],
    ) -> Result<Vec<Word>, Error> {
        let encoder = Encoder {
            columns,
            names,
            ordinals: self.ordinals,
            most_values: self.threads.tuning.most_values,
        };
        let mut words = Vec::new();
        for directive in directives {
            if let Some(supply) = self.open_if_needed(directive)? {
                (encoder.read(supply, &self.threads, &mut words))
                    .map_err(|error| error.by_input(name))?;
            }
        }
        words.shrink_to_fit();
        Ok(words)
    }

    /// Reads the one file that is named after an inline relation.
    pub fn plain<R: ReadRow<Plain> + 'a>(
        &mut self,
        relation: &'a mut dyn AddRows<R>,
        name: &str,
    ) -> Result<(), Error> {
        let path = self.find(name, |_| true)?;
        let (stream, format) = (Stream::open(&path)?, Format::of(&path));
        let rows = Supply::Delimited(stream, format).rows(relation.names(), &mut self.symbols)?;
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
                batches.push(supply.rows(relation.names(), &mut self.symbols)?);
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

    fn open_if_needed(&mut self, directive: &Directive) -> Result<Option<Supply>, Error> {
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
            #[cfg(feature = "__any_source")]
            Channel::Source(parameters) => Source::from_directive(parameters, &self.folder)
                .is_ok_and(|source| source.is_missing()),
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
        #[cfg(feature = "__any_source")]
        if let Channel::Source(parameters) = directive.target {
            return sources::open(
                &Source::from_directive(parameters, &self.folder)?,
                Some(directive.format()),
            );
        }
        let (stream, format) = self.open_file(directive)?;
        #[cfg(feature = "__any_source")]
        let stream = sources::decoded(stream, directive.encoding)?;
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
    names.sort();
    Ok(names)
}

/// Writes files beside their targets, and puts them in place at [`Saver::commit`]. The folder `-`
/// stands for standard output.
pub struct Saver {
    folder: PathBuf,
    unsaved: Unsaved,
    threads: Threads,
}

impl Saver {
    /// Writes nothing yet.
    #[must_use]
    pub fn new(folder: &Path, options: &Options) -> Self {
        let mut unsaved = Unsaved::default();
        if let Some(profile) = &options.profile {
            unsaved.reserve(profile, "--profile");
        }
        Self {
            threads: Threads::new(options.threads, options.tuning()),
            folder: folder.to_owned(),
            unsaved,
        }
    }

    /// Writes an inline relation to `NAME.csv`.
    pub fn plain<R: WriteRow<Plain>>(
        &mut self,
        relation: &dyn Shown<R>,
        name: &str,
    ) -> Result<(), Error> {
        self.save_plain(&Rows::of(relation.output()), name)
    }

    pub(super) fn save_plain(&mut self, rows: &Rows<'_, Plain>, name: &str) -> Result<(), Error> {
        self.unsaved.begin_relation(name);
        let file = format!("{name}.csv");
        self.save(
            Some(&file),
            rows.layout(name, Format::of(file.as_ref())),
            rows,
        )
    }

    /// Follows each `.output` and `.printsize` of a relation.
    pub fn souffle<R: WriteRow<Souffle, Domains: Sync>>(
        &mut self,
        relation: &dyn Shown<R>,
        directives: &[Directive],
    ) -> Result<(), Error> {
        self.follow_all(&Rows::shared(relation.output()), directives)
    }

    #[inline(never)]
    pub(super) fn follow_all(
        &mut self,
        rows: &Rows<'_, Souffle>,
        all: &[Directive],
    ) -> Result<(), Error> {
        if let Some(first) = all.first() {
            self.unsaved.begin_relation(first.name);
            Activity::Writing(first.name).note();
        }
        all.iter()
            .try_for_each(|directive| self.follow(rows, directive))
    }

    fn follow(&mut self, rows: &Rows<'_, Souffle>, directive: &Directive) -> Result<(), Error> {
        let name = directive.name;
        let file = match directive.target {
            Channel::Size => return print(&format!("{name}\t{}\n", rows.count)),
            Channel::Standard => None,
            #[cfg(feature = "__any_source")]
            Channel::Source(parameters) if self.folder != Path::new("-") => {
                self.create_folder()?;
                return sources::write(
                    &Source::from_directive(parameters, &self.folder)?,
                    rows,
                    &mut self.unsaved,
                );
            }
            Channel::File(file) => Some(file.to_owned()),
            _ if directive.compress => Some(format!("{name}.csv.gz")),
            _ => Some(format!("{name}.csv")),
        };
        let layout = rows.layout(name, directive.format());
        self.save(file.as_deref(), layout, rows)
    }

    /// Commits all transactions, and puts all files in their places.
    pub fn commit(&mut self) -> Result<(), Error> {
        std::mem::take(&mut self.unsaved).commit()
    }

    fn create_folder(&self) -> Result<(), Error> {
        fs::create_dir_all(&self.folder)
            .map_err(|cause| io_error("create", self.folder.display(), &cause))
    }

    fn save<S>(
        &mut self,
        file: Option<&str>,
        mut layout: FileLayout<'_>,
        rows: &Rows<'_, S>,
    ) -> Result<(), Error> {
        let all_to_screen = self.folder == Path::new("-");
        let Some(file) = file.filter(|_| !all_to_screen) else {
            let is_named = layout.names.iter().all(|name| !name.is_empty());
            layout.format.headers |= all_to_screen && is_named;
            return show(layout, rows, &self.threads);
        };
        self.create_folder()?;
        let path = self.folder.join(file);
        stage(&path, layout, rows, &self.threads, &mut self.unsaved)
    }
}

/// Prints a relation in Soufflé's frame.
fn show<S>(mut layout: FileLayout<'_>, rows: &Rows<'_, S>, threads: &Threads) -> Result<(), Error> {
    const RULE: &str = "===============\n";
    let mut title = format!("---------------\n{}\n", layout.name);
    if std::mem::take(&mut layout.format.headers) {
        title += &(layout.names.join(layout.format.delimiter) + "\n");
    }
    print(&(title + RULE))?;
    layout.name = "to standard output";
    layout.format.gzip = false;
    layout.for_display = true;
    rows.write(&layout, threads, &mut io::stdout())?;
    print(RULE)
}

fn print(text: &str) -> Result<(), Error> {
    let written = io::stdout().write_all(text.as_bytes());
    written.map_err(|cause| io_error("write", "to standard output", &cause))
}
