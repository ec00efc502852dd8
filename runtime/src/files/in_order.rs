//! Lets numbered jobs, which threads start in order, each end with a part that is done in that
//! order.

use std::sync::{Condvar, Mutex, PoisonError};
use std::time::Instant;

use terrine_common::Error;

use crate::tuning::Tuning;

pub(super) struct InOrder<T> {
    /// The next job's number, and what the jobs work on until one fails.
    state: Mutex<(usize, Result<T, Error>)>,
    passed: Condvar,
    tuning: &'static Tuning,
}

impl<T> InOrder<T> {
    pub fn new(value: T, tuning: &'static Tuning) -> Self {
        Self {
            state: Mutex::new((0, Ok(value))),
            passed: Condvar::new(),
            tuning,
        }
    }

    /// Whether the jobs that are yet to start may as well do nothing but take their turns.
    pub fn has_failed(&self) -> bool {
        self.state.try_lock().is_ok_and(|state| state.1.is_err())
    }

    /// Waits for all earlier jobs, and does `work` unless one has failed. Every job must call it.
    pub fn take(&self, job: usize, work: impl FnOnce(&mut T) -> Result<(), Error>) {
        let state = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        let mut state = (self.passed.wait_while(state, |state| state.0 != job))
            .unwrap_or_else(PoisonError::into_inner);
        let started = self
            .tuning
            .rehearsal
            .map(|rehearsal| (rehearsal, Instant::now()));
        state.0 += 1;
        if let Ok(Err(error)) = state.1.as_mut().map(work) {
            state.1 = Err(error);
        }
        if let Some((rehearsal, started)) = started {
            rehearsal.update(|totals| totals.in_turns += started.elapsed());
        }
        drop(state);
        self.passed.notify_all();
    }

    pub fn finish(self) -> Result<T, Error> {
        self.state
            .into_inner()
            .unwrap_or_else(PoisonError::into_inner)
            .1
    }
}
