//! Reads the rows of one file. It decides which lines are rows, and gives each fault its file,
//! line and column.

mod titles;

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use terrine_common::{Error, ErrorKind};

use super::cell_type::CellType;
use super::format::Format;
use super::header::HeaderLine;
use super::split::{CellSplitter, Cells, RowCells, Stop};
use super::window::{Rest, TextWindow};
use super::{MAX_ROW_BYTES, column_label, excerpt, io_error};

/// An open file, and the name that messages give it.
pub struct Stream {
    pub name: String,
    pub bytes: Box<dyn Read>,
    /// The path and the length of a file that can be read in parts.
    pub file: Option<(PathBuf, u64)>,
    /// That from which the bytes were turned into UTF-8.
    pub code_page: Option<&'static str>,
}

impl Stream {
    pub fn new(name: String, bytes: Box<dyn Read>) -> Self {
        Self {
            name,
            bytes,
            file: None,
            code_page: None,
        }
    }

    pub fn stdin() -> Self {
        Self::new("<stdin>".into(), Box::new(std::io::stdin()))
    }

    pub fn open(path: &Path) -> Result<Self, Error> {
        let name = path.display().to_string();
        let file = File::open(path).map_err(|cause| io_error("read", &name, &cause))?;
        let length = (file.metadata().ok())
            .filter(|about| about.is_file())
            .map(|about| about.len());
        Ok(Self {
            file: length.map(|length| (path.to_owned(), length)),
            ..Self::new(name, Box::new(file))
        })
    }
}

/// A cell that its column refused.
pub struct Refusal {
    pub column: usize,
    /// Worded to follow the cell's text.
    pub cause: String,
}

/// Parses a record, and keeps the row if asked to.
pub type Parse<'a> = dyn FnMut(&RowCells<'_>, bool) -> Result<(), Refusal> + 'a;

struct Fault {
    /// From the start of the row.
    offset: usize,
    cell: usize,
    cause: String,
}

/// How far the reader is among the lines that are not blank.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    First,
    /// The first row was taken as data, but has the shape of a title.
    AfterPossibleTitle,
    Body,
}

/// What the first lines have shown of a file's rows.
#[derive(Clone)]
pub struct Shape<'a> {
    splitter: CellSplitter,
    names: &'a [&'a str],
    /// For each column, its cell.
    order: Vec<usize>,
    /// The least and the most cells that a row may have.
    width: usize,
    max_width: usize,
    stage: Stage,
}

pub struct RowReader<'a, 'p> {
    shape: Shape<'a>,
    cells: Cells,
    parse: &'p mut Parse<'p>,
    /// The lines before the window.
    lines: usize,
}

/// The rest of a file, whose every line is a row that can be read by itself.
pub struct Remainder<'a> {
    pub shape: Shape<'a>,
    pub offset: u64,
    /// Those before it.
    pub lines: usize,
}

/// What stopped a reader, wherever in the file that started.
pub enum Failure {
    Io(std::io::Error),
    /// After so many lines.
    Row(usize, String),
}

impl Failure {
    /// The reader started after so many lines.
    pub fn in_file(self, name: &str, lines: usize) -> Error {
        match self {
            Self::Io(cause) => io_error("read", name, &cause),
            Self::Row(own, fault) => Error::new(
                ErrorKind::Parse,
                format!("{name}:{}: {fault}", lines + own + 1),
            ),
        }
    }
}

impl<'a> Shape<'a> {
    pub fn new(format: Format, names: &'a [&'a str], types: &[CellType]) -> Self {
        let cell_of = |column| format.columns.get(column).copied().unwrap_or(column);
        let order: Vec<usize> = (0..types.len()).map(cell_of).collect();
        let width = order.iter().max().map_or(1, |last| last.saturating_add(1));
        let compound = order
            .iter()
            .zip(types)
            .filter(|pair| matches!(pair.1, CellType::Term(_)));
        Self {
            splitter: CellSplitter {
                format,
                newline: b'\n',
                brackets: format.respects_brackets(),
                compound: compound.map(|pair| *pair.0).collect(),
            },
            names,
            order,
            width,
            max_width: if format.columns.is_empty() {
                width
            } else {
                usize::MAX
            },
            stage: Stage::First,
        }
    }
}

impl<'a, 'p> RowReader<'a, 'p> {
    pub fn new(shape: Shape<'a>, parse: &'p mut Parse<'p>) -> Self {
        Self {
            shape,
            cells: Cells::default(),
            parse,
            lines: 0,
        }
    }

    /// Reads a file from its start: all of it, unless it `may_leave` a remainder.
    #[inline]
    pub fn read(mut self, stream: Stream, may_leave: bool) -> Result<Option<Remainder<'a>>, Error> {
        let failed = |cause| io_error("read", &stream.name, &cause);
        let mut source = TextWindow::open(stream.bytes, stream.code_page).map_err(failed)?;
        self.shape.splitter.newline = detect_newline(&mut source).map_err(failed)?;
        self.skip_titles(&mut source).map_err(failed)?;
        self.check_skipped_header(&source.window, &stream.name);
        let may_leave =
            may_leave && self.shape.splitter.newline == b'\n' && !self.shape.splitter.format.quoted;
        while self
            .read_on(&mut source)
            .map_err(|failure| failure.in_file(&stream.name, 0))?
        {
            if let Some(offset) = source
                .offset
                .filter(|_| may_leave && self.shape.stage == Stage::Body)
            {
                return Ok(Some(Remainder {
                    shape: self.shape,
                    offset,
                    lines: self.lines,
                }));
            }
        }
        Ok(None)
    }

    /// Reads some whole lines of a remainder, and counts them.
    #[inline]
    pub fn read_part(mut self, bytes: Box<dyn Read + '_>) -> Result<usize, Failure> {
        let mut source = TextWindow::resume(bytes);
        while self.read_on(&mut source)? {}
        Ok(self.lines)
    }

    /// Reads the window's rows, and tells whether more may follow.
    #[inline]
    fn read_on(&mut self, source: &mut TextWindow<'_>) -> Result<bool, Failure> {
        let mut used = 0;
        if let Err(fault) = self.read_window(source, &mut used) {
            let lines =
                self.lines + self.count_lines(&source.window.as_bytes()[..used + fault.offset]);
            let column = self.shape.order.iter().position(|&cell| cell == fault.cell);
            let column = column_label(fault.cell, column.and_then(|c| self.shape.names.get(c)));
            return Err(Failure::Row(lines, format!("{column}: {}", fault.cause)));
        }
        self.lines += self.count_lines(&source.window.as_bytes()[..used]);
        if matches!(source.rest, Rest::Nothing) {
            return Ok(false);
        }
        source.advance(used).map(|()| true).map_err(Failure::Io)
    }

    #[inline]
    fn count_lines(&self, bytes: &[u8]) -> usize {
        memchr::memchr_iter(self.shape.splitter.newline, bytes).count()
    }

    /// Reads all whole rows, and leaves `used` at the start of the first one that it did not take.
    #[inline]
    fn read_window(&mut self, source: &TextWindow<'_>, used: &mut usize) -> Result<(), Fault> {
        let is_last = matches!(source.rest, Rest::Nothing);
        while *used < source.window.len() {
            let text = &source.window[*used..];
            match self.read_row(text, is_last)? {
                Some(length) => *used += length,
                None if text.len() > MAX_ROW_BYTES => return Err(self.too_long()),
                None => break,
            }
        }
        let Rest::Invalid(cause) = &source.rest else {
            return Ok(());
        };
        let offset = source.window.len() - *used;
        let cell = if offset == 0 { 0 } else { self.cells.len() };
        let cause = cause.clone();
        Err(Fault {
            offset,
            cell,
            cause,
        })
    }

    /// Gives the row's length, or nothing if more text is needed.
    #[inline]
    fn read_row(&mut self, text: &str, is_last: bool) -> Result<Option<usize>, Fault> {
        if self.shape.splitter.format.headers {
            return Ok(self.skip_header(text, is_last));
        }
        if self.shape.splitter.format.detect_delimiter && !self.detect_delimiter(text, is_last) {
            return Ok(None);
        }
        match self.shape.splitter.split(text, is_last, &mut self.cells) {
            Ok(length) if length > MAX_ROW_BYTES => Err(self.too_long()),
            Ok(length) => self.take_line(text).map(|()| Some(length)),
            Err(Stop::Incomplete) => Ok(None),
            Err(Stop::Malformed(offset, cause)) => Err(Fault {
                offset,
                cell: self.cells.len(),
                cause: cause.into(),
            }),
        }
    }

    /// The first line, whatever it holds. Gives its length, or nothing if more text is needed.
    #[cold]
    fn skip_header(&mut self, text: &str, is_last: bool) -> Option<usize> {
        let end = text.find(char::from(self.shape.splitter.newline));
        let length = end.map(|end| end + 1).or(is_last.then_some(text.len()))?;
        self.shape.splitter.format.headers = false;
        Some(length)
    }

    /// Picks the first delimiter that makes a row or a header of the line, or else the first that
    /// makes several cells. Gives false if more text is needed.
    #[cold]
    fn detect_delimiter(&mut self, text: &str, is_last: bool) -> bool {
        let mut best = (0, ",");
        for delimiter in [",", ";", "\t"] {
            self.shape.splitter.format.delimiter = delimiter;
            let score = match self.shape.splitter.split(text, is_last, &mut self.cells) {
                Err(Stop::Incomplete) => return false,
                Err(Stop::Malformed(..)) => u8::from(self.cells.len() > 0),
                Ok(_) if self.is_delimiter_hint(text) => 5,
                Ok(_) if self.cells.are_blank_from(text, 0) && self.cells.len() > 1 => 4,
                Ok(_) if self.find_names(text).is_some() || self.take(text, false).is_ok() => 4,
                Ok(_) if self.cells.len() == self.shape.width => 3,
                Ok(_) => 2 * u8::from(self.cells.len() > 1),
            };
            // One column gives no evidence, and its cells may hold anything.
            if score > best.0 && (self.shape.width > 1 || delimiter == "," || score == 5) {
                best = (score, delimiter);
            }
        }
        self.shape.splitter.format.delimiter = best.1;
        true
    }

    /// Excel's first line `sep=;`.
    fn is_delimiter_hint(&self, text: &str) -> bool {
        text.starts_with("sep=")
            && self.cells.len() == 2
            && (self.cells.get(text, 0), self.cells.get(text, 1)) == ("sep=", "")
    }

    #[inline]
    fn take_line(&mut self, text: &str) -> Result<(), Fault> {
        if self.cells.are_blank_from(text, 0) && self.is_blank_line(text)? {
            return Ok(());
        }
        match self.shape.stage {
            Stage::Body => self.take(text, true),
            Stage::First => self.take_first(text),
            Stage::AfterPossibleTitle => self.take_second(text),
        }
    }

    /// Decides about a line whose cells are all white space.
    #[cold]
    fn is_blank_line(&mut self, text: &str) -> Result<bool, Fault> {
        let format = self.shape.splitter.format;
        if self.shape.order.is_empty() {
            return Ok(!format.souffle);
        }
        if self.cells.len() == 1 && (!format.souffle || self.cells.get(text, 0).is_empty()) {
            return Ok(true);
        }
        if self.take(text, false).is_err() {
            return Ok(true);
        }
        if format.quoted && !format.souffle {
            let cause = "this is either a blank line or a row of empty texts; \
                         remove it, or write its first cell as \"\"";
            return Err(self.fault(0, cause.into()));
        }
        Ok(false)
    }

    #[cold]
    fn take_first(&mut self, text: &str) -> Result<(), Fault> {
        let format = self.shape.splitter.format;
        self.shape.splitter.format.detect_delimiter = false;
        if format.detect_delimiter && self.is_delimiter_hint(text) {
            return Ok(());
        }
        self.shape.stage = Stage::Body;
        if format.souffle {
            // Soufflé ignores further cells. That is safe only if all rows have them.
            self.shape.max_width = self.shape.max_width.max(self.cells.len());
        }
        if let Some(names) = self.find_header(text) {
            self.shape.order = names.order;
            if !self.cells.are_blank_from(text, self.shape.width) {
                (self.shape.width, self.shape.max_width) = (self.cells.len(), self.cells.len());
            }
            return Ok(());
        }
        if !format.souffle && self.cells.are_blank_from(text, 1) {
            self.shape.stage = Stage::AfterPossibleTitle;
        }
        self.take(text, true).map_err(|mut fault| {
            if self.cells.len() < self.shape.width
                || !text.starts_with(|c: char| c.is_ascii_digit())
            {
                fault.cause += "; a first line that is not a row must repeat the column names, or stand above a line that does";
            }
            fault
        })
    }

    #[cold]
    fn take_second(&mut self, text: &str) -> Result<(), Fault> {
        self.shape.stage = Stage::Body;
        if self.find_names(text).is_some_and(|n| n.outweigh_data(true)) {
            let cause = "this looks like a header below a title; remove the line above it";
            return Err(self.fault(0, cause.into()));
        }
        self.take(text, true)
    }

    fn find_header(&mut self, text: &str) -> Option<HeaderLine> {
        let names = self.find_names(text)?;
        (names.outweigh_data(self.shape.splitter.format.souffle) || self.take(text, false).is_err())
            .then_some(names)
    }

    fn find_names(&self, text: &str) -> Option<HeaderLine> {
        if !self.shape.splitter.format.columns.is_empty() {
            return None;
        }
        let mut cells: Vec<_> = (0..self.cells.len())
            .map(|cell| self.cells.get(text, cell))
            .collect();
        if self.cells.are_blank_from(text, self.shape.width) {
            cells.truncate(self.shape.width);
        }
        HeaderLine::find(self.shape.names, &cells)
    }

    #[inline]
    fn take(&mut self, text: &str, keep: bool) -> Result<(), Fault> {
        let cells = &self.cells;
        if cells.len() < self.shape.width
            || cells.len() > self.shape.max_width
                && !cells.are_blank_from(text, self.shape.max_width)
        {
            return Err(self.wrong_width(text));
        }
        let order = &self.shape.order;
        if order.is_empty()
            && !self.shape.splitter.format.souffle
            && cells.get(text, 0).trim() != "()"
        {
            let cause = "the one row of a relation with no columns is written `()`";
            return Err(self.fault(0, cause.into()));
        }
        let record = RowCells { text, cells, order };
        (self.parse)(&record, keep).map_err(|Refusal { column, cause }| {
            let cause = format!("{} {cause}", excerpt(record.get(column)));
            self.fault(order[column], cause)
        })
    }

    #[cold]
    fn wrong_width(&self, text: &str) -> Fault {
        let found = self.cells.len();
        let expected = found.clamp(self.shape.width, self.shape.max_width);
        let line = text.split(char::from(self.shape.splitter.newline)).next();
        let cause = format!(
            "expected {expected} {} separated by {}, found {found} in {}",
            if expected == 1 { "column" } else { "columns" },
            self.shape.splitter.format.delimiters(),
            excerpt(line.unwrap_or(text).trim_end_matches('\r')),
        );
        self.fault(found.min(expected), cause)
    }

    #[cold]
    fn too_long(&self) -> Fault {
        let mut cause = format!(
            "the row is longer than the limit of {} MiB",
            MAX_ROW_BYTES >> 20
        );
        if self.shape.splitter.format.quoted {
            cause += "; a quote may be left open";
        }
        self.fault(0, cause)
    }

    fn fault(&self, cell: usize, cause: String) -> Fault {
        let offset = if cell == 0 {
            0
        } else {
            self.cells.offset(cell)
        };
        Fault {
            offset,
            cell,
            cause,
        }
    }
}

/// Lines end in a carriage return only in a file that shows no line feed.
fn detect_newline(source: &mut TextWindow<'_>) -> std::io::Result<u8> {
    while !source.window.contains('\n') {
        if !matches!(source.rest, Rest::More) || source.window.len() > MAX_ROW_BYTES {
            let mut outside_quotes = source.window.split('"').step_by(2);
            let has_return = outside_quotes.any(|part| part.contains('\r'));
            return Ok(if has_return { b'\r' } else { b'\n' });
        }
        source.advance(0)?;
    }
    Ok(b'\n')
}
