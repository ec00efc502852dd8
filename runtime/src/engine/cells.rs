//! Lattice values that grow in place, so that intermediate values never enter a dictionary.
//!
//! While the stratum of such a lattice relation is solved, each key has a *cell*, into which rules
//! join the values that they derive. The relation holds the cell's word in place of a value's word.
//! Two words name each cell. A change to the cell derives whichever word the relation does not
//! hold, so that the row counts as new and the key appears in the next delta. At the end each cell
//! is *closed*: its value gets an ordinary word.
//!
//! In a lattice of sets, with `c` and `c ^ 1` as the words of the cell for key 3:
//!
//! ```text
//! a rule gives      the cell holds    row derived
//! labels(3, {a})    {a}               labels(3, c)
//!                                     (the relation has a turn)
//! labels(3, {b})    {a, b}            labels(3, c ^ 1)
//! labels(3, {a})    {a, b}            none, as the cell is unchanged
//! ```

use std::sync::{Mutex, PoisonError};

use terrine_common::Error;

use crate::storage::{KeyInterner, List, Word, shard_of};
use crate::tuning::Tuning;

/// In a domain that has cells, the words from here up name cells and not values.
pub(crate) const FIRST_CELL: Word = 1 << 31;

const SHARD_BITS: u32 = 4;

/// The cells of one domain.
pub trait Cells {
    /// Opens a new cell and returns its word. The cell starts with the value of the word `value`,
    /// or empty if that is `None`.
    fn open(&self, value: Option<Word>, most_values: usize) -> Result<Word, Error>;
    /// Joins the value of the word `value` into a cell. Returns true if the cell changed.
    fn join(&self, cell: Word, value: Word) -> bool;
    /// Frees a cell, and returns the ordinary word of the value that the cell held.
    fn close(&self, cell: Word, most_values: usize) -> Result<Word, Error>;
}

/// The open cells of one relation, by key. The keys are sharded, with a lock for each shard.
pub(crate) struct OpenCells([Mutex<(KeyInterner, Vec<Word>)>; 1 << SHARD_BITS]);

impl OpenCells {
    pub fn new(key_width: usize) -> Self {
        Self(std::array::from_fn(|_| {
            Mutex::new((KeyInterner::new(key_width), Vec::new()))
        }))
    }

    /// Returns the word to derive if the key's cell changes, and opens the cell if the key has
    /// none. `known` is the word that the relation holds for the key.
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

    /// Closes all cells, and returns a row for each: the key and the word of the final value.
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
