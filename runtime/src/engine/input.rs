//! The user's inputs, as the engine sees them: rows of words, and a stamp that tells what changed.
//!
//! The engine keeps the stamp that each input had when it was loaded, and compares that stamp with
//! the present one. With a run after each call:
//!
//! ```text
//! call                   epoch  removals  rows   the next run encodes
//! (loaded)               7      0         2
//! edge.insert((3, 4))    7      0         3      the row at position 2
//! removal of (1, 2)      7      1         2      the rows that `Feed::edits` reports
//! edge.clear()           8      0         0      all rows of the new epoch
//! ```

use std::ops::Range;

use terrine_common::Error;

use crate::storage::Word;

/// The state of an input at one moment. Two stamps tell whether the input is the same as before,
/// has only grown, or has changed in another way.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Stamp {
    /// Renewed when the input is cleared or replaced. If two stamps have the same epoch and the
    /// same number of removals, the earlier stamp's rows are a prefix of the later stamp's.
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

/// The rows of an input that may have changed since some stamp. Each list has words, end to end.
#[derive(Default)]
pub struct Edits {
    /// Rows that the input has now. These include all new rows, and perhaps some old ones.
    pub(crate) present: Vec<Word>,
    /// Rows that were removed. A row that is also in `present` is still in the input. `None` if the
    /// removals are unknown, so that any row may be gone.
    pub(crate) removed: Option<Vec<Word>>,
}

/// An input, together with the domains that encode its values as words.
pub trait Feed {
    /// Returns the input's present stamp.
    fn stamp(&self) -> Stamp;
    /// Appends the words of the rows at the positions `rows`. Fails if a dictionary would grow past
    /// `most_values`.
    fn encode(
        &self,
        rows: Range<usize>,
        most_values: usize,
        out: &mut Vec<Word>,
    ) -> Result<(), Error>;

    /// Adds to `edits` the rows that were removed or moved after the stamp `since`, if the input's
    /// journal reaches back that far. Returns the position from which on all rows may be new.
    fn edits(&self, since: Stamp, most_values: usize, edits: &mut Edits) -> Result<usize, Error>;
}

/// An empty input, which stands for the arguments in a call that is not a query.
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
