//! Measures the height of each row, which is the height of the row's lowest proof.
//!
//! All rules run again as one recursion, in strict rounds, while negations and aggregates read the
//! finished relations. The round in which a row first appears is the row's height. The compiler's
//! auxiliary relations catch up within a round, and so add nothing to a height.
//!
//! ```text
//! path(x, y) :- edge(x, y);
//! path(x, z) :- path(x, y), edge(y, z);
//!
//! height 0    edge(1, 2), edge(2, 3), edge(3, 4)
//! height 1    path(1, 2), path(2, 3), path(3, 4)
//! height 2    path(1, 3), path(2, 4)
//! height 3    path(1, 4)
//! ```

use terrine_common::Error;
use terrine_plan::{Plan, RelationId, Role};

use super::log::HeightLog;
use crate::engine::database::Database;
use crate::engine::fixpoint::{Fixpoint, Schedule, StrictRounds, Turn};
use crate::engine::join::{Executor, RunContext};
use crate::trace::CodePath;

/// The rows that the strict rounds derived, and the round in which each row appeared.
pub(crate) struct Heights {
    pub(super) database: Database,
    pub(super) log: HeightLog,
}

impl Heights {
    /// Derives all rows again, and logs their heights. In `finished`, the outputs' strata must be
    /// solved.
    pub fn measure(context: &RunContext<'_>, finished: &mut Database) -> Result<Self, Error> {
        context.tuning.note(CodePath::StrictRounds);
        let mut database = finished.given_only();
        let mut executor = Executor::new(context, &mut database);
        executor.settled = Some(finished);
        let mut fixpoint = Fixpoint::new(executor);
        let mut rounds = Measuring {
            plan: context.plan,
            log: HeightLog::new(context.plan),
            waiting: StrictRounds::new(context.plan),
            is_seeded: false,
        };
        rounds.seed(true, &mut fixpoint)?;
        rounds.begin_round(&mut fixpoint);
        fixpoint.run(&mut rounds)?;
        Ok(Self {
            database,
            log: rounds.log,
        })
    }
}

/// The schedule that notes the round of each row.
struct Measuring {
    plan: &'static Plan,
    log: HeightLog,
    waiting: StrictRounds,
    /// True once the rules with premises have been seeded, which happens when all leaves are
    /// visible.
    is_seeded: bool,
}

impl Measuring {
    /// Seeds the rules whose rows need no premise if `leaves` is true, and otherwise all other
    /// rules.
    fn seed(&mut self, leaves: bool, fixpoint: &mut Fixpoint<'_>) -> Result<(), Error> {
        let plan = self.plan;
        let rules = (plan.outputs.strata.iter()).flat_map(|&stratum| &plan[stratum].rules);
        for &rule in rules.filter(|&&rule| plan[rule].leaf == leaves) {
            fixpoint.runner.seed(rule)?;
            fixpoint.notify(plan[rule].head, self);
        }
        Ok(())
    }

    fn begin_round(&mut self, fixpoint: &mut Fixpoint<'_>) {
        self.log.begin_round();
        self.waiting.begin(fixpoint);
    }
}

impl Schedule for Measuring {
    fn spans_strata(&self) -> bool {
        true
    }

    fn next(&mut self, fixpoint: &mut Fixpoint<'_>) -> Result<Option<RelationId>, Error> {
        if let Some(relation) = self.waiting.next_of_round() {
            return Ok(Some(relation));
        }
        if !std::mem::replace(&mut self.is_seeded, true) {
            self.seed(false, fixpoint)?;
        }
        Ok(self.waiting.next_to_catch_up().or_else(|| {
            self.begin_round(fixpoint);
            self.waiting.next_of_round()
        }))
    }

    fn wake(&mut self, relation: RelationId) {
        (self.waiting).wake(relation, self.plan[relation].role == Role::Auxiliary);
    }

    fn observe(&mut self, turn: Turn<'_>, executor: &Executor<'_>) -> Result<(), Error> {
        (self.log).record(turn.relation, turn.delta, executor.context.tuning)
    }
}
