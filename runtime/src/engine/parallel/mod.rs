//! The threads of a run, and insertion into tables by several of them.
//!
//! Work is shared only where it is large enough to repay that. Results never depend on whether it
//! was.

mod crew;
mod insert;
mod lanes;
mod pool;
mod threads;

pub(crate) use crew::Level;
pub(crate) use insert::{Inserter, Merging};
pub(crate) use pool::on_pool_thread;
pub(crate) use threads::{Team, Threads};
