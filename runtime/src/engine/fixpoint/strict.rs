//! Strict rounds: every row that is derived in one round waits for the next round.
//!
//! The relations that are only steps within rules catch up at the end of each round, so a round
//! derives what it would for the rules as written. With a size limit of 3 on `n`:
//!
//! ```text
//! n(0);
//! n(x + 1) :- n(x);
//!
//! round 1   n(0) becomes visible, and n(1) is pending
//! round 2   n(1) becomes visible, and n(2) is pending
//! round 3   n(2) becomes visible, and the limit is reached, so n(3) never does
//! ```

use terrine_common::Error;
use terrine_plan::{IdVec, Plan, RelationId};

use super::turns::{Fixpoint, Schedule, Turn};
use crate::engine::join::Executor;

/// The relations that wait for a turn.
pub(crate) struct StrictRounds {
    this_round: Vec<RelationId>,
    next_round: Vec<RelationId>,
    catching_up: Vec<RelationId>,
    /// Whether a relation is in `next_round` or `catching_up`.
    woken: IdVec<RelationId, bool>,
}

impl StrictRounds {
    pub fn new(plan: &Plan) -> Self {
        Self {
            this_round: Vec::new(),
            next_round: Vec::new(),
            catching_up: Vec::new(),
            woken: IdVec::beside(&plan.relations, |_| false),
        }
    }

    pub fn wake(&mut self, relation: RelationId, catches_up: bool) {
        match (
            std::mem::replace(&mut self.woken[relation], true),
            catches_up,
        ) {
            (true, _) => {}
            (false, true) => self.catching_up.push(relation),
            (false, false) => self.next_round.push(relation),
        }
    }

    pub fn begin(&mut self, fixpoint: &mut Fixpoint<'_>) {
        for relation in self.next_round.drain(..).rev() {
            self.woken[relation] = false;
            fixpoint.hold_back_later_rows(relation);
            self.this_round.push(relation);
        }
    }

    pub fn next_of_round(&mut self) -> Option<RelationId> {
        self.this_round.pop()
    }

    pub fn next_to_catch_up(&mut self) -> Option<RelationId> {
        (self.catching_up.pop()).inspect(|&relation| self.woken[relation] = false)
    }
}

/// The schedule of a recursion under `.limitsize`. It stops after the round in which a relation
/// reaches its limit, and leaves the rows of the next round pending.
pub(super) struct Limited {
    plan: &'static Plan,
    relations: &'static [RelationId],
    waiting: StrictRounds,
    pub rounds: usize,
}

impl Limited {
    pub fn new(plan: &'static Plan, relations: &'static [RelationId]) -> Self {
        Self {
            plan,
            relations,
            waiting: StrictRounds::new(plan),
            rounds: 0,
        }
    }
}

impl Schedule for Limited {
    fn next(&mut self, fixpoint: &mut Fixpoint<'_>) -> Result<Option<RelationId>, Error> {
        let waiting = &mut self.waiting;
        if let Some(next) = (waiting.next_of_round()).or_else(|| waiting.next_to_catch_up()) {
            return Ok(Some(next));
        }
        let database = &fixpoint.runner.executor.database;
        let is_full = |&relation: &RelationId| {
            (self.plan[relation].size_limit)
                .is_some_and(|most| database.visible_rows(relation) >= most)
        };
        if self.rounds > 0 && self.relations.iter().any(is_full) {
            return Ok(None);
        }
        waiting.begin(fixpoint);
        Ok(waiting.next_of_round().inspect(|_| self.rounds += 1))
    }

    fn wake(&mut self, relation: RelationId) {
        (self.waiting).wake(relation, self.plan[relation].size_limit.is_none());
    }

    fn observe(&mut self, _: Turn<'_>, _: &Executor<'_>) -> Result<(), Error> {
        Ok(())
    }
}
