//! The threads of one run, and their desks. Nothing here touches a pool until some work is worth
//! sharing.

use std::cell::{OnceCell, RefCell, RefMut};
use std::sync::{Mutex, OnceLock, PoisonError};

use crate::Error;
use crate::storage::Desk;

/// The rows to copy that repay waking other threads and moving data between their caches. Debug
/// builds draw the line low, so that tests cross it.
pub(super) const WORTH_SHARING: usize = if cfg!(debug_assertions) {
    1 << 8
} else {
    1 << 14
};

pub(crate) struct Workers {
    requested: Option<usize>,
    pool: OnceCell<Pool>,
    /// The calling thread's, and the others'.
    desk: RefCell<Desk>,
    other_desks: RefCell<Vec<Desk>>,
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
            pool: OnceCell::new(),
            desk: RefCell::default(),
            other_desks: RefCell::default(),
        }
    }

    /// The calling thread's desk, which it returns before it shares any work.
    #[inline]
    pub fn desk(&self) -> RefMut<'_, Desk> {
        self.desk.borrow_mut()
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
            let pool = Pool::new(self.requested)?;
            (self.other_desks.borrow_mut()).resize_with(pool.size - 1, Desk::default);
            self.pool.get_or_init(|| pool)
        };
        Ok(Team {
            workers: self,
            pool,
        })
    }

    /// The team, if it has several threads and `work` rows repay waking them.
    #[inline]
    pub fn team_for(&self, work: usize) -> Result<Option<Team<'_>>, Error> {
        if work < WORTH_SHARING || !self.may_share() {
            return Ok(None);
        }
        Ok(Some(self.team()?).filter(|team| team.size() > 1))
    }
}

/// The calling thread and some of a pool.
#[derive(Clone, Copy)]
pub(crate) struct Team<'a> {
    workers: &'a Workers,
    pool: &'a Pool,
}

impl Team<'_> {
    pub fn size(self) -> usize {
        self.pool.size
    }

    /// How far to split a table that this team fills. Several shards for each thread even out skew.
    pub fn shard_bits(self) -> u32 {
        (4 * self.size())
            .next_power_of_two()
            .trailing_zeros()
            .min(8)
    }

    /// Does each job once, on whichever thread is free.
    pub fn share<T: Send>(
        self,
        jobs: impl IntoIterator<Item = T>,
        work: impl Fn(&mut Desk, T) + Sync,
    ) {
        let jobs = Vec::from_iter(jobs);
        let mut others = self.workers.other_desks.borrow_mut();
        let helpers = others.len().min(jobs.len().saturating_sub(1));
        let jobs = Mutex::new(jobs.into_iter());
        let next = || jobs.lock().unwrap_or_else(PoisonError::into_inner).next();
        let work = |desk: &mut Desk| std::iter::from_fn(next).for_each(|job| work(desk, job));
        if helpers == 0 {
            return work(&mut self.workers.desk());
        }
        (self.pool).broadcast(&mut self.workers.desk(), &mut others[..helpers], &work);
    }

    /// The same, until a job fails. Gives the first failure.
    pub fn try_share<T: Send>(
        self,
        jobs: impl IntoIterator<Item = T>,
        work: impl Fn(&mut Desk, T) -> Result<(), Error> + Sync,
    ) -> Result<(), Error> {
        let failure = OnceLock::new();
        self.share(jobs, |desk, job| {
            if failure.get().is_none()
                && let Err(error) = work(desk, job)
            {
                _ = failure.set(error);
            }
        });
        failure.into_inner().map_or(Ok(()), Err)
    }

    pub fn map_desks<T>(self, map: impl FnMut(&mut Desk) -> T) -> Vec<T> {
        let (mut own, mut others) = (self.workers.desk(), self.workers.other_desks.borrow_mut());
        std::iter::once(&mut *own)
            .chain(&mut *others)
            .map(map)
            .collect()
    }
}

struct Pool {
    /// The calling thread included.
    size: usize,
    /// Present if the current pool is too small.
    #[cfg(feature = "parallel")]
    own: Option<rayon::ThreadPool>,
}

#[cfg(feature = "parallel")]
impl Pool {
    fn new(requested: Option<usize>) -> Result<Self, Error> {
        let current = rayon::current_num_threads();
        let size = requested.unwrap_or(current);
        let builder =
            (size > current).then(|| rayon::ThreadPoolBuilder::new().num_threads(size - 1));
        let own = builder.map(rayon::ThreadPoolBuilder::build).transpose();
        let own = own.map_err(|cause| {
            let message = format!("cannot start {size} threads: {cause}");
            Error::new(crate::ErrorKind::Io, message)
        })?;
        Ok(Self { size, own })
    }

    fn broadcast<'a>(
        &self,
        desk: &mut Desk,
        others: &'a mut [Desk],
        work: &'a (dyn Fn(&mut Desk) + Sync),
    ) {
        let spawn = |scope: &rayon::Scope<'a>| {
            for other in others {
                scope.spawn(move |_| work(other));
            }
            work(desk);
        };
        match &self.own {
            Some(pool) => pool.in_place_scope(spawn),
            None => rayon::in_place_scope(spawn),
        }
    }
}

#[cfg(not(feature = "parallel"))]
impl Pool {
    fn new(_: Option<usize>) -> Result<Self, Error> {
        Ok(Self { size: 1 })
    }

    fn broadcast(&self, desk: &mut Desk, _: &mut [Desk], work: &(dyn Fn(&mut Desk) + Sync)) {
        work(desk);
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
