//! Lattice values that grow in place.
//!
//! While its stratum is solved, each key of such a relation has a *cell*, into which rules join
//! what they derive. The relation holds the cell's word in place of a value's. A cell has two
//! words, and a change derives the one that the relation lacks, so that the key appears in the next
//! delta. At the end each cell is *closed*: its value gets an ordinary word.

use std::sync::{Mutex, PoisonError};

use terrine_common::Error;

use crate::storage::{KeyInterner, List, Word, shard_of};
use crate::tuning::Tuning;

/// The words from here up are those of cells, in a domain that has any.
pub(crate) const FIRST_CELL: Word = 1 << 31;

const SHARD_BITS: u32 = 4;

/// The cells of one domain.
pub trait Cells {
    /// A new cell, which holds this word's value or nothing.
    fn open(&self, value: Option<Word>, most_values: usize) -> Result<Word, Error>;
    /// Joins a word's value into a cell, and tells whether that changed it.
    fn join(&self, cell: Word, value: Word) -> bool;
    /// Gives a cell up, for the word of its value.
    fn close(&self, cell: Word, most_values: usize) -> Result<Word, Error>;
}

/// The cell of each key of one relation that has one.
pub(crate) struct OpenCells([Mutex<(KeyInterner, Vec<Word>)>; 1 << SHARD_BITS]);

impl OpenCells {
    pub fn new(key_width: usize) -> Self {
        Self(std::array::from_fn(|_| {
            Mutex::new((KeyInterner::new(key_width), Vec::new()))
        }))
    }

    /// The word that a change to the key's cell derives. `known` is what the relation holds for the
    /// key.
    #[inline]
    pub fn cell(
        &self,
        (key, known): (&[Word], Option<Word>),
        cells: &dyn Cells,
        tuning: &Tuning,
    ) -> Result<Word, Error> {
        if let Some(cell @ FIRST_CELL..) = known {
            return Ok(cell ^ 1);
        }
        let shard = &self.0[key.first().map_or(0, |&first| shard_of(first, SHARD_BITS))];
        let (keys, opened) = &mut *shard.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(number) = keys.find(key) {
            return Ok(opened[number]);
        }
        let cell = cells.open(known, tuning.most_values)?;
        keys.intern(key, tuning)?;
        opened.push(cell);
        Ok(cell)
    }

    /// Closes all, and lists each key with its value's word.
    pub fn close(self, cells: &dyn Cells, tuning: &Tuning) -> Result<List, Error> {
        let mut closed = List::default();
        for shard in self.0 {
            let (keys, opened) = shard.into_inner().unwrap_or_else(PoisonError::into_inner);
            for (number, cell) in opened.into_iter().enumerate() {
                closed.push_row(keys.key(number), cells.close(cell, tuning.most_values)?);
            }
        }
        Ok(closed)
    }
}
