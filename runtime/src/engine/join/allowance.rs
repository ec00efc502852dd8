//! The steps after which a firing gives up.

use std::sync::atomic::{AtomicU64, Ordering};

use terrine_common::{Error, ErrorKind};

/// The threads of a firing share it.
pub(crate) struct Allowance {
    /// For each thread.
    steps: u64,
    /// Zero until it is exceeded.
    needed: AtomicU64,
}

impl Allowance {
    pub(super) fn of(steps: u64) -> Self {
        Self {
            steps,
            needed: AtomicU64::new(0),
        }
    }

    pub(super) fn steps(&self) -> u64 {
        self.steps
    }

    /// Fails if the firing needs so many steps, or has been found to need more than it has.
    pub(super) fn check(&self, needed: u64) -> Result<(), Error> {
        if needed > self.steps {
            self.needed.fetch_max(needed, Ordering::Relaxed);
        }
        match self.exceeded() {
            Some(_) => Err(Error::new(ErrorKind::Cancelled, "the allowance is spent")),
            None => Ok(()),
        }
    }

    /// The steps that were needed, if a check has failed.
    pub(super) fn exceeded(&self) -> Option<u64> {
        Some(self.needed.load(Ordering::Relaxed)).filter(|&needed| needed > 0)
    }
}
