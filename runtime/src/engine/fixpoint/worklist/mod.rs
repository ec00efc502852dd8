//! The order in which one relation's pending rows become visible.
//!
//! Any order reaches the same fixpoint. A good one lets a row's consequences join those of other
//! rows before they travel on, so that sets move whole and not a member at a time.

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
    /// All at once, as in plain semi-naive evaluation.
    Rounds,
    /// These, and none that were derived since.
    Strict(Box<PendingByThread>),
    Sweeps(Box<Sweeps>),
    BestFirst(Box<BestFirst>),
}

impl Worklist {
    /// Gives the rows whose turn it is, and keeps those of `pending` that must wait. `target` gives
    /// the relation's table, and how rows enter it.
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

    /// Whether no row waits in it.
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
