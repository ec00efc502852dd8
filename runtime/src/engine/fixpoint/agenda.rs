//! The schedule of a stratum: relations with no delay first come, first served; then the others,
//! the least delay first. It also counts turns, and records what a continued run changes.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use terrine_common::Error;
use terrine_plan::{IdVec, RelationId};

use super::turns::{Fixpoint, Schedule, Turn};
use crate::engine::database::Changes;
use crate::engine::join::{Executor, PendingByThread, RunContext};
use crate::engine::parallel::Inserter;
use crate::storage::{List, RowSource, Table};
use crate::trace::CodePath;

pub(super) struct Agenda {
    /// The head of the queue, which in a chain of small turns is all of it.
    first: Option<RelationId>,
    prompt: VecDeque<RelationId>,
    delayed: BinaryHeap<Reverse<(u32, u64, RelationId)>>,
    tickets: u64,
    relations: IdVec<RelationId, Waiter>,
    /// Present while a stratum is continued. For a merged relation, `added` has every value that a
    /// key has taken, and `removed` the former value of each key that was offered one.
    pub changes: Option<Changes>,
    /// It gives no turn once the run has taken so many steps.
    pub pause_at: u64,
}

struct Waiter {
    queued: bool,
    delay: u32,
    /// The turns that gave it new rows.
    turns: usize,
}

impl Agenda {
    pub fn new(context: &RunContext<'_>) -> Self {
        let waiter = |relation: RelationId| Waiter {
            queued: false,
            delay: context.plan[relation].delay.unwrap_or(0),
            turns: 0,
        };
        Self {
            first: None,
            prompt: VecDeque::new(),
            delayed: BinaryHeap::new(),
            tickets: 0,
            relations: IdVec::beside(&context.plan.relations, waiter),
            changes: None,
            pause_at: u64::MAX,
        }
    }

    pub fn take_turns(&mut self, relation: RelationId) -> usize {
        std::mem::take(&mut self.relations[relation].turns)
    }

    pub fn is_empty(&self) -> bool {
        self.first.is_none() && self.delayed.is_empty()
    }
}

impl Schedule for Agenda {
    #[inline(always)]
    fn next(&mut self, fixpoint: &mut Fixpoint<'_>) -> Result<Option<RelationId>, Error> {
        if fixpoint.runner.steps >= self.pause_at {
            return Ok(None);
        }
        let delayed = || {
            let Reverse((_, _, relation)) = self.delayed.pop()?;
            fixpoint
                .runner
                .executor
                .context
                .tuning
                .note(CodePath::DelayedTurn);
            Some(relation)
        };
        let next = std::mem::replace(&mut self.first, self.prompt.pop_front()).or_else(delayed);
        Ok(next.inspect(|&relation| self.relations[relation].queued = false))
    }

    #[inline(always)]
    fn wake(&mut self, relation: RelationId) {
        let waiter = &mut self.relations[relation];
        match (std::mem::replace(&mut waiter.queued, true), waiter.delay) {
            (true, _) => {}
            (false, 0) if self.first.is_none() => self.first = Some(relation),
            (false, 0) => self.prompt.push_back(relation),
            (false, delay) => {
                self.tickets += 1;
                self.delayed.push(Reverse((delay, self.tickets, relation)));
            }
        }
    }

    #[inline(always)]
    fn observe(&mut self, turn: Turn<'_>, executor: &Executor<'_>) -> Result<(), Error> {
        self.relations[turn.relation].turns += 1;
        let Some(changes) = &mut self.changes else {
            return Ok(());
        };
        let same = executor.database.projection(turn.relation.primary());
        (executor.inserter()).fill(
            &mut changes[turn.relation].added,
            &same,
            RowSource::Grouped(turn.delta),
        )
    }

    fn before_merging(
        &mut self,
        relation: RelationId,
        (due, table): (&PendingByThread, &Table),
        inserter: Inserter<'_>,
    ) -> Result<(), Error> {
        let Some(change) = self.changes.as_mut().map(|changes| &mut changes[relation]) else {
            return Ok(());
        };
        let mut former = List::default();
        for (key, _) in due.iter().flat_map(|pending| pending.groups().iter()) {
            if let (Some(value), None) = (table.get(key), change.added.get(key)) {
                former.push(key, value);
            }
        }
        inserter.add(&mut change.removed, &mut former)
    }
}
