//! The threads of a run, and insertion into tables by several of them.
//!
//! Work is shared only where it is large enough to repay that. Results never depend on whether it was.

mod insert;
mod pool;
mod threads;

pub(crate) use insert::Inserter;
pub(crate) use pool::on_pool_thread;
#[cfg(feature = "files")]
pub(crate) use threads::Team;
pub(crate) use threads::Threads;
