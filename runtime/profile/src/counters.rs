//! What every run counts, for its statistics.

use terrine_plan::{IdVec, Plan, RelationId, StratumId};

#[derive(Clone)]
pub struct Counters {
    pub rows: IdVec<RelationId, usize>,
    pub rounds: IdVec<StratumId, usize>,
}

impl Counters {
    pub fn new(plan: &Plan) -> Self {
        Self {
            rows: IdVec::beside(&plan.relations, |_| 0),
            rounds: IdVec::beside(&plan.strata, |_| 0),
        }
    }

    /// Takes the figures of a lane.
    pub fn add(&mut self, lane: &Self) {
        for (own, &other) in self.rounds.iter_mut().zip(lane.rounds.iter()) {
            *own = other.max(*own);
        }
    }
}
