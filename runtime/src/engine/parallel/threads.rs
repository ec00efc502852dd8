//! The threads of one run, and their buffers. Nothing here touches a pool until some work is worth
//! sharing.

use std::cell::{OnceCell, RefCell, RefMut};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use super::pool::Pool;
use crate::error::Error;
use crate::rehearsal::Rehearsal;
use crate::storage::ThreadBuffers;
use crate::tuning::Tuning;

pub(crate) struct Threads {
    pub tuning: &'static Tuning,
    requested: Option<usize>,
    pool: OnceCell<Pool>,
    /// The calling thread's, and the others'.
    buffers: RefCell<ThreadBuffers>,
    other_buffers: RefCell<Vec<ThreadBuffers>>,
}

impl Threads {
    /// `None` asks for the threads of the current pool.
    pub fn new(requested: Option<usize>, tuning: &'static Tuning) -> Self {
        Self {
            tuning,
            requested: if cfg!(feature = "parallel") {
                tuning
                    .rehearsal
                    .map(|rehearsal| rehearsal.threads)
                    .filter(|_| requested != Some(1))
                    .or(requested)
            } else {
                Some(1)
            },
            pool: OnceCell::new(),
            buffers: RefCell::new(ThreadBuffers::new(tuning)),
            other_buffers: RefCell::default(),
        }
    }

    /// As many threads, with buffers of their own.
    pub fn fork(&self) -> Self {
        Self::new(self.requested, self.tuning)
    }

    /// The calling thread's buffers, which it returns before it shares any work.
    #[inline]
    pub fn buffers(&self) -> RefMut<'_, ThreadBuffers> {
        self.buffers.borrow_mut()
    }

    /// False only if there is known to be one thread.
    #[inline]
    pub fn may_share(&self) -> bool {
        self.pool.get().map(|pool| pool.size).or(self.requested) != Some(1)
    }

    pub fn team(&self) -> Result<Team<'_>, Error> {
        let pool = if let Some(pool) = self.pool.get() {
            pool
        } else {
            let pool = match self.requested.filter(|_| self.tuning.rehearsal.is_some()) {
                Some(size) => Pool::imagined(size),
                None => Pool::new(self.requested)?,
            };
            (self.other_buffers.borrow_mut())
                .resize_with(pool.size - 1, || ThreadBuffers::new(self.tuning));
            self.pool.get_or_init(|| pool)
        };
        Ok(Team {
            threads: self,
            pool,
        })
    }

    /// The team, if it has several threads and `work` rows repay waking them.
    #[inline]
    pub fn team_for(&self, work: usize) -> Result<Option<Team<'_>>, Error> {
        if work < self.tuning.rows_worth_sharing {
            return Ok(None);
        }
        self.several()
    }

    /// The team, if it has several threads.
    pub fn several(&self) -> Result<Option<Team<'_>>, Error> {
        if !self.may_share() {
            return Ok(None);
        }
        Ok(Some(self.team()?).filter(|team| team.size() > 1))
    }
}

pub(crate) struct Dealer {
    next: AtomicUsize,
    count: usize,
    /// In a rehearsal the first thread would get to all, so they are dealt round.
    stride: Option<usize>,
}

impl Dealer {
    pub fn hand(&self, thread: usize) -> impl Iterator<Item = usize> {
        let position = move |turn: usize| match self.stride {
            Some(stride) => thread + turn * stride,
            None => self.next.fetch_add(1, Ordering::Relaxed),
        };
        (0..)
            .map(position)
            .take_while(|&position| position < self.count)
    }
}

/// The calling thread and some of a pool.
#[derive(Clone, Copy)]
pub(crate) struct Team<'a> {
    threads: &'a Threads,
    pool: &'a Pool,
}

impl Team<'_> {
    pub fn size(self) -> usize {
        self.pool.size
    }

    /// How far to split a table that this team fills.
    pub fn shard_bits(self) -> u32 {
        (self.threads.tuning.shards_per_thread * self.size())
            .next_power_of_two()
            .trailing_zeros()
            .min(8)
    }

    /// Does each job once, on whichever thread is free.
    pub fn share<T: Send>(
        self,
        jobs: impl IntoIterator<Item = T>,
        work: impl Fn(&mut ThreadBuffers, T) + Sync,
    ) {
        let jobs = Vec::from_iter(jobs);
        if let Some(rehearsal) = self.threads.tuning.rehearsal {
            return self.rehearse(rehearsal, jobs, work);
        }
        let mut others = self.threads.other_buffers.borrow_mut();
        let helpers = others.len().min(jobs.len().saturating_sub(1));
        let jobs = Mutex::new(jobs.into_iter());
        let next = || jobs.lock().unwrap_or_else(PoisonError::into_inner).next();
        let work = |buffers: &mut ThreadBuffers| {
            std::iter::from_fn(next).for_each(|job| work(buffers, job))
        };
        if helpers == 0 {
            return work(&mut self.threads.buffers());
        }
        (self.pool).broadcast(&mut self.threads.buffers(), &mut others[..helpers], &work);
    }

    #[cold]
    fn rehearse<T>(
        self,
        rehearsal: &Rehearsal,
        jobs: Vec<T>,
        work: impl Fn(&mut ThreadBuffers, T),
    ) {
        let (mut own, mut others) = (
            self.threads.buffers(),
            self.threads.other_buffers.borrow_mut(),
        );
        let mut threads = Vec::from_iter(
            std::iter::once(&mut *own)
                .chain(&mut *others)
                .map(|buffers| (Duration::ZERO, buffers)),
        );
        for job in jobs {
            let Some((busy, buffers)) = threads.iter_mut().min_by_key(|thread| thread.0) else {
                return;
            };
            let (started, before) = (Instant::now(), rehearsal.totals().in_turns);
            work(buffers, job);
            let taken = started
                .elapsed()
                .saturating_sub(rehearsal.totals().in_turns - before);
            *busy += taken;
            rehearsal.update(|totals| {
                (totals.shared, totals.longest) = (totals.shared + taken, totals.longest.max(taken))
            });
        }
        rehearsal.update(|totals| {
            totals.span += threads
                .iter()
                .map(|thread| thread.0)
                .max()
                .unwrap_or_default()
        });
    }

    /// Gives each thread, by its number, the positions below `count` that it gets to first.
    pub fn deal(self, count: usize) -> Dealer {
        Dealer {
            next: AtomicUsize::new(0),
            count,
            stride: self.threads.tuning.rehearsal.map(|_| self.size()),
        }
    }

    /// The same as `share`, until a job fails. Gives the first failure.
    pub fn try_share<T: Send>(
        self,
        jobs: impl IntoIterator<Item = T>,
        work: impl Fn(&mut ThreadBuffers, T) -> Result<(), Error> + Sync,
    ) -> Result<(), Error> {
        let failure = OnceLock::new();
        self.share(jobs, |buffers, job| {
            if failure.get().is_none()
                && let Err(error) = work(buffers, job)
            {
                _ = failure.set(error);
            }
        });
        failure.into_inner().map_or(Ok(()), Err)
    }

    pub fn map_buffers<T>(self, map: impl FnMut(&mut ThreadBuffers) -> T) -> Vec<T> {
        let (mut own, mut others) = (
            self.threads.buffers(),
            self.threads.other_buffers.borrow_mut(),
        );
        std::iter::once(&mut *own)
            .chain(&mut *others)
            .map(map)
            .collect()
    }
}
