//! What every run counts, for its statistics.

use super::ids::{IdVec, RelationId, StratumId};
use super::plan::Plan;

#[derive(Clone)]
pub(crate) struct Counters {
    pub rows: IdVec<RelationId, usize>,
    pub rounds: IdVec<StratumId, usize>,
}

impl Counters {
    pub fn new(plan: &Plan) -> Self {
        Self {
            rows: IdVec::beside(plan.relations, |_| 0),
            rounds: IdVec::beside(plan.strata, |_| 0),
        }
    }

    /// Takes the figures of a lane.
    pub fn add(&mut self, lane: &Self) {
        for (own, &other) in self.rounds.values_mut().zip(lane.rounds.values()) {
            *own = other.max(*own);
        }
    }
}
