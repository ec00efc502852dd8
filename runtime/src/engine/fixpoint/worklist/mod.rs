//! The order in which one relation's pending rows become visible.
//!
//! Any order reaches the same fixpoint. A good order lets the rows that are derived for one key
//! gather before they drive further rules, so that sets move whole and not a member at a time.
//! `sweeps` and `best_first` have worked examples.

mod best_first;
mod heaps;
mod levels;
mod sweeps;

pub(super) use best_first::BestFirst;
pub(super) use levels::{LevelCache, Levels};
pub(super) use sweeps::Sweeps;
use terrine_common::Error;

use crate::engine::join::PendingByThread;
use crate::engine::parallel::Inserter;
use crate::storage::{MergeFn, Table};

pub(super) enum Worklist {
    /// All pending rows are due at once, as in plain semi-naive evaluation.
    Rounds,
    /// Only the rows held here are due. Rows derived since they were set aside stay pending.
    Strict(Box<PendingByThread>),
    Sweeps(Box<Sweeps>),
    BestFirst(Box<BestFirst>),
}

impl Worklist {
    /// Returns the rows that are due in this turn. Sweeps and best-first queues take the other rows
    /// out of `pending`, and keep them for later turns. `target` supplies the relation's table, the
    /// function that merges its values if it has one, and an inserter.
    #[inline(always)]
    pub fn due<'p, 'a>(
        &'p mut self,
        pending: &'p mut PendingByThread,
        target: impl FnOnce() -> (&'a Table, Option<MergeFn<'a>>, Inserter<'a>),
    ) -> Result<&'p mut PendingByThread, Error> {
        match self {
            Self::Rounds => {}
            Self::Strict(due) => return Ok(due),
            Self::Sweeps(sweeps) => {
                let (table, merge, inserter) = target();
                inserter.alone(merge, |insertion, buffers| {
                    sweeps.exchange(pending.gather(), table, insertion, buffers)
                })?;
            }
            Self::BestFirst(queue) => {
                let (table, merge, inserter) = target();
                inserter.alone(merge, |insertion, buffers| {
                    queue.exchange(pending.gather(), table, insertion, buffers)
                })?;
            }
        }
        Ok(pending)
    }

    /// True if the worklist itself holds no row. The relation may still have pending rows.
    #[inline]
    pub fn is_empty(&self) -> bool {
        match self {
            Self::Rounds => true,
            Self::Strict(due) => due.is_empty(),
            Self::Sweeps(sweeps) => sweeps.is_empty(),
            Self::BestFirst(queue) => queue.is_empty(),
        }
    }
}
