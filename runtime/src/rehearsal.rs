//! Measures what more threads than a machine has could gain.
//!
//! A run divides its work as for so many threads, and then does each task on the calling one. The
//! rest of its time is serial.

use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

/// The figures of the runs whose tuning has it.
pub struct Rehearsal {
    pub(crate) threads: usize,
    totals: Mutex<Rehearsed>,
}

/// What the tasks took.
#[derive(Clone, Copy, Default)]
pub struct Rehearsed {
    /// The time in which other threads would have had work too.
    pub shared: Duration,
    /// What that would take on the threads.
    pub span: Duration,
    /// The longest stretch of a task that was not divided further.
    pub longest: Duration,
    /// What tasks did one at a time, which counts as serial.
    pub in_turns: Duration,
}

/// The tasks of one job, which end one after another.
pub(crate) struct Scene<'a> {
    rehearsal: &'a Rehearsal,
    before: Rehearsed,
    /// When the latest task ended, and the totals then.
    latest: (Instant, Rehearsed),
    work: Duration,
    /// When each thread would be free.
    free: Vec<Duration>,
    /// For each task: when it would end, and the serial time on the longest chain that leads to it.
    ends: Vec<(Duration, Duration)>,
    has_chains: bool,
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

    pub(crate) fn scene(&self) -> Scene<'_> {
        let before = self.totals();
        Scene {
            rehearsal: self,
            before,
            latest: (Instant::now(), before),
            work: Duration::ZERO,
            free: vec![Duration::ZERO; self.threads],
            ends: Vec::new(),
            has_chains: false,
        }
    }
}

impl Scene<'_> {
    /// The task goes to the first thread that is free once those that it waits for have ended.
    pub fn end_task(&mut self, awaited: &[usize]) {
        let now = self.rehearsal.totals();
        let (started, then) = std::mem::replace(&mut self.latest, (Instant::now(), now));
        let work = started
            .elapsed()
            .saturating_sub(now.in_turns - then.in_turns);
        let serial = work.saturating_sub(now.shared - then.shared);
        let (ready, chain) = awaited
            .iter()
            .map(|&task| self.ends[task])
            .max()
            .unwrap_or_default();
        if let Some(free) = self.free.iter_mut().min() {
            *free = ready.max(*free) + serial + (now.span - then.span);
            self.ends.push((*free, chain + serial));
        }
        self.work += work;
        self.has_chains |= !awaited.is_empty();
        if now.shared == then.shared {
            self.rehearsal
                .update(|totals| totals.longest = totals.longest.max(work));
        }
    }

    /// Where tasks wait for each other, what the longest chain does on one thread is serial.
    pub fn end(self) {
        let (last, chain) = self.ends.iter().copied().max().unwrap_or_default();
        let serial = if self.has_chains {
            chain
        } else {
            Duration::ZERO
        };
        let span = last.max(self.work / self.free.len() as u32);
        self.rehearsal.update(|totals| {
            totals.shared = self.before.shared + self.work.saturating_sub(serial);
            totals.span = self.before.span + span.saturating_sub(serial);
        });
    }
}
