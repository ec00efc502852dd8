//! The threads of one run. Nothing here touches a pool until some work is worth sharing.

use std::cell::OnceCell;
use std::sync::{Mutex, PoisonError};

use crate::Error;

/// The rows to copy that repay waking other threads and moving data between their caches. Debug
/// builds draw the line low, so that tests cross it.
pub(super) const WORTH_SHARING: usize = if cfg!(debug_assertions) {
    1 << 8
} else {
    1 << 14
};

pub(crate) struct Workers {
    requested: Option<usize>,
    team: OnceCell<Team>,
}

impl Workers {
    /// `None` asks for the threads of the current pool.
    pub fn new(requested: Option<usize>) -> Self {
        Self {
            requested: if cfg!(feature = "parallel") {
                requested
            } else {
                Some(1)
            },
            team: OnceCell::new(),
        }
    }

    /// False only if there is known to be one thread.
    pub fn may_share(&self) -> bool {
        self.team.get().map(|team| team.size).or(self.requested) != Some(1)
    }

    pub fn team(&self) -> Result<&Team, Error> {
        if let Some(team) = self.team.get() {
            return Ok(team);
        }
        let team = Team::new(self.requested)?;
        Ok(self.team.get_or_init(|| team))
    }

    /// The team, if it has several threads and `work` steps repay waking them.
    pub fn team_for(&self, work: usize) -> Result<Option<&Team>, Error> {
        if work < WORTH_SHARING || !self.may_share() {
            return Ok(None);
        }
        Ok(Some(self.team()?).filter(|team| team.size > 1))
    }
}

/// The calling thread and `size - 1` of a pool.
pub(crate) struct Team {
    pub size: usize,
    /// Present if the current pool is too small.
    #[cfg(feature = "parallel")]
    pool: Option<rayon::ThreadPool>,
}

impl Team {
    /// How far to split a table that this team fills. Each shard's thread reads all new rows, so
    /// past 16 the threads are better spent on different tables.
    pub fn shard_bits(&self) -> u32 {
        self.size.next_power_of_two().trailing_zeros().min(4)
    }

    /// Does each job once, on whichever thread is free.
    pub fn share<T: Send>(&self, jobs: Vec<T>, work: impl Fn(T) + Sync) {
        let threads = self.size.min(jobs.len());
        let jobs = Mutex::new(jobs.into_iter());
        let next = || jobs.lock().unwrap_or_else(PoisonError::into_inner).next();
        self.broadcast(threads, &|| std::iter::from_fn(next).for_each(&work));
    }
}

#[cfg(feature = "parallel")]
impl Team {
    fn new(requested: Option<usize>) -> Result<Self, Error> {
        let current = rayon::current_num_threads();
        let size = requested.unwrap_or(current);
        let builder =
            (size > current).then(|| rayon::ThreadPoolBuilder::new().num_threads(size - 1));
        let pool = builder.map(rayon::ThreadPoolBuilder::build).transpose();
        let pool = pool.map_err(|cause| {
            let message = format!("cannot start {size} threads: {cause}");
            Error::new(crate::ErrorKind::Io, message)
        })?;
        Ok(Self { size, pool })
    }

    fn broadcast<'a>(&self, threads: usize, work: &'a (dyn Fn() + Sync)) {
        let spawn = |scope: &rayon::Scope<'a>| {
            (1..threads).for_each(|_| scope.spawn(|_| work()));
            work();
        };
        match &self.pool {
            Some(pool) => pool.in_place_scope(spawn),
            None => rayon::in_place_scope(spawn),
        }
    }
}

#[cfg(not(feature = "parallel"))]
impl Team {
    fn new(_: Option<usize>) -> Result<Self, Error> {
        Ok(Self { size: 1 })
    }

    fn broadcast(&self, _: usize, work: &(dyn Fn() + Sync)) {
        work();
    }
}

/// Whether this thread belongs to a pool. While it waits for others it may then take up an
/// unrelated job, which must not find a lock held by this same thread.
pub(crate) fn on_pool_thread() -> bool {
    #[cfg(feature = "parallel")]
    return rayon::current_thread_index().is_some();
    #[cfg(not(feature = "parallel"))]
    false
}
