//! The user's inputs, as the engine sees them: rows of words, and a stamp that tells what changed.

use std::ops::Range;

use terrine_common::Error;

use crate::storage::Word;

/// Tells whether an input is the same as before, has only grown, or neither.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Stamp {
    /// Two stamps of one epoch and as many removals agree on the rows that both have.
    pub(crate) epoch: u64,
    pub(crate) removals: u64,
    pub(crate) rows: usize,
}

impl Stamp {
    pub(crate) fn extends(self, earlier: Self) -> bool {
        earlier.rows == 0
            || ((self.epoch, self.removals) == (earlier.epoch, earlier.removals)
                && self.rows >= earlier.rows)
    }
}

/// What may have changed since some stamp, as rows end to end.
#[derive(Default)]
pub struct Edits {
    /// Rows that the input has, among them all that are new.
    pub(crate) present: Vec<Word>,
    /// Rows that it has lost, unless they are `present`. None if that may be any.
    pub(crate) removed: Option<Vec<Word>>,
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

    /// Notes the rows that were removed or moved since, if it remembers them. Gives the position
    /// from which on all rows may be new.
    fn edits(&self, since: Stamp, most_values: usize, edits: &mut Edits) -> Result<usize, Error>;
}

/// The arguments of a call that is no query.
impl Feed for () {
    fn stamp(&self) -> Stamp {
        Stamp::default()
    }

    fn encode(&self, _: Range<usize>, _: usize, _: &mut Vec<Word>) -> Result<(), Error> {
        Ok(())
    }

    fn edits(&self, _: Stamp, _: usize, _: &mut Edits) -> Result<usize, Error> {
        Ok(0)
    }
}
