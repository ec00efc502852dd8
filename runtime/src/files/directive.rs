//! A directive of Soufflé's dialect, as generated code describes it.

use terrine_common::{Error, ErrorKind};
use terrine_text::files::format::Format;
use terrine_text::files::sources::{Parameters, Sources};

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
    /// Present if the directive has a `Channel::Source` or an `encoding`.
    pub sources: Option<&'static dyn Sources>,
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
    Source(Parameters),
    /// Standard input or output.
    Standard,
    /// The number of rows, on standard output.
    Size,
}

impl Directive {
    /// The compiler has made sure that a program with such a directive is built with its feature.
    pub(super) fn sources(&self) -> Result<&'static dyn Sources, Error> {
        let message = || format!("a directive of `{}` needs a feature that is off", self.name);
        self.sources
            .ok_or_else(|| Error::new(ErrorKind::Io, message()))
    }

    pub(super) fn format(&self) -> Format {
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
