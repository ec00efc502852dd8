//! Where a run's other threads come from: the current rayon pool, or a pool that the run starts.

pub(super) use self::threaded::Pool;
pub(crate) use self::threaded::on_pool_thread;

#[cfg(feature = "parallel")]
mod threaded {
    use std::error::Error as _;
    use std::num::NonZero;
    use std::sync::OnceLock;

    use rayon_core::ThreadPoolBuilder;
    use terrine_common::{Error, ErrorKind};

    pub struct Pool {
        /// The number of threads, including the calling thread.
        pub size: usize,
        /// A pool of the run's own. `Some` if the current pool is too small.
        own: Option<rayon_core::ThreadPool>,
    }

    /// True if this thread belongs to a rayon pool. While such a thread waits within rayon, it may
    /// take up an unrelated job, and that job must not need a lock that the same thread holds.
    pub fn on_pool_thread() -> bool {
        rayon_core::current_thread_index().is_some()
    }

    /// Returns the size of the current pool, or `None` if that is the global pool and its threads
    /// cannot start. The global pool is started here, because rayon panics if its own attempt to
    /// start the pool fails, and tries only once.
    fn current_size() -> Option<usize> {
        static HAS_STARTED: OnceLock<bool> = OnceLock::new();
        // An error with no source means that the global pool exists already.
        let start =
            || (ThreadPoolBuilder::new().build_global().err()).is_none_or(|e| e.source().is_none());
        // On WebAssembly, which has no threads, rayon makes a pool of the calling thread.
        let exists =
            cfg!(target_family = "wasm") || on_pool_thread() || *HAS_STARTED.get_or_init(start);
        exists.then(rayon_core::current_num_threads)
    }

    impl Pool {
        /// A pool for a rehearsal, which has a size but no threads, and must be given no work.
        pub fn imagined(size: usize) -> Self {
            Self { size, own: None }
        }

        /// Finds or starts a pool of `requested` threads. `None` asks for as many threads as the
        /// current pool has.
        pub fn new(requested: Option<usize>) -> Result<Self, Error> {
            let current = current_size();
            let cores = || std::thread::available_parallelism().map_or(1, NonZero::get);
            let size = requested.or(current).unwrap_or_else(cores);
            if size <= current.unwrap_or(1) {
                return Ok(Self { size, own: None });
            }
            match ThreadPoolBuilder::new().num_threads(size - 1).build() {
                // Rayon limits the size of a pool, so there may be fewer threads than requested.
                Ok(own) => Ok(Self {
                    size: own.current_num_threads() + 1,
                    own: Some(own),
                }),
                Err(cause) => {
                    let message = format!("cannot start {size} threads: {cause}");
                    Err(Error::new(ErrorKind::Io, message))
                }
            }
        }

        pub fn spawn(&self, work: impl FnOnce() + Send + 'static) {
            match &self.own {
                Some(pool) => pool.spawn(work),
                None => rayon_core::spawn(work),
            }
        }
    }
}

#[cfg(not(feature = "parallel"))]
mod threaded {
    use terrine_common::Error;

    pub struct Pool {
        pub size: usize,
    }

    pub fn on_pool_thread() -> bool {
        false
    }

    impl Pool {
        pub fn imagined(size: usize) -> Self {
            Self { size }
        }

        pub fn new(_: Option<usize>) -> Result<Self, Error> {
            Ok(Self { size: 1 })
        }

        pub fn spawn(&self, work: impl FnOnce() + Send + 'static) {
            work();
        }
    }
}
