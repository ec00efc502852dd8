//! Finds a row among the words of a given relation, by a hash table of row numbers.
//!
//! A relation gets this table when it is first edited.

use std::hash::BuildHasher;

use hashbrown::HashTable;

use crate::storage::Word;

/// The number of each row, which is its position among the rows. The words must hold no row twice.
pub(super) struct RowNumbers {
    width: usize,
    numbers: HashTable<u32>,
}

fn hash(row: &[Word]) -> u64 {
    foldhash::quality::FixedState::default().hash_one(row)
}

fn row_at(words: &[Word], width: usize, number: u32) -> &[Word] {
    &words[number as usize * width..][..width]
}

impl RowNumbers {
    /// Numbers the rows in `words`, and removes repeated rows from `words`.
    pub fn new(words: &mut Vec<Word>, width: usize) -> Self {
        let mut this = Self {
            width,
            numbers: HashTable::with_capacity(words.len() / width),
        };
        let given = std::mem::replace(words, Vec::with_capacity(words.len()));
        given
            .chunks_exact(width)
            .for_each(|row| _ = this.push(words, row));
        this
    }

    pub fn find(&self, words: &[Word], row: &[Word]) -> Option<u32> {
        self.numbers
            .find(hash(row), |&number| {
                row_at(words, self.width, number) == row
            })
            .copied()
    }

    /// Appends the row to `words` unless it is there already. Returns true if the row was new.
    pub fn push(&mut self, words: &mut Vec<Word>, row: &[Word]) -> bool {
        let (is_new, width) = (self.find(words, row).is_none(), self.width);
        if is_new {
            self.numbers
                .insert_unique(hash(row), (words.len() / width) as u32, |&number| {
                    hash(row_at(words, width, number))
                });
            words.extend_from_slice(row);
        }
        is_new
    }

    /// Removes the row with this number. The last row moves into the gap, and takes over the
    /// number.
    pub fn swap_remove(&mut self, words: &mut Vec<Word>, number: u32) {
        let (width, last) = (self.width, (words.len() / self.width - 1) as u32);
        if let Ok(entry) = self
            .numbers
            .find_entry(hash(row_at(words, width, number)), |&own| own == number)
        {
            entry.remove();
        }
        if let Some(moved) = self
            .numbers
            .find_mut(hash(row_at(words, width, last)), |&own| own == last)
        {
            *moved = number;
        }
        words.copy_within(last as usize * width.., number as usize * width);
        words.truncate(last as usize * width);
        if words.capacity() > 4 * words.len() + 64 {
            words.shrink_to_fit();
            self.numbers
                .shrink_to_fit(|&number| hash(row_at(words, width, number)));
        }
    }
}
