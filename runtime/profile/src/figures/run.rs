//! All that is known of a run.

use terrine_plan::{Outline, Plan, PlanId, RelationId};

use crate::counters::Counters;
use crate::recording::Recording;

#[derive(Clone)]
pub struct Run {
    pub plan: &'static Plan,
    /// With the rows of the inputs too.
    pub counters: Counters,
    pub recording: Option<Recording>,
}

impl Run {
    /// None without `#[profile]`, and before the first run.
    pub(super) fn measured(&self) -> Option<(&'static Outline, &Recording)> {
        self.plan.outline.as_ref().zip(self.recording.as_ref())
    }

    pub(super) fn name(&self, relation: RelationId) -> &'static str {
        match &self.plan.outline {
            Some(outline) => &outline.relations[relation.position()],
            None => &self.plan[relation].name,
        }
    }

    /// Those so far, if the run has failed.
    pub(super) fn rows(&self, relation: RelationId) -> u64 {
        let counted = self.counters.rows[relation] as u64;
        match &self.recording {
            Some(recording) if counted == 0 => {
                let figures = &recording.relations[relation];
                let added = figures.added.max(0) as u64;
                (figures.rows as u64).max(added * u64::from(recording.failure.is_some()))
            }
            _ => counted,
        }
    }
}
