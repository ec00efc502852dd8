//! The time at which a search for why a row is missing must end.

use std::cell::Cell;
use std::rc::Rc;
use std::time::Duration;

use crate::clock::Instant;
use crate::tuning::Tuning;

/// The number of steps between two looks at the clock. A search may take up to this many steps
/// after the deadline has passed.
const STEPS_PER_LOOK: u32 = 512;

/// The time that a search has taken.
enum Stopwatch {
    Real(Instant),
    /// Each step of the search counts as `per_step`, so the search does not depend on the machine.
    Counted {
        per_step: Duration,
        elapsed: Cell<Duration>,
    },
}

pub(super) struct Deadline {
    stopwatch: Rc<Stopwatch>,
    at: Duration,
    steps: Cell<u32>,
    has_struck: Cell<bool>,
}

impl Deadline {
    pub fn after(time: Duration, tuning: &Tuning) -> Self {
        let stopwatch = match tuning.time_per_search_step {
            Some(per_step) => Stopwatch::Counted {
                per_step,
                elapsed: Cell::default(),
            },
            None => Stopwatch::Real(Instant::now()),
        };
        Self::on(Rc::new(stopwatch), time)
    }

    /// Returns the deadline for a part of the search: `time` from now, or this deadline if that is
    /// sooner.
    pub fn part(&self, time: Duration) -> Self {
        let at = self.elapsed().saturating_add(time).min(self.at);
        Self::on(Rc::clone(&self.stopwatch), at)
    }

    fn on(stopwatch: Rc<Stopwatch>, at: Duration) -> Self {
        Self {
            stopwatch,
            at,
            steps: Cell::new(0),
            has_struck: Cell::new(false),
        }
    }

    fn elapsed(&self) -> Duration {
        match &*self.stopwatch {
            Stopwatch::Real(started) => started.elapsed(),
            Stopwatch::Counted { elapsed, .. } => elapsed.get(),
        }
    }

    pub fn is_past(&self) -> bool {
        self.elapsed() >= self.at
    }

    /// Counts a step, and returns true if the deadline has struck, so that the step must not be
    /// taken.
    pub fn step(&self) -> bool {
        if let Stopwatch::Counted { per_step, elapsed } = &*self.stopwatch {
            elapsed.set(elapsed.get() + *per_step);
        }
        self.steps.set((self.steps.get() + 1) % STEPS_PER_LOOK);
        if self.steps.get() == 0 {
            self.look();
        }
        self.has_struck()
    }

    /// Looks at the clock now. This is for use after code that may have been slow.
    pub fn look(&self) {
        self.has_struck.set(self.is_past());
    }

    /// Whether the deadline had passed at the latest look.
    pub fn has_struck(&self) -> bool {
        self.has_struck.get()
    }
}
