//! The schedule of an ordinary stratum.
//!
//! Relations with no delay get their turns first, in the order in which they were woken. A delayed
//! relation gets a turn only when none of those is waiting, and the least delay goes first.
//!
//! ```text
//! woken   a (delay 2), b, c (delay 1), d, b again
//! turns   b, d, c, a
//! ```
//!
//! The agenda also counts turns, and records the rows that change when a stratum is continued.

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
    /// The head of the queue of relations with no delay. It is kept apart from the rest, `prompt`,
    /// because in a long chain of small turns no other relation is waiting.
    first: Option<RelationId>,
    prompt: VecDeque<RelationId>,
    delayed: BinaryHeap<Reverse<(u32, u64, RelationId)>>,
    tickets: u64,
    relations: IdVec<RelationId, Waiter>,
    /// The changes of each relation. Present only while a stratum is continued from its last
    /// fixpoint. For a merged relation, `added` has every value that a key has taken, and `removed`
    /// has the former value of each key that was offered a new value.
    pub changes: Option<Changes>,
    /// The agenda gives no further turn once the run has taken this many steps.
    pub pause_at: u64,
}

struct Waiter {
    queued: bool,
    delay: u32,
    /// The number of turns in which the relation gained new rows.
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
