//! What an instance of a program keeps between calls, and the calls that derive rows: run and
//! query.
//!
//! The main thing kept is the *model*, which has the rows derived so far. An error or a panic may
//! leave the model half updated, so the model is then dropped, and the next call starts afresh from
//! the inputs:
//!
//! ```text
//! run()                        no model: derives all rows
//! edge.insert((2, 3)), run()   continues from the model
//! a run that times out         drops the model
//! run()                        no model: derives all rows
//! ```

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use terrine_common::{Error, Mesh};
use terrine_plan::{IdVec, Index, Kind, Plan, RelationId};
use terrine_profile::{Counters, Recording, Transfer};

#[cfg(feature = "__partitioned")]
use super::cluster::Outcome;
use super::database::Changes;
use super::input::{Feed, Stamp};
use super::join::{Memos, RulesRef, RunContext};
use super::limits::Limits;
use super::metering::Recorder;
use super::model::Model;
use super::parallel::{Threads, on_pool_thread};
use super::query::answer;
use super::snapshot::Snapshot;
use crate::options::Options;
use crate::storage::Word;
use crate::tuning::Tuning;

/// The engine of one instance.
pub struct Engine {
    plan: &'static Plan,
    kept: Mutex<Kept>,
}

#[derive(Default)]
pub(super) struct Kept {
    /// A call takes the model out while it works, so that an error or a panic leaves `None`.
    model: Option<Model>,
    /// True if the dictionaries may hold values from an earlier call.
    used: bool,
    pub last_run: Option<Counters>,
    /// With `#[profile]`, the last run's recording. `reads` times the inputs that were read since.
    pub recording: Option<Recording>,
    pub reads: Vec<Transfer>,
    /// True if the inputs were handed over as words, so that the inputs' fields have no rows.
    has_adopted: bool,
    /// The outputs whose changes the next run reports.
    tracked: Vec<RelationId>,
    /// `tuning` and `threads` are the last call's options. Explanations reuse them, having none of
    /// their own.
    pub tuning: Option<&'static Tuning>,
    pub threads: Option<usize>,
    pub mesh: Option<Arc<dyn Mesh>>,
    /// The outcome of the last run in a cluster, with the mesh of the processes that took part.
    #[cfg(feature = "__partitioned")]
    pub outcome: Option<(Arc<dyn Mesh>, Outcome)>,
}

/// The parts of a program that borrow from the instance, and so are made anew for each call.
#[derive(Clone, Copy)]
pub struct Call<'a> {
    /// The compiled rules.
    pub rules: RulesRef<'a>,
    /// The inputs, and then the arguments of a query.
    pub feeds: &'a [&'a dyn Feed],
}

/// The outputs of a run.
pub struct Results {
    plan: &'static Plan,
    rows: IdVec<RelationId, Snapshot>,
    changes: Option<Changes>,
}

impl Results {
    pub(super) fn of(model: &mut Model, plan: &'static Plan, changes: Option<Changes>) -> Self {
        let rows = |relation: RelationId| match plan[relation].output {
            true => model.snapshot(relation),
            false => Snapshot::Empty,
        };
        Self {
            plan,
            rows: IdVec::beside(&plan.relations, rows),
            changes,
        }
    }

    pub(crate) fn take(&mut self, relation: RelationId) -> Snapshot {
        std::mem::take(&mut self.rows[relation])
    }

    pub(crate) fn layout(&self, relation: RelationId) -> &'static Index {
        self.plan.primary(relation)
    }

    /// Takes the rows that a tracked output has gained, and the rows that the output has lost.
    pub(crate) fn take_change(&mut self, relation: RelationId) -> [Snapshot; 2] {
        let change = self
            .changes
            .as_mut()
            .map(|changes| std::mem::take(&mut changes[relation]))
            .unwrap_or_default();
        [change.added, change.removed]
            .map(|table| Snapshot::Table(table.into(), self.layout(relation)))
    }
}

impl Engine {
    /// Creates an engine that has derived nothing yet.
    #[must_use]
    pub fn new(plan: &'static Plan) -> Self {
        Self {
            plan,
            kept: Mutex::default(),
        }
    }

    pub(super) fn lock(&self) -> MutexGuard<'_, Kept> {
        self.kept.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Prepares for a run. Forgets the model if little of it could be kept, or if most values in
    /// the dictionaries are stale. `values` is the number of values in the dictionaries.
    ///
    /// Returns true if no word is in use any longer, so that the caller should empty the
    /// dictionaries.
    pub fn restart(&mut self, inputs: &[Stamp], values: usize, options: &Options) -> bool {
        let kept = self.kept.get_mut().unwrap_or_else(PoisonError::into_inner);
        (kept.last_run, kept.recording) = (None, None);
        kept.tracked.clear();
        kept.model.take_if(|model| {
            model.is_obsolete(inputs) || model.is_cluttered(values, options.tuning())
        });
        kept.model.is_none() && std::mem::take(&mut kept.used)
    }

    /// Asks the next run to report how an output has changed since the output's field was last set.
    /// Returns false if the run will not be able to.
    pub(crate) fn track(&mut self, relation: RelationId) -> bool {
        let kept = self.kept.get_mut().unwrap_or_else(PoisonError::into_inner);
        let can = kept.model.as_ref().is_some_and(|model| model.is_shown)
            && self.plan[relation].kind != Kind::Equivalence;
        kept.tracked.extend(can.then_some(relation));
        can
    }

    /// Forgets all derived rows, because a parameter of the program may have changed.
    pub fn forget(&mut self) {
        (self.kept.get_mut().unwrap_or_else(PoisonError::into_inner)).model = None;
    }

    /// Lends the model to `work`. The model is kept for later calls only if `work` succeeds and the
    /// options are not `one_shot`.
    pub(super) fn with_model<T>(
        &self,
        rules: RulesRef<'_>,
        (options, threads): (&Options, Option<usize>),
        work: impl FnOnce(&mut Model, &RunContext<'_>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let limits = &Limits::new(self.plan, options);
        let threads = if let RulesRef::Local(_) = rules {
            Some(1)
        } else {
            threads
        };
        let context = RunContext {
            plan: self.plan,
            tuning: limits.tuning,
            rules,
            limits,
            threads: &Threads::new(threads, limits.tuning),
            memos: &Memos::new(self.plan.memos),
            recorder: None,
        };
        let mut kept = self.lock();
        (kept.used, kept.tuning, kept.threads) = (true, options.tuning, options.threads);
        let mut model = kept.model.take().unwrap_or_else(|| Model::new(self.plan));
        let result = work(&mut model, &context)?;
        kept.model = (!options.one_shot).then_some(model);
        Ok(result)
    }

    /// Like `with_model`, for a run. With `#[profile]`, also keeps a recording of the run, whether
    /// the run succeeds or fails.
    pub(super) fn with_recorded_model<T>(
        &self,
        rules: RulesRef<'_>,
        options: &Options,
        work: impl FnOnce(&mut Model, &RunContext<'_>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let recorder = (self.plan.outline.as_ref()).map(|_| Arc::new(Recorder::new(self.plan)));
        let result = self.with_model(rules, (options, options.threads), |model, context| {
            let recorder = recorder.as_ref();
            work(
                model,
                &RunContext {
                    recorder,
                    ..*context
                },
            )
        });
        if let Some(recorder) = recorder {
            let kept = &mut *self.lock();
            kept.recording = Some(Recording {
                reads: std::mem::take(&mut kept.reads),
                ..recorder.finish(result.as_ref().err())
            });
        }
        result
    }

    /// Takes an input's rows as words, so that a run needs only the stamp from the input itself.
    pub(crate) fn adopt(&mut self, relation: RelationId, words: Vec<Word>, stamp: Stamp) {
        let kept = self.kept.get_mut().unwrap_or_else(PoisonError::into_inner);
        kept.has_adopted = true;
        (kept.model.get_or_insert_with(|| Model::new(self.plan))).adopt(relation, words, stamp);
    }

    /// Brings the outputs up to date with the inputs.
    pub fn run(&self, call: Call<'_>, options: &Options) -> Result<Results, Error> {
        let tracked = std::mem::take(&mut self.lock().tracked);
        let (counters, results) =
            self.with_recorded_model(call.rules, options, |model, context| {
                let (counters, changes) =
                    model.update((call.feeds, context), &tracked, options.one_shot, None)?;
                model.is_shown = true;
                Ok((counters, Results::of(model, self.plan, changes)))
            })?;
        self.lock().last_run = Some(counters);
        Ok(results)
    }

    /// Solves a query's goal, and returns the rows that answer the query.
    pub(crate) fn answer(
        &self,
        call: Call<'_>,
        query: usize,
        options: &Options,
    ) -> Result<Snapshot, Error> {
        let threads = shared_call_threads(options);
        self.with_model(call.rules, (options, threads), |model, context| {
            answer(model, &self.plan.queries[query], (call.feeds, context))
        })
    }

    pub(crate) fn plan(&self) -> &'static Plan {
        self.plan
    }

    pub(crate) fn has_adopted(&self) -> bool {
        self.lock().has_adopted
    }

    /// The counters of the last run. They are all zero if there was no run, or if the run failed.
    pub(crate) fn last_run(&self) -> Counters {
        (self.lock().last_run.clone()).unwrap_or_else(|| Counters::new(self.plan))
    }
}

/// A clone has the statistics of the last run but no model, so its next run starts afresh.
impl Clone for Engine {
    fn clone(&self) -> Self {
        let kept = self.lock();
        let kept = Kept {
            used: true,
            last_run: kept.last_run.clone(),
            recording: kept.recording.clone(),
            tuning: kept.tuning,
            threads: kept.threads,
            #[cfg(feature = "__partitioned")]
            outcome: kept.outcome.clone(),
            ..Kept::default()
        };
        Self {
            plan: self.plan,
            kept: kept.into(),
        }
    }
}

/// The number of threads for a call through `&self`. On a thread of a pool the call gets one thread
/// only, because other jobs of the pool may be waiting for the same instance's lock.
pub(super) fn shared_call_threads(options: &Options) -> Option<usize> {
    if on_pool_thread() {
        Some(1)
    } else {
        options.threads
    }
}
