//! Where a run's other threads come from: the current rayon pool, or one of the run's own.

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
        /// The calling thread included.
        pub size: usize,
        /// Present if the current pool is too small.
        own: Option<rayon_core::ThreadPool>,
    }

    /// Whether this thread belongs to a pool. While it waits for others it may then take up an
    /// unrelated job, which must not find a lock held by this same thread.
    pub fn on_pool_thread() -> bool {
        rayon_core::current_thread_index().is_some()
    }

    /// The size of the current pool, unless that is the global one and cannot start. Left to start
    /// that by itself, rayon would panic; and it tries only once.
    fn current_size() -> Option<usize> {
        static HAS_STARTED: OnceLock<bool> = OnceLock::new();
        // A refusal with no cause says that the pool is there already.
        let start =
            || (ThreadPoolBuilder::new().build_global().err()).is_none_or(|e| e.source().is_none());
        // Where there are no threads, rayon makes a pool of the calling one.
        let exists =
            cfg!(target_family = "wasm") || on_pool_thread() || *HAS_STARTED.get_or_init(start);
        exists.then(rayon_core::current_num_threads)
    }

    impl Pool {
        /// One that has no threads, and is given no work.
        pub fn imagined(size: usize) -> Self {
            Self { size, own: None }
        }

        /// `None` asks for as many threads as the current pool has.
        pub fn new(requested: Option<usize>) -> Result<Self, Error> {
            let current = current_size();
            let cores = || std::thread::available_parallelism().map_or(1, NonZero::get);
            let size = requested.or(current).unwrap_or_else(cores);
            if size <= current.unwrap_or(1) {
                return Ok(Self { size, own: None });
            }
            match ThreadPoolBuilder::new().num_threads(size - 1).build() {
                // Rayon has a largest size, to which it rounds down.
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
