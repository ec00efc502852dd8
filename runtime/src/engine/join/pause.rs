//! Lets other work take turns with an evaluation, on the calling thread and between firings.
//!
//! ```text
//! steps   with the first pause due at 1,000 steps
//!   800   a firing starts, with an allowance of 200 + 500 steps
//! 1,500   the firing gives up; the other work runs; the next pause is set for 3,000
//! 1,500   the firing starts again, with an allowance of 1,500 + 1,500 steps
//! ```

use terrine_common::Error;

/// The first pause comes after `at` steps. Each later pause comes when the steps have doubled.
pub(crate) struct Pause<'a> {
    pub at: u64,
    /// The other work, which is passed the evaluation's steps so far. An error ends the evaluation.
    pub work: &'a dyn Fn(u64) -> Result<(), Error>,
}

impl Pause<'_> {
    /// The allowance for a firing that starts after `steps` steps. It reaches past the next pause
    /// by half of `at`, so that few firings have to give up and start again.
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
