//! What `write_outputs` does. It writes all its relations first, and only then replaces any file.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use terrine_common::Error;
use terrine_text::files::format::Format;
use terrine_text::files::io_error;
use terrine_text::files::unsaved::Unsaved;
use terrine_text::files::write::FileLayout;

use super::directive::{Channel, Directive};
use super::output::{stage, write};
use super::row::{Plain, Souffle, WriteRow};
use super::rows::{Rows, Shown};
use crate::Options;
use crate::engine::Threads;
use crate::memory::Activity;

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
            Channel::Source(parameters) if self.folder != Path::new("-") => {
                self.create_folder()?;
                let sources = directive.sources()?;
                return rows.with_cells(&mut |cells| {
                    sources.write(parameters, &self.folder, cells, &mut self.unsaved)
                });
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
    write(rows, &layout, threads, &mut io::stdout())?;
    print(RULE)
}

fn print(text: &str) -> Result<(), Error> {
    let written = io::stdout().write_all(text.as_bytes());
    written.map_err(|cause| io_error("write", "to standard output", &cause))
}
