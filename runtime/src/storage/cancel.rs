//! Lets a run's limits interrupt long work on tables.

use std::cell::Cell;

use terrine_common::Error;

use crate::tuning::Tuning;

/// Counts work, and after every `stride` words calls `check` to ask whether the run may go on. If
/// the check fails, the operation is abandoned halfway, and the table or list that it was changing
/// must not be used again.
pub(crate) struct CancelCheck<'a> {
    check: &'a dyn Fn() -> Result<(), Error>,
    /// The words of work between two checks.
    stride: usize,
    work: Cell<usize>,
}

impl<'a> CancelCheck<'a> {
    #[inline]
    pub fn new(tuning: &Tuning, check: &'a dyn Fn() -> Result<(), Error>) -> Self {
        Self {
            check,
            stride: tuning.words_per_check,
            work: Cell::new(0),
        }
    }

    #[inline]
    pub(super) fn stride(&self) -> usize {
        self.stride
    }

    #[inline]
    pub(super) fn count(&self, words: usize) -> Result<(), Error> {
        self.work.set(self.work.get() + words);
        if self.work.get() < self.stride {
            return Ok(());
        }
        self.work.set(0);
        (self.check)()
    }
}
