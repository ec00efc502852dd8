//! Lends the work of one thread to any other threads that are free.
//!
//! The *owner* of a *job* posts *tickets* for the job on a board, and starts working at once, so
//! the owner never waits for a thread that has not come. A *helper* takes a ticket and *serves* it,
//! by working on the same job. The helper then stays a moment for the next ticket, because waking a
//! thread takes longer than many jobs do. After that the helper goes back to its pool, which other
//! code may need.
//!
//! A job of three tasks, in a pool of three threads:
//!
//! ```text
//! owner       posts 2 tickets, does tasks 1 and 3, waits for helper 1, withdraws 1 ticket
//! helper 1    takes a ticket, does task 2, finds no task left
//! helper 2    wakes after the job has ended, finds no ticket, stays a moment, leaves
//! ```

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use super::pool::Pool;
use crate::storage::ThreadBuffers;
use crate::tuning::Tuning;

/// How coarse a job's tasks are. A task may itself own jobs of a later level. An owner that waits
/// for its helpers takes only tickets of its own job or of later levels, whose tasks end sooner.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Level {
    Strata,
    Pieces,
    Steps,
}

/// Does a job's tasks until none is left. The second argument posts a number of further tickets.
pub(super) type Work<'a> = dyn Fn(&mut ThreadBuffers, &dyn Fn(usize)) + Sync + 'a;

struct Job {
    /// The job's closure. The reference is valid only until `Crew::run` returns.
    work: Mutex<Option<&'static Work<'static>>>,
    level: Level,
    /// The number of tickets that are being served. The count changes only under the board's lock.
    serving: AtomicUsize,
    panic: Mutex<Option<Box<dyn Any + Send>>>,
}

#[derive(Default)]
struct Board {
    tickets: Vec<Arc<Job>>,
    /// The number of helpers that were called and have not left. `serving` counts those of them
    /// that are serving a ticket.
    helpers: usize,
    serving: usize,
    /// The number of owners that are asleep until the next event.
    sleepers: usize,
    /// The buffers of helpers that have left, kept for the next helpers.
    buffers: Vec<ThreadBuffers>,
}

pub(crate) struct Crew {
    pub pool: Pool,
    tuning: &'static Tuning,
    board: Mutex<Board>,
    /// Counts the events that waiting threads watch for: tickets are posted, or a ticket has been
    /// served. The count changes only under the board's lock.
    events: AtomicUsize,
    awake: Condvar,
    /// The number of threads that are in a long task, which is any task above `Level::Steps`. The
    /// thread that started the run counts too.
    occupied: AtomicUsize,
    is_dismissed: AtomicBool,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Board {
    /// Takes the most recently posted ticket whose job `is_wanted`.
    fn take(&mut self, is_wanted: impl Fn(&Arc<Job>) -> bool) -> Option<Arc<Job>> {
        let job = self
            .tickets
            .remove(self.tickets.iter().rposition(is_wanted)?);
        job.serving.fetch_add(1, Ordering::Relaxed);
        Some(job)
    }
}

impl Crew {
    pub fn new(pool: Pool, tuning: &'static Tuning) -> Self {
        Self {
            pool,
            tuning,
            board: Mutex::default(),
            events: AtomicUsize::new(0),
            awake: Condvar::new(),
            occupied: AtomicUsize::new(1),
            is_dismissed: AtomicBool::new(false),
        }
    }

    /// Whether a thread would be likely to take a ticket.
    #[inline]
    pub fn has_free_thread(&self) -> bool {
        self.occupied.load(Ordering::Relaxed) < self.pool.size
    }

    /// Calls `work`, and counts `threads` more threads as occupied meanwhile.
    pub fn occupy<T>(&self, threads: usize, work: impl FnOnce() -> T) -> T {
        self.occupied.fetch_add(threads, Ordering::Relaxed);
        let result = work();
        self.occupied.fetch_sub(threads, Ordering::Relaxed);
        result
    }

    /// Tells the helpers that no job will follow, so that they need not wait for one.
    pub fn dismiss(&self) {
        self.is_dismissed.store(true, Ordering::Relaxed);
        lock(&self.board).buffers.clear();
    }

    /// Calls `work` on this thread, and on up to `tickets` other threads. If any call panics, one
    /// of the panics is passed on once all calls have ended.
    ///
    /// A rayon scope would do this without `unsafe`. But a scope waits until every helper has come,
    /// and an owner from outside the pool sleeps meanwhile, which loses all that short jobs gain.
    #[allow(unsafe_code)]
    pub fn run(
        self: &Arc<Self>,
        (level, tickets): (Level, usize),
        buffers: &mut ThreadBuffers,
        work: &Work<'_>,
    ) {
        // SAFETY: only the lifetime changes. Only `serve` reads the stored reference, and it does
        // so for a ticket that counts in `job.serving` until the call has returned. `finish`
        // returns only once `job.serving` is zero and no ticket of the job is left, and it removes
        // the reference. Dropping `closing` calls `finish`, on unwinding too.
        let work = unsafe { std::mem::transmute::<&Work<'_>, &'static Work<'static>>(work) };
        let job = Arc::new(Job {
            work: Mutex::new(Some(work)),
            level,
            serving: AtomicUsize::new(0),
            panic: Mutex::default(),
        });
        let closing = Closing {
            crew: self,
            job: &job,
            buffers,
        };
        self.post(&job, tickets);
        work(closing.buffers, &|tickets| self.post(&job, tickets));
        drop(closing);
        if let Some(panic) = lock(&job.panic).take() {
            resume_unwind(panic);
        }
    }

    fn post(self: &Arc<Self>, job: &Arc<Job>, tickets: usize) {
        let (mut board, most) = (lock(&self.board), self.pool.size - 1);
        board
            .tickets
            .extend(std::iter::repeat_n(job, tickets.min(most)).cloned());
        let wanted = (board.serving + board.tickets.len()).min(most);
        let called = wanted.saturating_sub(board.helpers);
        board.helpers += called;
        self.announce(&board);
        drop(board);
        for _ in 0..called {
            let crew = Arc::clone(self);
            self.pool.spawn(move || crew.help());
        }
    }

    fn announce(&self, board: &Board) {
        self.events.fetch_add(1, Ordering::Relaxed);
        if board.sleepers > 0 {
            self.awake.notify_all();
        }
    }

    /// Unlocks the board, spins until the next event or the deadline, and locks the board again.
    fn await_event<'a>(
        &'a self,
        board: MutexGuard<'a, Board>,
        deadline: Instant,
    ) -> MutexGuard<'a, Board> {
        let seen = self.events.load(Ordering::Relaxed);
        drop(board);
        for spins in 1_u32.. {
            if self.events.load(Ordering::Relaxed) != seen {
                break;
            }
            std::hint::spin_loop();
            if spins % 128 == 0 {
                if Instant::now() >= deadline || self.is_dismissed.load(Ordering::Relaxed) {
                    break;
                }
                std::thread::yield_now();
            }
        }
        lock(&self.board)
    }

    fn serve(
        self: &Arc<Self>,
        job: &Arc<Job>,
        buffers: &mut ThreadBuffers,
    ) -> MutexGuard<'_, Board> {
        let served = self.occupy(usize::from(job.level < Level::Steps), || {
            let work = *lock(&job.work);
            catch_unwind(AssertUnwindSafe(|| {
                work.map_or((), |work| work(buffers, &|tickets| self.post(job, tickets)))
            }))
        });
        if let Err(panic) = served {
            *buffers = ThreadBuffers::new(self.tuning);
            let earlier = lock(&job.panic).replace(panic);
            // Dropping the earlier panic's payload could panic, and the owner would then wait for
            // ever.
            std::mem::forget(earlier);
        }
        let board = lock(&self.board);
        job.serving.fetch_sub(1, Ordering::Relaxed);
        self.announce(&board);
        board
    }

    fn help(self: &Arc<Self>) {
        let mut board = lock(&self.board);
        let mut buffers = board
            .buffers
            .pop()
            .unwrap_or_else(|| ThreadBuffers::new(self.tuning));
        let mut deadline = Instant::now() + self.tuning.patience;
        loop {
            if let Some(job) = board.take(|_| true) {
                board.serving += 1;
                drop(board);
                board = self.serve(&job, &mut buffers);
                board.serving -= 1;
                deadline = Instant::now() + self.tuning.patience;
            } else if Instant::now() < deadline && !self.is_dismissed.load(Ordering::Relaxed) {
                board = self.await_event(board, deadline);
            } else {
                board.helpers -= 1;
                return board.buffers.push(buffers);
            }
        }
    }

    /// Waits until no thread serves the job, and withdraws the job's remaining tickets so that no
    /// thread ever will. The owner of a long job serves tickets while it waits.
    fn finish(self: &Arc<Self>, job: &Arc<Job>, buffers: &mut ThreadBuffers) {
        let is_long = job.level < Level::Steps;
        let may_help = is_long && !std::thread::panicking();
        let is_wanted =
            |other: &Arc<Job>| may_help && (other.level > job.level || Arc::ptr_eq(other, job));
        self.occupied
            .fetch_sub(usize::from(is_long), Ordering::Relaxed);
        let (mut board, mut deadline) = (lock(&self.board), Instant::now() + self.tuning.patience);
        loop {
            if job.serving.load(Ordering::Relaxed) == 0 {
                break board.tickets.retain(|other| !Arc::ptr_eq(other, job));
            } else if let Some(other) = board.take(is_wanted) {
                drop(board);
                board = self.serve(&other, buffers);
                deadline = Instant::now() + self.tuning.patience;
            } else if Instant::now() < deadline {
                board = self.await_event(board, deadline);
            } else {
                board.sleepers += 1;
                board = self
                    .awake
                    .wait(board)
                    .unwrap_or_else(PoisonError::into_inner);
                board.sleepers -= 1;
            }
        }
        self.occupied
            .fetch_add(usize::from(is_long), Ordering::Relaxed);
        *lock(&job.work) = None;
    }
}

struct Closing<'a> {
    crew: &'a Arc<Crew>,
    job: &'a Arc<Job>,
    buffers: &'a mut ThreadBuffers,
}

impl Drop for Closing<'_> {
    fn drop(&mut self) {
        self.crew.finish(self.job, self.buffers);
    }
}

#[cfg(all(test, feature = "parallel"))]
mod tests {
    use super::*;

    fn crew(size: usize) -> (Arc<Crew>, ThreadBuffers) {
        (
            Arc::new(Crew::new(Pool::new(Some(size)).unwrap(), &Tuning::TINY)),
            ThreadBuffers::new(&Tuning::TINY),
        )
    }

    #[test]
    fn jobs_within_jobs_end_with_all_their_tasks_done() {
        let (crew, mut buffers) = crew(5);
        let outer = AtomicUsize::new(0);
        crew.run((Level::Strata, 4), &mut buffers, &|buffers, _| {
            while outer.fetch_add(1, Ordering::Relaxed) < 300 {
                let (next, done) = (AtomicUsize::new(0), AtomicUsize::new(0));
                crew.run((Level::Steps, 4), buffers, &|_, _| {
                    while next.fetch_add(1, Ordering::Relaxed) < 20 {
                        std::thread::yield_now();
                        done.fetch_add(1, Ordering::Relaxed);
                    }
                });
                assert_eq!(done.into_inner(), 20);
            }
        });
        assert!(outer.into_inner() > 300);
    }

    #[test]
    fn a_panic_on_either_side_waits_for_the_other() {
        let (crew, mut buffers) = crew(2);
        for owner_panics in [false, true] {
            let (owner, met, has_ended) = (
                std::thread::current().id(),
                std::sync::Barrier::new(2),
                AtomicBool::new(false),
            );
            let work = |_: &mut ThreadBuffers, _: &dyn Fn(usize)| {
                met.wait();
                assert!((std::thread::current().id() == owner) != owner_panics);
                std::thread::sleep(std::time::Duration::from_millis(20));
                has_ended.store(true, Ordering::Relaxed);
            };
            let outcome = catch_unwind(AssertUnwindSafe(|| {
                crew.run((Level::Steps, 1), &mut buffers, &work)
            }));
            assert!(outcome.is_err() && has_ended.into_inner());
        }
    }
}
