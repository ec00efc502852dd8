//! Watches one run's limits and reports its progress. It reads the clock only if asked to.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crate::{Error, ErrorKind, Options, Progress};

const REPORT_EVERY: Duration = Duration::from_millis(100);

/// Where a run is.
#[derive(Clone, Copy, Default)]
pub(crate) struct Position {
    pub stratum: usize,
    pub strata: usize,
    pub relation: &'static str,
    pub rows: usize,
}

pub(crate) struct Guard<'a> {
    options: &'a Options,
    started: Option<Instant>,
    last_report: std::sync::Mutex<Duration>,
    /// Set when one thread has failed or panicked, so that the others give up.
    abandoned: AtomicBool,
}

impl<'a> Guard<'a> {
    pub fn new(options: &'a Options) -> Self {
        Self {
            options,
            started: (options.timeout.is_some() || options.reporter.is_some()).then(Instant::now),
            last_report: Duration::ZERO.into(),
            abandoned: AtomicBool::new(false),
        }
    }

    /// The steps of a join between two checks. One step may be a slow call of the user's.
    pub fn interval(&self) -> i64 {
        let watched = self.started.is_some() || self.options.cancel.is_some();
        if watched { 64 } else { 4096 }
    }

    pub fn limits_rows(&self) -> bool {
        self.options.max_rows.is_some()
    }

    /// How many more rows the limit allows, if there is one.
    pub fn rows_left(&self, position: &Position) -> Option<usize> {
        Some(self.options.max_rows?.saturating_sub(position.rows))
    }

    pub fn abandon(&self) {
        self.abandoned.store(true, Ordering::Relaxed);
    }

    #[inline]
    pub fn check(&self, position: &Position) -> Result<(), Error> {
        if self
            .options
            .max_rows
            .is_some_and(|most| position.rows > most)
        {
            let most = self.options.max_rows.unwrap_or_default();
            let message = format!("more than {most} rows were derived");
            return Err(Error::new(ErrorKind::RowLimit, message));
        }
        let cancelled = self.options.cancel.as_ref();
        if cancelled.is_some_and(|token| token.is_cancelled())
            || self.abandoned.load(Ordering::Relaxed)
        {
            return Err(Error::new(ErrorKind::Cancelled, "the run was cancelled"));
        }
        self.started.map_or(Ok(()), |started| {
            self.check_time(started.elapsed(), position)
        })
    }

    fn check_time(&self, elapsed: Duration, position: &Position) -> Result<(), Error> {
        if let Some(timeout) = self.options.timeout.filter(|&timeout| elapsed >= timeout) {
            let message = format!("the run took longer than {timeout:?}");
            return Err(Error::new(ErrorKind::Timeout, message));
        }
        if self.options.reporter.is_some()
            && let Ok(mut last) = self.last_report.try_lock()
            && elapsed >= *last + REPORT_EVERY
        {
            *last = elapsed;
            self.report(position);
        }
        Ok(())
    }

    pub fn report(&self, position: &Position) {
        if let (Some(reporter), Some(started)) = (&self.options.reporter, self.started)
            && let Ok(mut report) = reporter.lock()
        {
            report(&Progress {
                stratum: position.stratum,
                strata: position.strata,
                relation: position.relation,
                rows: position.rows,
                elapsed: started.elapsed(),
            });
        }
    }
}
