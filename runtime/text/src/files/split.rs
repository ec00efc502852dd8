//! Finds the cells of the first row of some text. It keeps no state between rows, so a row that
//! is cut short is simply split again when there is more text.

use super::format::Format;

/// More cells than this in one row are refused, which bounds the memory that a row takes.
const MAX_CELLS: usize = 1 << 16;

#[derive(Clone)]
pub struct CellSplitter {
    pub format: Format,
    /// The byte that ends a line.
    pub newline: u8,
    /// [`Format::respects_brackets`], worked out once.
    pub brackets: bool,
    /// The positions of the cells in which parentheses nest, like square brackets.
    pub compound: Vec<usize>,
}

/// Why there is no row.
pub enum Stop {
    /// The text ends inside it.
    Incomplete,
    /// At this offset.
    Malformed(usize, &'static str),
}

#[derive(Clone, Copy)]
enum Spelling {
    Bare,
    Quoted,
    /// Quoted with `""` inside; its text is at this range of [`Cells::unescaped`].
    Escaped(u32, u32),
}

struct Cell {
    start: usize,
    end: usize,
    spelling: Spelling,
}

/// The cells that were found, also when the row did not end well.
#[derive(Default)]
pub struct Cells {
    cells: Vec<Cell>,
    unescaped: String,
}

#[allow(clippy::len_without_is_empty, reason = "a row has at least one cell")]
impl Cells {
    #[inline]
    pub fn len(&self) -> usize {
        self.cells.len()
    }

    #[inline]
    pub fn clear(&mut self) {
        self.cells.clear();
        self.unescaped.clear();
    }

    /// Adds a cell that is this part of the row's text.
    pub fn push(&mut self, std::ops::Range { start, end }: std::ops::Range<usize>) {
        self.cells.push(Cell {
            start,
            end,
            spelling: Spelling::Bare,
        });
    }

    /// The text of a cell. `row` is the text that was split.
    #[inline(always)]
    pub fn get<'a>(&'a self, row: &'a str, position: usize) -> &'a str {
        let cell = &self.cells[position];
        match cell.spelling {
            Spelling::Escaped(start, end) => &self.unescaped[start as usize..end as usize],
            _ => &row[cell.start..cell.end],
        }
    }

    /// Where a cell starts, or else where the last one ends.
    pub fn offset(&self, position: usize) -> usize {
        let end = || self.cells.last().map_or(0, |cell| cell.end);
        self.cells.get(position).map_or_else(end, |cell| cell.start)
    }

    /// Whether the cells from `position` on are unquoted white space.
    #[inline]
    pub fn are_blank_from(&self, row: &str, position: usize) -> bool {
        self.cells.iter().skip(position).all(|cell| {
            let text = &row.as_bytes()[cell.start..cell.end];
            matches!(cell.spelling, Spelling::Bare) && text.iter().all(u8::is_ascii_whitespace)
        })
    }
}

/// The cells of one row, by column.
pub struct RowCells<'a> {
    pub text: &'a str,
    pub cells: &'a Cells,
    pub order: &'a [usize],
}

impl<'a> RowCells<'a> {
    #[inline(always)]
    pub fn get(&self, column: usize) -> &'a str {
        self.cells.get(self.text, self.order[column])
    }
}

impl CellSplitter {
    /// Fills `cells`, and gives the length of the row with its line end. `is_last` says that no
    /// text follows `text`.
    #[inline]
    pub fn split(&self, text: &str, is_last: bool, cells: &mut Cells) -> Result<usize, Stop> {
        cells.clear();
        let bytes = text.as_bytes();
        let mut at = 0;
        loop {
            let (mut cell, end) = match self.opening_quote(bytes, at) {
                Some(quote) => self.quoted_cell(text, quote, is_last, &mut cells.unescaped)?,
                None => self.bare_cell(bytes, at, cells.len()),
            };
            if end == bytes.len() && !is_last {
                return Err(Stop::Incomplete);
            }
            if bytes.get(end).is_none_or(|&byte| byte == self.newline) {
                while matches!(cell.spelling, Spelling::Bare)
                    && bytes[at..cell.end].last() == Some(&b'\r')
                {
                    cell.end -= 1;
                }
                cells.cells.push(cell);
                return Ok(bytes.len().min(end + 1));
            }
            if cells.len() == MAX_CELLS {
                return Err(Stop::Malformed(at, "the row has too many cells"));
            }
            cells.cells.push(cell);
            at = end + self.format.delimiter.len();
        }
    }

    #[inline]
    fn is_cell_end(&self, bytes: &[u8], at: usize) -> bool {
        let delimiter = self.format.delimiter.as_bytes();
        bytes.get(at).is_none_or(|&byte| {
            byte == self.newline
                || byte == delimiter[0]
                    && (delimiter.len() == 1 || bytes[at..].starts_with(delimiter))
        })
    }

    #[inline]
    fn bare_cell(&self, bytes: &[u8], start: usize, position: usize) -> (Cell, usize) {
        let end = if self.brackets {
            self.end_outside_brackets(bytes, start, self.compound.contains(&position))
        } else {
            let first = self.format.delimiter.as_bytes()[0];
            let mut end = find_either(bytes, start, first, self.newline);
            while self.format.delimiter.len() > 1 && !self.is_cell_end(bytes, end) {
                end = find_either(bytes, end + 1, first, self.newline);
            }
            end
        };
        let spelling = Spelling::Bare;
        (
            Cell {
                start,
                end,
                spelling,
            },
            end,
        )
    }

    #[inline(never)]
    fn end_outside_brackets(&self, bytes: &[u8], start: usize, compound: bool) -> usize {
        let mut depth = 0_usize;
        for (at, &byte) in bytes.iter().enumerate().skip(start) {
            if byte == self.newline || depth == 0 && self.is_cell_end(bytes, at) {
                return at;
            }
            depth = depth_after(byte, depth, compound);
        }
        bytes.len()
    }

    /// Skips padding, which a quoted cell may have on both sides.
    #[inline]
    fn skip(&self, bytes: &[u8], mut at: usize, padding: &[u8]) -> usize {
        while !self.is_cell_end(bytes, at) && padding.contains(&bytes[at]) {
            at += 1;
        }
        at
    }

    #[inline]
    fn opening_quote(&self, bytes: &[u8], at: usize) -> Option<usize> {
        if !self.format.quoted || !matches!(bytes.get(at), Some(b'"' | b' ')) {
            return None;
        }
        Some(self.skip(bytes, at, b" ")).filter(|&at| bytes.get(at) == Some(&b'"'))
    }

    #[inline(never)]
    fn quoted_cell(
        &self,
        text: &str,
        quote: usize,
        is_last: bool,
        unescaped: &mut String,
    ) -> Result<(Cell, usize), Stop> {
        let bytes = text.as_bytes();
        let start = quote + 1;
        let mut end = find_either(bytes, start, b'"', b'"');
        let mut spelling = Spelling::Quoted;
        let (from, mut copied) = (unescaped.len() as u32, start);
        while bytes.get(end + 1) == Some(&b'"') {
            unescaped.push_str(&text[copied..=end]);
            copied = end + 2;
            end = find_either(bytes, copied, b'"', b'"');
        }
        if copied > start {
            unescaped.push_str(&text[copied..end]);
            spelling = Spelling::Escaped(from, unescaped.len() as u32);
        }
        if end == bytes.len() {
            let unclosed = Stop::Malformed(quote, "this quote is never closed");
            return Err(if is_last { unclosed } else { Stop::Incomplete });
        }
        let after = self.skip(bytes, end + 1, b" \r");
        if self.is_cell_end(bytes, after) {
            Ok((
                Cell {
                    start,
                    end,
                    spelling,
                },
                after,
            ))
        } else if !is_last && bytes.len() - after < self.format.delimiter.len() {
            Err(Stop::Incomplete)
        } else {
            let cause = "text follows the closing quote; inside quotes, write a quote as \"\"";
            Err(Stop::Malformed(quote, cause))
        }
    }
}

/// How many brackets are open after a byte. Parentheses count only in a `compound` cell.
#[inline]
pub fn depth_after(byte: u8, depth: usize, compound: bool) -> usize {
    match (byte, compound) {
        (b'[', _) | (b'(', true) => depth + 1,
        (b']', _) | (b')', true) => depth.saturating_sub(1),
        _ => depth,
    }
}

/// The first place from `at` on that holds either byte, or else the end. Most cells are short, so
/// it starts with eight bytes at a time, which takes no setup.
#[inline]
fn find_either(bytes: &[u8], mut at: usize, one: u8, other: u8) -> usize {
    const LOW: u64 = 0x0101_0101_0101_0101;
    let zeros = |word: u64| word.wrapping_sub(LOW) & !word & (LOW << 7);
    for chunk in bytes[at..].as_chunks().0.iter().take(2) {
        let word = u64::from_le_bytes(*chunk);
        let hits = zeros(word ^ (LOW * u64::from(one))) | zeros(word ^ (LOW * u64::from(other)));
        if hits != 0 {
            return at + hits.trailing_zeros() as usize / 8;
        }
        at += 8;
    }
    memchr::memchr2(one, other, &bytes[at..]).map_or(bytes.len(), |offset| at + offset)
}
