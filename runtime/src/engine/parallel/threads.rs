//! The threads of one run, as seen from one of those threads. Nothing here touches a pool until
//! some work is worth sharing, so a small run starts no thread.
//!
//! ```text
//! team_for(10)           too little work: no team, and no pool is touched
//! team_for(1_000_000)    finds or starts the pool, and gives a team if a thread is free
//! team.share(tasks, f)   calls f once for each task, on this thread and on any that come
//! ```

use std::cell::{OnceCell, RefCell, RefMut};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use terrine_common::Error;

use super::crew::{Crew, Level};
use super::pool::Pool;
use crate::storage::ThreadBuffers;
use crate::tuning::Tuning;

pub(crate) struct Threads {
    pub tuning: &'static Tuning,
    requested: Option<usize>,
    crew: OnceCell<Arc<Crew>>,
    /// True if the crew belongs to another `Threads`, so that dropping this one must not dismiss
    /// it.
    is_guest: bool,
    buffers: RefCell<ThreadBuffers>,
}

impl Threads {
    /// `requested` is the number of threads. `None` asks for as many as the current pool has.
    pub fn new(requested: Option<usize>, tuning: &'static Tuning) -> Self {
        let imagined = tuning
            .rehearsal
            .map(|rehearsal| rehearsal.threads)
            .filter(|_| requested != Some(1));
        Self {
            tuning,
            requested: if cfg!(feature = "parallel") {
                imagined.or(requested)
            } else {
                Some(1)
            },
            crew: OnceCell::new(),
            is_guest: false,
            buffers: RefCell::new(ThreadBuffers::new(tuning)),
        }
    }

    /// Calls `work` with a `Threads` for a member of `crew`, so that a task can share work in its
    /// turn. That `Threads` borrows `buffers` for the call.
    pub(super) fn within(crew: &Arc<Crew>, buffers: &mut ThreadBuffers, work: impl FnOnce(&Self)) {
        let mut threads = Self::new(Some(crew.pool.size), buffers.tuning);
        (threads.crew, threads.is_guest) = (Arc::clone(crew).into(), true);
        std::mem::swap(threads.buffers.get_mut(), buffers);
        work(&threads);
        std::mem::swap(threads.buffers.get_mut(), buffers);
    }

    /// Returns a separate `Threads` that asks for as many threads, with its own crew and buffers.
    pub fn fork(&self) -> Self {
        Self::new(self.requested, self.tuning)
    }

    /// Borrows the calling thread's buffers. The borrow must end before the thread shares any work.
    #[inline]
    pub fn buffers(&self) -> RefMut<'_, ThreadBuffers> {
        self.buffers.borrow_mut()
    }

    /// True if another thread may be free. Before the crew exists, that is assumed unless only one
    /// thread was requested.
    #[inline]
    pub fn may_share(&self) -> bool {
        self.crew
            .get()
            .map_or(self.requested != Some(1), |crew| crew.has_free_thread())
    }

    pub fn team(&self) -> Result<Team<'_>, Error> {
        let crew = if let Some(crew) = self.crew.get() {
            crew
        } else {
            let pool = match self.requested.filter(|_| self.tuning.rehearsal.is_some()) {
                Some(size) => Pool::imagined(size),
                None => Pool::new(self.requested)?,
            };
            self.crew
                .get_or_init(|| Arc::new(Crew::new(pool, self.tuning)))
        };
        Ok(Team {
            threads: self,
            crew,
        })
    }

    /// Returns the team, if another thread is free and `work` rows are enough to repay sharing.
    #[inline]
    pub fn team_for(&self, work: usize) -> Result<Option<Team<'_>>, Error> {
        if work < self.tuning.rows_worth_sharing {
            return Ok(None);
        }
        self.several()
    }

    /// Returns the team, if another thread is free.
    pub fn several(&self) -> Result<Option<Team<'_>>, Error> {
        if !self.may_share() {
            return Ok(None);
        }
        Ok(Some(self.team()?).filter(|team| team.size() > 1))
    }
}

impl Drop for Threads {
    fn drop(&mut self) {
        if let Some(crew) = self.crew.get().filter(|_| !self.is_guest) {
            crew.dismiss();
        }
    }
}

pub(crate) struct Dealer {
    next: AtomicUsize,
    count: usize,
    /// In a rehearsal, the number of threads. The threads then run one after another, and the first
    /// would take every position, so the positions are dealt round-robin instead.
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

/// The calling thread together with the threads of a pool that may help it.
#[derive(Clone, Copy)]
pub(crate) struct Team<'a> {
    pub(super) threads: &'a Threads,
    pub(super) crew: &'a Arc<Crew>,
}

impl Team<'_> {
    pub fn size(self) -> usize {
        self.crew.pool.size
    }

    /// The base-2 logarithm of the number of shards for a table that this team fills.
    pub fn shard_bits(self) -> u32 {
        (self.threads.tuning.shards_per_thread * self.size())
            .next_power_of_two()
            .trailing_zeros()
            .min(8)
    }

    /// Does each task once, on whichever thread is free. The tasks start in order.
    pub fn share<T: Send>(
        self,
        tasks: impl IntoIterator<Item = T>,
        work: impl Fn(&mut ThreadBuffers, T) + Sync,
    ) {
        let (tasks, buffers) = (Vec::from_iter(tasks), &mut *self.threads.buffers());
        if tasks.len() < 2 {
            return tasks.into_iter().for_each(|task| work(buffers, task));
        }
        if let Some(rehearsal) = self.threads.tuning.rehearsal {
            let mut scene = rehearsal.scene();
            for task in tasks {
                work(buffers, task);
                scene.end_task(&[]);
            }
            return scene.end();
        }
        let (tickets, tasks) = (tasks.len() - 1, Mutex::new(tasks.into_iter()));
        let next = || tasks.lock().unwrap_or_else(PoisonError::into_inner).next();
        self.crew
            .run((Level::Steps, tickets), buffers, &|buffers, _| {
                std::iter::from_fn(next).for_each(|task| work(buffers, task))
            });
    }

    /// Returns a dealer that hands out each position below `count` once, to the thread that asks
    /// first.
    pub fn deal(self, count: usize) -> Dealer {
        Dealer {
            next: AtomicUsize::new(0),
            count,
            stride: self.threads.tuning.rehearsal.map(|_| self.size()),
        }
    }

    /// Like `share`, but skips the remaining tasks once a task has failed. Returns the first
    /// failure.
    pub fn try_share<T: Send>(
        self,
        tasks: impl IntoIterator<Item = T>,
        work: impl Fn(&mut ThreadBuffers, T) -> Result<(), Error> + Sync,
    ) -> Result<(), Error> {
        let failure = OnceLock::new();
        self.share(tasks, |buffers, task| {
            if failure.get().is_none()
                && let Err(error) = work(buffers, task)
            {
                _ = failure.set(error);
            }
        });
        failure.into_inner().map_or(Ok(()), Err)
    }
}
