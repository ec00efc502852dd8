//! The cells that a column has printed lately, for rows whose values are not known beforehand.

use crate::storage::Word;

const MOST_PLACES: usize = 1 << 17;
/// Copying a fixed number of bytes takes no call.
const LENGTH: usize = 12;
const PADDING: &str = "            ";

/// Each word has one place, which it takes from any other.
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

    /// Tells whether it has the cell.
    #[inline(always)]
    pub fn copy(&self, word: Word, out: &mut String) -> bool {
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

    pub fn note(&mut self, word: Word, cell: &str) {
        if cell.len() <= LENGTH && cell.is_ascii() {
            let place = word as usize & (self.words.len() - 1);
            self.words[place] = (word, cell.len() as u32);
            self.text
                .replace_range(place * LENGTH..place * LENGTH + cell.len(), cell);
        }
    }
}
