//! The threads of a run, and insertion into tables by several threads.
//!
//! Work is shared only where it is large enough to repay the cost of sharing. Results never depend
//! on whether work was shared.

mod crew;
mod insert;
mod lanes;
mod pool;
mod threads;

pub(crate) use crew::Level;
pub(crate) use insert::{Inserter, Merging};
pub(crate) use pool::on_pool_thread;
pub(crate) use threads::{Team, Threads};
