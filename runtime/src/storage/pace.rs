//! Lets a run's limits interrupt long work on tables.

use std::cell::Cell;

use crate::Error;

/// The words of work between two checks.
pub(super) const STRIDE: usize = if cfg!(debug_assertions) {
    1 << 10
} else {
    1 << 16
};

/// Work that this stops is given up halfway, and what it worked on is of no further use.
pub(crate) struct Pace<'a> {
    check: &'a dyn Fn() -> Result<(), Error>,
    work: Cell<usize>,
}

impl<'a> Pace<'a> {
    #[inline]
    pub fn new(check: &'a dyn Fn() -> Result<(), Error>) -> Self {
        Self {
            check,
            work: Cell::new(0),
        }
    }

    #[inline]
    pub(super) fn count(&self, words: usize) -> Result<(), Error> {
        self.work.set(self.work.get() + words);
        if self.work.get() < STRIDE {
            return Ok(());
        }
        self.work.set(0);
        (self.check)()
    }
}
