//! Measures what more threads than a machine has could gain.
//!
//! A run divides its work as for so many threads, and then does each task on the calling one. The rest
//! of its time is serial.

use std::sync::{Mutex, PoisonError};
use std::time::Duration;

/// The figures of the runs whose tuning has it.
pub struct Rehearsal {
    pub(crate) threads: usize,
    totals: Mutex<Rehearsed>,
}

/// What the tasks took.
#[derive(Clone, Copy, Default)]
pub struct Rehearsed {
    /// All together, but for what they did in turns.
    pub shared: Duration,
    /// What that would take on the threads, if each task went to the first that is free.
    pub span: Duration,
    /// The longest one.
    pub longest: Duration,
    /// What they did one at a time.
    pub in_turns: Duration,
}

impl Rehearsal {
    /// For so many threads.
    #[must_use]
    pub fn new(threads: usize) -> Self {
        Self {
            threads: threads.max(1),
            totals: Mutex::default(),
        }
    }

    pub(crate) fn update<T>(&self, change: impl FnOnce(&mut Rehearsed) -> T) -> T {
        change(&mut self.totals.lock().unwrap_or_else(PoisonError::into_inner))
    }

    /// The figures so far.
    #[must_use]
    pub fn totals(&self) -> Rehearsed {
        self.update(|totals| *totals)
    }
}
