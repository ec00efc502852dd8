//! What stays the same throughout a run.

use std::sync::Arc;

use terrine_plan::{Plan, RelationId};

use super::compiled::{CompiledRules, RulesRef};
use super::memos::Memos;
use super::merge::merger;
use crate::engine::limits::{Limits, RunPosition};
use crate::engine::metering::Recorder;
use crate::engine::parallel::{Inserter, Threads};
use crate::storage::Word;
use crate::tuning::Tuning;

pub(crate) struct RunContext<'a> {
    pub plan: &'static Plan,
    pub tuning: &'static Tuning,
    pub rules: RulesRef<'a>,
    pub limits: &'a Limits<'a>,
    pub threads: &'a Threads,
    pub memos: &'a Memos,
    /// Present in a run with `#[profile]`, but not in its queries or proofs.
    pub recorder: Option<&'a Arc<Recorder>>,
}

impl<'a> RunContext<'a> {
    #[inline]
    pub fn inserter(&self, position: &'a RunPosition) -> Inserter<'a> {
        Inserter {
            threads: self.threads,
            limits: self.limits,
            position,
        }
    }

    /// A function that joins two values of the relation's merged column.
    #[inline]
    pub fn merger(&self, relation: RelationId) -> impl Fn(Word, Word) -> Word + use<'a> {
        merger(self.rules.get(), relation, self.limits)
    }

    /// Like `merger`, but any thread may call the function. `None` if the program is
    /// `#[sequential]`.
    #[inline]
    pub fn shared_merger(
        &self,
        relation: RelationId,
    ) -> Option<impl Fn(Word, Word) -> Word + Sync + use<'a>> {
        Some(merger(self.shared()?.rules, relation, self.limits))
    }

    /// The part of this context that other threads may use. `None` if the program is
    /// `#[sequential]`.
    #[inline]
    pub fn shared(&self) -> Option<SharedContext<'a>> {
        let RulesRef::Shared(rules) = self.rules else {
            return None;
        };
        Some(SharedContext {
            plan: self.plan,
            rules,
            limits: self.limits,
            memos: self.memos,
            recorder: self.recorder,
        })
    }
}

/// The part of a context that all threads have in common.
#[derive(Clone, Copy)]
pub(crate) struct SharedContext<'a> {
    plan: &'static Plan,
    rules: &'a (dyn CompiledRules + Sync),
    limits: &'a Limits<'a>,
    memos: &'a Memos,
    recorder: Option<&'a Arc<Recorder>>,
}

impl<'a> SharedContext<'a> {
    pub fn on(self, threads: &'a Threads) -> RunContext<'a> {
        RunContext {
            plan: self.plan,
            tuning: threads.tuning,
            rules: RulesRef::Shared(self.rules),
            limits: self.limits,
            threads,
            memos: self.memos,
            recorder: self.recorder,
        }
    }
}
