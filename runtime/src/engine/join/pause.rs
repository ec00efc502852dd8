//! Lets other work take turns with an evaluation, on the calling thread and between firings.

use terrine_common::Error;

/// The first pause comes after `at` steps, and each later one when they have doubled.
pub(crate) struct Pause<'a> {
    pub at: u64,
    /// Takes the steps so far. An error ends the evaluation.
    pub work: &'a dyn Fn(u64) -> Result<(), Error>,
}

impl Pause<'_> {
    /// For a firing that starts after so many steps. It may run late, so that few are begun twice.
    pub(super) fn allowance(&self, steps: u64) -> u64 {
        self.at
            .saturating_sub(steps)
            .saturating_add(self.at / 2)
            .max(1)
    }

    pub(super) fn hold_if_due(&mut self, steps: u64) -> Result<(), Error> {
        if steps >= self.at {
            (self.work)(steps)?;
            self.at = steps.saturating_mul(2);
        }
        Ok(())
    }
}
