//! Keeps the text of cells, so that a value which stands in many rows is printed and checked once.

use terrine_common::Error;
use terrine_text::files::write::{Encoder, FileLayout};

use super::ranks::Ranking;
use super::row::WriteColumn;
use crate::engine::Snapshot;
use crate::storage::{Word, prefetch};
use crate::tuning::Tuning;

/// Copying a fixed number of bytes takes no call.
const SHORT_CELL: usize = 16;
/// More text than this is taken to be outside the processor's cache.
const CACHED_TEXT: usize = 1 << 18;

/// The cells of one column that need not be printed again. Rows name a value by a *code*, which is
/// its rank or its word.
pub(super) trait PrintedCells {
    fn word(&self, code: u32) -> Word;

    /// Appends the cell with what follows it in a row, and tells whether the cell was known.
    fn copy(&self, code: u32, out: &mut String) -> bool;

    /// Offers a cell that had to be printed.
    fn note(&mut self, _code: u32, _cell: &str) {}

    /// Says which cells will be copied next.
    fn prefetch(&self, _codes: impl Iterator<Item = u32>) {}
}

/// Appends the cell of a word in the column at this position.
#[inline(never)]
pub(super) fn print<S>(
    word: Word,
    at: usize,
    column: &dyn WriteColumn<S>,
    encoder: &mut Encoder<'_>,
) -> Result<(), Error> {
    encoder.cell(
        at,
        |out, quoted| column.print(word, out, quoted),
        || column.reads_back(word),
    )
}

/// A column's ranks, and the cells of as many of the lowest ranks as there is room for.
pub(super) struct RankedCells {
    pub ranking: Ranking,
    text: String,
    /// Where each cell starts, and where the last one ends.
    starts: Vec<usize>,
}

impl RankedCells {
    /// Printing stops before a value that is refused, which is then reported with its row.
    pub fn new<S>(
        words: &Snapshot,
        at: usize,
        column: &dyn WriteColumn<S>,
        layout: &FileLayout<'_>,
        tuning: &Tuning,
    ) -> Self {
        let ranking = Ranking::new(words, at, column);
        let (mut encoder, mut starts) = (Encoder::new(layout, usize::MAX / 2), vec![0]);
        let is_repaid = (ranking.greatest() as usize) < words.len() / 2;
        for rank in (0..=ranking.greatest()).take_while(|_| is_repaid) {
            if encoder.text.len() + size_of_val(&starts[..]) > tuning.printed_room
                || print(ranking.word(rank), at, column, &mut encoder).is_err()
            {
                break;
            }
            starts.push(encoder.text.len());
        }
        Self {
            ranking,
            text: encoder.text,
            starts,
        }
    }

    #[inline(always)]
    fn cell(&self, rank: u32) -> Option<[usize; 2]> {
        self.starts.get(rank as usize..)?.first_chunk().copied()
    }
}

impl PrintedCells for &RankedCells {
    fn word(&self, rank: u32) -> Word {
        self.ranking.word(rank)
    }

    #[inline(always)]
    fn prefetch(&self, ranks: impl Iterator<Item = u32>) {
        if self.text.len() > CACHED_TEXT {
            for [start, end] in ranks.filter_map(|rank| self.cell(rank)) {
                prefetch(self.text.as_bytes().get(start));
                prefetch(self.text.as_bytes().get(end));
            }
        }
    }

    #[inline(always)]
    fn copy(&self, rank: u32, out: &mut String) -> bool {
        let Some([start, end]) = self.cell(rank) else {
            return false;
        };
        match self
            .text
            .get(start..start + SHORT_CELL)
            .filter(|_| end - start <= SHORT_CELL)
        {
            Some(longer) => {
                let length = out.len() + (end - start);
                out.push_str(longer);
                out.truncate(length);
            }
            None => out.push_str(&self.text[start..end]),
        }
        true
    }
}

const MOST_PLACES: usize = 1 << 17;
const LENGTH: usize = 12;
const PADDING: &str = "            ";

/// The cells that a column has printed lately, for the rows of a cluster, whose values are not known
/// beforehand. Each word has one place, which it takes from any other word.
pub(super) struct RecentCells {
    /// For each place, its word and the length of its cell, which is zero while it is free.
    words: Vec<(Word, u32)>,
    text: String,
}

impl RecentCells {
    pub fn new(rows: usize) -> Self {
        let places = rows.min(MOST_PLACES).next_power_of_two();
        Self {
            words: vec![(0, 0); places],
            text: PADDING.repeat(places),
        }
    }
}

impl PrintedCells for RecentCells {
    fn word(&self, word: u32) -> Word {
        word
    }

    #[inline(always)]
    fn copy(&self, word: Word, out: &mut String) -> bool {
        let place = word as usize & (self.words.len() - 1);
        let (own, length) = self.words[place];
        let is_known = own == word && length > 0;
        if is_known {
            let end = out.len() + length as usize;
            out.push_str(&self.text[place * LENGTH..place * LENGTH + LENGTH]);
            out.truncate(end);
        }
        is_known
    }

    fn note(&mut self, word: Word, cell: &str) {
        if cell.len() <= LENGTH && cell.is_ascii() {
            let place = word as usize & (self.words.len() - 1);
            self.words[place] = (word, cell.len() as u32);
            self.text
                .replace_range(place * LENGTH..place * LENGTH + cell.len(), cell);
        }
    }
}
