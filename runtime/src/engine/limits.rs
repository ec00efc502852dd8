//! Watches one run's limits and reports the run's progress. The clock is read only if the options
//! have a timeout, a reporter or a memory limit.
//!
//! All long work calls [`Limits::check`] now and then, on every thread, and gives up on an error. A
//! failure that only one thread can see is stored, so that the other threads stop too:
//!
//! ```text
//! thread 1   check: measures the memory, finds too much, stores the error and returns it
//! thread 2   check: returns the stored error, without measuring
//! ```

use std::sync::{Mutex, OnceLock};
use std::time::Duration;

use terrine_common::{Error, ErrorKind};
use terrine_plan::{Plan, Role, RuleId};

use crate::clock::Instant;
use crate::memory::{Activity, check_memory};
use crate::options::{Options, Progress};
use crate::tuning::Tuning;

const REPORT_EVERY: Duration = Duration::from_millis(100);
/// Asking the system for the memory in use takes some microseconds, so not every check asks.
/// Between two measurements one thread can fill a few megabytes.
const MEASURE_MEMORY_EVERY: Duration = Duration::from_millis(2);
/// The most characters of a rule that an error message quotes.
const QUOTED_CHARACTERS: usize = 200;

/// How far a run has come, for the row limit, progress reports and error messages.
#[derive(Clone, Copy, Default)]
pub(crate) struct RunPosition {
    pub stratum: usize,
    pub strata: usize,
    pub relation: &'static str,
    /// The rule that is firing, or else the rule of this stratum that fired last.
    pub rule: Option<RuleId>,
    pub rows: usize,
}

pub(crate) struct Limits<'a> {
    plan: &'static Plan,
    options: &'a Options,
    pub tuning: &'static Tuning,
    /// The number of steps that a join takes between two checks.
    pub interval: i64,
    started: Option<Instant>,
    /// The times, since the start, at which the next report and the next measurement are due.
    next_report: Mutex<Duration>,
    next_measurement: Mutex<Duration>,
    /// The stratum and the row count in the latest report. Each lane has its own position, so
    /// reports give the maximum so far, and never go backwards.
    reported: Mutex<(usize, usize)>,
    /// The first failure that must stop other threads than the one that met the failure.
    failure: OnceLock<Error>,
}

impl<'a> Limits<'a> {
    pub fn new(plan: &'static Plan, options: &'a Options) -> Self {
        let tuning = options.tuning();
        let is_timed =
            options.timeout.is_some() || options.reporter.is_some() || options.max_memory.is_some();
        let is_watched = is_timed || options.cancel.is_some();
        Self {
            plan,
            options,
            tuning,
            interval: if is_watched {
                tuning.steps_per_watched_check
            } else {
                tuning.steps_per_check
            },
            started: is_timed.then(Instant::now),
            next_report: REPORT_EVERY.into(),
            next_measurement: Duration::ZERO.into(),
            reported: Mutex::default(),
            failure: OnceLock::new(),
        }
    }

    /// Returns the same limits with no stored failure, for work that may fail without stopping the
    /// rest of the call.
    pub fn fork(&self) -> Self {
        Self {
            started: self.started,
            ..Self::new(self.plan, self.options)
        }
    }

    /// How many more rows the row limit allows, or `None` if there is no row limit.
    pub fn rows_left(&self, position: &RunPosition) -> Option<usize> {
        Some(self.options.max_rows?.saturating_sub(position.rows))
    }

    /// Makes every later check fail with `error`, unless an earlier failure is stored already.
    #[cold]
    pub fn fail(&self, error: &Error) {
        self.failure.get_or_init(|| error.duplicate());
    }

    /// Calls `work`. If `work` panics, the other threads stop at their next check.
    pub fn stopping_on_panic<T>(&self, work: impl FnOnce() -> T) -> T {
        struct Stop<'a>(&'a Limits<'a>);

        impl Drop for Stop<'_> {
            fn drop(&mut self) {
                (self.0).fail(&Error::new(ErrorKind::Cancelled, "another thread panicked"));
            }
        }

        let stop = Stop(self);
        let result = work();
        std::mem::forget(stop);
        result
    }

    pub fn check(&self, position: &RunPosition) -> Result<(), Error> {
        if let Some(failure) = self.failure.get() {
            return Err(failure.duplicate());
        }
        if let Some(failure) = (self.options.mesh.as_ref()).and_then(|mesh| mesh.failure()) {
            return Err(failure.duplicate());
        }
        if let Some(most) = self.options.max_rows.filter(|&most| position.rows > most) {
            let message = format!("more than {most} rows were derived");
            return Err(Error::new(ErrorKind::RowLimit, message));
        }
        if (self.options.cancel.as_ref()).is_some_and(|token| token.is_cancelled()) {
            return Err(Error::new(ErrorKind::Cancelled, "the run was cancelled"));
        }
        self.started.map_or(Ok(()), |started| {
            self.check_time(started.elapsed(), position)
        })
    }

    fn check_time(&self, elapsed: Duration, position: &RunPosition) -> Result<(), Error> {
        if let Some(timeout) = self.options.timeout.filter(|&timeout| elapsed >= timeout) {
            let rule = self.running_rule(position).unwrap_or_default();
            let message = format!("the run took longer than {timeout:?}{rule}");
            return Err(Error::new(ErrorKind::Timeout, message));
        }
        let is_due = |next: &Mutex<Duration>, period| {
            let next = next.try_lock().ok().filter(|next| elapsed >= **next);
            next.map(|mut next| *next = elapsed + period).is_some()
        };
        if let Some(most) = self.options.max_memory
            && is_due(&self.next_measurement, MEASURE_MEMORY_EVERY)
        {
            // Other threads skip the measurement, so they must hear of the failure.
            check_memory(most).inspect_err(|error| self.fail(error))?;
        }
        if self.options.reporter.is_some() && is_due(&self.next_report, REPORT_EVERY) {
            self.report(position);
        }
        Ok(())
    }

    /// The part of an error message that quotes the running rule, if that rule has a source text.
    #[cold]
    fn running_rule(&self, position: &RunPosition) -> Option<String> {
        let text = &self.plan.sources[self.plan[position.rule?].source?];
        Some(match text.char_indices().nth(QUOTED_CHARACTERS) {
            Some((end, _)) => format!(" in the rule `{}...`", &text[..end]),
            None => format!(" in the rule `{text}`"),
        })
    }

    /// Records which relation is growing, for the message in case memory runs out. Only the command
    /// reads this record.
    #[inline]
    pub fn note_activity(&self, position: &RunPosition) {
        let head = position.rule.map(|rule| &self.plan[self.plan[rule].head]);
        let head = head.filter(|head| head.role != Role::Auxiliary);
        Activity::Deriving(head.map_or(position.relation, |head| &head.name)).note();
    }

    pub fn report(&self, position: &RunPosition) {
        if let (Some(reporter), Some(started)) = (&self.options.reporter, self.started)
            && let (Ok(mut report), Ok(mut reported)) = (reporter.lock(), self.reported.lock())
        {
            *reported = (
                reported.0.max(position.stratum),
                reported.1.max(position.rows),
            );
            report(&Progress {
                stratum: reported.0,
                strata: position.strata,
                relation: position.relation,
                rows: reported.1,
                elapsed: started.elapsed(),
            });
        }
    }
}
