//! The state that all meters of a run share: the recording, and the samples of rows.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use terrine_common::Error;
use terrine_plan::{IdVec, Plan, RelationId};
use terrine_profile::Recording;

use super::sample::RowSample;
use crate::clock::Instant;

pub(crate) struct Recorder {
    pub(super) plan: &'static Plan,
    /// A sample for each relation that has several rules, to tell which rule derives a row first.
    pub(super) samples: IdVec<RelationId, Option<Arc<RowSample>>>,
    recording: Mutex<Recording>,
    started: Instant,
}

impl Recorder {
    pub fn new(plan: &'static Plan) -> Self {
        let mut first = IdVec::beside(&plan.relations, |_| None);
        let mut samples = IdVec::beside(&plan.relations, |_| None);
        for rule in (plan.strata.iter().flat_map(|stratum| &stratum.rules)).map(|&id| &plan[id]) {
            if *first[rule.head].get_or_insert(rule.source) != rule.source {
                samples[rule.head].get_or_insert_default();
            }
        }
        Self {
            plan,
            samples,
            recording: Recording::new(plan).into(),
            started: Instant::now(),
        }
    }

    pub fn lock(&self) -> MutexGuard<'_, Recording> {
        (self.recording.lock()).unwrap_or_else(PoisonError::into_inner)
    }

    /// Returns the finished recording. All meters must have been dropped, because a meter adds its
    /// figures only then.
    pub fn finish(&self, failure: Option<&Error>) -> Recording {
        let mut recording = self.lock().clone();
        recording.evaluation = self.started.elapsed();
        recording.failure = failure.map(Error::to_string);
        for (figures, sample) in recording.relations.iter_mut().zip(self.samples.iter()) {
            if let Some(sample) = sample {
                figures.is_sampled = !sample.is_whole();
                recording.credits.extend(sample.credits());
            }
        }
        recording
    }
}
