//! What a run counts, for its statistics.

use std::time::Duration;

use super::ids::{IdVec, RelationId, StratumId};
use super::plan::Plan;

#[derive(Clone)]
pub(crate) struct Counters {
    pub rows: IdVec<RelationId, usize>,
    pub rounds: IdVec<StratumId, usize>,
    /// The time and the derivations of each of the plan's sources, if the program is profiled.
    pub rules: Vec<(Duration, u64)>,
}

impl Counters {
    pub fn new(plan: &Plan) -> Self {
        Self {
            rows: IdVec::beside(plan.relations, |_| 0),
            rounds: IdVec::beside(plan.strata, |_| 0),
            rules: vec![Default::default(); if plan.profile { plan.sources.len() } else { 0 }],
        }
    }

    /// Takes the figures of a lane.
    pub fn add(&mut self, lane: &Self) {
        for (own, &other) in self.rounds.values_mut().zip(lane.rounds.values()) {
            *own = other.max(*own);
        }
        (lane.rules.iter().enumerate())
            .for_each(|(source, &(time, derivations))| self.charge(source, time, derivations));
    }

    pub fn charge(&mut self, source: usize, time: Duration, derivations: u64) {
        if let Some(rule) = self.rules.get_mut(source) {
            *rule = (rule.0 + time, rule.1 + derivations);
        }
    }
}
