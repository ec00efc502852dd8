//! What a run counts, for its statistics.

use std::time::Duration;

use super::plan::Plan;

/// Counts by the plan's own numbers, as a run collects them.
#[derive(Clone)]
pub(crate) struct Tally {
    pub rows: Vec<usize>,
    pub rounds: Vec<usize>,
    /// For each of the user's rules, if the program is profiled.
    pub rules: Vec<(Duration, u64)>,
}

impl Tally {
    pub fn new(plan: &Plan) -> Self {
        Self {
            rows: vec![0; plan.relations.len()],
            rounds: vec![0; plan.strata.len()],
            rules: vec![Default::default(); if plan.profile { plan.sources.len() } else { 0 }],
        }
    }

    pub fn charge(&mut self, source: usize, time: Duration, derivations: u64) {
        if let Some(rule) = self.rules.get_mut(source) {
            *rule = (rule.0 + time, rule.1 + derivations);
        }
    }
}
