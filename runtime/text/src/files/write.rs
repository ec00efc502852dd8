//! Writes rows in a format, so that they read back the same, or refuses a value that would not.

use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;
use terrine_common::{Error, ErrorKind};

use super::format::Format;
use super::header::HeaderLine;
use super::split::depth_after;
use super::window::needs_mark;
use super::{MAX_ROW_BYTES, column_label, excerpt, io_error};
use crate::cell::CellKind;

const BLOCK: usize = 128 << 10;

/// Choices for `Output::write_with`.
#[derive(Clone, Debug, Default)]
pub struct WriteOptions {
    spreadsheet_safe: bool,
    header: bool,
}

impl WriteOptions {
    /// What `Output::write` uses.
    #[must_use]
    pub fn new() -> Self {
        Self::default()
    }

    /// Puts `'` before each cell that starts with `=`, `+`, `-`, `@`, a tab or a carriage return,
    /// so that a spreadsheet takes it as text and not as a formula. Columns of integers and floats
    /// are left alone. Reading the file does not remove the mark.
    #[must_use]
    pub fn spreadsheet_safe(mut self) -> Self {
        self.spreadsheet_safe = true;
        self
    }

    /// Starts the file with the column names. Every column must have one.
    #[must_use]
    pub fn header(mut self) -> Self {
        self.header = true;
        self
    }
}

/// All that decides the bytes of a file, besides its rows.
pub struct FileLayout<'a> {
    /// The file's name in messages.
    pub name: &'a str,
    pub format: Format,
    pub names: &'a [&'a str],
    pub kinds: Vec<CellKind>,
    pub options: WriteOptions,
    /// The text is for people, so no value is refused.
    pub for_display: bool,
}

/// Where the bytes of a file go.
pub type Sink<'a> = dyn Write + Send + 'a;

impl FileLayout<'_> {
    /// Lets `write` give the file's text, and passes that on to `out`, compressed if need be.
    pub fn write(
        &self,
        out: &mut Sink<'_>,
        write: &dyn Fn(&mut Sink<'_>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        if !self.format.gzip {
            return write(out);
        }
        let mut compressed = GzEncoder::new(out, Compression::default());
        write(&mut compressed)?;
        (compressed.try_finish()).map_err(|cause| io_error("write", self.name, &cause))
    }
}

/// Takes the cells of consecutive rows.
pub struct Encoder<'a> {
    layout: &'a FileLayout<'a>,
    pub text: String,
    row_start: usize,
    /// Those of the file so far.
    rows: usize,
    /// The cells of the first two rows, which a reader might take for a header.
    first_cells: Vec<String>,
    owes_preamble: bool,
}

impl<'a> Encoder<'a> {
    /// An encoder for the rows that follow the file's first `rows`.
    pub fn new(layout: &'a FileLayout<'a>, rows: usize) -> Self {
        Self {
            layout,
            text: String::new(),
            row_start: 0,
            rows,
            first_cells: Vec::new(),
            owes_preamble: rows == 0,
        }
    }

    pub fn check_header(&self) -> Result<(), Error> {
        let FileLayout { names, options, .. } = self.layout;
        let unnamed = names
            .iter()
            .position(|name| options.header && name.is_empty());
        unnamed.map_or(Ok(()), |column| {
            Err(self.refuse(column, "it has no name to put in the header"))
        })
    }

    /// Whether the cells of this row must be printed anew, as they decide on the preamble.
    #[inline]
    pub fn is_at_start(&self) -> bool {
        self.rows < 2
    }

    /// Whether it has enough text to be written, and to decide on the preamble.
    #[inline]
    pub fn is_full(&self) -> bool {
        self.text.len() >= BLOCK && !self.is_at_start()
    }

    /// Moves the text so far to `out`. If the text has the file's first rows, or the file has none,
    /// the preamble goes before it.
    pub fn flush(&mut self, out: &mut Sink<'_>) -> Result<(), Error> {
        if std::mem::take(&mut self.owes_preamble) {
            self.add_preamble();
        }
        let written = out.write_all(self.text.as_bytes());
        self.text.clear();
        self.row_start = 0;
        written.map_err(|cause| io_error("write", self.layout.name, &cause))
    }

    /// Appends a cell with what follows it in a row.
    #[inline]
    pub fn cell(
        &mut self,
        column: usize,
        print: impl FnOnce(&mut String, bool) -> std::fmt::Result,
        reads_back: impl FnOnce() -> bool,
    ) -> Result<(), Error> {
        let (format, start) = (&self.layout.format, self.text.len());
        if print(&mut self.text, format.quoted).is_err() {
            return Err(self.refuse(column, "its `Display` failed"));
        }
        let is_bare = !format.quoted && !self.layout.for_display;
        if is_bare && self.layout.kinds[column] == CellKind::Compound && !reads_back() {
            let flaw = "a symbol that would not read back, for its comma, bracket, or leading space or quote";
            return Err(self.refuse_raw(column, &self.text[start..], flaw));
        }
        let is_safe_number = self.layout.kinds[column] == CellKind::Number
            && matches!(format.delimiter.as_bytes(), [b'\t' | b',']);
        if !is_safe_number || self.is_at_start() {
            self.protect(column, start)?;
        }
        match format.delimiter.as_bytes() {
            _ if column + 1 == self.layout.kinds.len() => self.text.push('\n'),
            &[byte] => self.text.push(char::from(byte & 0x7f)),
            _ => self.text.push_str(format.delimiter),
        }
        Ok(())
    }

    /// Marks, quotes or refuses the cell that starts at `start`.
    #[inline]
    fn protect(&mut self, column: usize, start: usize) -> Result<(), Error> {
        let FileLayout {
            format, options, ..
        } = self.layout;
        let kind = self.layout.kinds[column];
        if options.spreadsheet_safe
            && kind != CellKind::Number
            && self.text[start..].starts_with(['=', '+', '-', '@', '\t', '\r'])
        {
            self.text.insert(start, '\'');
        }
        let text = &self.text[start..];
        if self.is_at_start() {
            self.first_cells.push(text.to_owned());
        }
        if !format.quoted {
            return self.check_raw(column, text);
        }
        if needs_quotes(format, kind, column, text) {
            let quoted = format!("\"{}\"", text.replace('"', "\"\""));
            self.text.replace_range(start.., &quoted);
        }
        Ok(())
    }

    #[inline]
    fn check_raw(&self, column: usize, text: &str) -> Result<(), Error> {
        let FileLayout { format, kinds, .. } = self.layout;
        let is_nested = format.respects_brackets() && kinds[column] == CellKind::Compound;
        let flaw = if self.layout.for_display {
            return Ok(());
        } else if holds_any(text, *b"\n\r") {
            "a line break"
        } else if !is_nested && holds_delimiter(text, format.delimiter) {
            "the delimiter"
        } else if format.respects_brackets()
            && !ends_with_cell(text, format, is_nested, column + 1 == kinds.len())
        {
            "a bracket with no partner"
        } else if kinds.len() == 1 && !format.souffle && text.trim_ascii().is_empty() {
            "nothing but white space, like a blank line"
        } else {
            return Ok(());
        };
        Err(self.refuse_raw(column, text, flaw))
    }

    #[cold]
    fn refuse_raw(&self, column: usize, text: &str, flaw: &str) -> Error {
        let mend = if self.layout.format.souffle {
            "add `rfc4180=true` to its `.output`"
        } else {
            "write a .csv or .tsv file, which has quotes"
        };
        self.refuse(column, &format!("{} holds {flaw}; {mend}", excerpt(text)))
    }

    #[inline]
    pub fn end_row(&mut self) -> Result<(), Error> {
        if self.layout.kinds.is_empty() {
            self.text.push_str("()\n");
        }
        if self.text.len() - self.row_start > MAX_ROW_BYTES && !self.layout.for_display {
            let cause = format!(
                "the row is longer than the limit of {} MiB",
                MAX_ROW_BYTES >> 20
            );
            return Err(self.refuse(0, &cause));
        }
        self.rows += 1;
        self.row_start = self.text.len();
        Ok(())
    }

    /// Adds a header or a byte-order mark if it is wanted, or if the rows would be misread without.
    fn add_preamble(&mut self) {
        let FileLayout { format, names, .. } = self.layout;
        let first_cells: Vec<&str> = self.first_cells.iter().map(String::as_str).collect();
        let mut first_rows = first_cells.chunks(names.len().max(1));
        let is_misread = !format.souffle
            && first_rows
                .any(|row| HeaderLine::find(names, row).is_some_and(|n| n.outweigh_data(false)));
        let is_wanted = format.headers || self.layout.options.header && !names.is_empty();
        if is_wanted || is_misread {
            let header = names.join(format.delimiter) + "\n";
            self.text.insert_str(0, &header);
        }
        if !format.souffle && needs_mark(self.text.as_bytes()) {
            self.text.insert(0, '\u{feff}');
        }
    }

    #[cold]
    fn refuse(&self, column: usize, cause: &str) -> Error {
        let FileLayout { name, names, .. } = self.layout;
        let column = column_label(column, names.get(column));
        let message = format!(
            "cannot write {name}: row {}, {column}: {cause}",
            self.rows + 1
        );
        Error::new(ErrorKind::Parse, message)
    }
}

/// Whether a reader that passes over the delimiters in brackets ends the cell just after `text`.
fn ends_with_cell(text: &str, format: &Format, is_compound: bool, is_last: bool) -> bool {
    let mut depth = 0;
    for (at, &byte) in text.as_bytes().iter().enumerate() {
        if depth == 0 && text.as_bytes()[at..].starts_with(format.delimiter.as_bytes()) {
            return false;
        }
        depth = depth_after(byte, depth, is_compound);
    }
    depth == 0 || is_last
}

#[inline]
fn needs_quotes(format: &Format, kind: CellKind, column: usize, text: &str) -> bool {
    if format.souffle {
        return kind != CellKind::Number || text.contains(format.delimiter);
    }
    holds_any(text, *b"\"\n\r\t")
        || format.detect_delimiter && holds_any(text, *b",;")
        || column == 0 && (text.trim_ascii().is_empty() || text == "sep=")
}

/// Has no early exit, so that it is vectorised.
fn holds_any<const N: usize>(text: &str, bytes: [u8; N]) -> bool {
    let is_one = |byte| bytes.iter().fold(false, |found, &b| found | (b == byte));
    text.bytes().fold(false, |found, byte| found | is_one(byte))
}

#[inline]
fn holds_delimiter(text: &str, delimiter: &str) -> bool {
    match delimiter.as_bytes() {
        &[byte] => holds_any(text, [byte]),
        _ => text.contains(delimiter),
    }
}
