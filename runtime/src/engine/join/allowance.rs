//! The one mechanism by which work gives up: an *allowance* of steps for each firing.
//!
//! A firing that has taken more steps than its allowance stops with an error, which [`within`] turns
//! into `Fate::Exceeds`. Every join order derives only true rows, so the rows that such a firing has
//! derived can stay. The callers differ only in what they do next:
//!
//! | Caller | Gives an allowance to | And if that is exceeded |
//! | --- | --- | --- |
//! | `adaptive_order`, `start` | a join order, on a sample or on the whole rule | tries other orders |
//! | `Runner::fire_or_give_way` | a version whose new rows may lead nowhere | runs the whole rule |
//! | `pause` | a run that races a query's demand | lets the demand have its turn |
//! | `retraction` | the search for the rows that a removal makes false | solves the stratum afresh |

use std::sync::atomic::{AtomicU64, Ordering};

use terrine_common::{Error, ErrorKind};

/// How work with an allowance has ended.
pub(crate) enum Fate {
    Finished,
    /// The work has given up. It needs at least about this many steps, as the work itself or a
    /// sample of it has shown.
    Exceeds(u64),
}

/// Runs `work`, and lets each of its firings give up after about `steps` steps. `state` holds the
/// allowance, and gets its former allowance back afterwards.
pub(crate) fn within<S: AsMut<Allowance>>(
    state: &mut S,
    steps: u64,
    work: impl FnOnce(&mut S) -> Result<(), Error>,
) -> Result<Fate, Error> {
    let outer = std::mem::replace(state.as_mut(), Allowance::of(steps));
    let result = work(state);
    match std::mem::replace(state.as_mut(), outer).exceeded() {
        Some(steps) => Ok(Fate::Exceeds(steps)),
        None => result.map(|()| Fate::Finished),
    }
}

/// The threads of a firing share one allowance.
pub(crate) struct Allowance {
    /// The steps that each thread may take.
    steps: u64,
    /// The most steps that a failed check has asked for. Zero until the allowance is exceeded.
    needed: AtomicU64,
}

impl Allowance {
    pub(super) fn unlimited() -> Self {
        Self::of(u64::MAX)
    }

    fn of(steps: u64) -> Self {
        Self {
            steps,
            needed: AtomicU64::new(0),
        }
    }

    pub(super) fn steps(&self) -> u64 {
        self.steps
    }

    /// Fails if `needed` is more than the allowance, or if an earlier check on any thread has
    /// failed.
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
