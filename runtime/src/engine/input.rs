//! The user's inputs, as the engine sees them: rows of words, and a stamp that tells what changed.

use std::ops::Range;

use crate::error::Error;
use crate::storage::Word;

/// Tells whether an input is the same as before, has only grown, or neither.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Stamp {
    /// Two stamps of one epoch agree on the rows that both have.
    pub(crate) epoch: u64,
    pub(crate) rows: usize,
}

impl Stamp {
    pub(crate) fn extends(self, earlier: Self) -> bool {
        earlier.rows == 0 || (self.epoch == earlier.epoch && self.rows >= earlier.rows)
    }
}

/// An input with the domains that encode it.
pub trait Feed {
    /// Its present state.
    fn stamp(&self) -> Stamp;
    /// Appends the words of these rows. Fails if a dictionary would grow past `most_values`.
    fn encode(
        &self,
        rows: Range<usize>,
        most_values: usize,
        out: &mut Vec<Word>,
    ) -> Result<(), Error>;
}

/// The arguments of a call that is no query.
impl Feed for () {
    fn stamp(&self) -> Stamp {
        Stamp::default()
    }

    fn encode(&self, _: Range<usize>, _: usize, _: &mut Vec<Word>) -> Result<(), Error> {
        Ok(())
    }
}
